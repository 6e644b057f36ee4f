"""The best vehicle, roads and speeds for routes whose stops and order are fixed.

The answer depends on the problem and the routes alone, never on the clock or on earlier choices, so
that costing a polished plan's own routes gives its cost back.
"""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from svrp_model.evaluator import evaluate
from svrp_model.given_routes.branching import branch
from svrp_model.given_routes.course import Course, course_of
from svrp_model.given_routes.excerpt import Excerpt, Tour, tours_of
from svrp_model.given_routes.selection import Menu, Picks, descend
from svrp_model.given_routes.variants import Guide, Variants, compile_kernels, joined, variants_of
from svrp_model.padding import balance_counts
from svrp_model.plan import Plan, RouteChoice
from svrp_model.problem import Problem

# Labels tried in a pass over all legs, and the least and most on one leg.
_LABELS, _LEAST_WIDTH, _MOST_WIDTH = 2_000_000, 300, 200_000
# Worse than an overloaded or late route, but not than a missing road: see `Course.fault`.
_EXTRA_VEHICLE_FAULT = 5


class _Request(NamedTuple):
    tour: Tour
    vehicle_types: tuple[int, ...]


def cost_routes(problem: Problem, routes: Sequence[tuple[str | None, Sequence[str]]]) -> Plan:
    """Costs routes given as (vehicle type name, stop ids in order), and lists what they break.

    A route whose type is None gets the best one that the fleet allows. A route that cannot be on
    time is as little late as it can be, and a leg with no road is costed at nothing.
    """
    places = {stop.id: place for place, stop in enumerate(problem.stops, len(problem.depots))}
    types: dict[str | None, tuple[int, ...]] = {
        kind.name: (number,) for number, kind in enumerate(problem.vehicle_types)
    }
    types[None] = tuple(range(len(types)))
    requests = []
    for number, (name, stop_ids) in enumerate(routes, 1):
        if name not in types:
            raise ValueError(f"route {number}: there is no vehicle type {name}")
        if unknown := [str(stop_id) for stop_id in stop_ids if stop_id not in places]:
            raise ValueError(f"route {number}: there is no stop {', '.join(unknown)}")
        if not stop_ids:
            raise ValueError(f"route {number} has no stops")
        requests.append(_Request(tuple(places[stop_id] for stop_id in stop_ids), types[name]))
    return _best_plan(problem, requests, math.inf)


def polish(
    problem: Problem, choices: Sequence[RouteChoice], *, time_limit_s: float
) -> tuple[RouteChoice, ...]:
    """The same routes as `cost_routes` would drive them, unless that is worse or takes too long."""
    compile_kernels()
    deadline_s = time.monotonic() + time_limit_s
    plan = evaluate(problem, choices)
    any_type = tuple(range(len(problem.vehicle_types)))
    requests = [_Request(tour, any_type) for tour in tours_of(problem, plan)]
    try:
        polished = _best_plan(problem, requests, deadline_s)
    except TimeoutError:
        return plan.choices
    no_dearer = polished.costs.objective <= plan.costs.objective
    better = not polished.violations and (no_dearer or plan.violations)
    return polished.choices if better else plan.choices


def _best_plan(problem: Problem, requests: list[_Request], deadline_s: float) -> Plan:
    if not requests:
        return evaluate(problem, ())
    excerpt = Excerpt(problem, [request.tour for request in requests])
    order = sorted(range(len(requests)), key=requests.__getitem__)
    courses = [
        [course_of(excerpt, number, requests[at].tour) for number in requests[at].vehicle_types]
        for at in order
    ]
    choices = _Chooser(excerpt.problem, courses, deadline_s).choose()
    return excerpt.evaluate(choices[at] for at in np.argsort(order))


class _Chooser:
    """`courses` has, for each route, a course for each vehicle type that may drive it."""

    def __init__(self, problem: Problem, courses: list[list[Course]], deadline_s: float) -> None:
        self.problem, self.courses, self.deadline_s = problem, courses, deadline_s
        self.counts = np.array([kind.count for kind in problem.vehicle_types], np.int64)

    def choose(self) -> list[RouteChoice]:
        problem, goal = self.problem, self.problem.objective
        width = self._width([course for courses in self.courses for course in courses])
        guide = Guide(
            goal.financial, goal.environmental, goal.financial * problem.prices.wage_per_h
        )
        found = [
            {c.vehicle_type: self._variants(c, width, guide) for c in courses}
            for courses in self.courses
        ]
        menu, picks = self._assign([{t: v for t, (v, _) in by_type.items()} for by_type in found])
        picks, cap_prices = descend(menu, picks)
        if not all(exact for by_type in found for _, exact in by_type.values()):
            menu = self._repriced(menu, picks, menu.weights + cap_prices)
            self._check_time()
            picks, cap_prices = descend(menu, picks)
        if goal.caps or balance_counts(problem, len(picks)):
            self._check_time()
            picks = branch(menu, picks, cap_prices)
        return [
            RouteChoice(int(variants.vehicle_type[pick]), tuple(variants.rows[pick].tolist()))
            for variants, pick in zip(menu.routes, picks, strict=True)
        ]

    def _check_time(self) -> None:
        if time.monotonic() > self.deadline_s:
            raise TimeoutError

    @staticmethod
    def _width(courses: list[Course]) -> int:
        legs = sum(len(course.stages) for course in courses)
        return min(max(_LABELS // legs, _LEAST_WIDTH), _MOST_WIDTH)

    def _variants(self, course: Course, width: int, guide: Guide) -> tuple[Variants, bool]:
        self._check_time()
        return variants_of(self.problem, course, routes=len(self.courses), width=width, guide=guide)

    def _assign(self, found: list[dict[int, Variants]]) -> tuple[Menu, Picks]:
        """Gives routes the types that break least and then cost least, balance and caps aside."""
        weights = Menu.of(self.problem, [], self.counts).weights
        costs, faults = np.zeros((2, len(found), len(self.counts)))
        faults[:] = np.inf
        for route, courses in enumerate(self.courses):
            for course in courses:
                at = route, course.vehicle_type
                costs[at] = (found[route][course.vehicle_type].values @ weights).min()
                faults[at] = course.fault
        types = _assignment(costs, faults, self.counts)
        counts = np.maximum(self.counts, np.bincount(types, minlength=len(self.counts)))
        # A route may change later to any type that breaks no more than its own.
        allowed = (faults <= faults[np.arange(len(types)), types, None]) & (counts > 0)
        routes = [
            joined([by_type[number] for number in np.flatnonzero(row).tolist()])
            for by_type, row in zip(found, allowed, strict=True)
        ]
        picks = [
            np.where(variants.vehicle_type == own, variants.values @ weights, np.inf).argmin()
            for variants, own in zip(routes, types, strict=True)
        ]
        return Menu.of(self.problem, routes, counts), np.array(picks)

    def _repriced(self, menu: Menu, picks: Picks, weights: NDArray[np.float64]) -> Menu:
        """Adds the variants found when each route knows what an hour costs it in this plan."""
        problem = self.problem
        hours, types = menu.picked("hours", picks), menu.picked("vehicle_type", picks)
        over = hours > problem.shift.regular_s / 3600
        lead = np.sign(hours[:, None] - hours).sum(axis=1)
        money = problem.prices.wage_per_h + problem.prices.overtime_per_h * over
        social = problem.social.overtime_per_h * over + problem.social.imbalance_per_h * lead
        guides = [
            Guide(weights[0], weights[1], hour) for hour in weights[0] * money + weights[2] * social
        ]
        courses = [
            next(course for course in courses if course.vehicle_type == own)
            for courses, own in zip(self.courses, types, strict=True)
        ]
        width = self._width(courses)
        routes = [
            joined([variants, self._variants(course, width, guide)[0]])
            for variants, course, guide in zip(menu.routes, courses, guides, strict=True)
        ]
        return Menu.of(problem, routes, menu.counts)


def _assignment(
    costs: NDArray[np.float64], faults: NDArray[np.float64], counts: NDArray[np.int64]
) -> NDArray[np.int64]:
    """A type for each route. Each has a vehicle of its own outside the fleet, at one more fault."""
    fault_price = 1000 * (1 + costs.max(axis=1).sum())
    scores = costs + fault_price * faults
    vehicles = np.repeat(np.arange(len(counts)), np.minimum(counts, len(costs)))
    extra = np.full((len(costs),) * 2, np.inf)
    np.fill_diagonal(extra, scores.min(axis=1) + fault_price * _EXTRA_VEHICLE_FAULT)
    _, taken = linear_sum_assignment(np.hstack((scores[:, vehicles], extra)))
    return np.concatenate((vehicles, scores.argmin(axis=1)))[taken]
