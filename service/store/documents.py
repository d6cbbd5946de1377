"""Complete scenarios, stored once each and never changed."""

import hashlib
import json
from contextlib import suppress
from typing import Any

from sqlalchemy import delete
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from service.store.models import Document


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def store_once(session: Session, document: dict[str, Any]) -> str:
    """Returns the document's hash."""
    key = digest(document)
    insert = sqlite.insert if session.get_bind().dialect.name == "sqlite" else postgresql.insert
    # The idle update locks the row, so that it cannot be forgotten before we refer to it.
    statement = insert(Document).values(hash=key, content=document)
    session.execute(statement.on_conflict_do_update(index_elements=["hash"], set_={"hash": key}))
    return key


def forget_if_unused(session: Session, key: str) -> None:
    """The foreign keys know best whether anything still refers to it."""
    with suppress(IntegrityError), session.begin_nested():
        session.execute(delete(Document).filter_by(hash=key))
