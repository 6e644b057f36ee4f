"""The graph that paths are searched on: its vertices are arcs, and its links the turns allowed.

A restriction over several ways needs memory of the way in. The arcs inside it therefore get
copies that can only be entered along the restriction. Arcs and their copies are called states;
state ``a`` is the plain arc ``a``, and the copies follow.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from network_prep.arrays import expand, group_by

_Run = tuple[int, ...]


class Arcs(NamedTuple):
    """The directions of edges that one vehicle may drive."""

    #: The arc's number in the network: twice its edge, plus one if it runs against the way.
    number: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    is_local: np.ndarray
    #: Whether the arc ends at a gate that is open only to local traffic.
    ends_at_local_gate: np.ndarray


class Turns(NamedTuple):
    state_arc: np.ndarray
    start: np.ndarray
    end: np.ndarray
    #: These two kinds of turn are taken only when there is no other way.
    turns_back: np.ndarray
    into_local: np.ndarray


class _Signs:
    """All turn restrictions, as rules on what may follow a run of arcs."""

    def __init__(self, rules: Iterable[tuple[str, list[int]]]) -> None:
        self._banned: dict[_Run, set[int]] = defaultdict(set)
        self._required: dict[_Run, set[int]] = defaultdict(set)
        for rule, run in rules:
            if rule.startswith("no_"):
                self._banned[tuple(run[:-1])].add(run[-1])
            else:
                for length in range(1, len(run)):
                    self._required[tuple(run[:length])].add(run[length])
        runs = [*self._banned, *self._required]
        #: Every run that a driver has to remember.
        self.runs = sorted({run[:length] for run in runs for length in range(1, len(run) + 1)})

    def allow(self, driven: _Run, onto: int) -> bool:
        return all(
            onto not in self._banned.get(run, ()) and onto in self._required.get(run, (onto,))
            for run in _endings(driven)
        )


def _endings(run: _Run) -> Iterable[_Run]:
    return (run[start:] for start in range(len(run)))


def circuits(start: np.ndarray, end: np.ndarray, state_count: int) -> np.ndarray:
    """A label for each state, shared by those that these turns link in both directions."""
    links = coo_array((np.ones(len(start)), (start, end)), shape=(state_count, state_count))
    return connected_components(links, connection="strong")[1]


def build_turns(arcs: Arcs, rules: Iterable[tuple[str, list[int]]]) -> Turns:
    """Link the arcs. A rule's run holds positions in ``arcs``, or -1 where an arc is closed."""
    arc_count = len(arcs.number)
    offsets, leaving = group_by(arcs.tail, int(arcs.head.max()) + 1)
    start, positions = expand(offsets[arcs.head], offsets[arcs.head + 1])
    end = leaving[positions]

    signs = _Signs(rules)
    runs = [run for run in signs.runs if -1 not in run]
    copies = [run for run in runs if len(run) > 1]
    state_of = {run: arc_count + index for index, run in enumerate(copies)}
    signed = []
    for run in runs:
        junction = arcs.head[run[-1]]
        for onto in leaving[offsets[junction] : offsets[junction + 1]].tolist():
            if signs.allow(run, onto):
                remembered = (state_of[r] for r in _endings((*run, onto)) if r in state_of)
                signed.append((state_of.get(run, run[0]), next(remembered, onto)))
    unsigned = ~np.isin(start, [run[0] for run in runs])
    signed_start, signed_end = np.array(signed, dtype=np.int64).reshape(-1, 2).T
    start, end = np.append(start[unsigned], signed_start), np.append(end[unsigned], signed_end)

    state_arc = np.append(np.arange(arc_count), [run[-1] for run in copies]).astype(np.int64)
    entry, exit_ = state_arc[start], state_arc[end]
    turns_back = arcs.number[entry] == arcs.number[exit_] ^ 1
    into_local = ~arcs.is_local[entry] & (arcs.is_local[exit_] | arcs.ends_at_local_gate[entry])
    # A road is a dead end too if it goes on only for local traffic, or to a point of no return.
    circuit = circuits(start, end, len(state_arc))
    goes_on = ~turns_back & ~into_local & (circuit[start] == circuit[end])
    has_way_on = np.bincount(start[goes_on], minlength=len(state_arc)) > 0
    kept = ~(turns_back & has_way_on[start])
    return Turns(state_arc, start[kept], end[kept], turns_back[kept], into_local[kept])
