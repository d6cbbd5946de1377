"""Post alerts to the operator's webhook, until it takes them."""

import asyncio
import hmac
import json
import logging
from datetime import UTC, datetime, timedelta

import httpx

from roadwave.service.common.settings import Webhook, is_loopback
from roadwave.service.store.database import Database
from roadwave.service.store.models import Alert
from roadwave.service.store.operations import alerts

TIME_LIMIT = timedelta(seconds=10)
_LONGEST_PAUSE_S = 600

_log = logging.getLogger(__name__)


def post_waiting(database: Database, receiver: Webhook) -> None:
    """An alert is marked only after it was taken, so a crash in between posts it twice."""
    while alert := alerts.claim_next(database, now := datetime.now(UTC), now + 2 * TIME_LIMIT):
        if error := asyncio.run(_post(alert, receiver)):
            pause = timedelta(seconds=min(2 ** min(alert.attempts, 10), _LONGEST_PAUSE_S))
            alerts.note_refused(database, alert, error, datetime.now(UTC) + pause)
            _log.warning("alert %s was not posted at try %d: %s", alert.id, alert.attempts, error)
        else:
            alerts.note_posted(database, alert, datetime.now(UTC))


async def _post(alert: Alert, receiver: Webhook) -> str | None:
    """Why it failed, in words without the URL. httpx's own limits hold only for each read."""
    body, sent = _body(alert), str(int(datetime.now(UTC).timestamp()))
    signature = hmac.digest(receiver.secret.encode(), f"{sent}.".encode() + body, "sha256")
    headers = {
        "Content-Type": "application/json",
        "Roadwave-Timestamp": sent,
        "Roadwave-Signature": signature.hex(),
    }
    try:
        by_proxy = not is_loopback(httpx.URL(receiver.url).host)
        async with (
            asyncio.timeout(TIME_LIMIT.total_seconds()),
            httpx.AsyncClient(timeout=None, trust_env=by_proxy) as client,
            client.stream("POST", receiver.url, content=body, headers=headers) as answer,
        ):
            return None if answer.is_success else f"it answered {answer.status_code}"
    except TimeoutError:
        return f"it did not answer within {TIME_LIMIT.seconds} s"
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return f"it could not be reached ({type(error).__name__})"


def _body(alert: Alert) -> bytes:
    names = "id", "kind", "schedule", "due_at", "run", "value", "text", "created_at"
    fields = {name: getattr(alert, name) for name in names}
    return json.dumps(fields, default=datetime.isoformat).encode()
