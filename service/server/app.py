"""The application: its routers, behind the checks that every request passes."""

from importlib.metadata import version

from fastapi import APIRouter, Depends, FastAPI, Security
from fastapi.security import HTTPBearer

from roadwave.service.api import (
    counts,
    forecasts,
    results,
    runs,
    scenarios,
    schedules,
    sweeps,
)
from roadwave.service.api.dependencies import room_to_delete
from roadwave.service.api.guards import Access, Limits
from roadwave.service.api.operations import alerts, health, metrics, storage, tokens
from roadwave.service.api.refusals import answer_errors
from roadwave.service.api.schemas import Refusal
from roadwave.service.common.settings import Settings
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.pages import add_pages
from roadwave.service.pages.error_pages import ErrorPages
from roadwave.service.store.database import Database

_ROUTES = runs, results, scenarios, schedules, forecasts, sweeps, counts, alerts, tokens, storage
# This only describes the token in OpenAPI. `Access` demands it.
_TOKEN = HTTPBearer(
    scheme_name="token", description="ROADWAVE_TOKEN or a named token.", auto_error=False
)


def create_app(database: Database, queue: RunQueue, settings: Settings) -> FastAPI:
    app = FastAPI(
        title="roadwave",
        summary="Queue and schedule road traffic simulations, and query their results.",
        version=version("roadwave"),
        # The interactive documentation pages would load scripts from another host.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.database = database
    app.state.queue = queue
    app.state.settings = settings

    guarded = APIRouter(
        dependencies=[Security(_TOKEN), Depends(room_to_delete)],
        responses={
            "4XX": {"model": Refusal, "description": "The request is refused"},
            503: {"model": Refusal, "description": "The database is unavailable or full"},
        },
    )
    for routes in _ROUTES:
        guarded.include_router(routes.router, prefix="/api/v1")
    guarded.include_router(metrics.router)
    app.include_router(guarded)
    app.include_router(health.router)
    add_pages(app)

    answer_errors(app)
    app.add_middleware(Limits)
    app.add_middleware(Access, settings.token, database)  # added later, so asked earlier
    app.add_middleware(ErrorPages)
    return app
