"""Functions that are compiled for Python to call, and their cache on disk."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import numba
import platformdirs
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from roadwave.solver.jit.kernels import FLAGS, Function


def entry_point(function: Function) -> Function:
    """Compile this function at its first call, and keep the machine code on disk."""
    compiled = numba.njit(nogil=True, **FLAGS)(function)
    if not numba.config.DISABLE_JIT:
        # Without a folder to write to, each process compiles for itself.
        with _own_cache_folder(), suppress(RuntimeError):
            compiled._cache = _QuickCache(function)  # as `enable_caching` does
    return cast(Function, compiled)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing all that numba needs to compile, SciPy included.

    That would be a quarter of a short command's time. Compiling still imports it for itself.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # the machine code may call numba's runtime
        return super().load_overload(signature, _Unrefreshed(context))


class _Unrefreshed:
    """A numba context, but for `refresh`, which does those imports."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def refresh(self) -> None:
        pass


@contextmanager
def _own_cache_folder() -> Iterator[None]:
    """Key the cache on all of the solver's sources: numba checks only the entry point's file."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("roadwave")
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(Path(root, f"solver-{digest.hexdigest()[:16]}"))
    try:
        yield
    finally:
        numba.config.CACHE_DIR = usual


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], object]) -> None:
        self._pending = [announce]

    def on_start(self, _: object) -> None:
        while self._pending:
            self._pending.pop()()

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing_compilation(announce: Callable[[], object]) -> Iterator[None]:
    """Call `announce` once, as soon as the block has to compile what the cache does not hold."""
    with event.install_listener("numba:compile", _Announcer(announce)):
        yield
