"""The exact times and costs of a route with its chosen options, and the value of a whole plan."""

from svrp_model.search.compiling import inlined, kernel
from svrp_model.search.records import NEVER_S, NO_ROAD, SLIP_S, Model, Record, Records, State


@inlined
def spread_s(routes: Records, slots: int, slot: int, duration_s: float) -> float:
    """The imbalance between a route of this duration in `slot` and all the others."""
    total_s = 0.0
    for other in range(slots):
        route = routes[other]
        total_s += abs(duration_s - route.duration_s) * ((route.size > 0) & (other != slot))
    return total_s


@kernel
def imbalance_change_s(state: State) -> float:
    """The trial's imbalance less the kept plan's."""
    run, change_s = state.run[0], 0.0
    for slot in state.touched[: run.touched]:
        now, was = state.routes[slot], state.kept_routes[slot]
        for other in range(run.slots):
            other_now, other_was = state.routes[other], state.kept_routes[other]
            share = 0.5 if other_now.is_touched else 1.0  # such a pair is met from both sides
            if now.size and other_now.size:
                change_s += share * abs(now.duration_s - other_now.duration_s)
            if was.size and other_was.size:
                change_s -= share * abs(was.duration_s - other_was.duration_s)
    return change_s


@inlined
def overload_change(state: State) -> float:
    """How much more the trial is fined for overloaded vehicles than the kept plan."""
    trial, kept = state.tallies[0], state.tallies[1]
    return state.run[0].overload_price * (trial.overload_kg - kept.overload_kg)


@inlined
def social_of(rules: Record, overtime_s: float, imbalance_s: float) -> float:
    return rules.social_overtime_per_s * overtime_s + rules.imbalance_per_s * imbalance_s


@inlined
def fined(rules: Record, financial: float, environmental: float, social: float) -> float:
    """The weighted objective, plus the fines for going above the caps."""
    return (
        rules.financial * financial
        + rules.environmental * environmental
        + rules.social * social
        + rules.fine_financial * max(0.0, financial - rules.max_financial)
        + rules.fine_environmental * max(0.0, environmental - rules.max_environmental)
        + rules.fine_social * max(0.0, social - rules.max_social)
    )


@inlined
def value_of(rules: Record, tally: Record) -> float:
    social = social_of(rules, tally.overtime_s, tally.imbalance_s)
    return fined(rules, tally.financial, tally.environmental, social)


@kernel
def lay_out(model: Model, state: State, slot: int) -> None:
    """Copy a route into `state.legs`."""
    route, size = state.routes[slot], len(model.places)
    kind = model.kinds[route.kind]
    at = size + slot
    for leg in state.legs[: route.size + 1]:
        node = state.nodes[at]
        pair = node.place * size + state.nodes[node.next].place
        leg.first, leg.last = model.first[kind.table, pair], model.first[kind.table, pair + 1]
        leg.node, leg.option = at, node.option
        leg.load_kg = route.load_kg - node.delivered_kg
        at = node.next
        if at < size:
            place = model.places[at]
            leg.earliest_s, leg.latest_s = place.earliest_s, place.latest_s
            leg.service_s = place.service_s
        else:
            leg.earliest_s, leg.latest_s, leg.service_s = -NEVER_S, kind.closes_s, 0.0


@kernel
def settle(model: Model, state: State, slot: int) -> bool:
    """Give a route the options in `state.legs` and cost it. False if it is then late.

    The tally follows, except for its imbalance.
    """
    route, rules, tally = state.routes[slot], model.rules[0], state.tallies[0]
    kind = model.kinds[route.kind]
    now_s, slack_s = rules.start_s, rules.max_delay_s
    waited_s = fuel_l = financial = 0.0
    gaps = 0
    if route.size:
        financial = kind.fixed_cost
        for leg in state.legs[: route.size + 1]:
            option = model.options[leg.option]
            state.nodes[leg.node].option = leg.option
            gaps += leg.option == NO_ROAD
            financial += option.charge
            fuel_l += option.fuel_l + leg.load_kg * option.fuel_l_per_kg
            now_s += option.drive_s
            if now_s > leg.latest_s + SLIP_S:
                return False
            slack_s = min(slack_s, waited_s + max(0.0, leg.latest_s - now_s))
            waited_s += max(0.0, leg.earliest_s - now_s)
            now_s = max(now_s, leg.earliest_s) + leg.service_s
    route.duration_s = now_s - rules.start_s - min(slack_s, waited_s)
    overtime_s = max(0.0, route.duration_s - rules.regular_s)
    financial += rules.fuel_per_l * fuel_l + rules.wage_per_s * route.duration_s
    financial += rules.overtime_per_s * overtime_s
    environmental = kind.co2_kg_per_l * fuel_l
    tally.financial += financial - route.financial
    tally.environmental += environmental - route.environmental
    tally.overtime_s += overtime_s - route.overtime_s
    tally.gaps += gaps - route.gaps
    route.financial, route.environmental = financial, environmental
    route.overtime_s, route.gaps = overtime_s, gaps
    return True
