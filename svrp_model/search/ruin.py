"""Takes a part of the plan apart: strings of neighbouring stops, after Christiaens and Vanden
Berghe's slack induction by string removals, and now and then a change that insertions rarely make.
"""

from svrp_model.search.chance import below, uniform
from svrp_model.search.compiling import inlined, kernel
from svrp_model.search.records import ABSENT, ROUGH_SLIP_S, SLIP_KG, Model, State
from svrp_model.search.rings import head_of, join, refresh, set_kind, take_out, touch

MEAN_REMOVED = 10
LONGEST_STRING = 10.0
SPLIT_SHARE = 0.5
SPARE_NO_MORE = 0.1
MOST_ABSENT_TRIED = 8
SWAP_TAILS_SHARE = 0.05
REVERSE_SHARE = 0.01
RETYPE_SHARE = 0.1


@inlined
def _remove_string(model: Model, state: State, stop: int, longest: float) -> None:
    """Remove consecutive stops around this one, perhaps sparing some in the middle."""
    run, nodes, size = state.run[0], state.nodes, len(model.places)
    slot = nodes[stop].slot
    stops = state.routes[slot].size
    removed = 1 + int(uniform(run) * min(stops, longest))
    spared = 0
    if 1 < removed < stops and uniform(run) < SPLIT_SHARE:
        spared = 1
        while removed + spared < stops and uniform(run) > SPARE_NO_MORE:
            spared += 1
    length = removed + spared
    first = last = stop
    before = after = 0
    while before < length - 1 and nodes[first].previous < size:
        first, before = nodes[first].previous, before + 1
    while after < length - 1 and nodes[last].next < size:
        last, after = nodes[last].next, after + 1
    for _ in range(below(run, before + after + 2 - length)):
        first = nodes[first].next
    spare_from = 1 + below(run, removed - 1)
    touch(state, slot)
    for position in range(length):
        following = nodes[first].next
        if not spare_from <= position < spare_from + spared:
            take_out(model, state, first)
        first = following
    refresh(model, state, slot)


@kernel
def _shed(model: Model, state: State, slot: int, around: int) -> None:
    """Make a reshaped route feasible: drop late stops, then those after `around` until it fits."""
    nodes, route, size = state.nodes, state.routes[slot], len(model.places)
    kind, head = model.kinds[route.kind], head_of(model, slot)
    at, now_s, load_kg = nodes[head].next, model.rules[0].start_s, 0.0
    while at < size:
        node, place = nodes[at], model.places[at]
        start_s = max(now_s + nodes[node.previous].fastest_s, place.earliest_s)
        back_s = start_s + place.service_s + model.arcs[kind.table, at, kind.home].out_fastest_s
        if start_s > place.latest_s + ROUGH_SLIP_S or back_s > kind.closes_s + ROUGH_SLIP_S:
            take_out(model, state, at)
        else:
            now_s, load_kg = start_s + place.service_s, load_kg + place.demand_kg
        at = node.next
    at = around if nodes[around].slot == slot else head
    while load_kg > kind.capacity_kg + SLIP_KG + state.run[0].most_overload_kg and route.size:
        if at < size:
            load_kg -= model.places[at].demand_kg
            take_out(model, state, at)
        at = nodes[at].next
    refresh(model, state, slot)


@kernel
def _retype(model: Model, state: State, stop: int) -> None:
    """Give this stop's route another type of vehicle, in exchange if none is spare."""
    run, slot = state.run[0], state.nodes[stop].slot
    old = state.routes[slot].kind
    new = (old + 1 + below(run, len(model.kinds) - 1)) % len(model.kinds)
    if state.spare[new] <= 0 or uniform(run) < 0.3:
        offset = below(run, run.slots)
        for step in range(run.slots):
            other = (offset + step) % run.slots
            route = state.routes[other]
            if route.size and route.kind == new and not route.is_frozen:
                touch(state, other)
                set_kind(model, state, other, old)
                _shed(model, state, other, head_of(model, other))
                break
    if state.spare[new] > 0:
        touch(state, slot)
        set_kind(model, state, slot, new)
        _shed(model, state, slot, stop)


@kernel
def _reverse(model: Model, state: State, stop: int) -> None:
    nodes, slot = state.nodes, state.nodes[stop].slot
    touch(state, slot)
    at = stop
    for _ in range(state.routes[slot].size + 1):
        node = nodes[at]
        at, node.next = node.next, node.previous
    set_kind(model, state, slot, state.routes[slot].kind)
    _shed(model, state, slot, stop)


@kernel
def _append(model: Model, state: State, end: int, first: int) -> None:
    """Make the stops from `first` to the end of their route follow node `end`."""
    nodes, size = state.nodes, len(model.places)
    slot = nodes[end].slot
    route = state.routes[slot]
    table = model.kinds[route.kind].table
    while first < size:
        following = nodes[first].next
        state.routes[nodes[first].slot].size -= 1
        route.size += 1
        nodes[first].slot = slot
        join(model, nodes, table, end, first)
        end, first = first, following
    join(model, nodes, table, end, head_of(model, slot))


@kernel
def _swap_tails(model: Model, state: State, stop: int) -> None:
    """Go on from this stop to a neighbour on another route, which takes over what was to follow."""
    nodes, run = state.nodes, state.run[0]
    slot = nodes[stop].slot
    for rank in range(1 + below(run, 5), min(20, model.near.shape[1])):
        neighbour = model.near[stop, rank]
        other = nodes[neighbour].slot
        if other in (ABSENT, slot) or state.routes[other].is_frozen:
            continue
        arc = model.arcs[model.kinds[state.routes[slot].kind].table, stop, neighbour]
        if nodes[stop].soonest_s + arc.out_fastest_s > nodes[neighbour].deadline_s:
            continue
        touch(state, slot)
        touch(state, other)
        tail, end = nodes[stop].next, nodes[neighbour].previous
        _append(model, state, stop, neighbour)
        _append(model, state, end, tail)
        state.spare[state.routes[other].kind] += state.routes[other].size == 0
        _shed(model, state, slot, stop)
        _shed(model, state, other, end)
        return


@inlined
def _loosen_absent(state: State, stop: int) -> None:
    run = state.run[0]
    if state.kept_nodes[stop].slot != ABSENT or state.worth[stop] < 0:
        return
    for other in state.loose[: run.loose]:
        if other == stop:
            return
    state.loose[run.loose] = stop
    run.loose += 1


@kernel
def ruin(model: Model, state: State) -> None:
    """Fill `state.loose` with stops taken from routes near a random one, and some absent ones."""
    run, nodes = state.run[0], state.nodes
    if run.is_completing:
        for index in range(run.absent):
            state.loose[index] = state.absent[index]
        run.loose = run.absent
        return
    seed = state.movable[below(run, run.movable)]
    if run.absent and run.is_insistent and uniform(run) < 0.5:
        seed = state.absent[below(run, run.absent)]
    routes = 0
    for slot in range(run.slots):
        routes += state.routes[slot].size > 0 and not state.routes[slot].is_frozen
    longest = min(LONGEST_STRING, max(2.0, (run.movable - run.absent) / max(1, routes)))
    strings = 1 + int(uniform(run) * (4 * MEAN_REMOVED / (1 + longest) - 1))

    if nodes[seed].slot != ABSENT:
        draw = uniform(run)
        if draw < SWAP_TAILS_SHARE:
            _swap_tails(model, state, seed)
        elif draw < SWAP_TAILS_SHARE + REVERSE_SHARE:
            _reverse(model, state, seed)
        elif draw > 1 - RETYPE_SHARE and len(model.kinds) > 1:
            _retype(model, state, seed)
        if run.touched:
            strings, longest = below(run, 3), longest / 2

    run.stamp += 1
    tried = 0
    for rank in range(model.near.shape[1]):
        if strings == 0:
            break
        stop = model.near[seed, rank]
        slot = nodes[stop].slot
        if slot == ABSENT:
            if run.absent and tried < MOST_ABSENT_TRIED and state.kept_nodes[stop].slot == ABSENT:
                _loosen_absent(state, stop)
                tried += 1
        elif state.routes[slot].seen != run.stamp and not state.routes[slot].is_frozen:
            state.routes[slot].seen = run.stamp
            _remove_string(model, state, stop, longest)
            strings -= 1
    for _ in range(min(run.absent, 3)):
        _loosen_absent(state, state.absent[below(run, run.absent)])
