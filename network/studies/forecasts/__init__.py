"""Forecasts: statistics of the stored counts for what is usual, the simulation for what is not.

counts → History → statistics ┐
counts → start → simulations  ┴→ ExpectedSpeeds → Forecast (tables) → Errors

Names are imported on first use, so that a service that makes no forecast loads no SciPy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
