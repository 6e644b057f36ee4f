"""The `search` and `auto` methods: how the search, the bound and the MILP share cores and time."""

import threading
import time
from collections.abc import Collection, Sequence
from contextlib import closing, suppress

from svrp_model.background import WIND_DOWN_S, Background
from svrp_model.bound import prove
from svrp_model.evaluator import evaluate
from svrp_model.milp import UnsupportedProblemError, solve_milp
from svrp_model.plan import RouteChoice
from svrp_model.problem import Problem
from svrp_model.search import Errand, Harvest, Search, search_elsewhere
from svrp_model.solving import RunTasks, SolverSettings
from svrp_model.standing import Standing
from svrp_model.warm_up import cores

# Rounds in a row without a better plan, after which the search has nothing more to find.
_EXHAUSTED_ROUNDS = 30
_SETTLED_ROUNDS = 2
_LARGE_FROM_STOPS = 250
_CLUSTER_SHARE = 0.75
_MILP_MOST_STOPS = 20


class Portfolio:
    def __init__(
        self,
        problem: Problem,
        settings: SolverSettings,
        standing: Standing,
        hopeless: Collection[str],
    ) -> None:
        self._problem, self._settings, self._standing = problem, settings, standing
        self._hopeless, self._workers = hopeless, settings.workers or cores()
        self._threads = (
            min(self._workers, cores()) if settings.iterations is None else self._workers
        )
        self._search = Search(
            problem,
            hopeless=hopeless,
            seed=(settings.seed,),
            workers=self._threads,
            iterations=settings.iterations,
        )
        self._over = threading.Event()
        self._prover: Background[None] | None = None
        self._cluster: Background[list[Harvest]] | None = None

    def run(
        self, deadline_s: float, start: Sequence[Sequence[RouteChoice]], run_tasks: RunTasks | None
    ) -> None:
        """Leaves its results in the standing, also when interrupted."""
        settings, standing = self._settings, self._standing
        start = [routes for routes in start if self._is_usable(routes)]
        for routes in start:
            self._search.offer(routes)
        self._publish()
        if run_tasks:
            self._send_out(run_tasks, start, deadline_s)
        try:
            if settings.method == "search" or not settings.bound:
                self._search_until(deadline_s)
            elif settings.iterations is not None:
                self._search_until(deadline_s)
                standing.wait_for(self._start_prover(deadline_s), "bounding")
            elif self._threads == 1:
                self._search_until(self._first_search_end_s(deadline_s), _SETTLED_ROUNDS)
                standing.wait_for(self._start_prover(deadline_s), "bounding")
                self._search_until(deadline_s)
            else:
                prover = self._start_prover(deadline_s)
                self._search_until(deadline_s)
                standing.wait_for(prover, "bounding")
            if self._prover:
                self._prover.result()
        finally:
            self._over.set()
            if self._prover:
                self._prover.wait(WIND_DOWN_S)
            self._publish()

    def _first_search_end_s(self, deadline_s: float) -> float:
        """On a large day the bound is brief, and the search is best done in one round after it."""
        share = 0.5 if len(self._problem.stops) <= _LARGE_FROM_STOPS else 0.03
        now_s = time.monotonic()
        return now_s + share * (deadline_s - now_s)

    def _is_usable(self, routes: Sequence[RouteChoice]) -> bool:
        broken = evaluate(self._problem, routes).violations
        return all(violation.rule in ("cap", "missed") for violation in broken)

    def _search_until(self, deadline_s: float, idle_rounds: int = _EXHAUSTED_ROUNDS) -> None:
        search = self._search
        if self._is_proven() or time.monotonic() >= deadline_s:
            return
        search.deadline_s = deadline_s
        with closing(search.slices()) as slices:
            for stage in slices:
                self._take_in_cluster()
                self._publish()
                self._standing.report(stage)
                search.threads = self._threads - self._is_proving()
                if self._is_proven() or search.idle_rounds >= idle_rounds:
                    break
        self._publish()

    def _publish(self) -> None:
        if self._standing.is_beaten_by(self._search.objective):
            self._standing.offer(self._search.outcome)

    def _is_proving(self) -> bool:
        return self._prover is not None and not self._prover.wait(0)

    def _is_proven(self) -> bool:
        """Only once the prover has ended, since it may yet hand over a better plan."""
        if self._prover is None or self._is_proving():
            return False
        self._prover.result()
        return self._standing.is_settled

    def _start_prover(self, deadline_s: float) -> Background[None]:
        self._prover = Background(lambda: self._prove(deadline_s))
        return self._prover

    def _prove(self, deadline_s: float) -> None:
        problem, standing = self._problem, self._standing
        outcome = prove(
            problem,
            time_limit_s=deadline_s - time.monotonic(),
            incumbent=lambda: standing.best if standing.best.routes is not None else None,
            on_bound=standing.raise_bound,
            should_stop=self._over.is_set,
        )
        standing.offer(outcome)
        left_s = deadline_s - time.monotonic()
        is_open = not standing.is_settled and not self._over.is_set()
        if is_open and left_s > 0.5 and len(problem.stops) <= _MILP_MOST_STOPS:
            with suppress(UnsupportedProblemError):
                cutoff, seed = standing.best.objective, self._settings.seed
                standing.offer(
                    solve_milp(
                        problem,
                        time_limit_s=left_s,
                        seed=seed,
                        cutoff=cutoff,
                        should_stop=self._over.is_set,
                    )
                )

    def _send_out(
        self, run_tasks: RunTasks, start: Sequence[Sequence[RouteChoice]], deadline_s: float
    ) -> None:
        """The cluster's searches end early enough for their routes to be recombined here."""
        settings = self._settings
        seconds = _CLUSTER_SHARE * (deadline_s - time.monotonic())
        errand = Errand(
            problem=self._problem,
            hopeless=self._hopeless,
            start=start,
            iterations=settings.iterations,
            seconds=seconds,
            due=time.time() + seconds,
            idle_rounds=_EXHAUSTED_ROUNDS,
        )
        seeds = [(settings.seed, number) for number in range(1, self._workers + 1)]
        self._cluster = Background(lambda: list(run_tasks(search_elsewhere, errand, seeds)))
        if settings.iterations is not None:
            self._standing.wait_for(self._cluster, "searching on the cluster")
            self._take_in_cluster()

    def _take_in_cluster(self) -> None:
        if self._cluster and self._cluster.wait(0):
            for harvest in self._cluster.result():
                self._search.absorb(harvest)
            self._cluster = None
