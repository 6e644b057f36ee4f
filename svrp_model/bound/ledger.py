"""What is known so far: the best plan, from the caller or from here, and the best bound."""

import math
from collections.abc import Callable

from svrp_model.bound.balance import CLOSED_GAP
from svrp_model.plan import RouteChoice
from svrp_model.solving import Outcome


class Ledger:
    def __init__(
        self,
        incumbent: Callable[[], Outcome | None],
        on_bound: Callable[[float], None] | None,
    ) -> None:
        self._incumbent, self._on_bound = incumbent, on_bound
        self.routes: tuple[RouteChoice, ...] | None = None
        self.objective = math.inf
        self.ceiling = math.inf  # more than any plan costs
        self._own = False
        self._bound: float | None = None

    def cutoff(self) -> float:
        """The bound at which a branch can hold no better plan."""
        known = self._incumbent()
        if known is not None and known.objective is not None and known.objective < self.objective:
            self.routes, self.objective, self._own = known.routes, known.objective, False
        return min(self.ceiling, self.objective * (1 - CLOSED_GAP) - 1e-12)

    def found(self, routes: tuple[RouteChoice, ...], objective: float) -> None:
        if objective < self.objective:
            self.routes, self.objective, self._own = routes, objective, True

    def proved(self, bound: float) -> bool:
        """True if this is the highest bound yet."""
        bound = min(self.objective, math.inf if bound >= self.ceiling else max(0.0, bound))
        if self._bound is not None and bound <= self._bound:
            return False
        self._bound = bound
        if self._on_bound is not None and bound < math.inf:
            self._on_bound(bound)
        return True

    def outcome(self) -> Outcome:
        bound = None if self._bound is None else min(self._bound, self.objective)
        return (
            Outcome(self.routes, self.objective, bound) if self._own else Outcome(None, None, bound)
        )
