"""Picks one variant of each route when balance or caps tie the routes together, by descent."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from svrp_model.evaluator import CAP_TOLERANCE
from svrp_model.given_routes.variants import Variants
from svrp_model.problem import OBJECTIVES, Problem

Picks = NDArray[np.int64]

# Routes of equal length hold each other in place, so |x| is first rounded off, less and less.
_ROUNDINGS_H = (*np.geomspace(0.5, 0.001, 14), 0.0, 0.0)
_GRID = 48
_MOST_SWEEPS = 20
_RAISES, _BISECTIONS = 8, 8


@dataclass(frozen=True)
class Menu:
    """The variants of each route, and what a pick of one from each is judged by."""

    routes: list[Variants]
    counts: NDArray[np.int64]  # vehicles of each type
    weights: NDArray[np.float64]
    caps: NDArray[np.float64]
    imbalance_per_h: float

    @classmethod
    def of(cls, problem: Problem, routes: list[Variants], counts: NDArray[np.int64]) -> "Menu":
        goal = problem.objective
        caps = np.array([goal.caps.get(name, np.inf) for name in OBJECTIVES])
        return cls(
            routes=routes,
            counts=counts,
            weights=np.array([getattr(goal, name) for name in OBJECTIVES], float),
            caps=caps + 0.9 * CAP_TOLERANCE * np.maximum(1, caps),
            imbalance_per_h=problem.social.imbalance_per_h,
        )

    def picked(self, column: str, picks: Picks) -> np.ndarray:
        pairs = zip(self.routes, picks, strict=True)
        return np.array([getattr(variants, column)[pick] for variants, pick in pairs])

    def values(self, picks: Picks) -> NDArray[np.float64]:
        hours = self.picked("hours", picks)
        values = self.picked("values", picks).sum(axis=0)
        values[2] += self.imbalance_per_h * _distances(hours, hours, 0).sum() / 2
        return values

    def rank(self, picks: Picks) -> tuple[float, float]:
        """How far the caps are broken, and then the objective: lower is better."""
        values = self.values(picks)
        excess = np.maximum(0, values - self.caps) / np.maximum(1, self.caps)
        return float(excess.sum()), float(values @ self.weights)


def descend(menu: Menu, picks: Picks) -> tuple[Picks, NDArray[np.float64]]:
    """Picks no worse than these, and the prices on the capped objectives that led to them."""
    found = [picks, _priced(menu, picks, menu.weights)]
    prices = np.zeros(len(OBJECTIVES))
    for _ in range(_RAISES):
        if not (over := menu.values(found[-1]) > menu.caps).any():
            break
        prices[over] = np.maximum(0.25, 8 * prices[over])
        found.append(_priced(menu, found[-1], menu.weights + prices))
    if prices.any() and menu.rank(found[-1])[0] == 0:
        low, high = 0.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            found.append(_priced(menu, found[-1], menu.weights + middle * prices))
            low, high = (middle, high) if menu.rank(found[-1])[0] else (low, middle)
        prices *= high
    picks = min(found, key=menu.rank).copy()
    caps = np.maximum(menu.caps, menu.values(picks))
    for _ in range(_MOST_SWEEPS):
        if not _sweep(menu, picks, menu.weights, caps, 0.0):
            break
    return picks, prices


def _priced(menu: Menu, picks: Picks, weights: NDArray[np.float64]) -> Picks:
    picks = picks.copy()
    for rounding_h in _ROUNDINGS_H if weights[2] * menu.imbalance_per_h else (0.0,):
        _sweep(menu, picks, weights, None, rounding_h)
    return picks


def _sweep(
    menu: Menu,
    picks: Picks,
    weights: NDArray[np.float64],
    caps: NDArray[np.float64] | None,
    rounding_h: float,
) -> bool:
    """Gives each route in turn its best variant with the others fixed. True if any changed."""
    hours, values, before = menu.picked("hours", picks), menu.values(picks), picks.copy()
    spare = menu.counts - np.bincount(
        menu.picked("vehicle_type", picks), minlength=len(menu.counts)
    )
    for route, variants in enumerate(menu.routes):
        old = picks[route]
        spare[variants.vehicle_type[old]] += 1
        changes = variants.values - variants.values[old]
        imbalance_h = _distances(variants.hours, np.delete(hours, route), rounding_h)
        changes[:, 2] += menu.imbalance_per_h * (imbalance_h - imbalance_h[old])
        allowed = spare[variants.vehicle_type] > 0
        if caps is not None:
            allowed &= (values + changes <= caps).all(axis=1)
        costs = np.where(allowed, changes @ weights, np.inf)
        new = costs.argmin() if costs.min() < -1e-10 else old
        picks[route], hours[route], values = new, variants.hours[new], values + changes[new]
        spare[variants.vehicle_type[new]] -= 1
    return bool((picks != before).any())


def _distances(
    hours: NDArray[np.float64], others: NDArray[np.float64], rounding_h: float
) -> NDArray[np.float64]:
    """For each of `hours`, the sum of its distances from `others`."""
    if rounding_h:
        grid = np.linspace(hours.min(), hours.max(), _GRID)
        sums = np.sqrt((grid[:, None] - others) ** 2 + rounding_h**2).sum(axis=1)
        return np.interp(hours, grid, sums)
    others = np.sort(others)
    below, totals = np.searchsorted(others, hours), np.concatenate(([0], others.cumsum()))
    return (2 * below - len(others)) * hours + totals[-1] - 2 * totals[below]
