"""Requests, pages and refusals."""

from collections.abc import Iterator
from typing import Any, Self
from urllib.parse import quote

import httpx

from network.errors import Problem
from network.table import Table
from service.errors import NoResultError, NotFoundError, RequestError, ServiceError
from service.settings import LOOPBACK, service_url

_REFUSALS = {error.status_code: error for error in (RequestError, NotFoundError, NoResultError)}


class Connection:
    def __init__(self, url: str | None = None) -> None:
        self.url = (url or service_url()).rstrip("/")
        try:
            api = httpx.URL(f"{self.url}/api/v1")
        except httpx.InvalidURL as error:
            raise ServiceError(f"{self.url!r} is not a URL: {error}") from error
        # An office's proxy cannot reach this machine's loopback.
        remote = api.host not in (LOOPBACK, "localhost")
        self._http = httpx.Client(
            base_url=api, timeout=httpx.Timeout(120, connect=5), trust_env=remote
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def _table(self, path: str, **query: Any) -> Table:
        columns: dict[str, list[Any]] = {}
        for page in self._pages(path, **query):
            for name in page["columns"]:
                columns.setdefault(name, []).extend(row[name] for row in page["items"])
        return Table(columns)

    def _pages(self, path: str, **query: Any) -> Iterator[dict[str, Any]]:
        query = {name: value for name, value in query.items() if value is not None}
        while True:
            page = self._request("GET", path, params=query)
            yield page
            if page["next"] is None:
                return
            query["cursor"] = page["next"]

    def _request(self, method: str, path: str, **options: Any) -> dict[str, Any]:
        try:
            response = self._http.request(method, path, **options)
        except httpx.HTTPError as error:
            raise ServiceError(
                f"cannot reach the service at {self.url} ({error}). "
                "Start it with `roadwave serve`, or set ROADWAVE_URL."
            ) from error
        try:
            body: dict[str, Any] = response.json()
            if response.is_success:
                return body
            refusal = _REFUSALS[response.status_code](Problem(**fault) for fault in body["detail"])
        except (ValueError, KeyError, TypeError):
            answer = f"{response.status_code} {response.reason_phrase}"
            raise ServiceError(f"unexpected answer from {self.url}: {answer}") from None
        raise refusal


def path_of(kind: str, name: str) -> str:
    """The route of one run, scenario or schedule."""
    if not name.strip("."):  # as part of a URL, these would name another route
        raise NotFoundError.about("", f"there is no {kind} {name!r}")
    return f"/{kind}s/{quote(name, safe='')}"
