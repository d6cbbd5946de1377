"""What the client's methods share: HTTP requests, paging, and errors from the answers."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, Self
from urllib.parse import quote

import httpx

from roadwave.network.common.errors import Problem
from roadwave.network.common.table import Table
from roadwave.service.common.errors import ConflictError, NotFoundError, RequestError, ServiceError
from roadwave.service.common.settings import is_loopback, service_token, service_url

_PER_PAGE = 1000
_REFUSALS = {error.status_code: error for error in (RequestError, NotFoundError, ConflictError)}


class Connection:
    """The base of `Client` and of each group of its methods."""

    def __init__(self, url: str | None = None, token: str | None = None) -> None:
        """Prepare a connection. `help(roadwave.Client)` describes the arguments."""
        self.url = (url or service_url()).rstrip("/")
        if "@" in self.url:  # messages quote the URL
            raise ServiceError("the service's URL takes no user or password; set ROADWAVE_TOKEN")
        try:
            api = httpx.URL(f"{self.url}/api/v1")
        except httpx.InvalidURL as error:
            raise ServiceError(f"{self.url!r} is not a URL: {error}") from error
        token = service_token(token)
        self._http = httpx.Client(
            base_url=api,
            headers={"Authorization": f"Bearer {token}"} if token else None,
            timeout=httpx.Timeout(120, connect=5),
            trust_env=not is_loopback(api.host),  # an office's proxy cannot reach our loopback
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection. Runs that were submitted go on in the service."""
        self._http.close()

    def _table(self, path: str, **query: Any) -> Table:
        columns: dict[str, list[Any]] = {}
        for page in self._pages(path, **query):
            for name in page["columns"]:
                columns.setdefault(name, []).extend(row[name] for row in page["items"])
        return Table(columns)

    def _items(self, path: str, limit: int | None = None, **query: Any) -> list[dict[str, Any]]:
        pages = self._pages(path, limit=min(limit or _PER_PAGE, _PER_PAGE), **query)
        return list(islice((item for page in pages for item in page["items"]), limit))

    def _pages(self, path: str, **query: Any) -> Iterator[dict[str, Any]]:
        query = {name: value for name, value in query.items() if value is not None}
        while True:
            page = self._request("GET", path, params=query)
            yield page
            if page["next"] is None:
                return
            query["cursor"] = page["next"]

    def _request(self, method: str, path: str, **options: Any) -> dict[str, Any]:
        response = self._send(method, path, **options)
        if response.status_code == httpx.codes.NO_CONTENT:
            return {}
        try:
            body: dict[str, Any] = response.json()
        except ValueError:
            raise self._unexpected(response) from None
        return body

    def _send(self, method: str, path: str, **options: Any) -> httpx.Response:
        try:
            response = self._http.request(method, path, **options)
        except (UnicodeEncodeError, httpx.InvalidURL) as error:
            raise RequestError.about("", f"cannot be sent: {error}") from None
        except httpx.HTTPError as error:
            raise ServiceError(
                f"cannot reach the service at {self.url} ({error}). "
                "Start it with `roadwave serve`, or set ROADWAVE_URL."
            ) from error
        if response.is_success:
            return response
        try:
            problems = [Problem(**fault) for fault in response.json()["detail"]]
        except (ValueError, KeyError, TypeError):
            raise self._unexpected(response) from None
        raise self._refusal(response, problems)

    def _unexpected(self, response: httpx.Response) -> ServiceError:
        answer = f"{response.status_code} {response.reason_phrase}"
        return ServiceError(f"unexpected answer from {self.url}: {answer}")

    def _refusal(self, response: httpx.Response, problems: list[Problem]) -> ServiceError:
        if response.status_code == httpx.codes.UNAUTHORIZED:
            sent = "Authorization" in self._http.headers
            fault = "refused the token" if sent else "needs a token"
            return ServiceError(
                f"the service at {self.url} {fault}. "
                "Set ROADWAVE_TOKEN to one of its tokens, such as the one that it was started with."
            )
        if response.is_client_error:
            return _REFUSALS.get(response.status_code, RequestError)(problems)
        return ServiceError("\n".join(map(str, problems)))


def path_of(kind: str, name: str) -> str:
    """The route of one run, scenario or schedule."""
    if "/" in name or not name.strip("."):  # in a URL, even escaped, these lead to another route
        raise NotFoundError.about("", f"there is no {kind} {name!r}")
    return f"/{kind}s/{quote(name, safe='', errors='replace')}"
