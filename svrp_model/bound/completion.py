"""Completion bounds: the least that the rest of a route can add to a partial one.

`ahead[stop, step, line]` plus the same line of a partial route at `stop` bounds every whole route
that contains it, if its load without `stop` is at least `step / steps` of the capacity.
"""

import numpy as np

from svrp_model.bound.kernel import Flags, Floats, kernel
from svrp_model.bound.memory import Memory
from svrp_model.bound.network import Network, mirrored
from svrp_model.bound.pricing import COMPLETE, Labels, Pricer, Search

_STEPS = 64
_HALF = 0.49


def unguided(network: Network, memory: Memory, prize: Floats, halt: Flags) -> Search:
    """An exact search for routes of negative reduced cost, with no completion bounds."""
    ahead = np.full((len(network.demand_kg) - 1, 1, len(network.slope)), -np.inf)
    return Search(network, memory, prize, ahead, 0.0, network.capacity_kg, True, 0.0, 0.0, halt)


def reversed_search(search: Search) -> Search:
    """The same search, growing routes from their other end."""
    return search._replace(
        network=mirrored(search.network), prize=np.ascontiguousarray(search.prize.T)
    )


def bounds_from(pricer: Pricer, search: Search, share_full: float = 1.0) -> Floats | None:
    """Run an exact search up to a share of the capacity, for the bounds that it gives a search in
    the other direction with the same threshold. None if it could not be completed."""
    network = search.network
    if pricer.run(search._replace(heaviest_kg=share_full * network.capacity_kg)) != COMPLETE:
        return None
    ahead = np.full((len(network.demand_kg) - 1, _STEPS, len(network.slope)), np.inf)
    _tabulate(pricer.labels, pricer.end, network.capacity_kg, ahead)
    if share_full < 1:
        ahead[:, : int(_STEPS * (1 - share_full)) + 1] = -np.inf
    return ahead


def guided(pricer: Pricer, search: Search, opposite: Search) -> Search:
    """`search` with bounds for routes more than half full, which are the great majority."""
    ahead = bounds_from(pricer, opposite, _HALF)
    return search if ahead is None else search._replace(ahead=ahead)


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
