"""A browser's proof that it was given a token: a signed date of expiry, and the token's name."""

import hmac
import time
from urllib.parse import quote, unquote

from fastapi import Request, Response

from roadwave.network.common.units import DAY

_LIFETIME_S = 7 * int(DAY)


def grant(request: Request, response: Response, key: str, name: str | None) -> None:
    """Without a `name`, the token is the service's own."""
    proof = signed(int(time.time()) + _LIFETIME_S, key)
    _set(request, response, f"{proof}~{quote(name, safe='')}" if name else proof, _LIFETIME_S)


def withdraw(request: Request, response: Response) -> None:
    _set(request, response, "", 0)


def claimed_name(request: Request) -> str:
    """It proves nothing, but says which key to check the cookie with."""
    return unquote(request.cookies.get(_name(request), "").partition("~")[2])


def is_valid(request: Request, key: str) -> bool:
    given = request.cookies.get(_name(request), "").partition("~")[0]
    try:
        expiry = int(given.partition(".")[0])
    except ValueError:
        return False
    genuine = hmac.compare_digest(given.encode(), signed(expiry, key).encode())
    return genuine and time.time() < expiry


def signed(expiry: int, key: str) -> str:
    signature = hmac.digest(key.encode(), f"signed in until {expiry}".encode(), "sha256")
    return f"{expiry}.{signature.hex()}"


def _name(request: Request) -> str:
    """Browsers share cookies among a host's ports, where other services may listen."""
    _, _, port = request.headers.get("host", "").rpartition(":")
    return f"roadwave-{port}" if port.isascii() and port.isdigit() else "roadwave"


def _set(request: Request, response: Response, value: str, lifetime: int) -> None:
    # Behind a proxy, only the browser's Origin tells that it came over TLS.
    secure = request.headers.get("origin", request.scope["scheme"]).startswith("https")
    response.set_cookie(
        _name(request), value, lifetime, secure=secure, httponly=True, samesite="strict"
    )
