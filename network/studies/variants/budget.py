"""The arguments that every search takes."""

from roadwave.network.common.errors import ScenarioError
from roadwave.network.files.quantities import parse_duration


def read_budget(budget: str | float) -> float:
    """In seconds. Raises ScenarioError."""
    try:
        if (seconds := parse_duration(budget if isinstance(budget, str) else f"{budget} s")) <= 0:
            raise ValueError("must be above 0")
    except ValueError as error:
        raise ScenarioError.about("budget", str(error)) from None
    return seconds


def read_seed(seed: int) -> int:
    """Raises ScenarioError."""
    if not (isinstance(seed, int) and seed >= 0):
        raise ScenarioError.about("seed", "must be a whole number, 0 or more")
    return seed
