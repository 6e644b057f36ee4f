"""Divides a large plan into groups of neighbouring routes, one for each thread to improve."""

import numpy as np

from svrp_model.search.records import Integers, Model, Records
from svrp_model.search.walker import Share


def divide(
    model: Model, stops: Integers, steps: Records, parts: int, rng: np.random.Generator
) -> list[Share]:
    """Each stop goes with its route, and the spare vehicles are dealt out at random."""
    is_end = steps["place"] < model.rules["depots"][0]
    # A piece is a route, or a stop that is on none.
    piece = np.arange(len(model.places)) + is_end.sum()
    piece[steps["place"]] = np.cumsum(is_end) - is_end
    groups = _halve(model, stops, piece, parts, rng)
    counts = model.kinds["count"]
    spare = counts - np.bincount(steps["kind"][is_end], minlength=len(counts))
    dealt = (spare + np.arange(parts)[:, None]) // parts
    return [
        Share(group, spare - own)
        for group, own in zip(groups, rng.permuted(dealt, axis=0), strict=True)
        if len(group)
    ]


def _halve(
    model: Model, stops: Integers, piece: Integers, parts: int, rng: np.random.Generator
) -> list[Integers]:
    """Sort pieces by how much nearer they are to one random stop than to another, and cut."""
    if parts == 1 or len(stops) < 2:
        return [stops] + [stops[:0]] * (parts - 1)
    here, there = (
        model.arcs["out_drive_s"][0, pole, stops] for pole in rng.choice(stops, 2, False)
    )
    own = piece[stops]
    side = np.bincount(own, here - there)[own] / np.bincount(own)[own]
    is_near = side < np.quantile(side, parts // 2 / parts)
    return [
        *_halve(model, stops[is_near], piece, parts // 2, rng),
        *_halve(model, stops[~is_near], piece, parts - parts // 2, rng),
    ]
