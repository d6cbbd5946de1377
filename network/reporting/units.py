"""The units that results are given in."""

from network.scenario import Scenario


def shown_units(scenario: Scenario) -> tuple[float, float]:
    """The km and the hour, in the solver's units."""
    return (1.0, 1.0) if scenario.units == "none" else (1000.0, 3600.0)
