"""Saves a warehouse of the present format, with made-up rows in every table and view."""

import gzip
import subprocess
import tempfile
from pathlib import Path

from tests.pipeline.scenarios import ORDERS, SVRP, link_scenario, map_scenario
from tests.store.test_formats import FIXTURES
from warehouse.migrations import current_version


def main():
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        map_scenario(root / "map", stops=3)
        link_scenario(root / "links", days={"2026-03-02": ORDERS})
        (root / "routes.csv").write_text("route,stop\nnorth,C\nnorth,B\nnorth,A\n")
        for command in (
            "run map",
            "run links",
            "evaluate links routes.csv",
            "pareto links --cap environmental --points 2",
            "sweep links --vary vehicles.capacity_kg=100,2000",
        ):
            subprocess.run([*SVRP, *command.split()], cwd=root, check=True)
        stored = (root / "svrp-output" / "warehouse.duckdb").read_bytes()
    FIXTURES.mkdir(exist_ok=True)
    with (FIXTURES / f"format-{current_version()}.duckdb.gz").open("xb") as fixture:
        fixture.write(gzip.compress(stored, mtime=0))


if __name__ == "__main__":
    main()
