"""Scenarios that ship with the package."""

from pathlib import Path

CORRIDOR = Path(__file__).with_name("corridor.yaml")
