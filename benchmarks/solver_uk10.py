"""The 60 ten-stop PRPLIB instances against their optima with continuous speeds."""

import csv
from statistics import fmean

from benchmarks.data import SHARED
from benchmarks.solver_runs import chosen, flags, print_heading, print_row
from svrp_model import SolverSettings
from svrp_model.formats import read_instance
from svrp_model.solve import solve

FOLDER = SHARED / "benchmarks" / "prplib"
ROUNDING = 5e-5  # the optima are given to four decimals


def main() -> None:
    arguments = flags(__doc__, 5.0).parse_args()
    paths = chosen(FOLDER.glob("UK10_*.txt"), arguments.only)
    rows = csv.DictReader((FOLDER / "uk10-optima.csv").read_text().splitlines())
    optima = {row["instance"]: float(row["optimum_continuous_speed"]) for row in rows}
    settings = SolverSettings(time_limit_s=arguments.time_limit, seed=arguments.seed)
    excesses, below, proven = [], 0, 0
    print_heading("Instance", "Cost", "Optimum, continuous speeds", "Above", "Status", "Seconds")
    for path in paths:
        plan, optimum = solve(read_instance(path), settings), optima[path.stem]
        cost = plan.costs.objective
        excesses.append(cost / optimum - 1)
        below += cost < optimum - ROUNDING
        proven += plan.status == "optimal"
        figures = f"{cost:.4f}", f"{optimum:.4f}", f"{excesses[-1]:.3%}"
        print_row(path.stem, *figures, plan.status, f"{plan.solve_s:.2f}")
    print_heading("Instances", "Mean above", "Most above", "Below the optimum", "Proven optimal")
    print_row(len(paths), f"{fmean(excesses):.3%}", f"{max(excesses):.3%}", below, proven)


if __name__ == "__main__":
    main()
