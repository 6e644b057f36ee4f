"""Lists every set of stops that one vehicle could serve within a reduced cost.

A suffix is a fleet, a set of stops and the first of them. All orders of a suffix are merged into
one set of lines that lies below each, so the work grows with the sets and not with the orders.
"""

from typing import NamedTuple

import numpy as np

from svrp_model.bound.kernel import Floats, Ints, inner_kernel, kernel
from svrp_model.bound.network import closed_cost, latest_before, prepend
from svrp_model.bound.pricing import Search, least_total

MOST_STOPS = 63  # a set is the bits of one integer
_SUFFIX_BYTES = 400_000_000


class Suffixes(NamedTuple):
    """A hash table. A row whose node is the depot is a whole route, with its cost as first line."""

    size: Ints  # of one element
    bucket: Ints  # the first row of each, or 0: row 0 is never used
    chain: Ints
    members: Ints
    fleet: Ints
    node: Ints
    load_kg: Floats
    latest_s: Floats
    lines: Floats


def empty_suffixes(stops: int, fleets: int, lines: int, expected: int) -> Suffixes:
    rows = min(_SUFFIX_BYTES // (8 * (7 + lines)), (fleets * 2**stops + 2) * (stops + 1))
    return Suffixes(
        size=np.ones(1, np.int64),
        bucket=np.zeros(1 << min(rows, expected).bit_length(), np.int64),
        chain=np.empty(rows, np.int64),
        members=np.empty(rows, np.int64),
        fleet=np.empty(rows, np.int64),
        node=np.empty(rows, np.int64),
        load_kg=np.empty(rows),
        latest_s=np.empty(rows),
        lines=np.empty((rows, lines)),
    )


@inner_kernel
def scramble(first: int, second: int, buckets: int) -> int:
    """A hash of two integers, for a number of buckets that is a power of two."""
    mixed = (first ^ (first >> 31)) * 0x2545F4914F6CDD1D + second
    mixed = (mixed ^ (mixed >> 29)) * 0x5851F42D4C957F2D
    return (mixed >> 32) & (buckets - 1)


@inner_kernel
def find_suffix(suffixes: Suffixes, fleet: int, members: int, node: int) -> int:
    """Its row, or 0."""
    row = suffixes.bucket[scramble(members, 64 * fleet + node, len(suffixes.bucket))]
    while row and not (
        suffixes.members[row] == members
        and suffixes.node[row] == node
        and suffixes.fleet[row] == fleet
    ):
        row = suffixes.chain[row]
    return row


@inner_kernel
def _row_for(suffixes: Suffixes, fleet: int, members: int, node: int, load_kg: float) -> int:
    row = find_suffix(suffixes, fleet, members, node)
    if row == 0:
        row, bucket = suffixes.size[0], scramble(members, 64 * fleet + node, len(suffixes.bucket))
        suffixes.size[0] += 1
        suffixes.chain[row], suffixes.bucket[bucket] = suffixes.bucket[bucket], row
        suffixes.members[row], suffixes.fleet[row], suffixes.node[row] = members, fleet, node
        suffixes.load_kg[row], suffixes.latest_s[row] = load_kg, -np.inf
        for line in range(suffixes.lines.shape[1]):
            suffixes.lines[row, line] = np.inf
    return row


@kernel
def list_suffixes(search: Search, fleet: int, suffixes: Suffixes, lines: Floats) -> bool:
    """Add a fleet's suffixes, shortest first. False if there was no room or time for all."""
    network = search.network
    depot = len(network.demand_kg) - 1
    if suffixes.size[0] >= len(suffixes.node):
        return False
    row = root = _row_for(suffixes, fleet, int(np.int64(0)), depot, 0.0)
    suffixes.latest_s[root] = network.latest_s[depot]
    for line in range(len(lines)):
        suffixes.lines[root, line] = network.first_lines[line]
    while row < suffixes.size[0]:
        if search.halt[0] or suffixes.size[0] + depot + 1 > len(suffixes.node):
            return False
        if suffixes.node[row] != depot:
            _close(search, suffixes, row)
        if suffixes.node[row] != depot or row == root:
            for stop in range(depot):
                _grow(search, suffixes, row, stop, lines)
        row += 1
    return True


@inner_kernel
def _close(search: Search, suffixes: Suffixes, row: int) -> None:
    depot, node, load_kg = len(search.prize) - 1, suffixes.node[row], suffixes.load_kg[row]
    cost = closed_cost(search.network, node, load_kg, suffixes.latest_s[row], suffixes.lines[row])
    cost -= search.prize[depot, node]
    if cost <= search.threshold:
        route = _row_for(suffixes, suffixes.fleet[row], suffixes.members[row], depot, load_kg)
        suffixes.lines[route, 0] = min(suffixes.lines[route, 0], cost)


@inner_kernel
def _grow(search: Search, suffixes: Suffixes, row: int, stop: int, lines: Floats) -> None:
    network, node, load_kg = search.network, suffixes.node[row], suffixes.load_kg[row]
    heavier_kg = load_kg + network.demand_kg[stop]
    if suffixes.members[row] >> stop & 1 or heavier_kg > network.capacity_kg:
        return
    latest_s = latest_before(network, stop, node, suffixes.latest_s[row])
    if latest_s < network.earliest_s[stop]:
        return
    extra = -search.prize[stop, node]
    prepend(network, stop, node, load_kg, extra, latest_s, suffixes.lines[row], lines)
    if least_total(search.ahead, stop, load_kg / network.capacity_kg, lines) > search.threshold:
        return
    members = suffixes.members[row] | 1 << stop
    grown = _row_for(suffixes, suffixes.fleet[row], members, stop, heavier_kg)
    suffixes.latest_s[grown] = max(suffixes.latest_s[grown], latest_s)
    for line in range(len(lines)):
        suffixes.lines[grown, line] = min(suffixes.lines[grown, line], lines[line])
