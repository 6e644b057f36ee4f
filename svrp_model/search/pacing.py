"""Chooses the options of the route in `state.legs`.

Each leg starts at the option that is best when time has a given price. Going forwards, lateness is
then mended, and waiting turned into slower driving, by the steps that trade at the best rate. That
is optimal if costs are convex in time and steps are small; `refining` deals with the rest.
"""

from svrp_model.search.arcs import option_cost
from svrp_model.search.compiling import inlined, kernel
from svrp_model.search.records import NO_ROAD, ROUGH_SLIP_S, SLIP_S, Model, Records, State


@inlined
def _switch(options: Records, legs: Records, changed: int, option: int, current: int) -> None:
    leg = legs[changed]
    leg.arrival_s += options[option].drive_s - leg.drive_s
    leg.option, leg.drive_s = option, options[option].drive_s
    for later in range(changed + 1, current + 1):
        leave_s = max(leg.arrival_s, leg.earliest_s) + leg.service_s
        leg = legs[later]
        leg.arrival_s = leave_s + leg.drive_s


@kernel
def _hurry(
    options: Records,
    legs: Records,
    current: int,
    by_s: float,
    worth_per_s: float,
    prices: tuple[float, float],
) -> None:
    """End leg `current` by `by_s`, as far as a second can be gained for `worth_per_s`."""
    money, fuel_price = prices
    while legs[current].arrival_s > by_s + SLIP_S:
        useful_s = legs[current].arrival_s - by_s
        best_rate, best_leg = worth_per_s, -1
        for index in range(current, -1, -1):
            leg = legs[index]
            if index < current:
                useful_s = min(useful_s, leg.arrival_s - leg.earliest_s)
                if useful_s <= 0:
                    break
            option = options[leg.option]
            if option.faster != NO_ROAD:
                faster = options[option.faster]
                extra = option_cost(faster, leg.load_kg, money, fuel_price)
                extra -= option_cost(option, leg.load_kg, money, fuel_price)
                rate = extra / min(useful_s, option.drive_s - faster.drive_s)
                if rate < best_rate:
                    best_rate, best_leg = rate, index
        if best_leg < 0:
            return
        _switch(options, legs, best_leg, options[legs[best_leg].option].faster, current)


@kernel
def _dawdle(
    options: Records, legs: Records, current: int, second: float, prices: tuple[float, float]
) -> None:
    """Spend the wait at the end of leg `current` on cheaper options."""
    money, fuel_price = prices
    while legs[current].arrival_s < legs[current].earliest_s:
        wait_s = legs[current].earliest_s - legs[current].arrival_s
        best_rate, best_leg, room_s = 0.0, -1, 1e300
        for index in range(current, -1, -1):
            leg = legs[index]
            if index < current and leg.arrival_s < leg.earliest_s:
                break
            room_s = min(room_s, leg.latest_s - leg.arrival_s)
            option = options[leg.option]
            if option.slower != NO_ROAD:
                slower = options[option.slower]
                longer_s = slower.drive_s - option.drive_s
                saved = option_cost(option, leg.load_kg, money, fuel_price)
                saved -= option_cost(slower, leg.load_kg, money, fuel_price)
                rate = (saved - second * max(0.0, longer_s - wait_s)) / min(longer_s, wait_s)
                if longer_s <= room_s and rate > best_rate:
                    best_rate, best_leg = rate, index
        if best_leg < 0:
            return
        _switch(options, legs, best_leg, options[legs[best_leg].option].slower, current)


@kernel
def pace(model: Model, state: State, slot: int, second: float) -> None:
    """Choose options as if a second of the route's duration cost `second`."""
    route, rules, guide = state.routes[slot], model.rules[0], model.guide[0]
    options, legs = model.options, state.legs
    prices = money, fuel_price = guide.money, model.kinds[route.kind].fuel_price
    now_s = depart_s = rules.start_s + max(0.0, route.delay_s - ROUGH_SLIP_S)
    for index in range(route.size + 1):
        leg = legs[index]
        leg.option, least = NO_ROAD, 1e300
        for number in range(leg.first, leg.last):
            cost = option_cost(options[number], leg.load_kg, money, fuel_price)
            cost += second * options[number].drive_s
            if cost < least:
                leg.option, least = number, cost
        leg.drive_s = options[leg.option].drive_s
        leg.arrival_s = now_s + leg.drive_s
        if leg.arrival_s > leg.latest_s:
            _hurry(options, legs, index, leg.latest_s, 1e300, prices)
        elif leg.arrival_s < leg.earliest_s and guide.has_choice:
            _dawdle(options, legs, index, second, prices)
        now_s = max(leg.arrival_s, leg.earliest_s) + leg.service_s
    if guide.overtime_second:
        worth_per_s = second + guide.overtime_second
        _hurry(options, legs, route.size, depart_s + rules.regular_s, worth_per_s, prices)
