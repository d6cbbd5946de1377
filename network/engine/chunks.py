"""Size the chunks of steps between which a run returns to Python, and choose their threads."""

import math
import os
from dataclasses import dataclass
from typing import Self

_CORES = os.cpu_count() or 1
_CHUNK_SECONDS = 0.1
_MAX_GROWTH = 100
_FIRST_CHUNK = 4_000_000
"""In cell updates."""
_CELLS_PER_THREAD = 4000
"""With fewer, threads would spend longer on waiting for each other than they save."""
_TRIAL_STEPS = 20
_PAUSE = 20
"""Chunks in one thread before several are tried again."""


@dataclass
class ChunkSizer:
    """Aim at chunks of a tenth of a second, so that progress and interrupts are prompt.

    Use several threads only while they measure faster than one. They meet at barriers in every
    step, so without a core each they are many times slower.
    """

    max_threads: int = 1
    steps: int = 1
    threads: int = 1
    _single_thread_step: float = math.inf
    """Seconds for a step in one thread."""
    _paused_for: int = 0

    @classmethod
    def over_cells(cls, cells: int, threads: int) -> Self:
        max_threads = max(1, min(threads, _CORES, cells // _CELLS_PER_THREAD))
        return cls(max_threads, steps=max(1, _FIRST_CHUNK // cells))

    def note(self, steps: int, seconds: float) -> None:
        """Choose the next chunk, given what the last one took."""
        if steps < self.steps:
            return
        each = seconds / steps
        if self.threads > 1 and each > self._single_thread_step:
            self.threads, self._paused_for, each = 1, _PAUSE, self._single_thread_step
        elif self.threads == 1 and self.max_threads > 1:
            self._single_thread_step, self._paused_for = each, self._paused_for - 1
            if self._paused_for <= 0:
                self.threads, self.steps = self.max_threads, min(steps, _TRIAL_STEPS)
                return
        self.steps = max(1, min(int(_CHUNK_SECONDS / each), steps * _MAX_GROWTH))
