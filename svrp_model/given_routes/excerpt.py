"""A problem cut down to the legs of some routes, so that nothing else is worked on."""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from svrp_model.evaluator import evaluate
from svrp_model.leg_options import LegOptions
from svrp_model.offered import offered_options
from svrp_model.plan import NO_ROAD_PATH, NO_ROAD_ROW, Plan, RouteChoice, Violation
from svrp_model.problem import Problem

Tour = tuple[int, ...]  # the place numbers of a route's stops


def tours_of(problem: Problem, plan: Plan) -> list[Tour]:
    number = {place_id: place for place, place_id in enumerate(problem.place_ids)}
    return [tuple(number[visit.stop_id] for visit in route.visits) for route in plan.routes]


class Excerpt:
    """`problem` has only the options of these tours, from any depot, and one for each missing road.

    Rows are those of the excerpt until `restore` or `evaluate` turns them back.
    """

    def __init__(self, whole: Problem, tours: Sequence[Tour]) -> None:
        self._places = len(whole.place_ids)
        homes = {whole.home(number) for number in range(len(whole.vehicle_types))}
        pairs = [pair for tour in tours for home in homes for pair in self._pairs(home, tour)]
        tables = {kind.options for kind in whole.vehicle_types}
        cuts = {table: _cut(table, np.unique(pairs).astype(int), self._places) for table in tables}
        self.problem = replace(
            whole,
            vehicle_types=tuple(
                replace(kind, options=cuts[kind.options][0]) for kind in whole.vehicle_types
            ),
        )
        self._source_rows = [cuts[kind.options][1] for kind in whole.vehicle_types]
        self._row_pairs = [_pair(kind.options, self._places) for kind in self.problem.vehicle_types]
        self._offered = []
        for number, kind in enumerate(self.problem.vehicle_types):
            offered = self._source_rows[number] == NO_ROAD_ROW
            offered[offered_options(self.problem, number).row] = True
            self._offered.append(offered | (kind.options.origin == kind.options.destination))

    def _pairs(self, home: int, tour: Tour) -> list[int]:
        return [i * self._places + j for i, j in pairwise((home, *tour, home))]

    def legs(self, vehicle_type: int, tour: Tour) -> list[NDArray[np.int64]]:
        """The rows of each leg."""
        pairs = self._pairs(self.problem.home(vehicle_type), tour)
        firsts = np.searchsorted(self._row_pairs[vehicle_type], pairs)
        ends = np.searchsorted(self._row_pairs[vehicle_type], pairs, side="right")
        return [np.arange(first, end) for first, end in zip(firsts, ends, strict=True)]

    def is_offered(self, vehicle_type: int, rows: NDArray[np.int64]) -> NDArray[np.bool_]:
        return self._offered[vehicle_type][rows]

    def source_rows(self, vehicle_type: int, rows: Iterable[int]) -> tuple[int, ...]:
        return tuple(self._source_rows[vehicle_type][list(rows)].tolist())

    def restore(self, choice: RouteChoice) -> RouteChoice:
        return choice._replace(options=self.source_rows(*choice))

    def evaluate(self, choices: Iterable[RouteChoice]) -> Plan:
        """The plan in the whole problem's rows, with a violation for each missing road."""
        plan = evaluate(self.problem, choices)
        routes = tuple(replace(route, choice=self.restore(route.choice)) for route in plan.routes)
        missing = (
            Violation(
                rule="no_road",
                route=number,
                stop_id=leg.from_id if leg is route.legs[-1] else leg.to_id,
                message=f"has no road from {leg.from_id} to {leg.to_id} for a "
                f"{route.vehicle_type}, so that leg is not costed",
            )
            for number, route in enumerate(routes)
            for leg, row in zip(route.legs, route.choice.options, strict=True)
            if row == NO_ROAD_ROW and leg.from_id != leg.to_id
        )
        return replace(plan, routes=routes, violations=(*missing, *plan.violations))


def _pair(options: LegOptions, places: int) -> NDArray[np.int64]:
    return options.origin.astype(np.int64) * places + options.destination


def _cut(
    options: LegOptions, pairs: NDArray[np.int64], places: int
) -> tuple[LegOptions, NDArray[np.int64]]:
    """The options of `pairs` in order of pair, and the row that each came from."""
    pair = _pair(options, places)
    wanted = np.zeros(places * places, bool)
    wanted[pairs] = True
    rows = np.flatnonzero(wanted[pair])
    missing = np.setdiff1d(pairs, pair[rows])
    order = np.argsort(np.concatenate((pair[rows], missing)), kind="stable")
    stand_ins = {
        "origin": missing // places,
        "destination": missing % places,
        "path": np.full(len(missing), len(options.path_names)),
    }
    columns = {
        name: np.concatenate((getattr(options, name)[rows], stand_ins.get(name, 0 * missing)))[
            order
        ]
        for name in (field.name for field in fields(options) if field.name != "path_names")
    }
    source_rows = np.concatenate((rows, np.full(len(missing), NO_ROAD_ROW)))[order]
    return LegOptions(**columns, path_names=(*options.path_names, NO_ROAD_PATH)), source_rows
