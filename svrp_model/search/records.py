"""The arrays that the kernels work on.

A *cost* is in units of the objective, at the `Guide`'s prices. A *rough* figure assumes each leg's
usual option; it steers insertions, and never decides whether a plan is kept.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Record = np.record
Records = NDArray[np.void]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

NEVER_S = 1e9  # an open window's end; finite, so that differences of times stay numbers
SLIP_S = 1e-5  # lateness that is only rounding
ROUGH_SLIP_S = 0.02  # the same, for sums of single-precision times
SLIP_KG = 1e-7
NO_ROAD = 0  # the option of a leg that cannot be driven: a gap, which no finished plan has
ABSENT = -1  # the slot of a stop that is on no route


def _record(floats: str = "", integers: str = "", *, bits: int = 64) -> np.dtype[np.void]:
    fields = [(name, f"float{bits}") for name in floats.split()]
    return np.dtype(fields + [(name, f"int{bits}") for name in integers.split()], align=True)


PLACE = _record("demand_kg earliest_s latest_s service_s remoteness")

KIND = _record(
    "capacity_kg fixed_cost closes_s co2_kg_per_l fuel_price",
    "home count table",  # types that drive alike share a table of options and arcs
)

# `faster` and `slower` are the options that trade time against cost at the best rate, or NO_ROAD.
OPTION = np.dtype(
    _record("drive_s charge fuel_l fuel_l_per_kg").descr
    + _record("", "faster slower", bits=32).descr,
    align=True,
)

# The usual option between two places, in both directions, so that an insertion reads one row.
ARC = _record(
    "out_fastest_s out_drive_s out_cost out_cost_per_kg"
    " in_fastest_s in_drive_s in_cost in_cost_per_kg",
    bits=32,
)

# The problem's own figures. Each cap has a `fine` for every unit above it.
RULES = _record(
    "start_s max_delay_s regular_s"
    " fuel_per_l wage_per_s overtime_per_s social_overtime_per_s imbalance_per_s"
    " financial environmental social max_financial max_environmental max_social"
    " fine_financial fine_environmental fine_social absence_cost",
    "depots must_serve",
)

# The weighted prices that steer choices, raised by the fines of the caps.
GUIDE = _record(
    "money second overtime_second imbalance_second"
    " hurry_second"  # what a second gained by driving faster than usual typically costs
    " dawdle_share"  # the share of driving costs that driving slower typically saves
    " gap_cost",
    "has_choice is_timed",
)

# A route is a ring of nodes: its stops, and a head that stands for the depot at both ends.
NODE = _record(
    # The leg that leaves this node.
    "fastest_s drive_s cost cost_per_kg"
    # From the depot until leaving this node. `soonest_s` is at top speed, the rest are rough.
    " soonest_s delivered_kg haul_per_kg spent busy_s leave_s waited_s hurried_s slack_s"
    # From arriving at this node until the depot. `deadline_s` is at top speed. Arriving before
    # `early_s` adds waiting, and after `late_s` hurry.
    " deadline_s early_s late_s wait_after_s hurry_after_s",
    "next previous slot place option",
)

ROUTE = _record(
    "load_kg room_kg rough_cost rough_s rough_time_cost delay_s"
    " duration_s financial environmental overtime_s",
    "kind size gaps is_touched is_frozen seen",
)

# The sums over a plan's routes.
TALLY = _record(
    "financial environmental overtime_s imbalance_s rough_cost overload_kg", "gaps overloaded"
)

# One route laid out in order, while its options are chosen. The times are those of the leg's end.
LEG = _record(
    "load_kg earliest_s latest_s service_s drive_s arrival_s early_s late_s wait_after_s",
    "node option first last",
)

# One leg of a stored plan: routes follow one another, each ending at its depot.
STEP = _record("", "kind place option")

POOLED = _record("plan_value cost financial environmental overtime_s duration_s", "key start size")

RUN = _record(
    "best_objective rough_error refining_gain pool_within"
    " gap_price overload_price most_overload_kg",
    "random slots touched loose absent movable stamp is_insistent is_completing"
    " best_steps best_missed pooled pooled_steps accepted"
    " over_capacity over_financial over_environmental over_social",
)


class Model(NamedTuple):
    """The problem, which all threads share. `rules` and `guide` hold one record each."""

    places: Records
    kinds: Records
    first: Integers  # [table, from * places + to]: where that pair's options begin
    options: Records
    arcs: Records  # [table, place, other place]
    near: Integers  # [place]: itself, then the stops most likely to be served next to it
    rules: Records
    guide: Records


class State(NamedTuple):
    """One thread's search: a trial plan, and the kept plan from which it differs in a few routes.

    Nodes are numbered as places, and the heads of the routes' slots follow them.
    """

    nodes: Records
    kept_nodes: Records
    routes: Records
    kept_routes: Records
    tallies: Records  # the trial's, then the kept plan's
    spare: Integers  # unused vehicles of each type
    touched: Integers  # the slots in which the trial differs
    loose: Integers  # the stops that the trial has to place
    absent: Integers  # the stops that the kept plan leaves out
    movable: Integers  # the stops that this thread may move
    worth: Floats  # what leaving each stop out is taken to cost
    sort_keys: Floats
    legs: Records
    best: Records
    run: Records  # one record: the counters, and the lengths of the lists above


class Pool(NamedTuple):
    """Routes met in good plans: the cheapest for each vehicle type and set of stops."""

    cells: NDArray[np.int32]  # a hash table of positions in `routes`, plus one
    routes: Records
    steps: Records
