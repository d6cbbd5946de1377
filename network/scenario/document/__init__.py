"""The scenario as written: YAML or JSON data that remembers the line of each value."""

from roadwave.network.scenario.document.options import (
    BASE,
    blaming_option,
    check_options,
    option_changes,
)
from roadwave.network.scenario.document.overrides import (
    OVERRIDE_SOURCE,
    assign,
    parse_assignment,
    parse_path,
    value_at,
)
from roadwave.network.scenario.document.parsing import parse_markup
from roadwave.network.scenario.document.tree import (
    BY_DAY,
    ID,
    MAX_ID,
    MAX_PROBLEMS,
    REFUSED,
    SELECTORS,
    Findings,
    LocatedDict,
    Location,
    as_document,
    as_json_data,
    as_name,
    is_dimensionless,
    name_of,
    path_name,
    path_step,
)
from roadwave.network.scenario.document.variant_findings import VariantFindings
from roadwave.network.scenario.document.writing import is_json_name, scenario_text, write_scenario

__all__ = [
    "BASE",
    "BY_DAY",
    "ID",
    "MAX_ID",
    "MAX_PROBLEMS",
    "OVERRIDE_SOURCE",
    "REFUSED",
    "SELECTORS",
    "Findings",
    "LocatedDict",
    "Location",
    "VariantFindings",
    "as_document",
    "as_json_data",
    "as_name",
    "assign",
    "blaming_option",
    "check_options",
    "is_dimensionless",
    "is_json_name",
    "name_of",
    "option_changes",
    "parse_assignment",
    "parse_markup",
    "parse_path",
    "path_name",
    "path_step",
    "scenario_text",
    "value_at",
    "write_scenario",
]
