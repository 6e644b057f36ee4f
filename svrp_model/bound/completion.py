"""Completion bounds: the least that the rest of a route can add to a partial one.

`ahead[stop, step, line]` plus the same line of a partial route at `stop` bounds every whole route
that contains it, if its load without `stop` is at least `step / steps` of the capacity.
"""

import numpy as np

from svrp_model.bound.kernel import Floats, kernel
from svrp_model.bound.network import Network
from svrp_model.bound.pricing import Labels, Pricer

_STEPS = 64


def no_completion(network: Network) -> Floats:
    return np.full((len(network.demand_kg) - 1, 1, len(network.slope)), -np.inf)


def completion_from(pricer: Pricer, network: Network) -> Floats:
    """Bounds from a complete exact run of `pricer` in the opposite direction."""
    ahead = np.full((len(network.demand_kg) - 1, _STEPS, len(network.slope)), np.inf)
    _tabulate(pricer.labels, pricer.end, network.capacity_kg, ahead)
    return ahead


@kernel
def _tabulate(labels: Labels, end: int, capacity_kg: float, ahead: Floats) -> None:
    stops, steps, lines = ahead.shape
    for label in range(stops + 1, end):
        if labels.beaten[label]:
            continue
        stop = labels.node[label]
        for step in range(steps):
            beyond_kg = capacity_kg * step / steps
            if labels.load_kg[label] + beyond_kg > capacity_kg * (1 + 1e-12):
                break
            carried = labels.carry_per_kg[label] * beyond_kg
            for line in range(lines):
                cost = labels.lines[label, line] + carried
                ahead[stop, step, line] = min(ahead[stop, step, line], cost)
