"""Runs the walkers side by side in short slices, and recombines their routes after each round."""

import time
from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from svrp_model.background import Background
from svrp_model.plan import RouteChoice
from svrp_model.problem import Problem
from svrp_model.search.fines import Fines
from svrp_model.search.model import Tables
from svrp_model.search.pool import MOST_ROUTES, Routes
from svrp_model.search.records import Records
from svrp_model.search.regions import LEAST_PIECES, divide, region, rerouted
from svrp_model.search.rounds import Round, Schedule
from svrp_model.search.walker import NO_STEPS, NOTHING, Found, Share, Walker
from svrp_model.solving import Outcome

_FRESH_BELOW_STOPS = 150
_INSISTENT_SHARE = 0.25
_OVERLOAD_SHARE = 0.7  # of regional rounds
_RECOMBINING_SHARE = 0.06
_LEAST_RECOMBINING_S = 0.05
_RECOMBINE_UP_TO_STOPS = 500
_DIVIDE_FROM_STOPS = 300
_LEAST_DIVIDED_STOPS = 100


class Harvest(NamedTuple):
    """What one search hands to another of the same problem."""

    best: Found
    met: Routes


class Search:
    """Set `deadline_s`, then iterate over `slices()`, reading `outcome` whenever it suits.

    `threads` may be lowered, and raised again, between slices.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        hopeless: Collection[str] = (),
        seed: Sequence[int] = (0,),
        workers: int = 1,
        iterations: int | None = None,
    ) -> None:
        self.threads, self.deadline_s = workers, np.inf
        self.best, self.met = NOTHING, Routes()
        self._tables = Tables(problem)
        model, depots = self._tables.model, len(problem.depots)
        stops = [depots + n for n, stop in enumerate(problem.stops) if stop.id not in hopeless]
        self._all = Share(np.array(stops, np.int64), np.zeros(len(model.kinds), np.int64))
        self._given_up_cost = (problem.objective.unserved_penalty or 0.0) * len(hopeless)
        self._fines = Fines(self._tables) if problem.objective.caps else None
        own, *seeds = np.random.SeedSequence([part % 2**64 for part in seed]).spawn(workers + 2)
        self._rng = np.random.default_rng(own)
        self._judge, *self._walkers = (Walker(model, child) for child in seeds)
        self._schedule = Schedule(len(stops), iterations, self._rng)
        self._is_timed = iterations is None
        self._recombining_s, self._began_s = 0.0, time.monotonic()
        self._recombined = 0, 0.0
        self._starts: list[Records] = []
        self._judged(NO_STEPS)

    @property
    def routes(self) -> tuple[RouteChoice, ...]:
        """Those of the best plan, even if it leaves out stops that must be served."""
        return self._tables.choices(self.best.steps)

    @property
    def objective(self) -> float | None:
        return None if self.best.missed else self.best.objective + self._given_up_cost

    @property
    def outcome(self) -> Outcome:
        return Outcome(None if self.best.missed else self.routes, self.objective, None)

    @property
    def idle_rounds(self) -> int:
        return self._schedule.idle_rounds

    def offer(self, routes: Iterable[RouteChoice]) -> None:
        """Learn from a plan whose routes keep every rule. It may miss stops or break caps."""
        steps = self._tables.steps(routes)
        self._judged(steps)
        if self.best.missed:
            self._starts.append(steps)
        self._gather(self._judge)

    def absorb(self, harvest: Harvest) -> None:
        self.met = self.met.merged(harvest.met)
        self._judged(harvest.best.steps)

    def slices(self) -> Generator[str, None, None]:
        """Work until the deadline or the iteration limit, yielding the stage every moment."""
        if not len(self._all.stops):
            return
        with ThreadPoolExecutor(len(self._walkers), "svrp-search") as executor:
            while True:
                before = self.best
                left_s = max(1e-3, self.deadline_s - time.monotonic())
                kept_back_s = 0.0 if self._schedule.rounds == 0 else self._recombining_limit_s()
                if left_s > 2 * kept_back_s:
                    left_s -= kept_back_s
                current = self._schedule.next_round(
                    left_s, least_region_stops=self._least_region_stops()
                )
                cool = self._cool_regions if current.region_stops else self._cool
                yield from cool(current, executor)
                if self._may_recombine(current):
                    yield from self._recombine()
                gain = before.objective - self.best.objective
                is_idle = self.best.missed == before.missed and gain <= 1e-9 * before.objective
                self._schedule.note_outcome(current, is_gain=not is_idle)
                if self._schedule.is_spent or time.monotonic() >= self.deadline_s - 0.02:
                    return

    def _least_region_stops(self) -> float:
        """Infinite where caps or a tight fleet bind the whole plan, which no region can mend."""
        if self._fines or (self._schedule.rounds and self.best.missed):
            return np.inf
        routes = len(self._tables.split(self.best.steps))
        return LEAST_PIECES * (len(self.best.steps) - routes) / max(1, routes)

    def _cool(self, current: Round, executor: ThreadPoolExecutor) -> Iterator[str]:
        self._start_round(current)
        plan: Records | None = None  # the one plan that the threads share, once it is divided
        while (progress := current.progress) < 1 and time.monotonic() < self.deadline_s:
            walkers = self._walkers[: self.threads]
            if progress > _INSISTENT_SHARE and not self.best.missed:
                for walker in self._walkers:
                    walker.insist(False)
            if plan is None and self._should_divide():
                plan = min(walkers, key=lambda walker: walker.best.rank).steps
            if plan is not None:
                walkers = self._share_out(plan)
            iterations = self._walk(walkers, current, executor)
            if plan is None:
                self._collect(walkers, iterations)
            else:
                plan = np.concatenate([walker.steps for walker in walkers])
                self._judged(plan)
            yield "searching"
        self._gather(*self._walkers)

    def _cool_regions(self, current: Round, executor: ThreadPoolExecutor) -> Iterator[str]:
        """Each thread reheats a region of its own choice. Gains that do not overlap add up."""
        model, plan, walkers = self._tables.model, self.best.steps, self._walkers[: self.threads]
        shares = [
            region(model, self._all.stops, plan, current.region_stops, self._rng) for _ in walkers
        ]
        for walker, share in zip(walkers, shares, strict=True):
            self._restart(walker, plan, share, may_overload=self._rng.random() < _OVERLOAD_SHARE)
        while current.progress < 1 and time.monotonic() < self.deadline_s:
            self._walk(walkers, current, executor)
            yield "searching"
        for walker, share in zip(walkers, shares, strict=True):
            for base in (self.best.steps, plan):
                if (steps := rerouted(model, base, share.stops, walker.best.steps)) is not None:
                    self._judged(steps)
                    break

    def _walk(self, walkers: Sequence[Walker], current: Round, executor: ThreadPoolExecutor) -> int:
        """One slice of a round. Returns its iterations."""
        began_s, progress = time.monotonic(), current.progress
        iterations = self._schedule.next_slice(current)
        temperature = self._tables.leg_cost * current.temperature(progress)
        others = [executor.submit(w.walk, iterations, temperature) for w in walkers[1:]]
        walkers[0].walk(iterations, temperature)
        for other in others:
            other.result()
        self._schedule.count(current, iterations, time.monotonic() - began_s)
        for walker in walkers:
            walker.adapt_overload_price(iterations, progress, current.progress - progress)
        self._gather(*(walker for walker in walkers if walker.is_pool_filling))
        return iterations

    def _start_round(self, current: Round) -> None:
        """Rounds take turns to start afresh or from the best plan, and to allow overload or not.

        Overload helps most days, but slows the one long round of a large day.
        """
        number, stops = self._schedule.rounds, self._all.stops
        is_fresh = number % 2 == 0 and len(stops) < _FRESH_BELOW_STOPS and not current.is_brief
        for index, walker in enumerate(self._walkers):
            steps = NO_STEPS if is_fresh else self.best.steps
            is_large = len(stops) >= _DIVIDE_FROM_STOPS
            is_turn = number % 3 == 0 if is_large else (number - index) % 3 != 1
            self._restart(
                walker,
                self._starts.pop() if self._starts else steps,
                self._all,
                may_overload=is_turn or (self.best.missed > 0 and number == 2),
            )
            walker.insist(True)
            self._note(walker.best)
        self._starts.clear()

    def _restart(self, walker: Walker, steps: Records, share: Share, *, may_overload: bool) -> None:
        walker.insist(False)
        walker.allow_overload(0.0, 0.0)
        walker.load(steps, share)
        walker.complete()
        demand_kg = float(self._tables.model.places["demand_kg"][share.stops].mean())
        if may_overload and demand_kg:
            walker.allow_overload(demand_kg, 2 * self._tables.leg_cost / demand_kg)

    def _should_divide(self) -> bool:
        """Caps bind the whole plan, so threads that each saw the same room would overdraw it."""
        return (
            len(self._walkers) > 1
            and len(self._all.stops) >= _DIVIDE_FROM_STOPS
            and self._fines is None
            and not any(walker.is_insistent for walker in self._walkers[: self.threads])
        )

    def _share_out(self, plan: Records) -> list[Walker]:
        parts = min(self.threads, len(self._all.stops) // _LEAST_DIVIDED_STOPS)
        shares = divide(self._tables.model, self._all.stops, plan, parts, self._rng)
        for walker, share in zip(self._walkers, shares, strict=False):
            walker.insist(False)
            walker.load(plan, share)
        return self._walkers[: len(shares)]

    def _collect(self, walkers: Sequence[Walker], iterations: int) -> None:
        for walker in walkers:
            self._note(walker.best)
        if self._fines:
            self._fines.adapt(
                np.mean([walker.over_caps for walker in walkers], axis=0) / iterations
            )
            for walker in self._walkers:
                walker.load(walker.steps, self._all)

    def _note(self, found: Found) -> None:
        if found.rank < self.best.rank:
            self.best = found

    def _judged(self, steps: Records) -> None:
        self._judge.load(steps, self._all)
        self._note(self._judge.best)

    def _gather(self, *walkers: Walker) -> None:
        for walker in walkers:
            self.met = self.met.merged(Routes(*walker.drain()))

    def _recombining_limit_s(self) -> float:
        """The time kept back for the last recombination."""
        is_useful = len(self._all.stops) <= _RECOMBINE_UP_TO_STOPS
        return is_useful * _RECOMBINING_SHARE * (self.deadline_s - self._began_s) / 3

    def _may_recombine(self, ended: Round) -> bool:
        """Not after the opening round, and never for more than its share of the time so far."""
        if len(self._all.stops) > _RECOMBINE_UP_TO_STOPS:
            return False
        if not self._is_timed:
            return not ended.region_stops or self._schedule.is_spent
        now_s = time.monotonic()
        is_last = self.deadline_s - now_s < 1.5 * self._recombining_limit_s()
        is_due = self._recombining_s < _RECOMBINING_SHARE * (now_s - self._began_s)
        return self._schedule.rounds > 1 and (is_due or (is_last and not ended.region_stops))

    def _recombine(self) -> Iterator[str]:
        from svrp_model.search.recombining import recombine

        began_s = time.monotonic()
        self._gather(*self._walkers)
        limit_s = self.deadline_s - began_s
        if self._is_timed:
            limit_s = min(limit_s, 1.5 * self._recombining_limit_s())
        if self.best.missed or not len(self.best.steps) or limit_s < _LEAST_RECOMBINING_S:
            return
        if (
            self._recombined == (len(self.met.routes), self.best.objective)
            and len(self.met.routes) < MOST_ROUTES
        ):
            return
        self._recombined = len(self.met.routes), self.best.objective
        self._gather(self._judge)
        self._judged(self.best.steps)
        model, best, met = self._tables.model, Routes(*self._judge.drain()), self.met
        task = Background(
            lambda: recombine(model, self._all.stops, best, met, time_limit_s=limit_s)
        )
        while not task.wait(0.05):
            yield "recombining"
        if (steps := task.result()) is not None:
            self._judged(steps)
        self._recombining_s += time.monotonic() - began_s
