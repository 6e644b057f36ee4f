"""A search as a task for another machine."""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from svrp_model.plan import RouteChoice
from svrp_model.problem import Problem
from svrp_model.search.search import Harvest, Search

_LEAST_SHARE = 0.05


@dataclass(frozen=True, kw_only=True)
class Errand:
    problem: Problem
    hopeless: Collection[str]
    start: Sequence[Sequence[RouteChoice]]
    iterations: int | None
    seconds: float
    due: float  # by the wall clock, so that a task which had to queue still answers in time
    idle_rounds: int


def search_elsewhere(errand: Errand, seed: Sequence[int]) -> Harvest:
    search = Search(
        errand.problem, hopeless=errand.hopeless, seed=seed, iterations=errand.iterations
    )
    for routes in errand.start:
        search.offer(routes)
    seconds = errand.seconds
    if errand.iterations is None:
        seconds = min(seconds, max(errand.due - time.time(), _LEAST_SHARE * seconds))
    search.deadline_s = time.monotonic() + seconds
    for _ in search.slices():
        if search.idle_rounds >= errand.idle_rounds:
            break
    return Harvest(search.best, search.met)
