"""A freeway corridor whose traffic comes from detector counts.

survey → drawing → layout;      counts → evidence → balance → loads → scenario
"""

from network.corridor.importing import import_corridor
from network.corridor.period import on_day

__all__ = ["import_corridor", "on_day"]
