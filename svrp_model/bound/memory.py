"""The ng-route relaxation of Baldacci, Mingozzi and Roberti: a route may return to a stop only
after passing one that does not remember it."""

from typing import NamedTuple

import numpy as np

from svrp_model.bound.kernel import Flags, Floats, Ints, inner_kernel, kernel

_MOST_REMEMBERED = 32


class Memory(NamedTuple):
    """What each node remembers. A route's memory is a set of bits local to the node it is at."""

    member: Ints  # [node, slot]: the stop
    bit: Ints  # [node, stop]: 1 << slot, or 0 if the node forgets that stop


def nearest_memory(distance: Floats, size: int) -> Memory:
    """Each stop remembers itself and its nearest; the depot, the last node, remembers nothing."""
    stops = len(distance) - 1
    memory = Memory(
        member=np.zeros((stops + 1, _MOST_REMEMBERED), np.int64),
        bit=np.zeros((stops + 1, stops + 1), np.int64),
    )
    apart = distance[:stops, :stops].copy()
    np.fill_diagonal(apart, -np.inf)
    nearest = np.argsort(apart, axis=1, kind="stable")[:, :size]
    memory.member[:stops, : nearest.shape[1]] = nearest
    np.put_along_axis(memory.bit[:stops], nearest, 1 << np.arange(nearest.shape[1]), axis=1)
    return memory


def forbid_cycles(memory: Memory, routes: Ints) -> bool:
    """Remember enough to rule out these routes' cycles, where there is room. True if any was."""
    depot, grown = len(memory.bit) - 1, False
    for route in routes.tolist():
        seen: dict[int, int] = {}
        for position, stop in enumerate(route):
            if stop != depot and stop in seen:
                between = {n for n in route[seen[stop] : position] if not memory.bit[n, stop]}
                slots = {node: np.count_nonzero(memory.bit[node]) for node in between}
                if slots and max(slots.values()) < _MOST_REMEMBERED:
                    grown = True
                    for node, slot in slots.items():
                        memory.member[node, slot], memory.bit[node, stop] = stop, 1 << int(slot)
            seen[stop] = position
    return grown


@inner_kernel
def remembered_at(memory: Memory, stop: int, node: int, remembered: int) -> int:
    """The memory of a route at `node` once it has moved to `stop`."""
    kept, slot = memory.bit[stop, stop], 0
    while remembered:
        if remembered & 1:
            kept |= memory.bit[stop, memory.member[node, slot]]
        remembered >>= 1
        slot += 1
    return kept


def allowed_routes(memory: Memory, routes: Ints) -> Flags:
    allowed = np.ones(len(routes), np.bool_)
    _strike_cycles(memory, np.ascontiguousarray(routes), allowed)
    return allowed


@kernel
def _strike_cycles(memory: Memory, routes: Ints, allowed: Flags) -> None:
    depot = len(memory.bit) - 1
    for route in range(len(routes)):
        node, remembered = depot, 0
        for stop in routes[route]:
            if remembered & memory.bit[node, stop]:
                allowed[route] = False
            node, remembered = stop, remembered_at(memory, stop, node, remembered)
