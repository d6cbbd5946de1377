"""Error responses. Whatever raised the error, the body is a list of `field` and `cause`."""

import logging
from collections.abc import Mapping, Sequence

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from sqlalchemy import exc
from starlette.exceptions import HTTPException

from roadwave.network.common.errors import Problem, ScenarioError
from roadwave.service.common.errors import DiskFullError, RequestError
from roadwave.service.store.database import is_disk_full

_MAX_PROBLEMS = 1000
_MAX_TEXT = 1000
_RETRY_AFTER_S = 5
_LIMIT_EXCEEDED = "54"  # PostgreSQL's class of errors, which drivers count as operational

_log = logging.getLogger(__name__)


def refusal(
    status_code: int, problems: Sequence[Problem], headers: Mapping[str, str] | None = None
) -> JSONResponse:
    if (more := len(problems) - _MAX_PROBLEMS) > 0:
        problems = [*problems[:_MAX_PROBLEMS], Problem("", f"and {more:,} more faults")]
    detail = [
        {"field": problem.field[:_MAX_TEXT], "cause": problem.cause[:_MAX_TEXT]}
        for problem in problems
    ]
    return JSONResponse({"detail": detail}, status_code, headers)


def answer_errors(app: FastAPI) -> None:
    @app.exception_handler(RequestError)
    def bad_request(_: Request, error: RequestError) -> JSONResponse:
        return refusal(error.status_code, error.problems)

    @app.exception_handler(ScenarioError)
    def bad_scenario(_: Request, error: ScenarioError) -> JSONResponse:
        return refusal(422, error.problems)

    @app.exception_handler(RequestValidationError)
    def bad_shape(_: Request, error: RequestValidationError) -> JSONResponse:
        problems = [
            Problem(".".join(map(str, fault["loc"][1:])) or "body", fault["msg"])
            for fault in error.errors()
        ]
        return refusal(422, problems)

    @app.exception_handler(HTTPException)
    def bad_route(_: Request, error: HTTPException) -> JSONResponse:
        return refusal(error.status_code, [Problem("", error.detail)], error.headers)

    @app.exception_handler(exc.OperationalError)
    @app.exception_handler(exc.InterfaceError)
    @app.exception_handler(exc.TimeoutError)
    def database_failure(_: Request, error: exc.SQLAlchemyError) -> JSONResponse:
        return database_refusal(error)

    @app.exception_handler(exc.NoResultFound)
    def deleted_meanwhile(*_: object) -> JSONResponse:
        return refusal(404, [Problem("", "it has been deleted")])


def database_refusal(error: exc.SQLAlchemyError) -> JSONResponse:
    cause = getattr(error, "orig", error)
    if (getattr(cause, "sqlstate", None) or "").startswith(_LIMIT_EXCEEDED):
        return refusal(422, [Problem("", "a name is too long for the database; shorten it")])
    _log.warning("the database is unavailable: %s", cause)
    if is_disk_full(error):
        return refusal(503, [Problem("", DiskFullError.CAUSE)])
    problem = Problem("", "the service's database is unavailable; try again shortly")
    return refusal(503, [problem], {"Retry-After": str(_RETRY_AFTER_S)})
