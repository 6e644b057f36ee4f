"""Caps are kept by fines that adapt, so that the search runs along a cap, on both sides of it."""

import numpy as np

from svrp_model.search.model import OBJECTIVES, Tables
from svrp_model.search.records import Floats

_RISE, _FALL = 1.4, 0.85
_MOSTLY, _SELDOM = 0.7, 0.3
_STALE = 1.3


class Fines:
    def __init__(self, tables: Tables) -> None:
        self._tables, goal = tables, tables.problem.objective
        self._weights = np.array([getattr(goal, name) for name in OBJECTIVES])
        self._is_capped = np.array([name in goal.caps for name in OBJECTIVES])
        # A first guess: doubling a capped objective costs as much as the plan's driving.
        driving = tables.leg_cost * len(tables.problem.stops)
        caps = np.array([max(goal.caps.get(name, 0.0), 1e-2) for name in OBJECTIVES])
        self._unit = self._is_capped * driving / caps
        self._fines = self._smoothed = 0.1 * self._unit
        self._steered = np.zeros(3)
        self.adapt(np.full(3, 0.5))

    def adapt(self, share_over: Floats) -> None:
        """Given the share of recent time spent above each cap. Walkers must then be reloaded."""
        factor = np.select([share_over > _MOSTLY, share_over < _SELDOM], [_RISE, _FALL], 1.0)
        self._fines = np.clip(self._fines * factor, 1e-5 * self._unit, 1e7 * self._unit)
        for name, fine in zip(OBJECTIVES, self._fines, strict=True):
            self._tables.model.rules[f"fine_{name}"] = fine
        # Redoing the arcs is slow, so they follow a running mean, and only once it has moved.
        self._smoothed = self._smoothed**0.8 * self._fines**0.2
        wanted, steered = (self._weights + fines for fines in (self._smoothed, self._steered))
        room = (_STALE - 1) * (np.minimum(wanted, steered) + 0.1 * steered[:2].max())
        if (abs(wanted - steered) > room)[:2].any():
            self._steered = self._smoothed
            self._tables.steer(self._smoothed)
        else:
            self._tables.steer_social(self._smoothed[2])
