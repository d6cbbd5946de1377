from .budget import read_budget, read_seed
from .cores import Cores, read_cores
from .solving import Solved, VariantSolver, expected_seconds

__all__ = [
    "Cores",
    "Solved",
    "VariantSolver",
    "expected_seconds",
    "read_budget",
    "read_cores",
    "read_seed",
]
