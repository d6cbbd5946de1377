"""Trading a token for a cookie, and giving the cookie up."""

import re

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from roadwave.service.api.guards import SIGN_IN, cookie
from roadwave.service.common.users import ANYONE, OPERATOR
from roadwave.service.pages.templating import render

router = APIRouter()

# Browsers read `//host` and `/\host` as another site, and skip white space in between.
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


@router.get(SIGN_IN)
def sign_in_page(request: Request, next: str = "") -> Response:
    destination = next if _OWN_PATH.fullmatch(next) else "/runs"
    if request.app.state.settings.token is None:
        return RedirectResponse(destination, 303)
    return render(request, "sign_in.html", destination=destination)


@router.post("/session")
def sign_in(request: Request) -> Response:
    """`Access` has checked the token, as for any other request."""
    response = Response(status_code=204)
    if (user := request.state.user) != ANYONE:
        name = None if user == OPERATOR else user.name
        cookie.grant(request, response, request.state.cookie_key, name)
    return response


@router.delete("/session")
def sign_out(request: Request) -> Response:
    response = Response(status_code=204)
    cookie.withdraw(request, response)
    return response
