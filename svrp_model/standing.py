"""The best plan and the best bound so far, which several threads improve."""

import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from svrp_model.background import Background
from svrp_model.plan import OPTIMALITY_GAP
from svrp_model.solving import Outcome, Progress

_R = TypeVar("_R")
_REPORT_EVERY_S = 0.2


class Standing:
    """The clock starts when it is made. Only the thread that made it may `report`."""

    def __init__(self, on_progress: Callable[[Progress], None] | None = None) -> None:
        self.began_s = time.monotonic()
        self.best = Outcome(None, None, None)
        self.lower_bound: float | None = None
        self._on_progress, self._lock = on_progress, threading.Lock()
        self._reported = Progress("", -math.inf, None, None)

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self.began_s

    @property
    def is_settled(self) -> bool:
        """Whether the plan is proven optimal, or it is proven that there is none."""
        objective, bound = self.best.objective, self.lower_bound
        if objective is None or bound is None:
            return bound == math.inf
        return bound >= objective * (1 - OPTIMALITY_GAP)

    def is_beaten_by(self, objective: float | None) -> bool:
        best = self.best.objective
        return objective is not None and (best is None or objective < best * (1 - 1e-12))

    def offer(self, outcome: Outcome) -> None:
        with self._lock:
            if self.is_beaten_by(outcome.objective):
                self.best = outcome._replace(lower_bound=None)
        if outcome.lower_bound is not None:
            self.raise_bound(outcome.lower_bound)

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            self.lower_bound = max(bound, self.lower_bound or 0.0)

    def report(self, stage: str) -> None:
        objective, bound = self.best.objective, self.lower_bound
        if bound is not None and objective is not None:
            bound = min(bound, objective)
        now = Progress(stage, self.elapsed_s, objective, None if bound == math.inf else bound)
        is_due = now.elapsed_s - self._reported.elapsed_s >= _REPORT_EVERY_S
        if self._on_progress and (is_due or stage != self._reported.stage):
            self._reported = now
            self._on_progress(now)

    def wait_for(self, task: Background[_R], stage: str, at_most_s: float = math.inf) -> bool:
        """Reports progress meanwhile. Returns whether the task has ended."""
        give_up_s = self.elapsed_s + at_most_s
        self.report(stage)
        while not task.wait(0.05):
            if self.elapsed_s > give_up_s:
                return False
            self.report(stage)
        return True
