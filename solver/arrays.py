"""The kinds of array that kernels take."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Whole = NDArray[np.int64]
Indices = NDArray[np.uint32]
"""Unsigned, so that numba need not test each index for wrapping round from the end."""


def floats(values: ArrayLike) -> Floats:
    """A contiguous copy. Any other layout is another type to numba, and would compile again."""
    return np.array(values, dtype=np.float64, order="C")


def indices(values: ArrayLike) -> Indices:
    return np.array(values, dtype=np.uint32)
