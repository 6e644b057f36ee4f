"""Finds the routes of least reduced cost by labelling, in order of load."""

from typing import NamedTuple

import numpy as np

from svrp_model.bound.kernel import Flags, Floats, Ints, inner_kernel, kernel
from svrp_model.bound.memory import Memory, remembered_at
from svrp_model.bound.network import Network, closed_cost, latest_before, prepend

_LABEL_BYTES = 200_000_000
_RIVALS = 4096

COMPLETE, UNFINISHED, ENDLESS = 0, 1, 2

# What dominance needs of a search: the lead line, the capacity, `exact` and the blurs.
_Rule = tuple[int, float, bool, float, float]


class Labels(NamedTuple):
    """Partial routes. Row `stop` holds that stop's next candidate; the depot's row is the root."""

    node: Ints
    parent: Ints
    visits: Ints
    remembered: Ints
    load_kg: Floats
    latest_s: Floats
    carry_per_kg: Floats
    lines: Floats
    reduced_cost: Floats  # of the route closed here
    beaten: Flags


class Fronts(NamedTuple):
    """For each stop, where its scan stands and the labels that may dominate a new one.

    These are in order of their lead line, with copies of the fields that settle most comparisons.
    """

    label: Ints
    lead: Floats
    latest_s: Floats
    remembered: Ints
    size: Ints
    next_parent: Ints
    waiting: Flags  # its candidate is ready to be accepted


class Search(NamedTuple):
    """One run's inputs. Unless `exact`, dominance overlooks memory and small differences."""

    network: Network
    memory: Memory
    prize: Floats  # [from, to]: the duals that a leg earns; minus infinity bars it
    ahead: Floats  # [stop, load step, line]: see `completion.py`
    threshold: float
    heaviest_kg: float  # no label grows beyond this
    exact: bool
    blur_s: float  # latest times this close count as equal; zero if exact
    blur_cost: float  # likewise for lines; if infinite, the lead line alone is compared
    halt: Flags


class Pricer:
    """Owns the labels' memory, which the system supplies only as it is touched."""

    def __init__(self, stops: int, lines: int) -> None:
        rows = min(_LABEL_BYTES // (8 * (9 + lines)), 64 * 4 ** min(stops, 16))
        self._store = np.empty(rows * lines)
        self.labels = Labels(
            node=np.empty(rows, np.int64),
            parent=np.empty(rows, np.int64),
            visits=np.empty(rows, np.int64),
            remembered=np.empty(rows, np.int64),
            load_kg=np.empty(rows),
            latest_s=np.empty(rows),
            carry_per_kg=np.empty(rows),
            lines=self._store.reshape(rows, lines),
            reduced_cost=np.empty(rows),
            beaten=np.empty(rows, np.bool_),
        )
        self._fronts = Fronts(
            label=np.empty((stops, _RIVALS), np.int64),
            lead=np.empty((stops, _RIVALS)),
            latest_s=np.empty((stops, _RIVALS)),
            remembered=np.empty((stops, _RIVALS), np.int64),
            size=np.empty(stops, np.int64),
            next_parent=np.empty(stops, np.int64),
            waiting=np.empty(stops, np.bool_),
        )
        self._stops = stops
        self.end = stops + 1

    def run(self, search: Search, most_labels: int | None = None) -> int:
        """Label, and say whether every route below the threshold is accounted for."""
        rows, lines = len(self.labels.node), len(search.network.slope)
        if rows * lines > len(self._store):
            self._store = np.empty(rows * lines)
        self.labels = self.labels._replace(lines=self._store[: rows * lines].reshape(rows, lines))
        status, self.end = _label(search, self.labels, self._fronts, min(rows, most_labels or rows))
        return int(status)

    @property
    def least_reduced_cost(self) -> float:
        return float(self.labels.reduced_cost[self._stops + 1 : self.end].min(initial=np.inf))

    def best_routes(self, below: float, most: int) -> Ints:
        """Routes cheaper than `below`, spread over their first stops."""
        first = self._stops + 1
        found = first + np.flatnonzero(self.labels.reduced_cost[first : self.end] < below)
        if len(found) > 100 * most:
            found = found[
                np.argpartition(self.labels.reduced_cost[found], 100 * most)[: 100 * most]
            ]
        found = found[np.lexsort((self.labels.reduced_cost[found], self.labels.node[found]))]
        nodes = self.labels.node[found]
        rank = np.arange(len(found)) - np.searchsorted(nodes, nodes)
        return self.routes(found[np.lexsort((self.labels.reduced_cost[found], rank))[:most]])

    def routes(self, labels: Ints) -> Ints:
        """The labels' stops, a row each, padded with the depot."""
        routes = np.empty((len(labels), self.labels.visits[labels].max(initial=1)), np.int64)
        for position in range(routes.shape[1]):
            routes[:, position] = self.labels.node[labels]
            labels = self.labels.parent[labels]
        return routes


@kernel
def _label(search: Search, labels: Labels, fronts: Fronts, room: int) -> tuple[int, int]:
    """Accept the lightest of the stops' candidates until none is left. Returns status and end.

    Each stop scans the accepted labels once, so no queue of candidates is stored.
    """
    depot = len(fronts.size)
    _plant_root(search.network, labels, fronts)
    end = depot + 1
    while end < room and not search.halt[0]:
        lightest = int(np.int64(-1))
        for stop in range(depot):
            while not fronts.waiting[stop] and fronts.next_parent[stop] < end:
                fronts.waiting[stop] = _propose(search, labels, fronts, stop)
                fronts.next_parent[stop] += 1
            if fronts.waiting[stop] and (
                lightest < 0 or labels.load_kg[stop] < labels.load_kg[lightest]
            ):
                lightest = stop
        if lightest < 0:
            return COMPLETE, end
        fronts.waiting[lightest] = False
        _accept(search, labels, fronts, lightest, end)
        end += 1
        if labels.visits[end - 1] > 2 * depot:
            return ENDLESS, end
    return UNFINISHED, end


@inner_kernel
def _plant_root(network: Network, labels: Labels, fronts: Fronts) -> None:
    depot = len(fronts.size)
    labels.node[depot] = labels.parent[depot] = depot
    labels.visits[depot] = labels.remembered[depot] = 0
    labels.load_kg[depot] = labels.carry_per_kg[depot] = 0.0
    labels.latest_s[depot] = network.latest_s[depot]
    labels.beaten[depot] = False
    for line in range(len(network.slope)):
        labels.lines[depot, line] = network.first_lines[line]
    for stop in range(depot):
        fronts.size[stop], fronts.next_parent[stop], fronts.waiting[stop] = 0, depot, False


@inner_kernel
def _propose(search: Search, labels: Labels, fronts: Fronts, stop: int) -> bool:
    """Extend the stop's next parent into its candidate row. False if that is of no use."""
    network, parent = search.network, fronts.next_parent[stop]
    node, load_kg = labels.node[parent], labels.load_kg[parent]
    if labels.beaten[parent] or search.prize[stop, node] == -np.inf:
        return False
    latest_s = latest_before(network, stop, node, labels.latest_s[parent])
    if (
        latest_s < network.earliest_s[stop]
        or load_kg + network.demand_kg[stop] > search.heaviest_kg
        or labels.remembered[parent] & search.memory.bit[node, stop]
    ):
        return False
    carry_per_kg = labels.carry_per_kg[parent] + network.carry_per_kg[stop, node]
    extra = carry_per_kg * network.demand_kg[stop] - search.prize[stop, node]
    lines = labels.lines[stop]
    prepend(network, stop, node, load_kg, extra, latest_s, labels.lines[parent], lines)
    if least_total(search.ahead, stop, load_kg / network.capacity_kg, lines) > search.threshold:
        return False
    labels.parent[stop] = parent
    labels.load_kg[stop] = load_kg + network.demand_kg[stop]
    labels.latest_s[stop] = latest_s
    labels.carry_per_kg[stop] = carry_per_kg
    labels.remembered[stop] = remembered_at(search.memory, stop, node, labels.remembered[parent])
    rule = (network.lead, network.capacity_kg, search.exact, search.blur_s, search.blur_cost)
    return not _dominated(labels, fronts, stop, rule)


@inner_kernel
def _dominated(labels: Labels, fronts: Fronts, stop: int, rule: _Rule) -> bool:
    line, capacity_kg, exact, blur_s, blur_cost = rule
    lead = labels.lines[stop, line] + (blur_cost if blur_cost < np.inf else 0.0)
    latest_s = labels.latest_s[stop] - blur_s
    open_to = ~labels.remembered[stop] if exact else 0
    for slot in range(fronts.size[stop]):
        if fronts.lead[stop, slot] > lead:
            break
        if (fronts.latest_s[stop, slot] >= latest_s) & (
            fronts.remembered[stop, slot] & open_to == 0
        ):
            rival = fronts.label[stop, slot]
            if labels.load_kg[rival] <= labels.load_kg[stop] and (
                blur_cost == np.inf or _no_dearer(labels, rival, stop, capacity_kg, blur_cost)
            ):
                return True
    return False


@inner_kernel
def least_total(ahead: Floats, stop: int, share_full: float, lines: Floats) -> float:
    """A bound on any whole route that ends with these lines, `share_full` on leaving `stop`."""
    step = min(int(share_full * ahead.shape[1]), ahead.shape[1] - 1)
    total = -np.inf
    for line in range(len(lines)):
        total = max(total, lines[line] + ahead[stop, step, line])
    return total


@inner_kernel
def _no_dearer(labels: Labels, rival: int, label: int, capacity_kg: float, blur: float) -> bool:
    dearer_per_kg = max(0.0, labels.carry_per_kg[rival] - labels.carry_per_kg[label])
    handicap = dearer_per_kg * (capacity_kg - labels.load_kg[label]) - blur
    for line in range(labels.lines.shape[1]):
        if labels.lines[rival, line] + handicap > labels.lines[label, line]:
            return False
    return True


@inner_kernel
def _accept(search: Search, labels: Labels, fronts: Fronts, stop: int, label: int) -> None:
    network, depot = search.network, len(fronts.size)
    labels.node[label] = stop
    labels.parent[label] = labels.parent[stop]
    labels.visits[label] = labels.visits[labels.parent[stop]] + 1
    labels.remembered[label] = labels.remembered[stop]
    labels.load_kg[label] = labels.load_kg[stop]
    labels.latest_s[label] = labels.latest_s[stop]
    labels.carry_per_kg[label] = labels.carry_per_kg[stop]
    labels.beaten[label] = False
    for line in range(len(network.slope)):
        labels.lines[label, line] = labels.lines[stop, line]
    cost = closed_cost(
        network, stop, labels.load_kg[label], labels.latest_s[label], labels.lines[label]
    )
    labels.reduced_cost[label] = cost - search.prize[depot, stop]
    rule = (network.lead, network.capacity_kg, search.exact, search.blur_s, search.blur_cost)
    _enter_front(labels, fronts, label, rule)


@inner_kernel
def _enter_front(labels: Labels, fronts: Fronts, label: int, rule: _Rule) -> None:
    """Later candidates are no lighter, so a rival that is better only in load leaves the front."""
    line, capacity_kg, exact, _, blur_cost = rule
    stop, lead = labels.node[label], labels.lines[label, line]
    barred, size = labels.remembered[label] if exact else 0, fronts.size[stop]
    kept = size
    while kept and fronts.lead[stop, kept - 1] >= lead:
        kept -= 1
    held = (label, lead, labels.latest_s[label], labels.remembered[label])
    for slot in range(kept, size):
        rival, latest_s = fronts.label[stop, slot], fronts.latest_s[stop, slot]
        entry = (rival, fronts.lead[stop, slot], latest_s, fronts.remembered[stop, slot])
        if (latest_s <= labels.latest_s[label]) & (barred & ~entry[3] == 0) and (
            blur_cost == np.inf or _no_dearer(labels, label, rival, capacity_kg, blur_cost)
        ):
            labels.beaten[rival] = labels.load_kg[label] <= labels.load_kg[rival]
        else:
            _place(fronts, stop, kept, held)
            held, kept = entry, kept + 1
    _place(fronts, stop, kept, held)
    fronts.size[stop] = min(kept + 1, fronts.label.shape[1] - 1)


@inner_kernel
def _place(fronts: Fronts, stop: int, slot: int, entry: tuple[int, float, float, int]) -> None:
    fronts.label[stop, slot], fronts.lead[stop, slot] = entry[0], entry[1]
    fronts.latest_s[stop, slot], fronts.remembered[stop, slot] = entry[2], entry[3]
