"""Writes down what the search meets: its best plan, and the routes of good plans."""

import numpy as np

from svrp_model.search.chance import scramble
from svrp_model.search.compiling import kernel
from svrp_model.search.costing import fined, social_of, value_of
from svrp_model.search.records import Model, Pool, Records, State


@kernel
def _write_route(model: Model, state: State, slot: int, steps: Records, start: int) -> int:
    route, at = state.routes[slot], len(model.places) + slot
    for step in steps[start : start + route.size + 1]:
        node = state.nodes[at]
        at = node.next
        step.kind, step.place, step.option = route.kind, state.nodes[at].place, node.option
    return start + route.size + 1


@kernel
def write_plan(model: Model, state: State, steps: Records) -> int:
    """The routes that this thread may change. Returns the number of steps."""
    count = int(np.int64(0))  # a literal would make numba compile the callee twice
    for slot in range(state.run[0].slots):
        if state.routes[slot].size and not state.routes[slot].is_frozen:
            count = _write_route(model, state, slot, steps, count)
    return count


@kernel
def _note_if_best(model: Model, state: State) -> None:
    run, rules, tally = state.run[0], model.rules[0], state.tallies[0]
    if (
        tally.gaps
        or tally.overloaded
        or tally.financial > rules.max_financial
        or tally.environmental > rules.max_environmental
        or social_of(rules, tally.overtime_s, tally.imbalance_s) > rules.max_social
    ):
        return
    objective, missed = value_of(rules, tally), run.absent
    if not rules.must_serve:
        objective, missed = objective + rules.absence_cost * run.absent, 0
    if (missed, objective) < (run.best_missed, run.best_objective * (1 - 1e-12)):
        run.best_missed, run.best_objective = missed, objective
        run.best_steps = write_plan(model, state, state.best)


@kernel
def _pool_route(model: Model, state: State, pool: Pool, slot: int, plan_value: float) -> None:
    run, rules, route = state.run[0], model.rules[0], state.routes[slot]
    if route.size == 0 or route.gaps or route.room_kg < 0:
        return
    key, at = scramble(-1 - route.kind), state.nodes[len(model.places) + slot].next
    for _ in range(route.size):
        key, at = key ^ scramble(at), state.nodes[at].next
    cell = key % len(pool.cells)
    while pool.cells[cell] and pool.routes[pool.cells[cell] - 1].key != key:
        cell = (cell + 1) % len(pool.cells)
    if not pool.cells[cell]:
        if run.pooled == len(pool.routes) or run.pooled_steps + route.size >= len(pool.steps):
            return
        entry = pool.routes[run.pooled]
        entry.key, entry.start, entry.size = key, run.pooled_steps, route.size + 1
        entry.plan_value = entry.cost = 1e300
        run.pooled, run.pooled_steps = run.pooled + 1, run.pooled_steps + entry.size
        pool.cells[cell] = run.pooled
    entry = pool.routes[pool.cells[cell] - 1]
    entry.plan_value = min(entry.plan_value, plan_value)
    social = social_of(rules, route.overtime_s, 0.0)
    cost = fined(rules, route.financial, route.environmental, social)
    if cost < entry.cost:
        entry.cost, entry.financial, entry.environmental = (
            cost,
            route.financial,
            route.environmental,
        )
        entry.overtime_s, entry.duration_s = route.overtime_s, route.duration_s
        _write_route(model, state, slot, pool.steps, entry.start)


@kernel
def remember(model: Model, state: State, pool: Pool, changed: int) -> None:
    """Note a plan just kept. Its first `changed` touched routes are pooled; with 0, all routes."""
    run, rules = state.run[0], model.rules[0]
    _note_if_best(model, state)
    value = value_of(rules, state.tallies[0]) + rules.absence_cost * run.absent
    value += run.overload_price * state.tallies[0].overload_kg
    if value <= run.best_objective * (1 + run.pool_within) or not changed:
        for index in range(changed or run.slots):
            _pool_route(model, state, pool, state.touched[index] if changed else index, value)
