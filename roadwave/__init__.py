"""Road-network traffic simulation, here or through a job queue.

These names are the whole public API. Each is imported at its first use, so a program that only
talks to the service never loads the solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from network.errors import ScenarioError as ScenarioError
    from network.errors import SimulationError as SimulationError
    from network.result import Result as Result
    from network.riemann import exact_riemann as exact_riemann
    from network.scenario import Scenario as Scenario
    from network.scenario import load as load
    from network.simulation import Simulation as Simulation
    from network.simulation import run as run
    from network.table import Table as Table
    from service.client import Client as Client
    from service.errors import ServiceError as ServiceError

_HOMES = {
    "Client": "service.client",
    "Result": "network.result",
    "Scenario": "network.scenario",
    "ScenarioError": "network.errors",
    "ServiceError": "service.errors",
    "Simulation": "network.simulation",
    "SimulationError": "network.errors",
    "Table": "network.table",
    "exact_riemann": "network.riemann",
    "load": "network.scenario",
    "run": "network.simulation",
}

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'roadwave' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__():
        return __all__
