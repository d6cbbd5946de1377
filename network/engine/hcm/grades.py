"""Level of service (LOS): the Highway Capacity Manual's grades, by density on the open lanes."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roadwave.network.common.units import KM, MILE
from roadwave.solver.arrays import Floats

_BASIC = (11, 18, 26, 35, 45)
_OTHER_LIMITS = {
    "merge": (10, 20, 28, 35, 45),
    "diverge": (10, 20, 28, 35, 45),
    "weave": (10, 20, 28, 35, 43),
}
"""Where A to E end, in passenger cars per mile and lane (Exhibits 12-15, 14-3 and 13-6)."""
_FAR_BEYOND = 1e4

END_OF_E = _BASIC[-1] / (MILE / KM)
"""In passenger cars per km and lane: the density of a basic segment at capacity."""


def level_of_service(cars_per_km: ArrayLike) -> NDArray[np.str_]:
    """By the limits of a basic segment."""
    limits = np.array(_BASIC) / (MILE / KM)
    return np.asarray(np.array(list("ABCDEF"))[np.searchsorted(limits, np.asarray(cars_per_km))])


def as_basic(cars_per_metre: Floats, kind: str) -> Floats:
    """The density, per km, at which a basic segment has the same grade as this kind of segment.

    The manual grades whole numbers, so each limit lies half a car higher.
    """
    limits = np.array(_OTHER_LIMITS.get(kind, _BASIC)) + 0.5
    basic = np.interp(cars_per_metre * MILE, (0, *limits, _FAR_BEYOND), (0, *_BASIC, _FAR_BEYOND))
    return np.asarray(basic / (MILE / KM))
