"""Named tokens. Only their hashes are stored, so the database gives nobody a way in."""

import hashlib
import secrets
from datetime import UTC, datetime

from sqlalchemy import delete, select
from sqlalchemy.exc import IntegrityError

from roadwave.network.common.wording import quoted
from roadwave.service.common.errors import ConflictError, NotFoundError
from roadwave.service.common.names import check_name, is_name
from roadwave.service.common.users import OPERATOR, Role
from roadwave.service.store.database import Database
from roadwave.service.store.models import Token


def add(database: Database, name: str, role: Role) -> tuple[Token, str]:
    """Returns the secret too, which nobody can learn later."""
    check_name("name", name)
    if name.lower() == OPERATOR.name:
        raise ConflictError.about("name", f"{quoted(name)} is the name of ROADWAVE_TOKEN")
    secret = f"rw_{secrets.token_hex(32)}"
    token = Token(name=name, role=role, hash=_hash(secret), created_at=datetime.now(UTC))
    try:
        with database.write() as session:
            session.add(token)
    except IntegrityError:
        cause = f"there is a token {quoted(name)} already; revoke it, or use another name"
        raise ConflictError.about("name", cause) from None
    return token, secret


def with_secret(database: Database, secret: str) -> Token | None:
    with database.read() as session:
        return session.scalar(select(Token).filter_by(hash=_hash(secret)))


def named(database: Database, name: str) -> Token | None:
    with database.read() as session:
        return session.get(Token, name) if is_name(name) else None


def every(database: Database) -> list[Token]:
    with database.read() as session:
        return list(session.scalars(select(Token).order_by(Token.name)))


def revoke(database: Database, name: str) -> None:
    with database.write() as session:
        if not session.scalar(delete(Token).filter_by(name=name).returning(Token.name)):
            raise NotFoundError.about("", f"there is no token {quoted(name)}")


def _hash(secret: str) -> str:
    """A secret is 256 random bits, so a slow hash or a salt would add nothing."""
    return hashlib.sha256(secret.encode()).hexdigest()
