"""An hour of Chicago-Sketch, assigned and simulated by the command."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import SHARED, measure_command


def main() -> None:
    source = SHARED / "data" / "tntp" / "chicago-sketch"
    if not source.exists():
        print(f"needs the TNTP files of Chicago-Sketch in {source}", file=sys.stderr)
        return
    with TemporaryDirectory() as scratch:
        scenario = Path(scratch, "chicago.yaml")
        print("import:", measure_command("import", source, "--out", scenario))
        print("assign and simulate:", measure_command("run", scenario))
