"""What the road benchmarks share: Porto's scenarios, and timed runs of ``svrp paths``."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

from benchmarks.data import SHARED
from network_prep import Place

PORTO = SHARED / "osm" / "porto.osm.pbf"
_MAXRSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class PathsRun:
    wall_s: float
    peak_gb: float
    paths_s: float
    computed_pairs: int
    paths: int
    leg_options: int


def scenario_dir(name: str) -> Path:
    return SHARED / "scenarios" / name


def places_of(scenario: Path) -> list[Place]:
    """The depot, then the stops."""
    depots = tomllib.loads((scenario / "scenario.toml").read_text(encoding="utf-8"))["depots"]
    with (scenario / "stops.csv").open(encoding="utf-8", newline="") as stream:
        rows = [*depots, *csv.DictReader(stream)]
    return [Place(row["id"], float(row["lat"]), float(row["lon"])) for row in rows]


def run_paths(scenario: Path, out: Path) -> PathsRun:
    """Run the command in a process of its own, start-up included."""
    svrp = Path(sys.executable).with_name("svrp")
    command = [str(svrp), "paths", str(scenario), "--out", str(out), "--json"]
    started = time.perf_counter()
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(command, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise SystemExit(f"svrp paths failed:\n{errors.read().decode(errors='replace')}")
        result = json.load(output)
    return PathsRun(
        wall_s=wall_s,
        peak_gb=usage.ru_maxrss * _MAXRSS_UNIT_BYTES / 1e9,
        paths_s=result["seconds"]["paths"],
        computed_pairs=result["computed_pairs"],
        paths=result["paths"],
        leg_options=result["leg_options"],
    )


def compile_kernels() -> None:
    with tempfile.TemporaryDirectory() as out:
        run_paths(scenario_dir("andorra-8"), Path(out))
