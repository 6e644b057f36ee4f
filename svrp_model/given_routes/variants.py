"""The ways worth driving one course, by a dynamic programme over labels, leg by leg.

A label is dropped only where another is sure to do as well in any plan. If more are left than the
width allows, the best in each slice of time is kept, and the result is no longer sure to be exact.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from svrp_model.evaluator import TIME_TOLERANCE_S
from svrp_model.given_routes.course import Course, Stage
from svrp_model.padding import balance_counts, least_cost_per_h
from svrp_model.problem import Problem

# A label's rivals are nearly always close to it in time, and missing one only keeps a spare label.
_RIVALS = 64


class Variants(NamedTuple):
    """`values` has a column for each objective, imbalance aside. `rows` has one for each leg."""

    vehicle_type: NDArray[np.int64]
    hours: NDArray[np.float64]
    values: NDArray[np.float64]
    rows: NDArray[np.int64]


class Guide(NamedTuple):
    """A guess at what money, carbon and an hour on this route add to the whole plan's cost."""

    money: float
    co2_kg: float
    hour: float


class _Labels(NamedTuple):
    """Partial routes, as they stand on leaving a stop."""

    time_s: NDArray[np.float64]  # having left the depot at the start of the shift
    busy_s: NDArray[np.float64]  # driving and serving
    leave_s: NDArray[np.float64]  # the latest that it could have left the depot instead
    money: NDArray[np.float64]
    co2_kg: NDArray[np.float64]

    def take(self, which: NDArray[np.int64]) -> "_Labels":
        return _Labels(*(column[which] for column in self))


def joined(parts: list[Variants]) -> Variants:
    return Variants._make(map(np.concatenate, zip(*parts, strict=True)))


def variants_of(
    problem: Problem, course: Course, *, routes: int, width: int, guide: Guide
) -> tuple[Variants, bool]:
    """The variants, and whether they are sure to hold the best.

    `routes` counts the plan's routes, `width` limits the labels tried on a leg, and `guide`
    decides what is kept when that limit binds.
    """
    stages = [
        _worthwhile(problem, routes, stage, may_wait=number < course.waiting_stages)
        for number, stage in enumerate(course.stages)
    ]
    leave_by_s, carefree_s = _leave_by_s(stages, 0), _leave_by_s(stages, -1)
    shift = problem.shift
    start = (shift.start_s, 0.0, shift.start_s + shift.max_delay_s, 0.0, 0.0)
    labels = _Labels._make(np.array([value]) for value in start)
    flexible = shift.max_delay_s > 0 and course.waiting_stages > 0
    trail, exact = [], True
    for number, stage in enumerate(stages):
        labels, in_time = _extended(labels, stage)
        kept = np.flatnonzero(in_time & (labels.time_s <= leave_by_s[number]))
        kept = kept[np.argsort(labels.time_s[kept], kind="stable")]
        may_wait = flexible or number + 1 < course.waiting_stages
        kept = kept[_unbeaten(_criteria(problem, routes, labels.take(kept), may_wait, flexible))]
        if not (flexible or problem.objective.caps):
            kept = kept[~_needlessly_quick(problem, routes, labels.take(kept), carefree_s[number])]
        room = max(2, width // len(stages[min(number + 1, len(stages) - 1)].rows))
        if len(kept) > room:
            kept, exact = kept[_thinned(problem, labels.take(kept), room, guide)], False
        labels = labels.take(kept)
        trail.append(kept)
    return _finished(problem, course.vehicle_type, labels, _rows(stages, trail)), exact


def _leave_by_s(stages: list[Stage], option: int) -> list[float]:
    """The last time to leave the end of each stage if every later leg takes this option."""
    limits_s = [np.inf]
    for stage in stages[:0:-1]:
        begin_by_s = min(stage.latest_s + TIME_TOLERANCE_S / 2, limits_s[-1] - stage.service_s)
        in_time = begin_by_s >= stage.earliest_s
        limits_s.append(begin_by_s - stage.drive_s[option] if in_time else -np.inf)
    return limits_s[::-1]


def _worthwhile(problem: Problem, routes: int, stage: Stage, *, may_wait: bool) -> Stage:
    alone = _Labels(stage.drive_s, stage.drive_s, 0 * stage.drive_s, stage.money, stage.co2_kg)
    kept = _unbeaten(_criteria(problem, routes, alone, may_wait, flexible=False))
    rows, drive_s, money, co2_kg = stage.rows, stage.drive_s, stage.money, stage.co2_kg
    return Stage(rows[kept], drive_s[kept], money[kept], co2_kg[kept], *stage[4:])


def _extended(labels: _Labels, stage: Stage) -> tuple[_Labels, NDArray[np.bool_]]:
    """Each label by each option, numbered option * labels + label, and which are in time."""

    def each(by_option: NDArray[np.float64], by_label: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.add.outer(by_option, by_label).ravel()

    begin_s = np.maximum(each(stage.drive_s, labels.time_s), stage.earliest_s)
    busy_s = each(stage.drive_s, labels.busy_s)
    leave_s = np.minimum(np.tile(labels.leave_s, len(stage.rows)), stage.latest_s - busy_s)
    extended = _Labels(
        time_s=begin_s + stage.service_s,
        busy_s=busy_s + stage.service_s,
        leave_s=leave_s,
        money=each(stage.money, labels.money),
        co2_kg=each(stage.co2_kg, labels.co2_kg),
    )
    return extended, begin_s <= stage.latest_s + TIME_TOLERANCE_S * 0.6


def _cost(problem: Problem, labels: _Labels) -> NDArray[np.float64]:
    goal = problem.objective
    return goal.financial * labels.money + goal.environmental * labels.co2_kg


def _criteria(
    problem: Problem, routes: int, labels: _Labels, may_wait: bool, flexible: bool
) -> NDArray[np.float64]:
    """Columns such that a label no higher than another in all of them ends up no worse."""
    goal = problem.objective
    # The duration rises with each of these, and by no more than they do.
    clocks_s = [labels.time_s, labels.busy_s, -labels.leave_s] if flexible else [labels.time_s]
    # Time saved may be lost again in waiting, and then saves no wages.
    floor_per_h = min(least_cost_per_h(problem, routes), 0 if may_wait else np.inf)
    columns = [_cost(problem, labels) + floor_per_h / 3600 * sum(clocks_s), *clocks_s]
    if goal.max_financial is not None:
        wage_per_s = 0 if may_wait else problem.prices.wage_per_h / 3600
        columns.append(labels.money + wage_per_s * labels.time_s)
    if goal.max_environmental is not None:
        columns.append(labels.co2_kg)
    if goal.max_social is not None and balance_counts(problem, routes):
        columns += [-clock_s for clock_s in clocks_s]
    return np.column_stack(columns)


@njit(cache=True, nogil=True)
def _no_higher(criteria: NDArray[np.float64], one: int, other: int) -> bool:
    for column in range(criteria.shape[1]):
        if criteria[one, column] > criteria[other, column]:
            return False
    return True


@njit(cache=True, nogil=True)
def _unbeaten(criteria: NDArray[np.float64]) -> NDArray[np.int64]:
    """Of rows in order of time, those that no recent row beats."""
    kept, size = np.empty(len(criteria), np.int64), 0
    for row in range(len(criteria)):
        for rival in range(size - 1, max(size - _RIVALS, 0) - 1, -1):
            if _no_higher(criteria, kept[rival], row):
                break
        else:
            while size and _no_higher(criteria, row, kept[size - 1]):
                size -= 1
            kept[size] = row
            size += 1
    return kept[:size]


def compile_kernels() -> None:
    _unbeaten(np.zeros((1, 1)))


def _needlessly_quick(
    problem: Problem, routes: int, labels: _Labels, carefree_s: float
) -> NDArray[np.bool_]:
    """Labels beaten by a later one that no window can hurry, even at the dearest price of time."""
    goal, prices, social = problem.objective, problem.prices, problem.social
    ceiling_per_h = goal.financial * (prices.wage_per_h + prices.overtime_per_h)
    ceiling_per_h += goal.social * (social.overtime_per_h + social.imbalance_per_h * (routes - 1))
    cost = _cost(problem, labels) + ceiling_per_h / 3600 * labels.time_s
    carefree = np.where(labels.time_s <= carefree_s, cost, np.inf)
    return np.minimum.accumulate(carefree[::-1])[::-1] < cost


def _thinned(problem: Problem, labels: _Labels, room: int, guide: Guide) -> NDArray[np.int64]:
    """The quickest label, and the best of each slice of time by cost and by whatever is capped."""
    goal, time_s, hours = problem.objective, labels.time_s, labels.busy_s / 3600
    cost = guide.money * labels.money + guide.co2_kg * labels.co2_kg
    rankings = [cost + guide.hour * time_s / 3600]
    if problem.shift.max_delay_s > 0:
        rankings.append(cost + guide.hour * hours)
    if goal.max_financial is not None:
        rankings.append(labels.money + problem.prices.wage_per_h * hours)
    if goal.max_environmental is not None:
        rankings.append(labels.co2_kg)
    edges_s = np.linspace(time_s[0], time_s[-1], max(1, room // len(rankings)), endpoint=False)
    firsts = np.unique(time_s.searchsorted(edges_s))
    sizes = np.diff(firsts, append=len(time_s))
    kept = np.arange(len(time_s)) == 0
    for ranking in rankings:
        best = np.flatnonzero(ranking == np.minimum.reduceat(ranking, firsts).repeat(sizes))
        kept[best[best.searchsorted(firsts)]] = True
    return np.flatnonzero(kept)


def _rows(stages: list[Stage], trail: list[NDArray[np.int64]]) -> NDArray[np.int64]:
    """Follows each final label back to the depot."""
    rows = np.empty((len(trail[-1]), len(stages)), np.int64)
    label = np.arange(len(rows))
    for number in reversed(range(len(stages))):
        option, label = np.divmod(trail[number][label], len(trail[number - 1]) if number else 1)
        rows[:, number] = stages[number].rows[option]
    return rows


def _finished(
    problem: Problem, vehicle_type: int, labels: _Labels, rows: NDArray[np.int64]
) -> Variants:
    shift, prices = problem.shift, problem.prices
    hours = np.maximum(labels.busy_s, labels.time_s - np.maximum(labels.leave_s, shift.start_s))
    hours /= 3600
    overtime_h = np.maximum(0, hours - shift.regular_s / 3600)
    money = labels.money + prices.wage_per_h * hours + prices.overtime_per_h * overtime_h
    money += problem.vehicle_types[vehicle_type].fixed_cost
    values = np.column_stack((money, labels.co2_kg, problem.social.overtime_per_h * overtime_h))
    return Variants(np.full(len(rows), vehicle_type), hours, values, rows)
