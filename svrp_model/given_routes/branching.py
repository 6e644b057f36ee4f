"""Proves or improves a pick of variants by branch and bound, within a fixed amount of work.

The bound uses |a − b| ≥ s·(a − b) for any s in [−1, 1], with s the sign in the starting pick, which
gives each route its own price of time. What that leaves out is added as routes are fixed.
"""

from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svrp_model.given_routes.selection import Menu, Picks

_MOST_ROUTES = 40
_WORK = 6_000_000  # variants looked at
_WORK_PER_NODE = 1000
_TIE_H = 0.01


class _Open(NamedTuple):
    """The variants still possible for the routes not yet fixed, grouped by route."""

    route: NDArray[np.int64]
    pick: NDArray[np.int64]
    vehicle_type: NDArray[np.int64]
    hours: NDArray[np.float64]
    values: NDArray[np.float64]

    def take(self, which: NDArray[np.bool_]) -> "_Open":
        return _Open(*map(itemgetter(which), self))


def branch(menu: Menu, picks: Picks, cap_prices: NDArray[np.float64]) -> Picks:
    if len(picks) > _MOST_ROUTES:
        return picks
    tree = _Tree(menu, picks, cap_prices)
    sizes = [len(variants.hours) for variants in menu.routes]
    route = np.repeat(np.arange(len(sizes)), sizes)
    vehicle_type = np.concatenate([variants.vehicle_type for variants in menu.routes])
    hours = np.concatenate([variants.hours for variants in menu.routes])
    values = np.concatenate([variants.values for variants in menu.routes])
    values[:, 2] += menu.imbalance_per_h * tree.signs.sum(axis=1)[route] * hours
    pick = np.concatenate([np.arange(size) for size in sizes])
    tree.visit(_Open(route, pick, vehicle_type, hours, values), np.zeros(3), menu.counts, {})
    return tree.best


class _Tree:
    def __init__(self, menu: Menu, picks: Picks, cap_prices: NDArray[np.float64]) -> None:
        excess, objective = menu.rank(picks)
        hours = menu.picked("hours", picks)
        self.menu, self.best, self.work = menu, picks, 0
        self.target = np.inf if excess else objective - 1e-9 * objective
        self.signs = np.clip((hours[:, None] - hours) / _TIE_H, -1, 1)
        # Within the caps, the objective is at least itself plus prices · (values − caps).
        self.weights = menu.weights + cap_prices
        self.rebate = cap_prices[cap_prices > 0] @ menu.caps[cap_prices > 0]

    def visit(
        self,
        left: _Open,
        values: NDArray[np.float64],
        spare: NDArray[np.int64],
        fixed: dict[int, int],
    ) -> None:
        self.work += _WORK_PER_NODE + len(left.route)
        unfixed = len(self.best) - len(fixed)
        if unfixed == 1:
            self._finish(left, values, fixed)
            return
        sizes = np.bincount(left.route)
        if np.count_nonzero(sizes) < unfixed:
            return
        bounds = self._bounds(left, values, sizes[sizes > 0])
        hopeful = bounds < self.target
        left, bounds = left.take(hopeful), bounds[hopeful]
        routes, sizes = np.unique(left.route, return_counts=True)
        if len(routes) < unfixed:
            return
        route = routes[sizes.argmin()]
        own = np.flatnonzero(left.route == route)
        for at in own[bounds[own].argsort(kind="stable")]:
            if bounds[at] >= self.target or self.work > _WORK:
                return
            still_spare = spare - (np.arange(len(spare)) == left.vehicle_type[at])
            rest = left.take((left.route != route) & (still_spare[left.vehicle_type] > 0))
            ahead_h = left.hours[at] - rest.hours
            left_out_h = np.abs(ahead_h) - self.signs[route, rest.route] * ahead_h
            rest.values[:, 2] += self.menu.imbalance_per_h * left_out_h
            self.visit(rest, values + left.values[at], still_spare, fixed | {route: left.pick[at]})

    def _bounds(
        self, left: _Open, values: NDArray[np.float64], sizes: NDArray[np.int64]
    ) -> NDArray[np.float64]:
        """For each variant, the least objective of a plan within the caps that uses it."""
        scales = np.column_stack((np.eye(3), self.menu.weights, self.weights))
        scores = left.values @ scales
        least = np.minimum.reduceat(scores, sizes.cumsum() - sizes)
        totals = values @ scales + least.sum(axis=0) + scores - least.repeat(sizes, axis=0)
        bounds = np.maximum(totals[:, 3], totals[:, 4] - self.rebate)
        return np.where((totals[:, :3] <= self.menu.caps).all(axis=1), bounds, np.inf)

    def _finish(self, left: _Open, values: NDArray[np.float64], fixed: dict[int, int]) -> None:
        totals = values + left.values
        costs = np.where((totals <= self.menu.caps).all(axis=1), totals @ self.menu.weights, np.inf)
        if costs.min(initial=np.inf) < self.target:
            at = costs.argmin()
            picks = fixed | {left.route[at]: left.pick[at]}
            self.best = np.array([picks[route] for route in range(len(picks))])
            self.target = costs[at] - 1e-9 * abs(costs[at])
