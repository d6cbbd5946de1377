"""What a search found, as people read it."""

from collections.abc import Mapping
from typing import Any

from roadwave.network.common.measures import MEASURES, Measure, titled
from roadwave.network.common.numerals import number
from roadwave.network.common.wording import printable
from roadwave.service.cli.display.text import aligned

Figures = Mapping[str, Any]

_ENDINGS = {
    "converged": "until it gained no more",
    "budget": "until its budget was spent",
    "interrupted": "until it was interrupted",
}
_SHOWN_AS = {
    "longest_km": "longest_queue_km",
    "estimated_km": "estimated_queue_km",
    "duration_s": "travel_time_s",
    "final_peak_density": "density_veh_km_lane",
}


def optimization_text(summary: Figures) -> str:
    searched = f"{summary['runs']:,} runs in {summary['seconds']:.0f} s"
    parts = [f"{printable(summary['scenario'])}\nSearched {_ENDINGS[summary['ended']]}: {searched}"]
    if values := summary["values"]:
        parts.append(aligned([(path, str(value)) for path, value in values.items()], "<>"))
    if summary["rates"]:
        parts.append(_rates(summary))
    if summary["searched"] or summary["unseen"]:
        parts.append(_gains(summary))
    return "\n\n".join(parts)


def _rates(summary: Figures) -> str:
    """A line for each ramp, with each rate from its time."""
    queues = (summary["searched"] or {}).get("longest_queues_veh", {})
    rows = [("ramp", "longest queue (veh)", "rates (veh/h)")]
    for ramp, rates in summary["rates"].items():
        plan = rates if isinstance(rates, str) else ", ".join(f"{t}: {r}" for t, r in rates.items())
        rows.append((ramp, number(queues.get(ramp), 0), plan))
    return aligned(rows, "<><")


def _gains(summary: Figures) -> str:
    name, units = summary["measure"].rpartition(".")[2], summary["units"]
    measure = MEASURES[_SHOWN_AS.get(name, name)]
    unit = measure.unit.symbol(units)
    rows: list[tuple[str, ...]] = [
        (titled(summary["measure"], unit), "before", "after", "gain", "", "")
    ]
    if figures := summary["searched"]:
        days = f"{figures['days']:,} searched days" if summary["on_random_days"] else "its own day"
        rows.append((days, *_gain(figures | {"margin": None}, measure, units)))
    if figures := summary["unseen"]:
        rows.append((f"{figures['days']:,} unseen days", *_gain(figures, measure, units)))
    return aligned(rows, "<>>><<")


def _gain(figures: Figures, measure: Measure, units: str) -> tuple[str, ...]:
    before, after, gain = (measure.text(figures[key], units) for key in ("before", "after", "gain"))
    margin = "" if figures["margin"] is None else f"± {measure.text(figures['margin'], units)}"
    days = f"better on {figures['better']:,}, worse on {figures['worse']:,}"
    return before, after, gain, margin, days if figures["days"] > 1 else ""
