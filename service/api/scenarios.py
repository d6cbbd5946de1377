"""Saving and reading scenarios."""

from datetime import datetime
from typing import Annotated, Any, Self

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from roadwave.network.scenario import load_to_save
from roadwave.service.api.dependencies import AppDatabase, name_what_is_made
from roadwave.service.api.schemas import Strict
from roadwave.service.store import scenarios
from roadwave.service.store.models import Revision

router = APIRouter(prefix="/scenarios")


class ScenarioToSave(Strict):
    id: str
    scenario: dict[str, Any]


class ByName(Strict):
    limit: int = Field(50, ge=1, le=1000)
    cursor: str | None = None


class WhichRevision(Strict):
    revision: int | None = Field(None, ge=1, lt=2**31)


class ScenarioRecord(BaseModel):
    id: str
    revision: int
    name: str
    saved_at: datetime

    @classmethod
    def of(cls, saved: Revision | scenarios.SavedRevision, **more: object) -> Self:
        return cls(
            id=saved.scenario_id,
            revision=saved.number,
            name=saved.name,
            saved_at=saved.saved_at,
            **more,
        )


class SavedRecord(ScenarioRecord):
    changed: bool


class WholeScenario(ScenarioRecord):
    scenario: dict[str, Any]


class ScenarioPage(BaseModel):
    items: list[ScenarioRecord]
    next: str | None


@router.post("", status_code=201, responses={200: {"model": SavedRecord}})
def save_scenario(body: ScenarioToSave, database: AppDatabase, response: Response) -> SavedRecord:
    """Check a scenario and save it as a new revision. 200 if it equals the newest."""
    revision, changed = scenarios.save(database, body.id, *load_to_save(body.scenario))
    name_what_is_made(response, "scenarios", body.id)
    response.status_code = 201 if changed else 200
    return SavedRecord.of(revision, changed=changed)


@router.get("")
def list_scenarios(page: Annotated[ByName, Query()], database: AppDatabase) -> ScenarioPage:
    """The newest revision of each saved scenario, by id."""
    found, following = scenarios.search(database, limit=page.limit, cursor=page.cursor)
    return ScenarioPage(items=[ScenarioRecord.of(revision) for revision in found], next=following)


@router.get("/{scenario_id}")
def get_scenario(
    scenario_id: str, which: Annotated[WhichRevision, Query()], database: AppDatabase
) -> WholeScenario:
    """One revision with its document: by default the newest."""
    saved = scenarios.get(database, scenario_id, which.revision)
    return WholeScenario.of(saved, scenario=saved.document)


@router.delete("/{scenario_id}", status_code=204)
def remove_scenario(scenario_id: str, database: AppDatabase) -> None:
    """Remove all its revisions, unless a schedule uses it. Its runs stay."""
    scenarios.remove(database, scenario_id)
