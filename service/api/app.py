"""The application: its routers, and one shape for every refusal."""

from collections.abc import Iterable
from importlib.metadata import version

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from network.errors import Problem, ScenarioError
from service.api import health, results, runs
from service.api.schemas import Refusal
from service.errors import RequestError
from service.jobs.queue import Queue
from service.settings import Settings
from service.store.database import Database


def create_app(database: Database, queue: Queue, settings: Settings) -> FastAPI:
    # The interactive documentation pages would load scripts from another host.
    app = FastAPI(title="roadwave", version=version("roadwave"), docs_url=None, redoc_url=None)
    app.state.database = database
    app.state.queue = queue
    app.state.settings = settings
    app.include_router(health.router)
    for router in (runs.router, results.router):
        app.include_router(router, prefix="/api/v1", responses={"4XX": {"model": Refusal}})

    @app.exception_handler(RequestError)
    def bad_request(_: Request, error: RequestError) -> JSONResponse:
        return _refuse(error.status_code, error.problems)

    @app.exception_handler(ScenarioError)
    def bad_scenario(_: Request, error: ScenarioError) -> JSONResponse:
        return _refuse(422, error.problems)

    @app.exception_handler(RequestValidationError)
    def bad_shape(_: Request, error: RequestValidationError) -> JSONResponse:
        problems = [
            Problem(".".join(map(str, fault["loc"][1:])) or "body", fault["msg"])
            if fault["type"] != "json_invalid"
            else Problem("body", f"not JSON: {fault['ctx']['error']}")
            for fault in error.errors()
        ]
        return _refuse(422, problems)

    @app.exception_handler(HTTPException)
    def bad_route(_: Request, error: HTTPException) -> JSONResponse:
        response = _refuse(error.status_code, [Problem("", error.detail)])
        response.headers.update(error.headers or {})
        return response

    return app


def _refuse(status_code: int, problems: Iterable[Problem]) -> JSONResponse:
    detail = [{"field": problem.field, "cause": problem.cause} for problem in problems]
    return JSONResponse({"detail": detail}, status_code)
