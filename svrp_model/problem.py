"""One day's planning problem. Times are seconds after midnight of that day."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from svrp_model.fuel import FuelModel
from svrp_model.leg_options import LegOptions

OBJECTIVES = ("financial", "environmental", "social")


def _require_amounts(owner: object, *names: str) -> None:
    for name in names:
        value = getattr(owner, name)
        if value is not None and not 0 <= value < math.inf:
            raise ValueError(f"{name} must be a finite number, zero or more, not {value}")


def _require_unique(what: str, names: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"{what} must be unique, but these repeat: {', '.join(repeated)}")


@dataclass(frozen=True, kw_only=True)
class Depot:
    id: str
    closes_s: float = math.inf  # the latest return

    def __post_init__(self) -> None:
        if not self.closes_s >= 0:
            raise ValueError(f"depot {self.id}: closes_s must be zero or more")


@dataclass(frozen=True, kw_only=True)
class Stop:
    id: str
    demand_kg: float = 0.0
    earliest_s: float = 0.0
    latest_s: float = math.inf  # the latest start of service
    service_s: float = 0.0

    def __post_init__(self) -> None:
        _require_amounts(self, "demand_kg", "earliest_s", "service_s")
        if not self.latest_s >= self.earliest_s:
            raise ValueError(f"stop {self.id}: latest_s is before earliest_s")


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """Identical vehicles at one depot. Types that use the same roads share one `options`."""

    name: str
    depot: str
    count: int
    capacity_kg: float
    options: LegOptions = field(repr=False)
    curb_weight_kg: float = 6350.0
    fixed_cost: float = 0.0
    fuel: FuelModel = field(default_factory=FuelModel)

    def __post_init__(self) -> None:
        _require_amounts(self, "count", "capacity_kg", "curb_weight_kg", "fixed_cost")
        if self.count != int(self.count):
            raise ValueError(f"count must be a whole number, not {self.count}")


@dataclass(frozen=True, kw_only=True)
class Shift:
    start_s: float = 8 * 3600.0
    latest_start_s: float | None = None
    regular_s: float = 9 * 3600.0  # may be infinite: no overtime

    def __post_init__(self) -> None:
        _require_amounts(self, "start_s", "latest_start_s")
        if self.max_delay_s < 0:
            raise ValueError("latest_start_s is before start_s")
        if not self.regular_s >= 0:
            raise ValueError("regular_s must be zero or more")

    @property
    def max_delay_s(self) -> float:
        """How long after `start_s` a vehicle may leave."""
        return 0.0 if self.latest_start_s is None else self.latest_start_s - self.start_s


@dataclass(frozen=True, kw_only=True)
class Prices:
    """The rates of the financial objective. Overtime is paid on top of the wage."""

    fuel_per_l: float
    wage_per_h: float
    overtime_per_h: float = 0.0
    distance_per_km: float = 0.0  # the whole objective of the classical benchmarks

    def __post_init__(self) -> None:
        _require_amounts(self, "fuel_per_l", "wage_per_h", "overtime_per_h", "distance_per_km")


@dataclass(frozen=True, kw_only=True)
class SocialRates:
    """The rates of the social objective. Imbalance counts each pair of used vehicles once."""

    overtime_per_h: float = 0.0
    imbalance_per_h: float = 0.0

    def __post_init__(self) -> None:
        _require_amounts(self, "overtime_per_h", "imbalance_per_h")


@dataclass(frozen=True, kw_only=True)
class Objective:
    """Weights and caps of the three objectives. With no penalty every stop must be served."""

    financial: float = 1.0
    environmental: float = 1.0
    social: float = 1.0
    max_financial: float | None = None
    max_environmental: float | None = None
    max_social: float | None = None
    unserved_penalty: float | None = None

    def __post_init__(self) -> None:
        _require_amounts(self, *vars(self))

    @property
    def caps(self) -> dict[str, float]:
        """The caps that are set, by the name of their objective."""
        caps = {
            "financial": self.max_financial,
            "environmental": self.max_environmental,
            "social": self.max_social,
        }
        return {name: cap for name, cap in caps.items() if cap is not None}


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """Places are numbered depots first, then stops: see `place_ids`."""

    depots: tuple[Depot, ...]
    stops: tuple[Stop, ...]
    vehicle_types: tuple[VehicleType, ...]
    prices: Prices
    shift: Shift = Shift()
    social: SocialRates = SocialRates()
    objective: Objective = Objective()

    def __post_init__(self) -> None:
        if not self.vehicle_types:
            raise ValueError("a problem needs at least one vehicle type")
        _require_unique("place ids", self.place_ids)
        _require_unique("vehicle type names", (kind.name for kind in self.vehicle_types))
        for kind in self.vehicle_types:
            if kind.depot not in self.place_ids[: len(self.depots)]:
                raise ValueError(f"vehicle type {kind.name}: there is no depot {kind.depot}")
            ends = (kind.options.origin, kind.options.destination)
            if any(end.max(initial=0) >= len(self.place_ids) for end in ends):
                raise ValueError(f"vehicle type {kind.name}: an option names an unknown place")

    @cached_property
    def place_ids(self) -> tuple[str, ...]:
        return (*(depot.id for depot in self.depots), *(stop.id for stop in self.stops))

    def home(self, vehicle_type: int) -> int:
        """The place number of a vehicle type's depot."""
        return self.place_ids.index(self.vehicle_types[vehicle_type].depot)

    def stop_at(self, place: int) -> Stop:
        if place < len(self.depots):
            raise ValueError(f"{self.place_ids[place]} is a depot, not a stop")
        return self.stops[place - len(self.depots)]
