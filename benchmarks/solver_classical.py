"""Solomon (30 s) and Homberger (300 s) beside PyVRP, against the best known solutions."""

import math
from collections import defaultdict
from statistics import fmean

from benchmarks.data import SHARED
from benchmarks.rival import fastest_matrices, race
from benchmarks.solver_runs import chosen, flags, print_heading, print_row
from svrp_model.formats import read_instance

TIME_LIMITS_S = {"solomon": 30.0, "homberger": 300.0}


def main() -> None:
    parser = flags(__doc__, None)
    parser.add_argument("--sets", nargs="+", choices=TIME_LIMITS_S, default=list(TIME_LIMITS_S))
    arguments = parser.parse_args()
    files = [
        path for name in arguments.sets for path in (SHARED / "benchmarks" / name).glob("*.vrp")
    ]
    gaps: dict[str, list[list[float]]] = defaultdict(list)
    print_heading("Instance", "Best known", "svrp", "PyVRP", "svrp above", "PyVRP above")
    for path in sorted(chosen(files, arguments.only), key=lambda path: "_" in path.stem):
        problem, group = read_instance(path), path.parent.name
        known = float(path.with_suffix(".sol").read_text().split()[-1])
        matrices = fastest_matrices(problem)
        limit_s = arguments.time_limit or TIME_LIMITS_S[group]
        plan, orders = race(problem, matrices, limit_s, arguments.seed)
        lengths = [matrices.cost[[0, *order], [*order, 0]].sum() for order in orders or ()]
        costs = plan.costs.objective, sum(lengths) if orders else math.inf
        gaps[group].append([cost / known - 1 for cost in costs])
        above = (f"{round(gap, 9) + 0:.2%}" for gap in gaps[group][-1])
        print_row(path.stem, known, *(f"{cost:.1f}" for cost in costs), *above)
    print_heading("Set", "Instances", "svrp, mean above", "PyVRP, mean above")
    for group, rows in gaps.items():
        print_row(group, len(rows), *(f"{fmean(side):.2%}" for side in zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
