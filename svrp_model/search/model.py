"""Turns a problem into the arrays that the kernels read, and plans into steps and back."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from svrp_model.offered import Offered, offered_options
from svrp_model.plan import RouteChoice
from svrp_model.problem import Problem
from svrp_model.reach import place_table
from svrp_model.search import records
from svrp_model.search.arcs import fill_arcs
from svrp_model.search.records import NEVER_S, Floats, Integers, Model, Records

NEIGHBOURS = 120
OBJECTIVES = ("financial", "environmental", "social")
_CAP_SLIP = 5e-7  # half of what the evaluator allows


class Tables:
    """A problem as a `Model`, with what is needed to translate plans and to change its prices."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        size = len(problem.place_ids)
        kinds, self._leaders = _kinds(problem)
        first, options, self._rows = _options([offered_options(problem, k) for k in self._leaders])
        self.model = Model(
            places=_places(problem),
            kinds=kinds,
            first=first,
            options=options,
            arcs=np.zeros((len(self._leaders), size, size), records.ARC),
            near=np.zeros((size, min(NEIGHBOURS, len(problem.stops))), np.int64),
            rules=_rules(problem),
            guide=np.zeros(1, records.GUIDE),
        )
        self.steer(np.zeros(3))
        self._leg_share = self._find_neighbours() / self._driving_cost
        guide = self.model.guide[0]
        self._unfair_cost = 60 * float(guide["imbalance_second"] + guide["overtime_second"] / 10)

    @property
    def leg_cost(self) -> float:
        """The cost of a typical short leg, or of a minute's unfairness if that is more."""
        return max(self._leg_share * self._driving_cost, self._unfair_cost)

    def steer(self, fines: Floats) -> None:
        """Price the guide with these additions to the three weights, and redo the arcs."""
        model, rules, guide = self.model, self.model.rules[0], self.model.guide[0]
        money, carbon, social = fines + [rules[name] for name in OBJECTIVES]
        if money == carbon == 0:
            money = 1e-6  # else every option and position would look alike
        guide["money"], guide["second"] = money, money * rules["wage_per_s"]
        self.steer_social(social - rules["social"])
        model.kinds["fuel_price"] = (
            money * rules["fuel_per_l"] + carbon * model.kinds["co2_kg_per_l"]
        )
        guide["gap_cost"] = 1e3 * self._dearest_trip(money, carbon, social)
        gained_s, extra, usual, saved = np.sum([fill_arcs(model, k) for k in self._leaders], axis=0)
        self._driving_cost = float(usual) or 1.0
        if rules["must_serve"]:
            rules["absence_cost"] = 3 * guide["gap_cost"]
        guide["hurry_second"] = extra / gained_s if gained_s else 0.0
        guide["dawdle_share"] = saved / usual if usual else 0.0
        guide["has_choice"] = np.diff(model.first).max() > 1
        guide["is_timed"] = guide["has_choice"] or any(
            rules[name] for name in rules.dtype.names if name.endswith("_per_s")
        )

    def steer_social(self, fine: float) -> None:
        """As `steer`, for the one weight on which no arc depends."""
        rules, guide = self.model.rules[0], self.model.guide[0]
        social = rules["social"] + fine
        guide["imbalance_second"] = social * rules["imbalance_per_s"]
        guide["overtime_second"] = (
            guide["money"] * rules["overtime_per_s"] + social * rules["social_overtime_per_s"]
        )

    def _dearest_trip(self, money: float, carbon: float, social: float) -> float:
        """About the most that one more stop can add to a plan, at these weights."""
        places, kinds, options = self.model.places, self.model.kinds, self.model.options
        rules = self.model.rules[0]
        fuel_l = 2 * (
            options["fuel_l"].max() + kinds["capacity_kg"].max() * options["fuel_l_per_kg"].max()
        )
        duration_s = (
            2 * options["drive_s"].max() + (places["earliest_s"] + places["service_s"]).max()
        )
        financial = (
            kinds["fixed_cost"].max() + 2 * options["charge"].max() + rules["fuel_per_l"] * fuel_l
        )
        financial += (rules["wage_per_s"] + rules["overtime_per_s"]) * duration_s
        unfair = (
            rules["social_overtime_per_s"] + rules["imbalance_per_s"] * kinds["count"].sum()
        ) * duration_s
        return (
            float(
                money * financial + carbon * kinds["co2_kg_per_l"].max() * fuel_l + social * unfair
            )
            or 1.0
        )

    def _find_neighbours(self) -> float:
        """Fill in each stop's neighbours and remoteness. Returns a typical short leg's cost."""
        model, depots = self.model, len(self.problem.depots)
        places, gap_cost = model.places, np.float32(model.guide["gap_cost"][0])
        serving = (model.guide["second"][0] * places["service_s"]).astype(np.float32)
        out = model.arcs["out_cost"].min(axis=0)
        cost = out - serving
        places["remoteness"] = cost[model.kinds["home"]].min(axis=0)
        apart = np.minimum(cost, cost.T)[depots:, depots:]
        np.fill_diagonal(apart, -np.inf)
        nearest = np.argpartition(apart, model.near.shape[1] - 1, axis=1)[:, :NEIGHBOURS]
        order = np.argsort(np.take_along_axis(apart, nearest, axis=1), axis=1, kind="stable")
        model.near[depots:] = np.take_along_axis(nearest, order, axis=1) + depots
        short = np.sort(cost[depots:], axis=1)[:, 1:11]
        short = short[(short > 1e-9 * gap_cost) & (short < gap_cost / 2)]
        return float(short.mean()) if short.size else 1e-4 * float(gap_cost)

    def choices(self, steps: Records) -> tuple[RouteChoice, ...]:
        return tuple(
            RouteChoice(int(route["kind"][0]), tuple(self._rows[route["option"]].tolist()))
            for route in self.split(steps)
        )

    def split(self, steps: Records) -> list[Records]:
        """A plan's routes."""
        return np.split(steps, np.flatnonzero(steps["place"] < len(self.problem.depots)) + 1)[:-1]

    def steps(self, choices: Iterable[RouteChoice]) -> Records:
        """An option that is not offered gives way to the slowest offered one that is as quick."""
        size, steps = len(self.model.places), []
        for kind, rows in choices:
            given, first = (
                self.problem.vehicle_types[kind].options,
                self.model.first[self.model.kinds["table"][kind]],
            )
            for row in rows:
                pair = int(given.origin[row]) * size + int(given.destination[row])
                offered = np.arange(first[pair], first[pair + 1])
                same = offered[self._rows[offered] == row]
                as_quick = offered[self.model.options["drive_s"][offered] <= given.drive_s[row]]
                steps.append((kind, given.destination[row], (same if len(same) else as_quick)[-1]))
        return np.array(steps, records.STEP)


def _places(problem: Problem) -> Records:
    places = np.zeros(len(problem.place_ids), records.PLACE)
    for name, column in place_table(problem)._asdict().items():
        places[name] = column
    places["latest_s"] = np.minimum(places["latest_s"], NEVER_S)
    return places


def _kinds(problem: Problem) -> tuple[Records, list[int]]:
    """The vehicle types, and for each table the first type that uses it."""
    kinds = np.zeros(len(problem.vehicle_types), records.KIND)
    leaders: dict[object, int] = {}
    for number, (kind, row) in enumerate(zip(problem.vehicle_types, kinds, strict=True)):
        alike = (kind.options, kind.capacity_kg, kind.curb_weight_kg, kind.fuel)
        leaders.setdefault(alike, number)
        row["table"], row["home"] = list(leaders).index(alike), problem.home(number)
        row["count"] = min(kind.count, len(problem.stops))
        row["capacity_kg"], row["fixed_cost"] = kind.capacity_kg, kind.fixed_cost
        row["closes_s"] = min(problem.depots[row["home"]].closes_s, NEVER_S)
        row["co2_kg_per_l"] = kind.fuel.co2_kg_per_l
    return kinds, list(leaders.values())


def _options(tables: Sequence[Offered]) -> tuple[Integers, Records, NDArray[np.int32]]:
    """All tables' options after NO_ROAD: where each pair's begin, their figures, and their rows."""
    starts = np.cumsum([1, *(len(table.row) for table in tables)])
    options, rows = np.zeros(starts[-1], records.OPTION), np.zeros(starts[-1], np.int32)
    for table, start in zip(tables, starts, strict=False):
        part = slice(start, start + len(table.row))
        rows[part] = table.row
        options["drive_s"][part], options["charge"][part] = table.drive_s, table.charge
        options["fuel_l"][part] = table.empty_fuel_l
        options["fuel_l_per_kg"][part] = table.fuel_l_per_kg
    first = np.stack([table.first + start for table, start in zip(tables, starts, strict=False)])
    return first, options, rows


def _rules(problem: Problem) -> Records:
    shift, prices, social, goal = problem.shift, problem.prices, problem.social, problem.objective
    values = {
        "start_s": shift.start_s,
        "max_delay_s": shift.max_delay_s,
        "regular_s": min(shift.regular_s, NEVER_S),
        "fuel_per_l": prices.fuel_per_l,
        "wage_per_s": prices.wage_per_h / 3600,
        "overtime_per_s": prices.overtime_per_h / 3600,
        "depots": len(problem.depots),
        "must_serve": goal.unserved_penalty is None,
        "absence_cost": goal.unserved_penalty or 0.0,
    }
    if goal.social or goal.max_social is not None:
        values["social_overtime_per_s"] = social.overtime_per_h / 3600
        values["imbalance_per_s"] = social.imbalance_per_h / 3600
    for name in OBJECTIVES:
        cap = goal.caps.get(name, math.inf)
        values[name] = getattr(goal, name)
        values[f"max_{name}"] = min(cap + _CAP_SLIP * max(1.0, cap), 1e200)
    rules = np.zeros(1, records.RULES)
    for name, value in values.items():
        rules[name] = value
    return rules
