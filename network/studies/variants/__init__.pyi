from .budget import read_budget, read_seed
from .cores import Cores, read_cores
from .in_full import run_in_full
from .solving import Failure, Solved, VariantSolver

__all__ = [
    "Cores",
    "Failure",
    "Solved",
    "VariantSolver",
    "read_budget",
    "read_cores",
    "read_seed",
    "run_in_full",
]
