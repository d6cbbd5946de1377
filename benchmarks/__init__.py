"""Measurements of speed. Run them all with `python -m benchmarks`, or one by its name."""
