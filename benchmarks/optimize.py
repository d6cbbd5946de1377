"""Plans for ramp meters from `roadwave optimize`, beside ALINEA and no meters at all."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import roadwave
from benchmarks import CORRIDOR

METERING = CORRIDOR.with_name("metering.yaml")
CASES = [
    (METERING, ["--budget", "6 s"]),
    (METERING, ["--budget", "30 s", "--days", "30", "--set", "controls=[]"]),
    (CORRIDOR, ["--budget", "110 s"]),
]


def main() -> None:
    for file, options in CASES:
        ramps = [road.id for road in roadwave.load(file).roads if road.kind == "on_ramp"]
        alinea = [{"kind": "alinea", "ramp": ramp} for ramp in ramps]
        none, fed_back = (_hours(file, {"controls": controls}) for controls in ([], alinea))
        with TemporaryDirectory(prefix="roadwave-") as scratch:
            plan, began = Path(scratch, "plan.yaml"), perf_counter()
            command = [
                sys.executable,
                "-m",
                "roadwave.service.cli",
                "optimize",
                str(file),
                *options,
            ]
            command += [*(f"--meter={ramp}" for ramp in ramps), "--out", str(plan), "--json"]
            found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
            seconds, hours = perf_counter() - began, _hours(plan, {})
        unseen = found["unseen"]
        print(
            f"{file.name} {' '.join(options)}: {found['runs']:,} runs in {seconds:.1f} s\n"
            f"  no meters {none:,.0f} h, ALINEA {fed_back:,.0f} h, the plan {hours:,.0f} h\n"
            f"  on {unseen['days']} unseen days, delay goes from {unseen['before']:,.0f} to "
            f"{unseen['after']:,.0f} h: a gain of {unseen['gain']:,.0f} ± {unseen['margin']:,.0f}"
        )


def _hours(file: Path, changes: dict[str, Any]) -> float:
    """On the road or waiting."""
    totals = roadwave.run(file, changes).summary["totals"]
    return float(totals["vehicle_hours"] + totals["waiting_hours"])
