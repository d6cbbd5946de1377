"""The role that each request needs. A change that is not listed here needs an admin."""

import re

from roadwave.service.common.users import Role

_SECRET = re.compile(r"/api/v1/tokens.*", re.DOTALL)
_SUBMITTING = re.compile(
    r"/api/v1/(runs|sweeps|scenarios|counts)"
    r"|/api/v1/(runs|sweeps)/[^/]+/cancel"
    r"|/api/v1/sweeps/[^/]+/members/[^/]+/run"
    r"|/submit/(text|run|save)"
)


def role_for(method: str, path: str) -> Role:
    if path == "/session" or (method in ("GET", "HEAD") and not _SECRET.fullmatch(path)):
        return Role.READ
    return Role.SUBMIT if method == "POST" and _SUBMITTING.fullmatch(path) else Role.ADMIN
