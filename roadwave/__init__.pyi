from .network.common.errors import ScenarioError, SimulationError
from .network.common.table import Table
from .network.importers import import_network
from .network.scenario import Scenario, load
from .network.simulation import Result, Simulation, exact_riemann, run
from .network.studies.calibration import Calibration, calibrate
from .network.studies.forecasts import Backtest, Forecast, backtest, forecast
from .network.studies.optimisation import Optimization, optimize
from .network.studies.options import Study, study
from .network.studies.sweeps import Sweep, sweep
from .network.studies.validation import Validation, validate
from .service.client import Client
from .service.common.errors import RunFailedError, ServiceError

__all__ = [
    "Backtest",
    "Calibration",
    "Client",
    "Forecast",
    "Optimization",
    "Result",
    "RunFailedError",
    "Scenario",
    "ScenarioError",
    "ServiceError",
    "Simulation",
    "SimulationError",
    "Study",
    "Sweep",
    "Table",
    "Validation",
    "backtest",
    "calibrate",
    "exact_riemann",
    "forecast",
    "import_network",
    "load",
    "optimize",
    "run",
    "study",
    "sweep",
    "validate",
]
