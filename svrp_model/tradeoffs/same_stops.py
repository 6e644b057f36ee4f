"""Holds a curve to one set of stops, lest it cut carbon or hours by leaving orders behind."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from svrp_model.plan import Plan, RouteChoice
from svrp_model.problem import Problem


class SameStops:
    """`problem` has just the stops that a plan serves, and must serve them all."""

    def __init__(self, whole: Problem, plan: Plan) -> None:
        self.problem = replace(whole, objective=replace(whole.objective, unserved_penalty=None))
        self._rows = None
        if not plan.unserved:
            return
        left_out = {stop.stop_id for stop in plan.unserved}
        kept = np.array([place_id not in left_out for place_id in whole.place_ids])
        number = (kept.cumsum() - 1).astype(np.int32)
        rows, tables = {}, {}
        for table in {kind.options for kind in whole.vehicle_types}:
            rows[table] = np.flatnonzero(kept[table.origin] & kept[table.destination])
            part = table.take(rows[table])
            tables[table] = replace(
                part, origin=number[part.origin], destination=number[part.destination]
            )
        self._rows = [rows[kind.options] for kind in whole.vehicle_types]
        self.problem = replace(
            self.problem,
            stops=tuple(stop for stop in whole.stops if stop.id not in left_out),
            vehicle_types=tuple(
                replace(kind, options=tables[kind.options]) for kind in whole.vehicle_types
            ),
        )

    def inward(self, choices: Iterable[RouteChoice]) -> tuple[RouteChoice, ...]:
        """The whole problem's routes in the rows of `problem`."""
        if self._rows is None:
            return tuple(choices)
        return tuple(
            RouteChoice(kind, tuple(self._rows[kind].searchsorted(rows).tolist()))
            for kind, rows in choices
        )

    def outward(self, choices: Iterable[RouteChoice]) -> tuple[RouteChoice, ...]:
        if self._rows is None:
            return tuple(choices)
        return tuple(
            RouteChoice(kind, tuple(self._rows[kind][list(rows)].tolist()))
            for kind, rows in choices
        )
