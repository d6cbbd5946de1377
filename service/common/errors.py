"""What goes wrong in the service, under the same names on both sides of HTTP."""

from collections.abc import Iterator
from contextlib import contextmanager

from roadwave.network.common.errors import InputError


class ServiceError(Exception):
    """The service cannot start, cannot be reached, or did not do what was asked.

    Any method of `Client` may raise it, and its message says what to do. If the request was at
    fault, the error also has `problems`, each with a `field` and a `cause`, and a `status_code`:
    404 if what it names does not exist, 409 if that is in the wrong state, or else 422.

    Example:
        >>> with roadwave.Client() as client:
        ...     try:
        ...         client.run("nothing")
        ...     except roadwave.ServiceError as error:
        ...         print(error)
        there is no run 'nothing'
    """


class RequestError(InputError, ServiceError):
    """The request is at fault. `problems` gives each field and cause."""

    status_code = 422


class NotFoundError(RequestError):
    """There is no such run, scenario or schedule."""

    status_code = 404


class ConflictError(RequestError):
    """The request is valid, but what it names is in the wrong state, or its name is taken."""

    status_code = 409


class DiskFullError(RequestError):
    """Nothing more can be stored until there is room."""

    status_code = 503
    CAUSE = "the disk of the service's database is full, or nearly; delete runs, or make room on it"


class RunFailedError(ServiceError):
    """The run that `Client.wait` was waiting for failed or was cancelled, so it has no results.

    The message gives the run's id and the reason. This is a `ServiceError`; catch it first to tell
    a failed run from a service that is out of reach.
    """


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Turn a ValueError in the block into a RequestError about this field of the request."""
    try:
        yield
    except ValueError as error:
        raise RequestError.about(field, str(error)) from None
