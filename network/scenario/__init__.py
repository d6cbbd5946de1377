"""The scenario file: read from YAML, JSON, tables or a graph, checked, and converted to SI.

    source → document (as written) → entries (SI) → checks across entries → Scenario

Names are imported on first use, so that a `Clock` alone costs neither pydantic nor PyYAML.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from network.scenario.clock import Clock
from network.scenario.series import Series, Steps
from network.scenario.units import parse_bare_time, parse_duration

if TYPE_CHECKING:
    from network.scenario.cells import Row, Sheet
    from network.scenario.dates import Dates
    from network.scenario.desired_speed import SpeedTable, Window
    from network.scenario.entries import LEAVE, Detector, Route
    from network.scenario.loading import Source, Upload, load, load_to_save
    from network.scenario.numbers import Numbers
    from network.scenario.overrides import parse_assignment
    from network.scenario.resolved import (
        Alinea,
        Meter,
        Restriction,
        Road,
        Scenario,
        Signal,
        Trip,
        VariableLimit,
    )
    from network.scenario.sheets import read_sheet
else:
    _MODULES = {
        "Numbers": "numbers",
        "Row": "cells",
        "Sheet": "cells",
        "Dates": "dates",
        "read_sheet": "sheets",
        "LEAVE": "entries",
        "Detector": "entries",
        "Route": "entries",
        "Source": "loading",
        "Upload": "loading",
        "load": "loading",
        "load_to_save": "loading",
        "parse_assignment": "overrides",
        "Alinea": "resolved",
        "Meter": "resolved",
        "Restriction": "resolved",
        "Road": "resolved",
        "Signal": "resolved",
        "Trip": "resolved",
        "VariableLimit": "resolved",
        "Scenario": "resolved",
        "SpeedTable": "desired_speed",
        "Window": "desired_speed",
    }

    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


__all__ = [
    "LEAVE",
    "Alinea",
    "Clock",
    "Dates",
    "Detector",
    "Meter",
    "Numbers",
    "Restriction",
    "Road",
    "Route",
    "Row",
    "Scenario",
    "Series",
    "Sheet",
    "Signal",
    "Source",
    "SpeedTable",
    "Steps",
    "Trip",
    "Upload",
    "VariableLimit",
    "Window",
    "load",
    "load_to_save",
    "parse_assignment",
    "parse_bare_time",
    "parse_duration",
    "read_sheet",
]
