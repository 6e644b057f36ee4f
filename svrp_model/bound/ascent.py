"""A cheap bound for any size: each stop pays its share of the cheapest walk through it.

Prizes on the stops are tuned by subgradient ascent over a few legs for each stop. Only a pass over
all legs gives a bound, and the legs that it uses join the few.

The last prize is for a route. A plan earns it at least as often as its load needs vehicles.
"""

import math
from typing import NamedTuple

import numpy as np

from svrp_model.bound.cuts import vehicles_needed
from svrp_model.bound.kernel import Flags, Floats, Ints
from svrp_model.bound.ledger import Ledger
from svrp_model.bound.outline import Outline, outline_of, sizes_and_rooms
from svrp_model.bound.walks import (
    Legs,
    Through,
    empty_halves,
    fill_halves,
    join_halves,
    legs_into,
    trace_walks,
)
from svrp_model.bound.watch import Watch
from svrp_model.problem import Problem

_MOST_LEGS = 30_000_000  # of all types together
_MOST_CELLS = 3_000_000  # sizes times stops
_LEGS_PER_S = 3e8  # a cautious rate for a pass, which sets how fine the sizes are
_NEIGHBOURS = 10
_ROUNDS = 12
_SETTLED = 1e-3
_STEPS_PER_ROUND = 40
_MOMENTUM = 0.7
_ROUNDING = 1e-9

Sides = list[tuple[Legs, Legs]]  # by type: the legs into and out of each stop


class Shares(NamedTuple):
    total: float
    slope: Floats  # of the total, in each prize
    by_stop: Floats


def ascend(problem: Problem, ledger: Ledger, watch: Watch, budget_s: float) -> Floats | None:
    """Report bounds to the ledger for about `budget_s` at most. Returns the stops' last shares."""
    types = [number for number, kind in enumerate(problem.vehicle_types) if kind.count]
    stops, leave_at_s = len(problem.stops), watch.remaining_s - budget_s
    if len(types) * stops**2 > _MOST_LEGS:
        return None
    outlines = []
    for number in types:
        watch.check()
        outlines.append(outline_of(problem, number))
    penalty = problem.objective.unserved_penalty
    penalty = math.inf if penalty is None else penalty
    entries = [outline.cost[:, :-1].min(axis=0) for outline in outlines]
    prize = np.minimum(penalty, np.min(entries, axis=0).astype(float))
    overloaded = outlines[0].demand_kg.sum() > (1 + _ROUNDING) * sum(
        problem.vehicle_types[number].count * outline.capacity_kg
        for number, outline in zip(types, outlines, strict=True)
    )
    if overloaded and penalty == math.inf:
        prize[:] = math.inf
    ledger.proved(float(prize.sum()) * (1 - _ROUNDING))

    affordable = budget_s * _LEGS_PER_S / (4 * len(types) * stops**2)
    size, rooms = sizes_and_rooms(outlines, int(np.clip(affordable, 32, 600)))
    if not np.isfinite(prize).all() or max(rooms) * stops > _MOST_CELLS:
        return None
    walker, prize = _Walker(outlines, size, rooms, penalty, watch), np.append(prize, 0.0)
    last, pace = -math.inf, 1.0
    for _ in range(_ROUNDS):
        began_s = watch.remaining_s
        prize, pace = walker.climb(prize, pace, until_s=(began_s + leave_at_s) / 2)
        bound, _, by_stop = walker.shares(prize)
        ledger.proved(bound * (1 - _ROUNDING) - _ROUNDING * float(np.abs(prize).sum()))
        out_of_time = watch.remaining_s - (began_s - watch.remaining_s) < leave_at_s
        if out_of_time or bound >= ledger.cutoff() or abs(bound - last) < _SETTLED * abs(bound):
            break
        last = bound
    return by_stop if math.isfinite(bound) else None


class _Walker:
    def __init__(
        self, outlines: list[Outline], size: Ints, rooms: list[int], penalty: float, watch: Watch
    ) -> None:
        self._outlines, self._size, self._rooms = outlines, size, rooms
        self._penalty, self._watch = penalty, watch
        self._least_routes = _least_routes(outlines, size, rooms) if penalty == math.inf else 0
        self._few = np.zeros(outlines[0].cost.shape, np.bool_)
        for outline in outlines:
            self._keep_nearest(outline)
        self._all = self._sides(np.ones_like(self._few))

    def shares(self, prize: Floats) -> Shares:
        """Over all legs, so that their total is a bound."""
        return self._shares(self._all, prize)

    def climb(self, prize: Floats, pace: float, until_s: float) -> tuple[Floats, float]:
        """Better prizes for the few legs, and the pace to go on at."""
        sides, best, best_prize = self._sides(self._few), -math.inf, prize
        direction = np.zeros_like(prize)
        scale = np.full(len(prize), 1 / len(self._size))
        scale[-1] = self._least_routes**-1.5 if self._least_routes else 0.0
        for _ in range(_STEPS_PER_ROUND):
            shares = self._shares(sides, prize)
            if not math.isfinite(shares.total):
                break
            pace *= 1.05 if shares.total > best else 0.93
            if shares.total > best:
                best, best_prize = shares.total, prize
            direction = _MOMENTUM * direction + (1 - _MOMENTUM) * shares.slope
            prize = prize + pace * 0.05 * abs(best) * scale * direction.clip(-2, 2)
            prize[-1] = max(0.0, prize[-1])
            if self._watch.remaining_s < until_s:
                break
        return best_prize, pace

    def _keep_nearest(self, outline: Outline) -> None:
        count = min(_NEIGHBOURS, len(self._size))
        for cost, few in ((outline.cost, self._few), (outline.cost.T, self._few.T)):
            for node, row in enumerate(cost):
                few[node, np.argpartition(row, count)[:count]] = True
            self._watch.check()

    def _sides(self, kept: Flags) -> Sides:
        sides = []
        for outline in self._outlines:
            sides.append((legs_into(outline.cost, kept), legs_into(outline.cost.T, kept.T)))
            self._watch.check()
        return sides

    def _shares(self, sides: Sides, prizes: Floats) -> Shares:
        size, stops, walks = self._size, len(self._size), []
        prize, route_prize = prizes[:-1], prizes[-1]
        for (into, out_of), room in zip(sides, self._rooms, strict=True):
            start, end = empty_halves(room, stops), empty_halves(room, stops)
            home = out_of._replace(depot_cost=out_of.depot_cost - route_prize)
            for legs, halves in ((into, start), (home, end)):
                fill_halves(legs, size, prize, halves, self._watch.halt)
            self._watch.check()
            through = Through(np.empty(stops), np.zeros((stops, 2, 2), np.int64))
            join_halves(start, end, size, prize, through)
            walks.append((start, end, through))
        ratios = np.array([through.ratio for _, _, through in walks])
        share = prize + size * ratios.min(axis=0)
        served, visits, routes = share < self._penalty, np.zeros(stops), 0.0
        for number, (start, end, through) in enumerate(walks):
            wanted = served & (ratios.argmin(axis=0) == number)
            arrivals = np.zeros_like(self._few)
            trace_walks(start, 0, size, through, wanted, visits, arrivals)
            trace_walks(end, 1, size, through, wanted, visits, self._few)
            routes += (size[wanted] / (through.halves[:, :, 1].sum(axis=1) - size)[wanted]).sum()
            if sides is self._all:
                self._few |= arrivals.T
        share = np.minimum(share, self._penalty)
        total = float(share.sum() + route_prize * self._least_routes)
        return Shares(total, np.append(served - visits, self._least_routes - routes), share)


def _least_routes(outlines: list[Outline], size: Ints, rooms: list[int]) -> int:
    """How many vehicles all the stops need, if each were of the largest type."""
    share = outlines[0].demand_kg / max(outline.capacity_kg for outline in outlines)
    by_load = int(vehicles_needed(np.ones(len(share), np.bool_), share))
    return max(by_load, math.ceil(size.sum() / max(1, *rooms)))
