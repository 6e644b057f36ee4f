"""Branches on the numbers of vehicles and of stops left out, always raising the lowest bound."""

import math
import time
from dataclasses import dataclass, field

import numpy as np

from svrp_model.bound.closing import Closer
from svrp_model.bound.cuts import vehicles_needed
from svrp_model.bound.day import Fleet
from svrp_model.bound.ledger import Ledger
from svrp_model.bound.master import LEFT_OUT, VEHICLES, Counts
from svrp_model.bound.multipliers import tune_multipliers
from svrp_model.bound.rates import rates_for
from svrp_model.bound.relaxation import Certificate, Relaxation, Start
from svrp_model.bound.suffixes import MOST_STOPS
from svrp_model.bound.watch import Watch
from svrp_model.problem import Problem

_FIRST_STEP = 1e-3  # of the routes' cost
_MOST_OVERFLOWS = 2
_QUICK_SWEEP_S = 0.03


@dataclass(kw_only=True, eq=False)
class Branch:
    counts: Counts
    bound: float
    multipliers: dict[str, float] = field(default_factory=dict)
    certificate: Certificate | None = None
    closer: Closer | None = None
    step: float = 0.0  # how far the next sweep aims above `bound`
    sweep_s: float = 0.0  # the processor time of the last
    overflows: int = 0  # sweeps that ran out of room


class Tree:
    def __init__(
        self, problem: Problem, fleets: list[Fleet], ledger: Ledger, watch: Watch, start: Start
    ) -> None:
        self._problem, self._fleets, self._ledger, self._watch = problem, fleets, ledger, watch
        self._relaxation = Relaxation(problem, fleets, ledger.ceiling, watch, start)
        self._branches: list[Branch] = []
        self._offered = math.inf
        self._open(Branch(counts=self._all_counts(), bound=0.0))

    def grow(self) -> None:
        """Work until the gap is closed or nothing more can be done about the lowest bound."""
        while self._branches:
            branch = min(self._branches, key=lambda branch: branch.bound)
            if branch.bound >= self._ledger.cutoff():
                break
            self._watch.check()
            if branch.certificate is None:
                self._relax(branch)
            elif not self._split(branch, branch.certificate) and not self._sweep(
                branch, branch.certificate
            ):
                break
        self._report()

    def _all_counts(self) -> Counts:
        stops, stock = len(self._problem.stops), [fleet.vehicles for fleet in self._fleets]
        most = np.array([*stock, min(stops, sum(stock)), stops])
        least = np.zeros_like(most)
        if self._problem.objective.unserved_penalty is None:
            share = self._fleets[0].nodes.demand_kg / max(f.capacity_kg for f in self._fleets)
            needed = vehicles_needed(np.ones(len(share), np.bool_), share)
            least[VEHICLES], most[LEFT_OUT] = max(1, min(needed, stops + 1)), 0
        return Counts(least, most)

    def _open(self, branch: Branch) -> None:
        if (branch.counts.least <= branch.counts.most).all():
            self._branches.append(branch)

    def _report(self) -> None:
        if self._ledger.proved(min((branch.bound for branch in self._branches), default=math.inf)):
            self._watch.pass_trial()

    def _relax(self, branch: Branch) -> None:
        self._offer_incumbent()
        bound = self._solve(branch, branch.multipliers, strengthen=True)
        if bound is not None and (caps := self._problem.objective.caps):
            start = branch.multipliers
            branch.multipliers = tune_multipliers(
                caps, start, bound, lambda trial: self._solve(branch, trial, strengthen=False)
            )
            if branch.multipliers != start and branch.bound < self._ledger.cutoff():
                self._solve(branch, branch.multipliers, strengthen=True)

    def _solve(
        self, branch: Branch, multipliers: dict[str, float], *, strengthen: bool
    ) -> float | None:
        """The bound at these multipliers, or None if it rules the branch out."""
        best = -math.inf

        def listen(certificate: Certificate) -> bool:
            nonlocal best
            best = max(best, certificate.bound)
            if branch.certificate is None or certificate.bound > branch.certificate.bound:
                branch.certificate = certificate
                branch.bound = max(branch.bound, certificate.bound)
                self._report()
            return branch.bound < self._ledger.cutoff()

        rates = rates_for(self._problem, multipliers)
        self._relaxation.solve(branch.counts, rates, listen, strengthen=strengthen)
        return best if branch.bound < self._ledger.cutoff() else None

    def _offer_incumbent(self) -> None:
        ledger, depots = self._ledger, len(self._problem.depots)
        if ledger.routes is None or ledger.objective >= self._offered:
            return
        self._offered = ledger.objective
        for number, fleet in enumerate(self._fleets):
            places = self._problem.vehicle_types[fleet.vehicle_type].options.destination
            own = (route for route in ledger.routes if route.vehicle_type == fleet.vehicle_type)
            stops = ((places[list(route.options[:-1])] - depots).tolist() for route in own)
            self._relaxation.offer(number, stops)

    def _split(self, branch: Branch, certificate: Certificate) -> bool:
        """Split at a fractional count, or else fix the number of vehicles, on which imbalance
        depends. False if there is nothing to split."""
        (least, most), counts = branch.counts, certificate.counts
        for row in (VEHICLES, LEFT_OUT, *range(len(self._fleets))):
            below = math.floor(counts[row])
            if 0.01 < counts[row] - below < 0.99 and least[row] <= below < most[row]:
                self._branches.remove(branch)
                self._open(_part(branch, row, least[row], below))
                self._open(_part(branch, row, below + 1, most[row]))
                return True
        if least[VEHICLES] == most[VEHICLES] or len(self._problem.stops) > MOST_STOPS:
            return False
        used = int(np.clip(round(counts[VEHICLES]), least[VEHICLES], most[VEHICLES]))
        self._open(_part(branch, VEHICLES, least[VEHICLES], used - 1))
        self._open(_part(branch, VEHICLES, used + 1, most[VEHICLES]))
        least[VEHICLES] = most[VEHICLES] = used
        return True

    def _sweep(self, branch: Branch, certificate: Certificate) -> bool:
        """Raise the branch's bound by a step. False if that is beyond the room or the time."""
        if len(self._problem.stops) > MOST_STOPS or 1.5 * branch.sweep_s > self._watch.remaining_s:
            return False
        if branch.closer is None:
            branch.closer = Closer(
                self._problem,
                self._fleets,
                self._relaxation,
                certificate,
                branch.counts,
                self._watch,
            )
            penalties = certificate.counts[LEFT_OUT] * (
                self._problem.objective.unserved_penalty or 0
            )
            branch.step = _FIRST_STEP * max(branch.bound - penalties, self._relaxation.route_cost)
        cutoff = self._ledger.cutoff()
        target = cutoff if branch.bound + 1.3 * branch.step > cutoff else branch.bound + branch.step
        branch.closer.prepare(target)
        began_s = time.thread_time()
        sweep = branch.closer.sweep(target)
        if sweep.routes is not None:
            self._ledger.found(sweep.routes, sweep.objective)
        if sweep.bound is None:
            branch.step, branch.overflows = (target - branch.bound) / 4, branch.overflows + 1
            return branch.overflows <= _MOST_OVERFLOWS
        # Aim for each sweep to take about three times as long as the one before.
        spent_s = time.thread_time() - began_s
        growth = spent_s / max(branch.sweep_s, _QUICK_SWEEP_S)
        branch.step *= min(2.0, max(0.4, math.log(3) / math.log(max(growth, 1.1))))
        branch.bound, branch.sweep_s = max(branch.bound, sweep.bound), spent_s
        self._report()
        return True


def _part(branch: Branch, row: int, least: int, most: int) -> Branch:
    counts = Counts(branch.counts.least.copy(), branch.counts.most.copy())
    counts.least[row], counts.most[row] = least, most
    return Branch(counts=counts, bound=branch.bound, multipliers=branch.multipliers)
