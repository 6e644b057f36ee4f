"""What the user tells us about the vehicle and the roads."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from network_prep.classes import ROAD_CLASSES
from network_prep.errors import RoadError

HGV_ABOVE_KG = 3_500
N3_ABOVE_KG = 12_000


def _require(name: str, value: float, *, may_be_zero: bool = False) -> None:
    if not math.isfinite(value) or value < 0 or (value == 0 and not may_be_zero):
        raise RoadError(f"{name} must be {'0 or more' if may_be_zero else 'above 0'}, not {value}")


@dataclass(frozen=True)
class Vehicle:
    """Gross weight and size. The defaults are those of a loaded box truck."""

    weight_kg: float = 11_850.0
    height_m: float = 3.5
    width_m: float = 2.5
    length_m: float = 8.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            _require(name, value)

    @property
    def is_hgv(self) -> bool:
        return self.weight_kg > HGV_ABOVE_KG


@dataclass(frozen=True, kw_only=True)
class RoadRules:
    """What the map does not say: real speeds and the price of tolls."""

    speeds_kmh: Mapping[str, float] = field(default_factory=dict)
    speed_factor: float | Mapping[str, float] = 1.0
    toll_per_km: float = 0.0
    toll_per_booth: float = 0.0
    toll_rates_per_km: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, by_class in ("speeds_kmh", self.speeds_kmh), ("speed_factor", self._factors()):
            for road_class, value in by_class.items():
                if road_class not in ROAD_CLASSES:
                    known = ", ".join(ROAD_CLASSES)
                    raise RoadError(f"{name}: {road_class!r} is not a road class ({known})")
                _require(name, value)
        _require("toll_per_km", self.toll_per_km, may_be_zero=True)
        _require("toll_per_booth", self.toll_per_booth, may_be_zero=True)
        for road, rate in self.toll_rates_per_km.items():
            _require(f"the toll rate of {road!r}", rate, may_be_zero=True)

    def _factors(self) -> Mapping[str, float]:
        if isinstance(self.speed_factor, Mapping):
            return self.speed_factor
        # A ferry keeps to its timetable whatever the traffic.
        return {name: self.speed_factor for name in ROAD_CLASSES if name != "ferry"}

    def factor(self, road_class: str) -> float:
        return self._factors().get(road_class, 1.0)

    def default_speed_kmh(self, road_class: str) -> float:
        return self.speeds_kmh.get(road_class, ROAD_CLASSES[road_class])
