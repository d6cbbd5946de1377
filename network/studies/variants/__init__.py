"""Many runs of nearly the same scenario, for sweeps, studies, calibration and the optimiser.

    changes → VariantLoader → Scenario → VariantSolver → Solved → the few figures that are wanted

The loader checks only what a variant changes, the solver keeps the mesh and what is built on it,
and `Cores` shares the variants out. Each gives the very digits that a run of its own would.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
