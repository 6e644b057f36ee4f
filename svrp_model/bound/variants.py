"""Every order and choice of options for one set of stops that a best plan could need.

Times and costs are exact here. Labels grow from the depot, and the listed suffixes both supply the
load and cut off any label that cannot end within the reduced cost asked for.
"""

from typing import NamedTuple

import numpy as np

from svrp_model.bound.kernel import Flags, Floats, Ints, inner_kernel, sub_kernel
from svrp_model.bound.suffixes import Suffixes, find_suffix, scramble
from svrp_model.bound.tariff import MEASURES, OBJECTIVE, REDUCED, SOCIAL, Tariff
from svrp_model.evaluator import TIME_TOLERANCE_S

_MOST_LABELS = 1 << 20
_VARIANT_BYTES = 150_000_000
_FINISHED = 0  # in place of a suffix


class Drives(NamedTuple):
    """Labels. Leaving the depot at d ≤ `leave_by_s`, service starts at max(d + span, ready)."""

    size: Ints  # of one element
    bucket: Ints
    chain: Ints
    hashed: Ints  # its bucket
    suffix: Ints  # what remains, from the stop that it is at
    parent: Ints
    option: Ints
    ready_s: Floats
    span_s: Floats
    leave_by_s: Floats
    measure: Floats  # without the cost of time until the route is finished
    beaten: Flags


class Variants(NamedTuple):
    """Finished routes. Those of one set lie together, the least objective first."""

    size: Ints  # of one element
    measure: Floats
    duration_s: Floats
    options: Ints  # last leg first, ended by -1


def empty_drives() -> Drives:
    return Drives(
        size=np.ones(1, np.int64),
        bucket=np.zeros(_MOST_LABELS, np.int64),
        chain=np.empty(_MOST_LABELS, np.int64),
        hashed=np.empty(_MOST_LABELS, np.int64),
        suffix=np.empty(_MOST_LABELS, np.int64),
        parent=np.empty(_MOST_LABELS, np.int64),
        option=np.empty(_MOST_LABELS, np.int64),
        ready_s=np.empty(_MOST_LABELS),
        span_s=np.empty(_MOST_LABELS),
        leave_by_s=np.empty(_MOST_LABELS),
        measure=np.empty((_MOST_LABELS, MEASURES)),
        beaten=np.empty(_MOST_LABELS, np.bool_),
    )


def empty_variants(most_legs: int) -> Variants:
    rows = _VARIANT_BYTES // (8 * (MEASURES + 2 + most_legs))
    return Variants(
        size=np.zeros(1, np.int64),
        measure=np.empty((rows, MEASURES)),
        duration_s=np.empty(rows),
        options=np.empty((rows, most_legs + 1), np.int64),
    )


@sub_kernel
def list_variants(
    tariff: Tariff,
    suffixes: Suffixes,
    route: int,
    reach: float,
    drives: Drives,
    variants: Variants,
    halt: Flags,
) -> bool:
    """Append the variants of a listed route, up to a reduced cost. False if out of room or time."""
    for label in range(2, drives.size[0]):
        drives.bucket[drives.hashed[label]] = 0
    drives.size[0], drives.suffix[1], drives.beaten[1] = 2, route, False
    drives.ready_s[1], drives.span_s[1], drives.leave_by_s[1] = 0.0, 0.0, tariff.max_delay_s
    for measure in range(MEASURES):
        drives.measure[1, measure] = tariff.per_vehicle[suffixes.fleet[route], measure]
    label = int(np.int64(1))
    while label < drives.size[0]:
        grows = drives.suffix[label] != _FINISHED and not drives.beaten[label]
        if halt[0] or (grows and not _grow(tariff, suffixes, drives, label, reach)):
            return False
        label += 1
    return _store(drives, variants)


@inner_kernel
def _grow(tariff: Tariff, suffixes: Suffixes, drives: Drives, label: int, reach: float) -> bool:
    depot, suffix = len(tariff.nodes.demand_kg) - 1, drives.suffix[label]
    fleet, node = suffixes.fleet[suffix], suffixes.node[suffix]
    remaining = suffixes.members[suffix] & ~(1 << node)
    for target in range(depot + 1):
        following = _FINISHED
        if remaining >> target & 1:
            following = find_suffix(suffixes, fleet, remaining, target)
        if following == _FINISHED and (remaining or target != depot):
            continue
        for option in range(tariff.begin[fleet, node, target], tariff.end[fleet, node, target]):
            new = drives.size[0]
            if new == len(drives.suffix):
                return False
            drives.suffix[new], drives.parent[new], drives.option[new] = following, label, option
            if not _time(tariff, drives, new, fleet, node, target):
                break
            load_kg = suffixes.load_kg[following] if following else 0.0
            _cost(tariff, drives, new, fleet, load_kg)
            drives.measure[new, REDUCED] -= tariff.prize[fleet, node, target]
            if drives.measure[new, REDUCED] + _still_to_pay(tariff, suffixes, drives, new) <= reach:
                _insert(tariff, drives, new)
    return True


@inner_kernel
def _time(tariff: Tariff, drives: Drives, new: int, fleet: int, node: int, target: int) -> bool:
    nodes, parent, home = tariff.nodes, drives.parent[new], drives.suffix[new] == _FINISHED
    leg_s = nodes.service_s[node] + tariff.drive_s[drives.option[new]]
    ready_s = max(drives.ready_s[parent] + leg_s, nodes.earliest_s[target])
    span_s, leave_by_s = drives.span_s[parent] + leg_s, drives.leave_by_s[parent]
    if not home:
        leave_by_s = min(leave_by_s, max(nodes.latest_s[target], ready_s) - span_s)
    drives.ready_s[new], drives.leave_by_s[new] = ready_s, leave_by_s
    drives.span_s[new] = max(span_s, ready_s - leave_by_s)
    latest_s = tariff.closes_s[fleet] if home else nodes.latest_s[target]
    return ready_s <= latest_s + TIME_TOLERANCE_S


@inner_kernel
def _cost(tariff: Tariff, drives: Drives, new: int, fleet: int, load_kg: float) -> None:
    option = drives.option[new]
    fuel_l = tariff.empty_fuel_l[option] + tariff.fuel_l_per_kg[option] * load_kg
    duration_s = drives.span_s[new] if drives.suffix[new] == _FINISHED else 0.0
    overtime_s = max(0.0, duration_s - tariff.regular_s)
    for measure in range(MEASURES):
        drives.measure[new, measure] = (
            drives.measure[drives.parent[new], measure]
            + tariff.per_litre[fleet, measure] * fuel_l
            + tariff.per_charge[measure] * tariff.charge[option]
            + tariff.per_s[measure] * duration_s
            + tariff.per_overtime_s[measure] * overtime_s
        )


@inner_kernel
def _still_to_pay(tariff: Tariff, suffixes: Suffixes, drives: Drives, label: int) -> float:
    suffix = drives.suffix[label]
    if suffix == _FINISHED:
        return 0.0
    if drives.ready_s[label] > suffixes.latest_s[suffix]:
        return np.inf
    fleet, span_s, least = suffixes.fleet[suffix], drives.span_s[label], -np.inf
    for line in range(tariff.lines[fleet]):
        slope = tariff.slope[fleet, line]
        net = slope - tariff.credit_per_s[fleet, line]
        leave_s = drives.ready_s[label] - span_s if net > 0 else drives.leave_by_s[label]
        least = max(least, suffixes.lines[suffix, line] + slope * span_s + net * leave_s)
    # A suffix's lines include the vehicle's fixed cost, which the label has paid.
    return least - tariff.per_vehicle[fleet, REDUCED]


@inner_kernel
def _insert(tariff: Tariff, drives: Drives, new: int) -> None:
    """Keep the new label unless one beats it, and retire those that it beats."""
    moment = int(drives.span_s[new] * 1e3) if tariff.rigid else 0
    bucket = scramble(drives.suffix[new], moment, len(drives.bucket))
    previous, rival = 0, drives.bucket[bucket]
    while rival:
        same = drives.suffix[rival] == drives.suffix[new]
        if same and _beats(tariff, drives, rival, new):
            return
        if same and _beats(tariff, drives, new, rival):
            drives.beaten[rival] = True
            if previous:
                drives.chain[previous] = drives.chain[rival]
            else:
                drives.bucket[bucket] = drives.chain[rival]
        else:
            previous = rival
        rival = drives.chain[rival]
    drives.chain[new], drives.bucket[bucket] = drives.bucket[bucket], new
    drives.hashed[new], drives.beaten[new] = bucket, False
    drives.size[0] += 1


@inner_kernel
def _beats(tariff: Tariff, drives: Drives, rival: int, label: int) -> bool:
    """Whether `rival` could stand in for `label` in any plan, at no more cost and within the caps.

    Being quicker is not always better: a shorter day may widen the gap to the other drivers.
    """
    saving = drives.measure[label, OBJECTIVE] - drives.measure[rival, OBJECTIVE]
    if saving < 0:
        return False
    quicker_s = drives.span_s[label] - drives.span_s[rival]
    if drives.suffix[label] == _FINISHED:
        apart_s, loss_per_s = abs(quicker_s), tariff.sway_per_s
    else:
        freer_s = drives.leave_by_s[rival] - drives.leave_by_s[label]
        if quicker_s < 0 or freer_s < 0 or drives.ready_s[rival] > drives.ready_s[label]:
            return False
        apart_s = max(quicker_s, freer_s)
        loss_per_s = max(0.0, tariff.sway_per_s - tariff.per_s[OBJECTIVE])
    if saving < loss_per_s * apart_s or (tariff.rigid and apart_s > 0):
        return False
    for measure in range(SOCIAL + 1):
        capped = tariff.cap[measure] < np.inf
        if capped and drives.measure[rival, measure] > drives.measure[label, measure]:
            return False
    return True


@sub_kernel
def _store(drives: Drives, variants: Variants) -> bool:
    # The hash chains have served, so their array can hold the finished labels for sorting.
    finished, count = drives.chain, 0
    for label in range(2, drives.size[0]):
        if drives.suffix[label] == _FINISHED and not drives.beaten[label]:
            finished[count] = label
            count += 1
    if variants.size[0] + count > len(variants.duration_s):
        return False
    _sort_by_objective(finished[:count], drives.measure)
    for label in finished[:count]:
        variant, leg, step = variants.size[0], 0, label
        variants.size[0] += 1
        variants.duration_s[variant] = drives.span_s[label]
        for measure in range(MEASURES):
            variants.measure[variant, measure] = drives.measure[label, measure]
        while step != 1:
            variants.options[variant, leg] = drives.option[step]
            leg, step = leg + 1, drives.parent[step]
        variants.options[variant, leg] = -1
    return True


@inner_kernel
def _sort_by_objective(labels: Ints, measure: Floats) -> None:
    """Shell sort, which needs no memory."""
    stride = len(labels)
    while stride > 1:
        stride = max(1, stride * 5 // 11)
        for position in range(stride, len(labels)):
            label, slot = labels[position], position
            while (
                slot >= stride
                and measure[labels[slot - stride], OBJECTIVE] > measure[label, OBJECTIVE]
            ):
                labels[slot] = labels[slot - stride]
                slot -= stride
            labels[slot] = label
