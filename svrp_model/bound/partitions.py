"""Goes through every way to split the stops among the listed sets that the target allows."""

from typing import NamedTuple

import numpy as np

from svrp_model.bound.balance import Best, Choice, choose_variants
from svrp_model.bound.kernel import Flags, Floats, Ints, inner_kernel, kernel, sub_kernel
from svrp_model.bound.suffixes import MOST_STOPS, Suffixes
from svrp_model.bound.tariff import REDUCED, Tariff
from svrp_model.bound.variants import Drives, Variants, list_variants

# The powers of two that fit an integer all differ modulo 67, which finds a bit's position.
_BIT_BY_REMAINDER = np.zeros(67, np.int64)
_BIT_BY_REMAINDER[(1 << np.arange(MOST_STOPS)) % 67] = np.arange(MOST_STOPS)


class Columns(NamedTuple):
    """The listed sets and the stops that may be left out, by rising `listed_excess`.

    An excess is what a column adds to the certificate's bound.
    """

    members: Ints
    group: Ints  # the count that it uses up: a fleet's, or the last for a stop left out
    route: Ints  # its row in the suffixes, or 0 for a stop left out
    load_kg: Floats
    listed_excess: Floats
    excess: Floats  # raised as exact costs become known
    reach: Floats  # its variants are known up to this excess
    begin: Ints
    end: Ints


class Levels(NamedTuple):
    """The search's stack. Each level has the columns that still fit, in `candidates`."""

    candidates: Ints
    begin: Ints
    end: Ints
    cursor: Ints
    stop: Ints  # the one that this level covers
    uncovered: Ints
    excess: Floats  # of the levels above
    chosen: Ints
    spare: Ints  # by count, as in `Counts`
    covers: Ints  # by stop: how many candidates
    share: Floats  # by stop: the least excess per stop of a candidate


class Closing(NamedTuple):
    tariff: Tariff
    suffixes: Suffixes
    columns: Columns
    levels: Levels
    drives: Drives
    variants: Variants
    choice: Choice
    best: Best
    bound: float
    floor: float
    largest_kg: float
    halt: Flags


def empty_levels(stops: int, columns: int, most: Ints) -> Levels:
    return Levels(
        candidates=np.empty(min(stops + 2, 8) * columns + 100_000, np.int64),
        begin=np.zeros(stops + 2, np.int64),
        end=np.zeros(stops + 2, np.int64),
        cursor=np.zeros(stops + 2, np.int64),
        stop=np.zeros(stops + 2, np.int64),
        uncovered=np.zeros(stops + 2, np.int64),
        excess=np.zeros(stops + 2),
        chosen=np.zeros(stops + 2, np.int64),
        spare=most.copy(),
        covers=np.zeros(stops, np.int64),
        share=np.zeros(stops),
    )


@kernel
def search_partitions(closing: Closing) -> bool:
    """Leave the cheapest plan within the target in `best`. False if out of room or time."""
    columns, levels = closing.columns, closing.levels
    for column in range(len(columns.members)):
        levels.candidates[column] = column
    levels.end[0], levels.uncovered[1] = len(columns.members), ~(-1 << len(levels.covers))
    depth, descended = int(np.int64(1)), True
    while depth:
        if descended:
            _open_level(closing, depth)
        descended = False
        column = _next_column(closing, depth)
        if column < 0:
            depth -= 1
            if depth:
                _use(columns, levels, levels.chosen[depth], int(np.int64(-1)))
            continue
        levels.chosen[depth] = column
        levels.uncovered[depth + 1] = levels.uncovered[depth] & ~columns.members[column]
        levels.excess[depth + 1] = levels.excess[depth] + columns.excess[column]
        if levels.uncovered[depth + 1] == 0:
            if not _solve_partition(closing, depth):
                return False
        elif closing.halt[0] or 2 * levels.end[depth] - levels.begin[depth] > len(
            levels.candidates
        ):
            return False
        else:
            _use(columns, levels, column, int(np.int64(1)))
            depth, descended = depth + 1, True
    return True


@inner_kernel
def _use(columns: Columns, levels: Levels, column: int, times: int) -> None:
    levels.spare[columns.group[column]] -= times
    if columns.route[column]:
        levels.spare[-2] -= times


@inner_kernel
def _next_column(closing: Closing, depth: int) -> int:
    columns, levels = closing.columns, closing.levels
    allowed = closing.best.target[0] - closing.bound - levels.excess[depth]
    while levels.cursor[depth] < levels.end[depth]:
        column = levels.candidates[levels.cursor[depth]]
        levels.cursor[depth] += 1
        if columns.members[column] >> levels.stop[depth] & 1 and columns.excess[column] <= allowed:
            return column
    return -1


@sub_kernel
def _open_level(closing: Closing, depth: int) -> None:
    """Keep the columns that fit the choices above, and pick the stop with the fewest of them."""
    columns, levels, uncovered = closing.columns, closing.levels, closing.levels.uncovered[depth]
    allowed = closing.best.target[0] - closing.bound - levels.excess[depth]
    least_kg = -np.inf
    if levels.spare[-1] == 0:
        least_kg = -(levels.spare[-2] - 1) * closing.largest_kg - 1e-6
        for stop in range(len(levels.covers)):
            least_kg += closing.tariff.nodes.demand_kg[stop] * (uncovered >> stop & 1)
    is_last = levels.spare[-1] == 0 and levels.spare[-2] == 1
    end = levels.begin[depth] = levels.end[depth - 1]
    for column in levels.candidates[levels.begin[depth - 1] : levels.end[depth - 1]]:
        if columns.listed_excess[column] > allowed:
            break
        members = columns.members[column]
        if members & ~uncovered or (is_last and members != uncovered):
            continue
        in_stock = levels.spare[columns.group[column]] > 0 and (
            levels.spare[-2] > 0 or not columns.route[column]
        )
        if in_stock and columns.excess[column] <= allowed and columns.load_kg[column] >= least_kg:
            levels.candidates[end] = column
            end += 1
    levels.end[depth] = end
    in_reach = _least_excess(columns, levels, depth) <= allowed
    levels.cursor[depth] = levels.begin[depth] if in_reach else end


@inner_kernel
def _least_excess(columns: Columns, levels: Levels, depth: int) -> float:
    """A bound on covering the level's stops. Also picks the level's stop."""
    for stop in range(len(levels.covers)):
        levels.covers[stop], levels.share[stop] = 0, np.inf
    for column in levels.candidates[levels.begin[depth] : levels.end[depth]]:
        members, size = columns.members[column], 0
        while members:
            members, size = members & (members - 1), size + 1
        members, share = columns.members[column], columns.excess[column] / size
        while members:
            stop = _BIT_BY_REMAINDER[(members & -members) % 67]
            levels.covers[stop] += 1
            levels.share[stop] = min(levels.share[stop], share)
            members &= members - 1
    total, rarest = 0.0, -1
    for stop in range(len(levels.covers)):
        if levels.uncovered[depth] >> stop & 1:
            total += levels.share[stop]
            if rarest < 0 or levels.covers[stop] < levels.covers[rarest]:
                rarest = stop
    levels.stop[depth] = rarest
    return total


@sub_kernel
def _solve_partition(closing: Closing, depth: int) -> bool:
    columns, choice, variants = closing.columns, closing.choice, closing.variants
    if 2 * variants.size[0] > len(variants.duration_s):
        variants.size[0] = 0
        for column in range(len(columns.reach)):
            columns.reach[column] = -np.inf
    chosen = closing.levels.chosen[1 : depth + 1]
    spare = closing.best.target[0] - closing.bound
    for column in chosen:
        spare -= columns.excess[column]
    routes, base = int(np.int64(0)), closing.bound
    for column in chosen:
        if not columns.route[column]:
            base += columns.excess[column]
            continue
        needed = spare + columns.excess[column]
        if spare >= 0 and columns.reach[column] < needed and not _learn(closing, column, needed):
            return False
        spare = needed - columns.excess[column]
        if spare < 0 or columns.begin[column] == columns.end[column]:
            return True
        choice.begin[routes], choice.end[routes] = columns.begin[column], columns.end[column]
        routes, base = routes + 1, base - closing.floor
    choose_variants(
        closing.tariff, variants, choice, routes, depth - routes, base, closing.best, closing.halt
    )
    return not closing.halt[0]


@inner_kernel
def _learn(closing: Closing, column: int, needed: float) -> bool:
    """List a column's variants, some way beyond what is needed so as not to do it often."""
    columns, variants = closing.columns, closing.variants
    reach = needed + 0.5 * (needed - columns.listed_excess[column])
    reach = max(needed, min(reach, closing.best.target[0] - closing.bound))
    columns.begin[column], route = variants.size[0], columns.route[column]
    limit = reach + closing.floor
    if not list_variants(
        closing.tariff, closing.suffixes, route, limit, closing.drives, variants, closing.halt
    ):
        return False
    columns.end[column], columns.reach[column] = variants.size[0], reach
    for variant in range(columns.begin[column], columns.end[column]):
        reach = min(reach, variants.measure[variant, REDUCED] - closing.floor)
    columns.excess[column] = max(columns.excess[column], reach)
    return True
