"""Sums up each pair's options at the guide's prices: the usual one, and the steps away from it."""

from svrp_model.search.compiling import entry, inlined, kernel
from svrp_model.search.records import NO_ROAD, Model, Record, Records


@inlined
def option_cost(option: Record, load_kg: float, money: float, fuel_price: float) -> float:
    """Without the driver's time."""
    return money * option.charge + fuel_price * (option.fuel_l + load_kg * option.fuel_l_per_kg)


@kernel
def _link_steps(
    options: Records, first: int, last: int, load_kg: float, money: float, fuel_price: float
) -> None:
    for index in range(first, last):
        option = options[index]
        option.faster = option.slower = NO_ROAD
        cost = option_cost(option, load_kg, money, fuel_price)
        least_extra, most_saved = 1e300, 0.0
        for other in range(first, last):
            gain_s = option.drive_s - options[other].drive_s
            if gain_s == 0:
                continue
            rate = (option_cost(options[other], load_kg, money, fuel_price) - cost) / gain_s
            if gain_s > 0 and rate <= least_extra:
                least_extra, option.faster = rate, other
            elif gain_s < 0 and rate > most_saved:
                most_saved, option.slower = rate, other


@entry
def fill_arcs(model: Model, kind_number: int) -> tuple[float, float, float, float]:
    """Fill one type's table.

    Returns sums over pairs: the time and the extra cost of the fastest option against the usual
    one, the cost of the usual one, and what the cheapest saves on it.
    """
    kind, guide, options = model.kinds[kind_number], model.guide[0], model.options
    arcs, firsts, size = model.arcs[kind.table], model.first[kind.table], len(model.places)
    load_kg, money, fuel_price = kind.capacity_kg / 2, guide.money, kind.fuel_price
    gained_s = extra = usual = saved = 0.0
    for origin in range(size):
        for destination in range(size):
            first, last = (
                firsts[origin * size + destination],
                firsts[origin * size + destination + 1],
            )
            chosen, least, cheapest = NO_ROAD, 1e300, 1e300
            for index in range(first, last):
                cost = option_cost(options[index], load_kg, money, fuel_price)
                cheapest = min(cheapest, cost)
                if cost + guide.second * options[index].drive_s < least:
                    chosen, least = index, cost + guide.second * options[index].drive_s
            option, fastest = options[chosen], options[first if chosen else NO_ROAD]
            out, back = arcs[origin, destination], arcs[destination, origin]
            out.out_fastest_s = back.in_fastest_s = fastest.drive_s
            out.out_drive_s = back.in_drive_s = option.drive_s
            out.out_cost_per_kg = back.in_cost_per_kg = fuel_price * option.fuel_l_per_kg
            cost = option_cost(option, 0.0, money, fuel_price) + guide.second * option.drive_s
            cost += model.places[destination].service_s * guide.second
            is_gap = chosen == NO_ROAD and origin != destination
            out.out_cost = back.in_cost = guide.gap_cost if is_gap else cost
            if chosen != NO_ROAD:
                _link_steps(options, first, last, load_kg, money, fuel_price)
                gained_s += option.drive_s - fastest.drive_s
                extra += option_cost(fastest, load_kg, money, fuel_price) - least
                extra += guide.second * fastest.drive_s
                usual += cost
                saved += option_cost(option, load_kg, money, fuel_price) - cheapest
    return gained_s, extra, usual, saved
