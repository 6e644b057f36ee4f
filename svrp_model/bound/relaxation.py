"""Column generation: the best bound that prices on stops, counts and cuts can give."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from svrp_model.bound.completion import guided, reversed_search, unguided
from svrp_model.bound.cuts import violated_sets
from svrp_model.bound.day import Fleet
from svrp_model.bound.kernel import Floats, Ints
from svrp_model.bound.master import VEHICLES, Counts, Duals, Master, Solution
from svrp_model.bound.memory import allowed_routes, forbid_cycles, nearest_memory
from svrp_model.bound.network import Network, network_for, route_costs
from svrp_model.bound.pricing import COMPLETE, ENDLESS, Pricer, Search
from svrp_model.bound.rates import Rates, rates_for
from svrp_model.bound.watch import Stopped, Watch
from svrp_model.problem import Problem

_REMEMBERED, _COARSELY_REMEMBERED = 8, 5
# Whether the duals are averaged, how many legs are tried into each stop, `Search.blur_s`, and
# `Search.blur_cost` as a share of a route's cost.
_QUICK_SEARCHES = (
    (True, 8, 3600.0, 0.03),
    (True, 20, 600.0, np.inf),
    (False, 20, 600.0, np.inf),
    (False, 12, 1200.0, 0.02),
    (False, 20, 600.0, 0.008),
    (False, 60, 200.0, 0.003),
)
_ALWAYS_TRIED = 3  # the others only while they need far fewer labels than exact pricing
_ENOUGH_ROUTES = 5
_SMOOTHING = 0.25
_WIDEN_EVERY = 6
_STALL_ROUNDS = 12
_STALL_GAIN = 2e-3
_STALL_PROMISE = 5e-3
_QUICK_LABELS_PER_STOP = 2000
_ROUTES_KEPT_PER_STOP = 20
_CUTS_PER_ROUND = 30
_WORTHWHILE_GAIN = 2e-4
_ROUNDING = 1e-9


class Start(NamedTuple):
    guess: Floats | None = None  # of each stop's dual
    is_coarse: bool = False  # see `network_for`


class Certificate(NamedTuple):
    """Every plan within the counts costs at least `bound`, plus its imbalance, plus each route's
    reduced cost above `floor`, plus each unserved stop's above zero."""

    bound: float
    floor: float
    duals: Duals
    rates: Rates
    networks: list[Network]
    counts: Floats  # in the programme's solution


# Hears each certificate, and answers whether a higher bound is still of use.
Listener = Callable[[Certificate], bool]


class Relaxation:
    """Routes, cuts and memories are valid everywhere, so all branches share them."""

    def __init__(
        self, problem: Problem, fleets: list[Fleet], ceiling: float, watch: Watch, start: Start
    ) -> None:
        self._problem, self._fleets, self._ceiling, self._watch = problem, fleets, ceiling, watch
        self._stops = stops = len(problem.stops)
        self._rates, self._is_coarse = rates_for(problem), start.is_coarse
        self._least_found = 0.0  # the lowest reduced cost in the last quick pricing
        self._quick_labels, self._exact_labels = [0] * len(_QUICK_SEARCHES), np.inf
        self._networks = self._build_networks()
        largest_kg = max(fleet.capacity_kg for fleet in fleets)
        self._share = np.minimum(1.0, fleets[0].nodes.demand_kg / largest_kg)
        self.route_cost = self._typical_cost()
        self._master = Master(
            self._share,
            len(fleets),
            problem.objective.unserved_penalty,
            self.route_cost,
            start.guess,
        )
        quickest_s = np.min([network.quickest_s for network in self._networks], axis=0)
        remembered = _COARSELY_REMEMBERED if start.is_coarse else _REMEMBERED
        self.memory = nearest_memory(quickest_s + quickest_s.T, remembered)
        self.pricer = Pricer(stops, max(len(network.slope) for network in self._networks))

    def offer(self, fleet: int, routes: Iterable[list[int]]) -> None:
        """Start from known routes, given as stops."""
        if rows := list(routes):
            width = max(map(len, rows))
            padded = [row + [self._stops] * (width - len(row)) for row in rows]
            self._add(fleet, np.array(padded, np.int64))

    def solve(self, counts: Counts, rates: Rates, listener: Listener, *, strengthen: bool) -> None:
        """Converge, and if asked add cuts and memory for as long as they pay."""
        self._use(rates)
        self._master.limit(counts)
        self._master.price_slack(self.route_cost)
        value, idle_rounds = -np.inf, 0
        while solution := self._converge(counts, listener):
            gained = solution.value - value > _WORTHWHILE_GAIN * abs(solution.value)
            value, idle_rounds = solution.value, 0 if gained else idle_rounds + 1
            if not strengthen or idle_rounds > 2 or not self._strengthen(solution):
                return

    def _build_networks(self) -> list[Network]:
        networks = []
        for fleet in self._fleets:
            self._watch.check()
            networks.append(
                network_for(self._problem, fleet, self._rates, is_coarse=self._is_coarse)
            )
        return networks

    def _typical_cost(self) -> float:
        alone = np.arange(self._stops)[:, None]
        costs = np.concatenate([route_costs(network, alone) for network in self._networks])
        costs = costs[np.isfinite(costs) & (costs > 0)]
        return float(np.median(costs)) if len(costs) else self._ceiling / self._stops

    def _use(self, rates: Rates) -> None:
        if rates == self._rates:
            return
        self._rates, master = rates, self._master
        self._networks = self._build_networks()
        costs = np.empty(len(master.routes))
        for fleet, network in enumerate(self._networks):
            own = master.fleet == fleet
            costs[own] = route_costs(network, master.routes[own])
        master.price_routes(costs)

    def _add(self, fleet: int, routes: Ints) -> int:
        costs = route_costs(self._networks[fleet], routes)
        drivable = np.isfinite(costs)
        if drivable.any():
            self._master.add_routes(fleet, routes[drivable], costs[drivable])
        return int(drivable.sum())

    def _converge(self, counts: Counts, listener: Listener) -> Solution | None:
        """The optimum over all routes, or None once the listener has heard enough.

        The programme's duals swing widely, so pricing is tried first at their running average.
        """
        master, most_routes = self._master, _ROUTES_KEPT_PER_STOP * self._stops
        average: Duals | None = None
        values: list[float] = []
        while True:
            solution = master.solve(self._watch)
            if len(master.routes) > 2 * most_routes:
                master.shed_routes(most_routes)
            latest, known = solution.duals, len(master.routes)
            average = average.toward(latest, _SMOOTHING) if average else latest
            values.append(solution.value)
            if stalled := _stalled(values, -self._least_found * solution.counts[VEHICLES]):
                values.clear()
            elif self._price_quickly(average, latest):
                if len(values) % _WIDEN_EVERY == 0:
                    master.widen(solution)
                continue
            if master.widen(solution):
                values.clear()
                continue
            duals = average if stalled else latest
            least = self._price_exactly(duals, latest)
            if least is None:
                continue
            if not listener(self._certificate(duals, counts, least, solution.counts)):
                return None
            if stalled or len(master.routes) > known:
                continue
            if solution.shortfall < 1e-7 or master.slack_cost > 1e3 * self._ceiling:
                master.lift_lids()
                return solution
            master.price_slack(8 * master.slack_cost)
            average = None

    def _search(self, fleet: int, duals: Duals) -> Search:
        prize = duals.prize_for(fleet)
        return unguided(self._networks[fleet], self.memory, prize, self._watch.halt)

    def _add_priced(self, fleet: int, latest: Duals) -> int:
        """Add the best of the routes just labelled that would improve the programme."""
        below = -1e-6 * max(self.route_cost, 1e-3 * self._master.slack_cost)
        routes = self.pricer.best_routes(below, most=max(30, 2 * self._stops))
        nodes = np.pad(routes, ((0, 0), (1, 1)), constant_values=self._stops)
        prize = latest.prize_for(fleet)
        prize[-1, -1] = 0
        earned = prize[nodes[:, :-1], nodes[:, 1:]].sum(axis=1)
        return self._add(fleet, routes[route_costs(self._networks[fleet], routes) - earned < below])

    def _price_quickly(self, average: Duals, latest: Duals) -> bool:
        found, self._least_found = False, 0.0
        for level, (smoothed, legs, blur_s, blur) in enumerate(_QUICK_SEARCHES):
            if level >= _ALWAYS_TRIED and self._quick_labels[level] > self._exact_labels / 3:
                break
            added = 0
            for fleet in range(len(self._fleets)):
                search = self._search(fleet, average if smoothed else latest)
                if legs < self._stops:
                    search = search._replace(prize=_best_legs(search, legs))
                search = search._replace(
                    exact=False, blur_s=blur_s, blur_cost=blur * self.route_cost
                )
                self.pricer.run(search, _QUICK_LABELS_PER_STOP * self._stops)
                added += self._add_priced(fleet, latest)
                self._quick_labels[level] = self.pricer.end
                self._least_found = min(self._least_found, self.pricer.least_reduced_cost)
            if added >= _ENOUGH_ROUTES or (added and not smoothed):
                return True
            found |= added > 0
        return found

    def _price_exactly(self, duals: Duals, latest: Duals) -> float | None:
        """The least reduced cost of any route, or None if this attempt only made progress."""
        least = 0.0
        for fleet in range(len(self._fleets)):
            search = self._search(fleet, duals)
            status = self.pricer.run(guided(self.pricer, search, reversed_search(search)))
            self._watch.check()
            self._exact_labels = self.pricer.end
            if status == ENDLESS and self._forbid(
                self.pricer.routes(np.array([self.pricer.end - 1]))
            ):
                return None
            added = self._add_priced(fleet, latest)
            if status != COMPLETE:
                if added:
                    return None
                raise Stopped
            least = min(least, self.pricer.least_reduced_cost)
        return least

    def _certificate(self, duals: Duals, counts: Counts, least: float, used: Floats) -> Certificate:
        fewest, most = counts.least[VEHICLES], counts.most[VEHICLES]
        terms = (
            duals.constant,
            float(fewest * least),
            float((most - fewest) * min(0.0, least + duals.extra_vehicle)),
            float(np.minimum(0.0, duals.unserved_cost).sum()),
            -self._rates.refund,
        )
        size = sum(map(abs, terms)) + float(np.abs(duals.prize).max())
        bound = sum(terms) - _ROUNDING * size
        return Certificate(bound, least, duals, self._rates, self._networks, used)

    def _forbid(self, routes: Ints) -> bool:
        if not forbid_cycles(self.memory, routes):
            return False
        self._master.keep_routes(allowed_routes(self.memory, self._master.routes))
        return True

    def _strengthen(self, solution: Solution) -> bool:
        master = self._master
        solution = master.solve(self._watch)
        sets = violated_sets(master.flow(solution), solution.unserved, self._share, _CUTS_PER_ROUND)
        if len(sets):
            master.shed_cuts()
            master.add_cuts(sets)
        return self._forbid(master.routes[solution.route > 1e-6]) or len(sets) > 0


def _stalled(values: list[float], promised: float) -> bool:
    """Whether the duals are settled enough for a bound, though quick pricing finds more.

    A value can stand still for a long time at duals far from the best, where exact pricing would
    be slow and its bound weak. What the routes last found `promised` to save tells these apart.
    """
    is_near = promised < _STALL_PROMISE * abs(values[-1])
    if len(values) <= _STALL_ROUNDS * (1 if is_near else 6):
        return False
    return values[-1 - _STALL_ROUNDS] - values[-1] < _STALL_GAIN * abs(values[-1])


def _best_legs(search: Search, legs: int) -> Floats:
    """`prize` with all barred but the depot's legs and the most promising into each stop."""
    network, prize = search.network, search.prize
    opens_s, closes_s = network.earliest_s, network.latest_s
    usable = opens_s[:, None] + network.quickest_s <= closes_s
    reduced = np.where(usable, network.leg[:, :, network.lead] - prize, np.inf)
    reduced -= prize[-1, :, None]
    kept = reduced <= np.partition(reduced, legs, axis=0)[legs]
    kept[-1, :] = kept[:, -1] = True
    return np.where(kept, prize, -np.inf)
