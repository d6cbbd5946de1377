"""Pack a meshed scenario into the solver's flat arrays."""

from roadwave.network.engine.assembly.closures import cell_diagram
from roadwave.network.engine.assembly.controls import meter_ids
from roadwave.network.engine.assembly.diagram_plan import DiagramPlan, needs_plan
from roadwave.network.engine.assembly.groundwork import Groundwork
from roadwave.network.engine.assembly.system import assemble
from roadwave.network.engine.assembly.wiring import Wiring, wire

__all__ = [
    "DiagramPlan",
    "Groundwork",
    "Wiring",
    "assemble",
    "cell_diagram",
    "meter_ids",
    "needs_plan",
    "wire",
]
