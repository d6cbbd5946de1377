"""The kinds of array that kernels take."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
"""For large tables by destination, whose speed is bound by memory traffic."""
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
Indices = NDArray[np.uint32]
"""Unsigned, so that numba need not test each index for wrapping round from the end."""


_LINE = 64
_SHORT = 32
"""An array with fewer entries is not worth the time that aligning it takes."""


def zeros(size: int) -> Floats:
    """Aligned to a cache line, so that no vector load has to fetch two."""
    if size < _SHORT:
        return np.zeros(size)
    padded = np.zeros(size + _LINE // 8)
    skip = -padded.ctypes.data % _LINE // 8
    return padded[skip : skip + size]


def floats(values: ArrayLike) -> Floats:
    """A contiguous copy. Any other layout is another type to numba, and would compile again."""
    values = np.asarray(values)
    if values.size < _SHORT:
        return np.array(values, dtype=float, ndmin=1)
    copy = zeros(values.size)
    copy[:] = values
    return copy


def indices(values: ArrayLike) -> Indices:
    return np.array(values, dtype=np.uint32)
