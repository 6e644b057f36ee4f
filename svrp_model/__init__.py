"""Vehicle routing with a choice of road and speed, and three objectives."""

from svrp_model.evaluator import evaluate
from svrp_model.fuel import FuelModel
from svrp_model.leg_options import LegOptions
from svrp_model.plan import NoPlanError, Plan, RouteChoice
from svrp_model.problem import (
    Depot,
    Objective,
    Prices,
    Problem,
    Shift,
    SocialRates,
    Stop,
    VehicleType,
)
from svrp_model.solving import Progress, SolverSettings

__all__ = [
    "Depot",
    "FuelModel",
    "LegOptions",
    "NoPlanError",
    "Objective",
    "Plan",
    "Prices",
    "Problem",
    "Progress",
    "RouteChoice",
    "Shift",
    "SocialRates",
    "SolverSettings",
    "Stop",
    "VehicleType",
    "evaluate",
]
