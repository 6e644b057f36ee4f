"""The search's inner loop: change the plan a little, cost that exactly, and perhaps keep it."""

import math

import numpy as np

from svrp_model.search.chance import below, uniform
from svrp_model.search.compiling import entry, kernel, spliced
from svrp_model.search.costing import (
    imbalance_change_s,
    lay_out,
    overload_change,
    settle,
    social_of,
    value_of,
)
from svrp_model.search.pacing import pace
from svrp_model.search.records import ABSENT, Model, Pool, Records, State
from svrp_model.search.recreate import UNBOUNDED, recreate
from svrp_model.search.refining import rank_of, refine
from svrp_model.search.rings import (
    drop_trial,
    forget_unchanged,
    head_of,
    keep_trial,
    open_route,
    put_after,
    refresh,
    touch,
)
from svrp_model.search.ruin import ruin
from svrp_model.search.storing import remember, write_plan

OPTION_SHARE = 0.02
INSISTENCE = 0.01  # how much more a stop counts each time that it is left out
# A trial is dropped when it is too dear by this many times the mean error of rough costs, and is
# not refined when by this many times the mean gain of refining. A share is never dropped.
ERROR_MARGIN = 2.0
GAIN_MARGIN = 3.0
UNFILTERED_SHARE = 0.02
NO_LEG = -1


@kernel
def _change(model: Model, state: State) -> float:
    """How much dearer the trial is than the kept plan, absent stops aside."""
    rules, trial, kept = model.rules[0], state.tallies[0], state.tallies[1]
    if rules.imbalance_per_s:
        trial.imbalance_s = kept.imbalance_s + imbalance_change_s(state)
    gaps = state.run[0].gap_price * (trial.gaps - kept.gaps)
    return value_of(rules, trial) - value_of(rules, kept) + gaps + overload_change(state)


@kernel
def _pace_touched(model: Model, state: State) -> bool:
    """Choose options for the changed routes. False if one of them cannot be on time."""
    run, guide = state.run[0], model.guide[0]
    for slot in state.touched[: run.touched]:
        second = guide.second
        if state.routes[slot].size:
            if guide.imbalance_second:
                rank = rank_of(state.routes, run.slots, slot)
                second += guide.imbalance_second * rank * uniform(run)
            lay_out(model, state, slot)
            pace(model, state, slot, second)
        if not settle(model, state, slot):
            return False
    return True


@kernel
def _refine_touched(model: Model, state: State, held: int) -> float:
    """Refine the changed routes, but for leg `held` of the first. Returns the trial's change."""
    change = 0.0
    for slot in state.touched[: state.run[0].touched]:
        if state.routes[slot].size:
            lay_out(model, state, slot)
            refine(model, state, slot, held)
            if not settle(model, state, slot):
                return UNBOUNDED
        change, held = _change(model, state), NO_LEG
    return change


@kernel
def _try_option(model: Model, state: State) -> float:
    """Force a random option on one leg, and let its route and one other adapt."""
    run = state.run[0]
    slot = state.nodes[state.movable[below(run, run.movable)]].slot
    if slot == ABSENT:
        return UNBOUNDED
    touch(state, slot)
    lay_out(model, state, slot)
    held = below(run, state.routes[slot].size + 1)
    for index in (below(run, state.routes[slot].size + 1), held):
        leg = state.legs[index]
        if leg.last > leg.first:
            leg.option = leg.first + below(run, leg.last - leg.first)
    if not settle(model, state, slot):
        return UNBOUNDED
    _change(model, state)
    other = state.nodes[state.movable[below(run, run.movable)]].slot
    if other != ABSENT:
        touch(state, other)
    return _refine_touched(model, state, held)


@spliced
def _try_rebuild(model: Model, state: State, allowance: float) -> float:
    """Ruin and recreate. Exact costing is spent only on trials that might be kept."""
    run, guide, trial, kept = state.run[0], model.guide[0], state.tallies[0], state.tallies[1]
    limit = allowance + ERROR_MARGIN * run.rough_error
    if kept.gaps or run.is_completing or uniform(run) < UNFILTERED_SHARE:
        limit = UNBOUNDED
    elif run.is_insistent:
        limit += 2 * model.rules[0].absence_cost
    ruin(model, state)
    absence = recreate(model, state, limit)
    if absence == UNBOUNDED:
        return UNBOUNDED
    if run.is_insistent:
        for stop in state.loose[: run.loose]:
            if state.nodes[stop].slot == ABSENT:
                state.worth[stop] += INSISTENCE * model.rules[0].absence_cost
    forget_unchanged(model, state)
    if run.touched == 0 or absence > allowance + guide.gap_cost + kept.gaps * run.gap_price:
        return UNBOUNDED
    if not _pace_touched(model, state):
        return UNBOUNDED
    change = _change(model, state)
    if guide.has_choice and change + absence < allowance + GAIN_MARGIN * run.refining_gain:
        refined = _refine_touched(model, state, int(np.int64(NO_LEG)))
        if refined == UNBOUNDED:
            return UNBOUNDED
        run.refining_gain += 0.01 * (change - refined - run.refining_gain)
        change = refined
    if trial.gaps == 0 and kept.gaps == 0 and absence == 0:
        error = abs(change - (trial.rough_cost - kept.rough_cost) - overload_change(state))
        run.rough_error += 0.01 * (error - run.rough_error)
    return change + absence


@entry
def anneal(
    model: Model, state: State, pool: Pool, iterations: int, temperature: float, steps: Records
) -> int:
    """Search on at one temperature. Writes the plan reached to `steps` and returns their number."""
    run, rules, kept = state.run[0], model.rules[0], state.tallies[1]
    # With a cap, fine-tuning options is how a plan comes to lie just inside it.
    is_capped = rules.fine_financial + rules.fine_environmental + rules.fine_social > 0
    option_share = (5 if is_capped else 1) * OPTION_SHARE * model.guide[0].has_choice
    run.over_capacity = run.over_financial = run.over_environmental = run.over_social = 0
    remember(model, state, pool, run.touched)
    for _ in range(iterations):
        allowance = -temperature * math.log(1 - uniform(run))
        if not run.is_completing and uniform(run) < option_share:
            change = _try_option(model, state)
        else:
            change = _try_rebuild(model, state, allowance)
        if change < allowance:
            run.accepted += 1
            changed = run.touched
            keep_trial(model, state)
            remember(model, state, pool, changed if run.accepted % 64 else 0)
            if run.absent == 0:
                run.is_insistent = False
        else:
            drop_trial(model, state)
        # Gaps grow dearer until the plan has none.
        run.gap_price *= 1.002 if kept.gaps else 0.9998
        run.gap_price = min(max(run.gap_price, 0.3 * rules.absence_cost), 1e30)
        run.over_capacity += kept.overloaded > 0
        run.over_financial += kept.financial > rules.max_financial
        run.over_environmental += kept.environmental > rules.max_environmental
        run.over_social += social_of(rules, kept.overtime_s, kept.imbalance_s) > rules.max_social
    return write_plan(model, state, steps)


@entry
def load(model: Model, state: State, steps: Records) -> None:
    """Build a plan in a cleared state."""
    run = state.run[0]
    slot, previous = run.slots, int(np.int64(ABSENT))
    for index in range(len(steps)):
        step = steps[index]
        if previous == ABSENT:
            slot = run.slots
            open_route(model, state, step.kind)
            previous = head_of(model, slot)
        state.nodes[previous].option = step.option
        if step.place >= model.rules[0].depots:
            put_after(model, state, step.place, previous)
            previous = step.place
        else:
            refresh(model, state, slot)
            lay_out(model, state, slot)
            settle(model, state, slot)
            state.routes[slot].is_frozen = state.worth[previous] < 0
            previous = ABSENT
    _change(model, state)
    keep_trial(model, state)
