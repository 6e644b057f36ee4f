"""What solvers decide, and the timed and costed plan that the evaluator makes of it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

OPTIMALITY_GAP = 1e-4

# A given route may ask for a leg that has no road. It takes no time or fuel, and has this in place
# of a row in its `RouteChoice`, and this as its path.
NO_ROAD_ROW = -1
NO_ROAD_PATH = "no road"


class RouteChoice(NamedTuple):
    """One vehicle's legs, from its depot and back, as rows of its type's `LegOptions`."""

    vehicle_type: int
    options: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Leg:
    from_id: str
    to_id: str
    path: str
    speed_kmh: float
    distance_m: float
    depart_s: float
    drive_s: float
    load_kg: float
    fuel_l: float
    toll: float


@dataclass(frozen=True, kw_only=True)
class Visit:
    stop_id: str
    arrival_s: float
    start_s: float
    end_s: float

    @property
    def wait_s(self) -> float:
        return self.start_s - self.arrival_s


@dataclass(frozen=True, kw_only=True)
class Route:
    choice: RouteChoice
    vehicle_type: str
    legs: tuple[Leg, ...]
    visits: tuple[Visit, ...]
    depart_s: float
    return_s: float
    overtime_s: float
    distance_m: float
    fuel_l: float
    co2_kg: float
    toll: float
    fixed_cost: float

    @property
    def duration_s(self) -> float:
        return self.return_s - self.depart_s


@dataclass(frozen=True, kw_only=True)
class Costs:
    """The three objectives, their parts, and their weighted sum with penalties."""

    fuel_cost: float
    wage_cost: float
    overtime_cost: float
    fixed_cost: float
    toll: float
    financial: float
    environmental: float
    social: float
    unserved_cost: float
    objective: float
    fuel_l: float
    distance_m: float
    duration_s: float
    overtime_s: float
    imbalance_s: float


@dataclass(frozen=True, kw_only=True)
class Violation:
    """A broken rule. `route` indexes `Plan.routes`."""

    rule: Literal["capacity", "window", "closing", "fleet", "repeated", "missed", "cap", "no_road"]
    message: str
    route: int | None = None
    stop_id: str | None = None


@dataclass(frozen=True, kw_only=True)
class Unserved:
    stop_id: str
    reason: Literal["too_heavy", "unreachable", "window", "no_room", "not_routed"]
    message: str


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Routes with every figure worked out by the evaluator, and what the solver proved of them."""

    routes: tuple[Route, ...]
    costs: Costs
    unserved: tuple[Unserved, ...]
    violations: tuple[Violation, ...]
    method: str = "given"
    solver_objective: float | None = None  # the solver's own arithmetic, to check against `costs`
    lower_bound: float | None = None
    solve_s: float = 0.0
    interrupted: bool = False

    @property
    def choices(self) -> tuple[RouteChoice, ...]:
        return tuple(route.choice for route in self.routes)

    @property
    def gap(self) -> float | None:
        if self.lower_bound is None:
            return None
        excess = self.costs.objective - self.lower_bound
        return excess / self.costs.objective if excess > 0 and self.costs.objective > 0 else 0.0

    @property
    def status(self) -> Literal["optimal", "feasible", "infeasible"]:
        if self.violations:
            return "infeasible"
        return "optimal" if self.gap is not None and self.gap <= OPTIMALITY_GAP else "feasible"


class NoPlanError(Exception):
    """No feasible plan: `proven` that none exists, or else none was found in time."""

    def __init__(self, message: str, proven: bool, unserved: tuple[Unserved, ...] = ()) -> None:
        super().__init__(message, proven, unserved)
        self.message, self.proven, self.unserved = message, proven, unserved

    def __str__(self) -> str:
        return "\n".join((self.message, *(f"  {u.stop_id}: {u.message}" for u in self.unserved)))
