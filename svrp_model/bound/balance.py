"""Chooses one variant for each route of a plan, paying for imbalance and keeping to the caps."""

from typing import NamedTuple

import numpy as np

from svrp_model.bound.kernel import Flags, Floats, Ints, inner_kernel, sub_kernel
from svrp_model.bound.tariff import MEASURES, OBJECTIVE, REDUCED, SOCIAL, Tariff
from svrp_model.bound.variants import Variants


class Choice(NamedTuple):
    """The state of the search, by route. The caller fills `begin` and `end`."""

    begin: Ints  # the route's variants
    end: Ints
    variant: Ints
    paid: Floats  # [route, measure]: by the routes before it, with their imbalance
    owed: Floats  # [route, measure]: the least that it and those after it add


class Best(NamedTuple):
    """The cheapest plan met. Plans dearer than `target[0]` are not looked for."""

    target: Floats  # of one element, as is `objective`
    objective: Floats
    options: Ints  # a row for each route, as in `Variants`; unused rows start with -1


# A plan must be cheaper by this share to count as better, which spares a search through ties.
CLOSED_GAP = 1e-7


def empty_choice(routes: int) -> Choice:
    begin, end, variant = np.zeros((3, routes + 1), np.int64)
    paid, owed = np.zeros((2, routes + 1, MEASURES))
    return Choice(begin, end, variant, paid, owed)


@sub_kernel
def choose_variants(
    tariff: Tariff,
    variants: Variants,
    choice: Choice,
    routes: int,
    left_out: int,
    base: float,
    best: Best,
    halt: Flags,
) -> None:
    """Depth-first search. `base` is the bound of the plan apart from its routes' reduced costs."""
    _total_owed(variants, choice, routes)
    for measure in range(MEASURES):
        choice.paid[0, measure] = 0.0
    choice.paid[0, OBJECTIVE], choice.paid[0, REDUCED] = left_out * tariff.penalty, base
    route, choice.variant[0] = int(np.int64(0)), choice.begin[0] - 1
    while route >= 0 and not halt[0]:
        if route == routes:
            _record(variants, choice, routes, best)
            route -= 1
            continue
        choice.variant[route] += 1
        variant = choice.variant[route]
        others = choice.paid[route, OBJECTIVE] + choice.owed[route + 1, OBJECTIVE]
        if (
            variant >= choice.end[route]
            or others + variants.measure[variant, OBJECTIVE] > best.target[0]
        ):
            route -= 1
        elif _pay(tariff, variants, choice, route, best.target[0]) and _promising(
            tariff, variants, choice, route + 1, routes, best.target[0]
        ):
            route += 1
            choice.variant[route] = choice.begin[route] - 1


@inner_kernel
def _total_owed(variants: Variants, choice: Choice, routes: int) -> None:
    for measure in range(MEASURES):
        choice.owed[routes, measure] = 0.0
        for route in range(routes - 1, -1, -1):
            least = np.inf
            for variant in range(choice.begin[route], choice.end[route]):
                least = min(least, variants.measure[variant, measure])
            choice.owed[route, measure] = choice.owed[route + 1, measure] + least


@inner_kernel
def _imbalance_s(variants: Variants, choice: Choice, chosen: int, variant: int) -> float:
    total_s = 0.0
    for route in range(chosen):
        total_s += abs(variants.duration_s[variant] - variants.duration_s[choice.variant[route]])
    return total_s


@inner_kernel
def _pay(tariff: Tariff, variants: Variants, choice: Choice, route: int, target: float) -> bool:
    """Add the route's variant to the totals. False if a cap or the target is out of reach."""
    variant = choice.variant[route]
    imbalance_s = _imbalance_s(variants, choice, route, variant)
    for measure in range(MEASURES):
        paid = choice.paid[route, measure] + variants.measure[variant, measure]
        paid += tariff.per_imbalance_s[measure] * imbalance_s
        choice.paid[route + 1, measure] = paid
        limit = tariff.cap[measure] if measure <= SOCIAL else target
        if paid + choice.owed[route + 1, measure] > limit:
            return False
    return True


@inner_kernel
def _promising(
    tariff: Tariff, variants: Variants, choice: Choice, chosen: int, routes: int, target: float
) -> bool:
    """Whether the target is in reach if each other route is balanced against the chosen alone."""
    spare = target - choice.paid[chosen, OBJECTIVE] - choice.owed[chosen, OBJECTIVE]
    for route in range(chosen, routes):
        cheapest, least_extra = variants.measure[choice.begin[route], OBJECTIVE], np.inf
        for variant in range(choice.begin[route], choice.end[route]):
            extra = variants.measure[variant, OBJECTIVE] - cheapest
            if extra >= least_extra or extra > spare:
                break
            imbalance_s = _imbalance_s(variants, choice, chosen, variant)
            least_extra = min(least_extra, extra + tariff.per_imbalance_s[OBJECTIVE] * imbalance_s)
        spare -= least_extra
        if spare < 0:
            return False
    return True


@inner_kernel
def _record(variants: Variants, choice: Choice, routes: int, best: Best) -> None:
    objective = choice.paid[routes, OBJECTIVE]
    if objective > best.target[0]:
        return
    best.objective[0], best.target[0] = objective, objective * (1 - CLOSED_GAP) - 1e-12
    for route in range(len(best.options)):
        best.options[route, 0] = -1
    for route in range(routes):
        for leg in range(best.options.shape[1]):
            best.options[route, leg] = variants.options[choice.variant[route], leg]
