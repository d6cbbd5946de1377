from .backtesting import Backtest, backtest
from .forecasting import forecast
from .history import history_periods
from .request import parse_horizon, parse_warm_up, station_ids
from .result import Forecast, view_of
from .scoring import Errors, measured_speeds, score
from .start import MeasuredStart, measured_start, periods_used
from .tables import make_forecast

__all__ = [
    "Backtest",
    "Errors",
    "Forecast",
    "MeasuredStart",
    "backtest",
    "forecast",
    "history_periods",
    "make_forecast",
    "measured_speeds",
    "measured_start",
    "parse_horizon",
    "parse_warm_up",
    "periods_used",
    "score",
    "station_ids",
    "view_of",
]
