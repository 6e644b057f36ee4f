"""Curves of what one objective costs in the other two."""

from svrp_model.tradeoffs.curves import pareto_curve, weighted_curve
from svrp_model.tradeoffs.study import CurvePoint

__all__ = ["CurvePoint", "pareto_curve", "weighted_curve"]
