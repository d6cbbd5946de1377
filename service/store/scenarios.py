"""Saved scenarios. Saving adds a revision, and no revision ever changes."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from roadwave.network.common.wording import listed, quoted
from roadwave.service.common.errors import ConflictError, NotFoundError
from roadwave.service.common.names import check_name, is_name
from roadwave.service.store import documents
from roadwave.service.store.database import Database, dialect_insert, page_and_cursor
from roadwave.service.store.models import Document, Revision, SavedScenario, Schedule


@dataclass(frozen=True)
class SavedRevision:
    """A revision with its document."""

    scenario_id: str
    number: int
    name: str
    saved_at: datetime
    document: dict[str, Any]


def save(
    database: Database, scenario_id: str, name: str, document: dict[str, Any]
) -> tuple[Revision, bool]:
    """The newest revision, and whether it is new: the same document again makes none."""
    check_name("id", scenario_id)
    with database.write() as session:
        # The update changes nothing, but locks the row, so that two who save at once take turns.
        create_or_lock = (
            dialect_insert(session, SavedScenario)
            .values(id=scenario_id, revision=0)
            .on_conflict_do_update(index_elements=["id"], set_={"revision": SavedScenario.revision})
        )
        saved = session.scalars(create_or_lock.returning(SavedScenario)).one()
        digest = documents.store_once(session, document)
        latest = session.get(Revision, (scenario_id, saved.revision))
        if latest is not None and latest.document_hash == digest:
            return latest, False
        saved.revision += 1
        added = Revision(
            scenario_id=scenario_id,
            number=saved.revision,
            name=name,
            document_hash=digest,
            saved_at=datetime.now(UTC),
        )
        session.add(added)
        return added, True


def newest(database: Database, scenario_id: str) -> SavedRevision:
    return get(database, scenario_id, None)


def get(database: Database, scenario_id: str, number: int | None) -> SavedRevision:
    with database.read() as session:
        last = find(session, scenario_id).revision
        found = session.execute(
            select(Revision, Document.content)
            .join(Document)
            .where(Revision.scenario_id == scenario_id, Revision.number == (number or last))
        ).first()
    if found is None:
        cause = f"scenario {scenario_id!r} has no revision {number}; its newest is {last}"
        raise NotFoundError.about("revision", cause)
    revision, document = found
    return SavedRevision(scenario_id, revision.number, revision.name, revision.saved_at, document)


def search(
    database: Database, *, limit: int, cursor: str | None = None
) -> tuple[list[Revision], str | None]:
    """A page of newest revisions by id, and the cursor of the next page if there is one."""
    query = (
        select(Revision)
        .join(SavedScenario)
        .where(Revision.number == SavedScenario.revision)
        .order_by(SavedScenario.id)
        .limit(limit + 1)
    )
    if cursor is not None:
        check_name("cursor", cursor)
        query = query.where(SavedScenario.id >= cursor)
    with database.read() as session:
        found = list(session.scalars(query))
    return page_and_cursor(found, limit, lambda row: row.scenario_id)


def remove(database: Database, scenario_id: str) -> None:
    """Remove it with all its revisions. Its runs stay, as each has its own document."""
    with database.write() as session:
        saved = find(session, scenario_id, lock=True)
        users = select(Schedule.name).filter_by(scenario_id=scenario_id).order_by(Schedule.name)
        if names := [repr(name) for name in session.scalars(users)]:
            cause = (
                f"scenario {scenario_id!r} is in use; remove the schedule {listed(names, 'and')}"
            )
            raise ConflictError.about("", cause)
        held = select(Revision.document_hash).filter_by(scenario_id=scenario_id)
        digests = sorted(set(session.scalars(held)))
        session.delete(saved)
        session.flush()
        for digest in digests:
            documents.forget_if_unused(session, digest)


def find(session: Session, scenario_id: str, *, lock: bool = False) -> SavedScenario:
    if is_name(scenario_id) and (
        saved := session.get(SavedScenario, scenario_id, with_for_update=lock)
    ):
        return saved
    raise NotFoundError.about("", f"there is no saved scenario {quoted(scenario_id)}")
