from .optimising import optimize
from .ranges import parse_ranges
from .result import Optimization, check_output

__all__ = ["Optimization", "check_output", "optimize", "parse_ranges"]
