"""Templates into responses, with users' text escaped and nothing loaded from elsewhere."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from itertools import chain
from pathlib import Path

from fastapi import Request
from fastapi.responses import HTMLResponse, StreamingResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from roadwave.network.common.changes import changes_line
from roadwave.network.common.errors import Problem
from roadwave.network.views import TEMPLATES

_log = logging.getLogger(__name__)

_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "connect-src 'self'",
    "style-src 'self' 'unsafe-inline'",  # Plotly styles its charts inline
    "img-src data: blob:",  # and draws heatmaps as images
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

environment = Environment(
    loader=FileSystemLoader([Path(__file__).with_name("templates"), TEMPLATES]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
environment.filters["changes_line"] = changes_line


_FAILURE = {"status": 500, "problems": [Problem("", "the service's log has the cause")]}


def render(request: Request, template: str, **context: object) -> HTMLResponse:
    return HTMLResponse(_text(request, template, context), headers=_HEADERS)


def render_head_first(
    request: Request,
    template: str,
    reading: AbstractContextManager[Callable[[], Mapping[str, object]]],
    **context: object,
) -> StreamingResponse:
    """Send the page's head at once, and its body when the rest of the context has been read.

    The browser needs about a second for Plotly, and can spend it while a large run is read.
    `reading` is entered first, while it can still refuse, and gives the function that reads.
    """

    def parts() -> Iterator[str]:
        with reading as read:
            yield _text(request, template, context, body=False)
            try:
                body = _text(request, template, {**context, **read()}, head=False)
            except Exception:  # it is too late for an error's status
                _log.exception("a page could not be made")
                body = _text(request, "error.html", _FAILURE, head=False)
        yield body

    stream = parts()
    head = next(stream)
    return StreamingResponse(chain([head], stream), media_type="text/html", headers=_HEADERS)


def _text(
    request: Request,
    template: str,
    context: Mapping[str, object],
    *,
    head: bool = True,
    body: bool = True,
) -> str:
    has_token = request.app.state.settings.token is not None
    return environment.get_template(template).render(
        context, request=request, has_token=has_token, with_head=head, with_body=body
    )
