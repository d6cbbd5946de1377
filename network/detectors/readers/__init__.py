"""Read detector files: tables of many shapes, and PeMS's reports and bulk files."""

from roadwave.network.detectors.readers.folder import holds_survey, read_counts, read_survey
from roadwave.network.detectors.readers.magnitudes import percentile_95
from roadwave.network.detectors.readers.readings import equal_runs

__all__ = ["equal_runs", "holds_survey", "percentile_95", "read_counts", "read_survey"]
