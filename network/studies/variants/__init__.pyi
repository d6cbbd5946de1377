from .budget import read_budget, read_seed
from .cores import Cores, read_cores
from .solving import Solved, VariantSolver

__all__ = [
    "Cores",
    "Solved",
    "VariantSolver",
    "read_budget",
    "read_cores",
    "read_seed",
]
