"""Complete scenarios, stored once each and never changed."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import delete
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from roadwave.service.store.database import dialect_insert
from roadwave.service.store.models import Document


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def store_once(session: Session, document: dict[str, Any]) -> str:
    """Returns the document's hash."""
    return store_all(session, [document])[0]


def store_all(session: Session, documents: Sequence[dict[str, Any]]) -> list[str]:
    """Returns their hashes."""
    keys = [digest(document) for document in documents]
    by_key = dict(zip(keys, documents, strict=True))
    statement = dialect_insert(session, Document)
    # The update changes nothing, but locks the row against deletion until we refer to it.
    # Everyone locks in the order of the hashes, so that nobody deadlocks.
    session.execute(
        statement.on_conflict_do_update(
            index_elements=["hash"], set_={"hash": statement.excluded.hash}
        ),
        [{"hash": key, "content": by_key[key]} for key in sorted(by_key)],
    )
    return keys


def forget_if_unused(session: Session, key: str) -> None:
    """Delete a document, unless a foreign key shows that a run, sweep or revision still uses it."""
    with suppress(IntegrityError), session.begin_nested():
        session.execute(delete(Document).filter_by(hash=key))
