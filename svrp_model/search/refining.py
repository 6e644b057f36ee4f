"""Improves a route's options one leg at a time, judged by the value of the whole plan.

This is where options are chosen for balance and for caps. Every offered option is tried, also
those that are slower and dearer.
"""

from svrp_model.search.compiling import inlined, kernel
from svrp_model.search.costing import fined, social_of, spread_s
from svrp_model.search.records import NEVER_S, SLIP_S, Model, Records, State


@inlined
def _look_ahead(options: Records, legs: Records, count: int) -> float:
    """Note for each leg what an arrival at its end leads to. Returns the driving and service."""
    early_s, late_s, wait_s, busy_s = -NEVER_S, 2 * NEVER_S, 0.0, 0.0
    for index in range(count - 1, -1, -1):
        leg = legs[index]
        leg.drive_s = options[leg.option].drive_s
        early_s, late_s = early_s - leg.service_s, late_s - leg.service_s
        wait_s += max(0.0, early_s - leg.latest_s)
        leg.early_s = min(max(early_s, leg.earliest_s), leg.latest_s)
        leg.late_s, leg.wait_after_s = min(late_s, leg.latest_s), wait_s
        early_s, late_s = leg.early_s - leg.drive_s, leg.late_s - leg.drive_s
        busy_s += leg.drive_s + leg.service_s
    return busy_s


@kernel
def rank_of(routes: Records, slots: int, slot: int) -> int:
    """How many more routes are shorter than this one than are longer: the slope of its spread."""
    rank, duration_s = 0, routes[slot].duration_s
    for other in range(slots):
        if routes[other].size:
            rank += int(routes[other].duration_s < duration_s)
            rank -= int(routes[other].duration_s > duration_s)
    return rank


@kernel
def refine(model: Model, state: State, slot: int, held: int) -> None:
    """Change the options in `state.legs`, a settled route's, except that of leg `held`."""
    route, rules, tally, run = state.routes[slot], model.rules[0], state.tallies[0], state.run[0]
    options, legs, co2_kg_per_l = model.options, state.legs, model.kinds[route.kind].co2_kg_per_l
    busy_s = _look_ahead(options, legs, route.size + 1)
    own_s, rank = 0.0, 0
    if rules.imbalance_per_s:
        own_s = spread_s(state.routes, run.slots, slot, route.duration_s)
        rank = rank_of(state.routes, run.slots, slot)
    # The plan's figures without those that follow from this route's duration.
    financial = tally.financial - rules.wage_per_s * route.duration_s
    financial -= rules.overtime_per_s * route.overtime_s
    environmental = tally.environmental
    social = social_of(rules, tally.overtime_s - route.overtime_s, tally.imbalance_s - own_s)
    least = fined(
        rules, tally.financial, environmental, social + social_of(rules, route.overtime_s, own_s)
    )

    now_s, waited_s, slack_s = rules.start_s, 0.0, rules.max_delay_s
    for index in range(route.size + 1):
        leg = legs[index]
        old, best_money, best_co2 = options[leg.option], 0.0, 0.0
        old_fuel_l = old.fuel_l + leg.load_kg * old.fuel_l_per_kg
        for number in range(leg.first, leg.first if index == held else leg.last):
            option = options[number]
            arrival_s = now_s + option.drive_s
            if arrival_s > leg.late_s + SLIP_S / 2:
                break
            wait_s = waited_s + max(0.0, leg.early_s - arrival_s)
            delay_s = min(slack_s, wait_s, waited_s + max(0.0, leg.late_s - arrival_s))
            duration_s = busy_s + option.drive_s - old.drive_s + wait_s - delay_s + leg.wait_after_s
            overtime_s = max(0.0, duration_s - rules.regular_s)
            fuel_l = option.fuel_l + leg.load_kg * option.fuel_l_per_kg - old_fuel_l
            money, co2 = (
                option.charge - old.charge + rules.fuel_per_l * fuel_l,
                co2_kg_per_l * fuel_l,
            )
            paid = financial + money + rules.wage_per_s * duration_s
            paid += rules.overtime_per_s * overtime_s
            # The spread is convex, so its tangent rules most options out without a look at others.
            new_s = own_s + rank * (duration_s - route.duration_s)
            unfair = social + social_of(rules, overtime_s, new_s)
            value = fined(rules, paid, environmental + co2, unfair)
            if value < least and rules.imbalance_per_s:
                new_s = spread_s(state.routes, run.slots, slot, duration_s)
                unfair = social + social_of(rules, overtime_s, new_s)
                value = fined(rules, paid, environmental + co2, unfair)
            if value < least:
                least, leg.option, best_money, best_co2 = value, number, money, co2
        financial, environmental = financial + best_money, environmental + best_co2
        busy_s += options[leg.option].drive_s - old.drive_s
        now_s += options[leg.option].drive_s
        slack_s = min(slack_s, waited_s + max(0.0, leg.latest_s - now_s))
        waited_s += max(0.0, leg.earliest_s - now_s)
        now_s = max(now_s, leg.earliest_s) + leg.service_s
