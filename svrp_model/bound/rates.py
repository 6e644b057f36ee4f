"""The objective as prices per unit, with any caps moved into it by Lagrange multipliers."""

from typing import NamedTuple

from svrp_model.evaluator import CAP_TOLERANCE
from svrp_model.problem import Problem


class Weights(NamedTuple):
    financial: float
    environmental: float
    social: float


class Rates(NamedTuple):
    """Weighted prices. A plan within its caps costs at least its cost at these, less `refund`."""

    weights: Weights
    wage_per_s: float
    overtime_per_s: float
    refund: float


def tolerant_caps(problem: Problem) -> dict[str, float]:
    """The caps that are set, each at the highest value that the evaluator accepts."""
    caps = problem.objective.caps
    return {name: cap + CAP_TOLERANCE * max(1.0, cap) for name, cap in caps.items()}


def rates_for(problem: Problem, multipliers: dict[str, float] | None = None) -> Rates:
    multipliers = multipliers or {}
    weights = Weights(
        *(
            float(getattr(problem.objective, name) + multipliers.get(name, 0.0))
            for name in Weights._fields
        )
    )
    overtime_per_h = (
        weights.financial * problem.prices.overtime_per_h
        + weights.social * problem.social.overtime_per_h
    )
    caps = tolerant_caps(problem)
    return Rates(
        weights=weights,
        wage_per_s=weights.financial * problem.prices.wage_per_h / 3600,
        overtime_per_s=overtime_per_h / 3600,
        refund=float(sum(caps[name] * value for name, value in multipliers.items())),
    )


def fuel_price(problem: Problem, vehicle_type: int, weights: Weights) -> float:
    """What a litre adds to the weighted objective."""
    co2_kg_per_l = problem.vehicle_types[vehicle_type].fuel.co2_kg_per_l
    return weights.financial * problem.prices.fuel_per_l + weights.environmental * co2_kg_per_l
