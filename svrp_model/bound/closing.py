"""Closes a branch's gap: finds its cheapest plan up to a target, or shows that there is none."""

from typing import NamedTuple

import numpy as np

from svrp_model.bound.balance import Best, empty_choice
from svrp_model.bound.completion import bounds_from, guided, reversed_search, unguided
from svrp_model.bound.day import Fleet
from svrp_model.bound.kernel import Ints
from svrp_model.bound.master import LEFT_OUT, VEHICLES, Counts
from svrp_model.bound.partitions import Closing, Columns, empty_levels, search_partitions
from svrp_model.bound.pricing import Search
from svrp_model.bound.relaxation import Certificate, Relaxation
from svrp_model.bound.suffixes import Suffixes, empty_suffixes, list_suffixes
from svrp_model.bound.tariff import tariff_for
from svrp_model.bound.variants import empty_drives, empty_variants
from svrp_model.bound.watch import Watch
from svrp_model.plan import RouteChoice
from svrp_model.problem import Problem

_PREPARED_AHEAD = 8


class Sweep(NamedTuple):
    """`bound` is None if the sweep ran out of room or time; a plan that it met is still a plan."""

    bound: float | None
    routes: tuple[RouteChoice, ...] | None = None
    objective: float = np.inf


class Closer:
    def __init__(
        self,
        problem: Problem,
        fleets: list[Fleet],
        relaxation: Relaxation,
        certificate: Certificate,
        counts: Counts,
        watch: Watch,
    ) -> None:
        self._problem, self._fleets, self._relaxation = problem, fleets, relaxation
        self._certificate, self._counts, self._watch = certificate, counts, watch
        self._stops = len(problem.stops)
        self._listed = 1 << 14
        self._prepared_gap = -np.inf
        self._searches: dict[int, Search] = {}

    def sweep(self, target: float) -> Sweep:
        self.prepare(target)
        certificate, most = self._certificate, self._counts.most
        suffixes = self._list(target - certificate.bound + certificate.floor)
        if suffixes is None:
            return Sweep(None)
        columns = self._columns(suffixes)
        legs = 1 + int(np.bitwise_count(columns.members).max(initial=0))
        best = Best(np.array([target]), np.array([np.inf]), np.full((self._stops, legs + 1), -1))
        closing = Closing(
            tariff=tariff_for(self._problem, self._fleets, certificate, int(most[VEHICLES])),
            suffixes=suffixes,
            columns=columns,
            levels=empty_levels(self._stops, len(columns.members), most),
            drives=empty_drives(),
            variants=empty_variants(legs),
            choice=empty_choice(self._stops),
            best=best,
            bound=certificate.bound,
            floor=certificate.floor,
            largest_kg=max(fleet.capacity_kg for fleet in self._fleets),
            halt=self._watch.halt,
        )
        finished = search_partitions(closing)
        bound = float(best.target[0]) if finished else None
        if best.objective[0] == np.inf:
            return Sweep(bound)
        routes = tuple(self._route(options) for options in best.options if options[0] >= 0)
        return Sweep(bound, routes, float(best.objective[0]))

    def prepare(self, target: float) -> None:
        """Have completion bounds for sweeps up to this target, and some way beyond."""
        gap, floor = target - self._certificate.bound, self._certificate.floor
        if gap > self._prepared_gap:
            self._prepared_gap = _PREPARED_AHEAD * gap
            fleets = np.flatnonzero(self._counts.most[:VEHICLES]).tolist()
            self._searches = {n: self._guided(n, self._prepared_gap + floor) for n in fleets}

    def _guided(self, fleet: int, threshold: float) -> Search:
        """Half a run in one direction prunes a whole one in the other, which bounds every load."""
        network, prize = self._certificate.networks[fleet], self._certificate.duals.prize_for(fleet)
        pricer, memory = self._relaxation.pricer, self._relaxation.memory
        search = unguided(network, memory, prize, self._watch.halt)._replace(threshold=threshold)
        ahead = bounds_from(pricer, guided(pricer, reversed_search(search), search))
        return search if ahead is None else search._replace(ahead=ahead)

    def _list(self, threshold: float) -> Suffixes | None:
        networks = self._certificate.networks
        lines = max(len(network.slope) for network in networks)
        suffixes = empty_suffixes(self._stops, len(networks), lines, 16 * self._listed)
        for fleet, search in self._searches.items():
            scratch = np.empty(len(search.network.slope))
            if not list_suffixes(search._replace(threshold=threshold), fleet, suffixes, scratch):
                return None
        self._listed = max(self._listed, int(suffixes.size[0]))
        return suffixes

    def _columns(self, suffixes: Suffixes) -> Columns:
        certificate, rows = self._certificate, slice(1, suffixes.size[0])
        whole = (suffixes.node[rows] == self._stops) & (suffixes.members[rows] != 0)
        route = 1 + np.flatnonzero(whole)
        left = np.arange(self._stops if self._counts.most[LEFT_OUT] else 0)
        excess = np.append(
            suffixes.lines[route, 0] - certificate.floor, certificate.duals.unserved_cost[left]
        ).clip(min=0)
        order = np.argsort(excess)
        return Columns(
            members=np.append(suffixes.members[route], 1 << left)[order],
            group=np.append(suffixes.fleet[route], np.full_like(left, LEFT_OUT))[order],
            route=np.append(route, np.zeros_like(left))[order],
            load_kg=np.append(suffixes.load_kg[route], np.zeros(len(left)))[order],
            listed_excess=excess[order],
            excess=excess[order],
            reach=np.full(len(order), -np.inf),
            begin=np.zeros(len(order), np.int64),
            end=np.zeros(len(order), np.int64),
        )

    def _route(self, options: Ints) -> RouteChoice:
        legs = options[: np.argmax(options == -1)][::-1]
        for fleet in self._fleets:
            if legs[0] < len(fleet.offered.row):
                break
            legs = legs - len(fleet.offered.row)
        return RouteChoice(fleet.vehicle_type, tuple(fleet.offered.row[legs].tolist()))
