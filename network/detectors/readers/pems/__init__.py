"""The files of Caltrans PeMS that are no plain tables: its reports and its bulk files."""

from roadwave.network.detectors.readers.pems.bulk import is_bulk, read_bulk
from roadwave.network.detectors.readers.pems.reports import is_report, read_reports

__all__ = ["is_bulk", "is_report", "read_bulk", "read_reports"]
