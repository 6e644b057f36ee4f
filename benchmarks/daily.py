"""A month of daily runs: does a day's time, or the warehouse's growth, rise as the days add up?

Each day's stops are drawn at random from porto-1000's, so most pairs are new every day. The search
has a fixed number of iterations, so that a time limit hides nothing.
"""

import argparse
import random
import shutil
import statistics
import tempfile
from datetime import date, timedelta
from pathlib import Path

from benchmarks.command import run_svrp, settings
from benchmarks.data import SHARED

_DAYS_A_ROW = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--stops", type=int, default=100)
    arguments = parser.parse_args()
    header, *customers = (SHARED / "scenarios/porto-1000/stops.csv").read_text().splitlines()
    changes = settings(
        f"roads.file={SHARED / 'osm/porto.osm.pbf'}",
        "solver.method=search",
        "solver.iterations=5000",
    )

    print("| Days | Mean run, s | Of it outside the solver, s | Growth a day, MB | Warehouse, MB |")
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = Path(scratch, "daily"), Path(scratch, "out")
        (folder / "orders").mkdir(parents=True)
        shutil.copyfile(SHARED / "scenarios/porto-100/scenario.toml", folder / "scenario.toml")
        chance, runs, before_mb = random.Random(0), [], 0.0
        for number in range(1, arguments.days + 1):
            day = date.today() + timedelta(number)
            orders = [header, *chance.sample(customers, arguments.stops)]
            (folder / "orders" / f"{day}.csv").write_text("\n".join(orders))
            runs.append(run_svrp("run", folder, "--date", day, "--out", out, *changes))
            if len(runs) == _DAYS_A_ROW or number == arguments.days:
                size_mb = (out / "warehouse.duckdb").stat().st_size / 1e6
                wall_s = statistics.mean(run.wall_s for run in runs)
                other_s = wall_s - statistics.mean(run.result["solve_s"] for run in runs)
                print(
                    f"| {number - len(runs) + 1}–{number} | {wall_s:.1f} | {other_s:.1f} "
                    f"| {(size_mb - before_mb) / len(runs):.2f} | {size_mb:.1f} |",
                    flush=True,
                )
                runs, before_mb = [], size_mb


if __name__ == "__main__":
    main()
