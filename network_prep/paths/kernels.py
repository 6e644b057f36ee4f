"""Compiled shortest-path trees.

A tree grows from a root point to some leaf points. Over the reversed turns, with arrivals as the
root's ends and departures as the leaves', the same code searches backwards.

The queue is a window of narrow buckets with a heap behind it. States within a bucket are taken in
any order and queued again if they improve, so the result is exact.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numba import njit

from network_prep.paths.weightings import Measures, Weights
from network_prep.points import WHOLE, Ends

UNREACHED = 1 << 62
#: Penalties count in units dearer than any detour: a road for local traffic is avoided above all,
#: then turning round.
U_TURN, LOCAL_ROAD = 1, 4
_PENALTY_UNIT = 1 << 54
NONE = -1
_FIRST_WINDOW, _BUCKETS = 16, 2048


class Graph(NamedTuple):
    """The turns out of state ``s`` are rows ``offsets[s]:offsets[s + 1]``."""

    offsets: np.ndarray
    onto: np.ndarray
    penalty: np.ndarray
    ends_at_booth: np.ndarray


class Tree(NamedTuple):
    #: The weight from the root through the whole of each state.
    cost: np.ndarray
    #: The state before; or ``~row`` of the root's ends, for a state that follows that one.
    parent: np.ndarray
    #: Circular lists: the states, then the head of each bucket. ``after`` is NONE outside a list.
    after: np.ndarray
    before: np.ndarray


class Arrival(NamedTuple):
    """How each leaf is best reached: a row of its ends, or NONE."""

    leaf_row: np.ndarray
    #: The row of the root's ends if the path stays on that one state, else NONE.
    direct_row: np.ndarray


def empty_tree(state_count: int) -> Tree:
    lists = np.empty((2, state_count + _BUCKETS), np.int32)
    return Tree(np.empty(state_count, np.int64), np.empty(state_count, np.int32), *lists)


@njit(cache=True, nogil=True)
def _index(stored: int) -> int:
    """A 32-bit state number, widened to the type that the heap holds."""
    return int(np.int64(stored))


@njit(cache=True, nogil=True)
def _part(whole: int, at_end: int, low: int, high: int) -> int:
    """The share of a state's weight or measure between two positions on it."""
    spread = whole - at_end
    up_to_high = whole if high == WHOLE else int(spread * (high / WHOLE))
    return up_to_high - int(spread * (low / WHOLE))


@njit(cache=True, nogil=True)
def _part_weight(graph: Graph, weights: Weights, state: int, low: int, high: int) -> int:
    return _part(weights.whole[state], weights.booth * graph.ends_at_booth[state], low, high)


@njit(cache=True, nogil=True)
def _best_arrival(
    graph: Graph, weights: Weights, tree: Tree, roots: Ends, root: int, leaves: Ends, leaf: int
) -> tuple[int, int, int]:
    """The least cost of a leaf so far, with its leaf row and direct row."""
    best, leaf_row, direct_row = UNREACHED, NONE, NONE
    for row in range(leaves.offsets[leaf], leaves.offsets[leaf + 1]):
        state, low, high = leaves.state[row], leaves.low[row], leaves.high[row]
        penalty = leaves.is_avoided[row] * LOCAL_ROAD * _PENALTY_UNIT
        if tree.cost[state] < UNREACHED:
            cost = tree.cost[state] - weights.whole[state] + penalty
            cost += _part_weight(graph, weights, state, low, high)
            if cost < best:
                best, leaf_row, direct_row = cost, row, NONE
        for other in range(roots.offsets[root], roots.offsets[root + 1]):
            start, end = max(low, roots.low[other]), min(high, roots.high[other])
            if roots.state[other] == state and start <= end:
                cost = penalty + _part_weight(graph, weights, state, start, end)
                if cost < best:
                    best, leaf_row, direct_row = cost, row, other
    return best, leaf_row, direct_row


@njit(cache=True, nogil=True)
def _enqueue(after: np.ndarray, before: np.ndarray, state: int, head: int) -> None:
    first = after[head]
    after[state], before[state] = first, head
    after[head] = before[first] = state


@njit(cache=True, nogil=True)
def _dequeue(after: np.ndarray, before: np.ndarray, state: int) -> None:
    after[before[state]], before[after[state]] = after[state], before[state]
    after[state] = NONE


@njit(cache=True, nogil=True)
def _plant(
    graph: Graph, weights: Weights, tree: Tree, roots: Ends, root: int
) -> list[tuple[int, int]]:
    """Clear the tree and return a heap of the states that follow the root."""
    state_count = len(tree.cost)
    tree.cost.fill(UNREACHED)
    tree.after.fill(NONE)
    for head in range(state_count, state_count + _BUCKETS):
        tree.after[head] = tree.before[head] = head
    # The first entry stays at the bottom and ends the search.
    heap = [(UNREACHED, 0)]
    for row in range(roots.offsets[root], roots.offsets[root + 1]):
        state = roots.state[row]
        left = _part_weight(graph, weights, state, roots.low[row], roots.high[row])
        for turn in range(graph.offsets[state], graph.offsets[state + 1]):
            onto = _index(graph.onto[turn])
            cost = left + graph.penalty[turn] * _PENALTY_UNIT + weights.whole[onto]
            if cost < tree.cost[onto]:
                tree.cost[onto], tree.parent[onto] = cost, ~row
                heapq.heappush(heap, (cost, onto))
    return heap


@njit(cache=True, nogil=True)
def _settle(
    graph: Graph, weights: Weights, tree: Tree, heap: list[tuple[int, int]], base: int, buckets: int
) -> None:
    """Make final every cost in a window of so many buckets, starting at ``base``."""
    cost, parent, after, before = tree
    offsets, onto_of, penalty = graph.offsets, graph.onto, graph.penalty
    whole, bits, first_head = weights.whole, weights.bucket_bits, len(cost)
    limit = min(base + (buckets << bits), UNREACHED)
    queued = 0
    while heap[0][0] < limit:
        known, state = heapq.heappop(heap)
        if known == cost[state]:
            _enqueue(after, before, state, first_head + ((known - base) >> bits))
            queued += 1
    head = first_head
    while queued:
        while after[head] == head:
            head += 1
        state = _index(after[head])
        _dequeue(after, before, state)
        queued -= 1
        reached = cost[state]
        for turn in range(offsets[state], offsets[state + 1]):
            onto = _index(onto_of[turn])
            offer = reached + penalty[turn] * _PENALTY_UNIT + whole[onto]
            if offer >= cost[onto]:
                continue
            cost[onto], parent[onto] = offer, state
            if offer >= limit:
                heapq.heappush(heap, (offer, onto))
                continue
            if after[onto] == NONE:
                queued += 1
            else:
                _dequeue(after, before, onto)
            _enqueue(after, before, onto, first_head + ((offer - base) >> bits))


@njit(cache=True, nogil=True)
def grow(
    graph: Graph,
    weights: Weights,
    tree: Tree,
    roots: Ends,
    root: int,
    leaves: Ends,
    wanted: np.ndarray,
) -> Arrival:
    """Grow the tree from a root until the wanted leaves are reached as well as they can be."""
    heap = _plant(graph, weights, tree, roots, root)
    arrival = Arrival(np.empty(len(wanted), np.int64), np.empty(len(wanted), np.int64))
    buckets = _FIRST_WINDOW
    for index, leaf in enumerate(wanted):
        while True:
            best, leaf_row, direct_row = _best_arrival(
                graph, weights, tree, roots, root, leaves, leaf
            )
            if best <= heap[0][0]:
                break
            _settle(graph, weights, tree, heap, heap[0][0], buckets)
            # Windows widen gradually, so that a short leg does not pay for a long search.
            buckets = min(buckets + buckets // 4, _BUCKETS)
        arrival.leaf_row[index], arrival.direct_row[index] = leaf_row, direct_row
    return arrival


@njit(cache=True, nogil=True)
def _add_part(
    total: np.ndarray, graph: Graph, measures: Measures, state: int, low: int, high: int
) -> None:
    for column in range(len(total)):
        at_end = measures.booth[column] * graph.ends_at_booth[state]
        total[column] += _part(measures.whole[state, column], at_end, low, high)


@njit(cache=True, nogil=True)
def measure(
    graph: Graph,
    measures: Measures,
    tree: Tree,
    roots: Ends,
    leaves: Ends,
    arrival: Arrival,
    sums: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Write each leaf's measures into its zeroed row of ``totals``; NONE if it was not reached.

    Branches that leaves share are summed once, in ``sums``, which has a row for each state.
    """
    # The queue is no longer needed, so its arrays serve as an index and a stack.
    slot_of, stack, parent, whole = tree.after, tree.before, tree.parent, measures.whole
    slot_of.fill(NONE)
    slots = 0
    for index, row in enumerate(arrival.leaf_row):
        total = totals[index]
        if row == NONE:
            total.fill(NONE)
            continue
        last, low, high = leaves.state[row], leaves.low[row], leaves.high[row]
        direct = arrival.direct_row[index]
        if direct != NONE:
            low, high = max(low, roots.low[direct]), min(high, roots.high[direct])
            _add_part(total, graph, measures, last, low, high)
            continue
        state, depth = parent[last], 0
        while state >= 0 and slot_of[state] == NONE:
            stack[depth] = state
            state, depth = parent[state], depth + 1
        if state < 0:
            first = ~state
            _add_part(
                total, graph, measures, roots.state[first], roots.low[first], roots.high[first]
            )
        else:
            for column in range(len(total)):
                total[column] = sums[slot_of[state], column]
        for level in range(depth - 1, -1, -1):
            state = stack[level]
            for column in range(len(total)):
                total[column] += whole[state, column]
                sums[slots, column] = total[column]
            slot_of[state], slots = slots, slots + 1
        _add_part(total, graph, measures, last, low, high)
