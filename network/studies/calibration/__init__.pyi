from .calibrating import Calibration, calibrate, read_drop

__all__ = ["Calibration", "calibrate", "read_drop"]
