"""Pause the garbage collector during work that makes millions of objects and no cycle."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def gc_paused() -> Iterator[None]:
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


@contextmanager
def lasting_imports() -> Iterator[None]:
    """All that is loaded here stays to the end, so Python need never search it for garbage."""
    with gc_paused():
        yield
        gc.freeze()
