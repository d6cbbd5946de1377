"""Who makes a request, and what they may do."""

from enum import StrEnum
from typing import NamedTuple


class Role(StrEnum):
    """Each may do all that those before it may."""

    READ = "read"
    SUBMIT = "submit"
    ADMIN = "admin"

    def includes(self, other: "Role") -> bool:
        return list(Role).index(self) >= list(Role).index(other)


class User(NamedTuple):
    name: str | None
    role: Role


OPERATOR = User("admin", Role.ADMIN)
"""Whoever has ROADWAVE_TOKEN."""
ANYONE = User(None, Role.ADMIN)
"""Any program on this machine, where the service has no token."""
