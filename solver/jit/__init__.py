"""How the solver is compiled: every numba flag, and the disk cache.

Only entry points are compiled by themselves. Kernels and methods are compiled into their callers,
and stay plain Python functions when Python calls them.
"""

from roadwave.solver.jit.entry_points import announcing_compilation, entry_point
from roadwave.solver.jit.kernels import flat_loop, inlined, kernel, rarely, summing_loop
from roadwave.solver.jit.methods import kernel_methods, with_methods

__all__ = [
    "announcing_compilation",
    "entry_point",
    "flat_loop",
    "inlined",
    "kernel",
    "kernel_methods",
    "rarely",
    "summing_loop",
    "with_methods",
]
