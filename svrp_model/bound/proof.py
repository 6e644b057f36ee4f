"""Chooses how to bound a problem of a given size."""

import math
from collections.abc import Callable
from contextlib import suppress

from svrp_model.bound.ascent import ascend
from svrp_model.bound.day import dearest_plan, fleets_of
from svrp_model.bound.ledger import Ledger
from svrp_model.bound.relaxation import Start
from svrp_model.bound.suffixes import MOST_STOPS
from svrp_model.bound.tree import Tree
from svrp_model.bound.watch import Stopped, Watch
from svrp_model.leg_options import LegOptions
from svrp_model.problem import Depot, Prices, Problem, Stop, VehicleType
from svrp_model.solving import Outcome

_AMPLE_S = 1e6
_FEW_STOPS = 25
_MOST_PRICED_STOPS = 250
_MOST_PRICED_VISITS = 11  # on the average route
_COARSE_S_PER_PAIR = 0.003  # with less time, coarse pricing only takes a core from the search
# Of the time limit, for the cheap bound: when it is the only one, and when pricing may not finish.
_LARGE_SHARE = 0.2
_FALLBACK_SHARE = 0.05
# Pricing that has not beaten the cheap bound by now gives the core back to the search.
_TRIAL_SHARE = 0.4
_LEAST_TRIAL_S = 10.0


def prove(
    problem: Problem,
    *,
    time_limit_s: float,
    incumbent: Callable[[], Outcome | None],
    on_bound: Callable[[float], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Outcome:
    """A lower bound on the objective, and any plan found that beats `incumbent()`'s.

    Uses one core, and returns early when the gap is closed or no more can be done. `on_bound` hears
    each higher finite bound. `should_stop` is also called from a second thread.
    """
    ledger = Ledger(incumbent, on_bound)
    with Watch(time_limit_s, should_stop) as watch, suppress(Stopped):
        watch.check()
        if not problem.stops or not any(kind.count for kind in problem.vehicle_types):
            _serve_none(problem, ledger)
        else:
            _bound(problem, ledger, watch)
    return ledger.outcome()


def _bound(problem: Problem, ledger: Ledger, watch: Watch) -> None:
    stops = len(problem.stops)
    if stops > _MOST_PRICED_STOPS:
        ascend(problem, ledger, watch, _LARGE_SHARE * watch.remaining_s)
        return
    start = Start()
    if stops > _FEW_STOPS:
        guess = ascend(problem, ledger, watch, _FALLBACK_SHARE * watch.remaining_s)
        start = Start(guess, is_coarse=stops > MOST_STOPS and _has_long_routes(ledger))
        if start.is_coarse and watch.remaining_s < _COARSE_S_PER_PAIR * stops**2:
            ascend(problem, ledger, watch, _LARGE_SHARE * watch.remaining_s)
            return
        watch.put_on_trial(max(_LEAST_TRIAL_S, _TRIAL_SHARE * watch.remaining_s))
    fleets = fleets_of(problem)
    ledger.ceiling = dearest_plan(problem, fleets)
    Tree(problem, fleets, ledger, watch, start).grow()


def _has_long_routes(ledger: Ledger) -> bool:
    """Whether the best plan so far shows that pricing in full detail would not finish."""
    ledger.cutoff()
    routes = ledger.routes or ()
    visits = sum(len(route.options) - 1 for route in routes)
    return visits > _MOST_PRICED_VISITS * len(routes)


def _serve_none(problem: Problem, ledger: Ledger) -> None:
    penalty = problem.objective.unserved_penalty
    if penalty is not None or not problem.stops:
        ledger.cutoff()
        ledger.found((), len(problem.stops) * (penalty or 0.0))
    ledger.proved(math.inf)


def compile_kernels() -> None:
    """Compile, or load from the cache, all that `prove` runs, by proving a tiny problem."""
    places = ("depot", "a", "b")
    links = [(a, b, "road", 1.0, 50.0, 0.0) for a in places for b in places if a != b]
    options = LegOptions.from_links(places, links)
    problem = Problem(
        depots=(Depot(id="depot"),),
        stops=(Stop(id="a", demand_kg=1), Stop(id="b", demand_kg=1)),
        vehicle_types=(
            VehicleType(name="van", depot="depot", count=2, capacity_kg=2, options=options),
        ),
        prices=Prices(fuel_per_l=1, wage_per_h=1),
    )
    prove(problem, time_limit_s=_AMPLE_S, incumbent=lambda: None)
    ascend(problem, Ledger(lambda: None, None), Watch(_AMPLE_S), _AMPLE_S)
