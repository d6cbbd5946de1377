"""The Highway Capacity Manual (7th edition): its grades, and diagrams for `model.method: hcm`.

segments and demand → the manual's capacity and speeds by period → the diagram that follows them
"""

from roadwave.network.engine.hcm.analysis import SegmentPlan, analyse
from roadwave.network.engine.hcm.grades import END_OF_E, as_basic, level_of_service

__all__ = ["END_OF_E", "SegmentPlan", "analyse", "as_basic", "level_of_service"]
