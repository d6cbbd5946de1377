"""Changes by path, as `--set` makes them, that leave the scenario as it was."""

import math
from contextlib import suppress
from typing import Any

from roadwave.network.common.changes import shortened, value_in_words
from roadwave.network.files import quantities
from roadwave.network.scenario.document import Findings, as_document, as_json_data, value_at
from roadwave.network.scenario.schema import Properties

_NAMES = ("id", "road", "from", "ramp", "node", "route", "detector")
"""Keys whose values may look like numbers, but are not compared as such."""
_NOT_OF_TRAFFIC = ("name", "description", "options")
_LONGEST_VALUE = 60


def already_there(findings: Findings, steps: list[str | int], value: object) -> str | None:
    """Why setting this value would change nothing, if so. Ask before setting it."""
    if steps[0] in _NOT_OF_TRAFFIC:
        return None
    try:
        present = value_at(findings.document, steps)
    except ValueError:
        return None
    if not _same(as_json_data(present), as_json_data(as_document(value)), steps[-1]):
        return None
    return f"it is already {shortened(value_in_words(present), _LONGEST_VALUE)}"


def unused_default(findings: Findings, steps: list[str | int]) -> str | None:
    """Why no road felt this change to `defaults`, if so. Ask once the roads are resolved."""
    *block, key = steps
    if block[:1] != ["defaults"] or key not in Properties.model_fields:
        return None
    place = ".".join(map(str, block))
    if value_at(findings.document, steps) is None or (key, f"from {place}") in findings.inherited:
        return None
    return f"no road takes its {key} from {place}; set it on the roads"


def _same(old: Any, new: Any, key: str | int) -> bool:
    """Also `1 h` and `60 min`, or an empty list and none."""
    if old == new or (old in (None, []) and new in (None, [])):
        return True
    if old is None or key in _NAMES:
        return False
    unit = quantities.unit_of(new) if isinstance(new, str) else ""
    for dimension in (each for each in quantities.DIMENSIONS if unit in each.units):
        with suppress(ValueError, OverflowError):
            sizes = [quantities.read_quantity(each, dimension) for each in (old, new)]
            return math.isclose(*sizes, rel_tol=1e-12)
    return False
