"""What the time loop records: integrals by cell and interval, and probe vehicles."""

from roadwave.solver.recording.integrals import (
    Records,
    Sums,
    close_interval,
    record,
    record_all,
    record_entrances,
    start_records,
    vehicles_entered,
)
from roadwave.solver.recording.probes import Probes, drive_probes, start_probes

__all__ = [
    "Probes",
    "Records",
    "Sums",
    "close_interval",
    "drive_probes",
    "record",
    "record_all",
    "record_entrances",
    "start_probes",
    "start_records",
    "vehicles_entered",
]
