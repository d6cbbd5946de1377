"""Who may use the service: whoever has a token or, if none is set, this machine's programs."""

import logging
import re
from dataclasses import dataclass
from functools import partial
from secrets import compare_digest

from fastapi import Request, Response
from sqlalchemy.exc import SQLAlchemyError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from roadwave.network.common.errors import Problem
from roadwave.service.api.guards import cookie
from roadwave.service.api.guards.roles import role_for
from roadwave.service.api.refusals import database_refusal, refusal
from roadwave.service.common.settings import is_loopback
from roadwave.service.common.users import ANYONE, OPERATOR, Role, User
from roadwave.service.store.database import Database
from roadwave.service.store.operations import tokens

SIGN_IN = "/sign-in"
_FOR_SIGNING_IN = re.compile(rf"{SIGN_IN}|/static/[\w.-]+")
_UNKNOWN = "this is not the service's token, or it has been revoked"


_log = logging.getLogger(__name__)


@dataclass(frozen=True, repr=False)
class Access:
    """Checks origin, host, token and role, and logs each change with its author.

    As middleware it covers every route, and reads no body.
    """

    app: ASGIApp
    token: str | None
    database: Database

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        objection = None
        if scope["type"] == "http" and scope["path"] != "/healthz":
            request = Request(scope)
            objection = _check_origin(request) or await self._admit(request)
            if not objection and request.method not in ("GET", "HEAD"):
                send = partial(_log_change, request, send)
        await (objection or self.app)(scope, receive, send)

    async def _admit(self, request: Request) -> Response | None:
        """Sets `request.state.user`, and `cookie_key`, which signs that user's cookie."""
        if self.token is None:
            request.state.user = ANYONE
            return _check_host(request)
        path = request.scope["path"]
        if request.method == "GET" and _FOR_SIGNING_IN.fullmatch(path):
            return None
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        bearer = given.strip() if scheme.lower() == "bearer" else None
        try:
            found = await self._identify(request, bearer, self.token)
        except SQLAlchemyError as error:
            return database_refusal(error)
        if not found:
            cause = "this service needs its token, as `Authorization: Bearer TOKEN`"
            problem = Problem("Authorization", cause if bearer is None else _UNKNOWN)
            return refusal(401, [problem], {"WWW-Authenticate": "Bearer"})
        request.state.user, request.state.cookie_key = user, _ = found
        if user.role.includes(needed := role_for(request.method, path)):
            return None
        cause = f"this needs the role {needed}, and the token {user.name!r} has {user.role}"
        return refusal(403, [Problem("Authorization", cause)])

    async def _identify(
        self, request: Request, bearer: str | None, own: str
    ) -> tuple[User, str] | None:
        """Nothing is cached, so that a token is refused as soon as it is revoked."""
        if bearer is not None:
            if compare_digest(bearer.encode(), own.encode()):
                return OPERATOR, own
            token = await run_in_threadpool(tokens.with_secret, self.database, bearer)
        elif name := cookie.claimed_name(request):
            token = await run_in_threadpool(tokens.named, self.database, name)
        else:
            return (OPERATOR, own) if cookie.is_valid(request, own) else None
        if token is None:
            return None
        key = f"{own} {token.hash}"  # the database alone must not be enough to sign a cookie
        is_genuine = bearer is not None or cookie.is_valid(request, key)
        return (User(token.name, Role(token.role)), key) if is_genuine else None


async def _log_change(request: Request, send: Send, message: Message) -> None:
    if message["type"] == "http.response.start" and message["status"] < 300:
        query = request.scope["query_string"]
        target = (request.scope["raw_path"] + (query and b"?" + query)).decode("latin-1")
        made = Headers(raw=message["headers"]).get("location")
        author = request.state.user.name or "this machine"
        _log.info("%r did %s %s%s", author, request.method, target, f": {made}" if made else "")
    await send(message)


def _check_origin(request: Request) -> Response | None:
    """A browser names the page that makes a request. Other clients send no Origin."""
    host = request.headers.get("host", "").lower()
    origin = request.headers.get("origin")
    if origin is None or origin.lower() in (f"http://{host}", f"https://{host}"):
        return None
    return refusal(403, [Problem("Origin", "pages of other sites may not use this service")])


def _check_host(request: Request) -> Response | None:
    """Guard against DNS rebinding: a site named for 127.0.0.1 would pass the Origin check."""
    name = re.sub(r":\d+$", "", request.headers.get("host", "")).strip("[]")
    if is_loopback(name):
        return None
    cause = "the service answers only as localhost unless it is started with ROADWAVE_TOKEN"
    return refusal(403, [Problem("Host", cause)])
