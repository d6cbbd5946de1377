"""The scenario, its graph and mesh, a run and its results."""
