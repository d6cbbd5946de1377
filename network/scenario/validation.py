"""Validate a document part by part, so that a fault in one hides nothing in the others."""

from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from network.scenario.document import MAX_PROBLEMS, REFUSED, Findings, Location
from network.scenario.entries import Entry
from network.scenario.wording import closest, quoted, suggestion

E = TypeVar("E", bound=Entry)


def validate(model: type[E], data: object, at: Location, findings: Findings) -> E | None:
    """The entry, or None with its faults reported."""
    try:
        return model.model_validate(data, context=findings.dimensionless)
    except ValidationError as failure:
        if failure.error_count() > MAX_PROBLEMS:
            findings.fault(at, f"has {failure.error_count():,} faults, too many to list")
            return None
        errors = failure.errors(include_url=False)
    misspelt = {
        (*error["loc"][:-1], closest(str(error["loc"][-1]), _keys(model, error["loc"][:-1])))
        for error in errors
        if error["type"] == "extra_forbidden"
    }
    for error in errors:
        if error["input"] is not REFUSED and error["loc"] not in misspelt:
            steps = (step for step in error["loc"] if step != "[key]")
            findings.fault((*at, *steps), _cause(model, error))
    return None


def validate_block(model: type[E], key: str, findings: Findings) -> E | None:
    """A top-level mapping, which may be left out."""
    written = findings.document.get(key)
    return validate(model, {} if written is None else written, (key,), findings)


def validate_list(model: type[E], key: str, findings: Findings) -> dict[int, E]:
    """The valid entries of a top-level list, by position."""
    written = findings.document.get(key)
    if not isinstance(written, list):
        if written is not None and written is not REFUSED:
            cause = f"expected a list, each entry starting with '- ', not {quoted(written)}"
            findings.fault((key,), cause)
        return {}
    entries = (validate(model, data, (key, i), findings) for i, data in enumerate(written))
    return {index: entry for index, entry in enumerate(entries) if entry}


def _cause(model: type[Entry], error: ErrorDetails) -> str:
    location, context, found = error["loc"], error.get("ctx", {}), quoted(error["input"])
    match error["type"]:
        case "value_error":
            return str(context["error"])
        case "extra_forbidden":
            return f"unknown key; {suggestion(str(location[-1]), _keys(model, location[:-1]))}"
        case "missing":
            return "is missing"
        case "literal_error":
            choices = context["expected"].split("'")[1::2]
            return f"cannot be {found}; {suggestion(str(error['input']), choices)}"
        case "model_type" | "dict_type":
            return f"expected keys with values, as {{key: value}}, not {found}"
        case "list_type":
            return f"expected a list, not {found}"
        case "tuple_type" | "too_long":
            return "expected two values, as [first, second]"
        case "too_short":
            return f"is too short; give at least {context['min_length']}"
    return error["msg"]


def _keys(model: type[Entry], location: Location) -> list[str]:
    """The keys allowed at a location inside a model."""
    for step in location:
        if isinstance(step, str):
            annotation: Any = model.model_fields[step].annotation
            model = next(iter(get_args(annotation)), annotation)  # X, X | None or list[X]
    return model.written_keys()
