"""The comprehensive modal emissions model of Barth et al., as used by Demir et al. (2012)."""

import math
from dataclasses import dataclass, fields
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Amount = TypeVar("Amount", float, NDArray[np.float64])

_DIVISORS = ("heating_value_kj_per_g", "fuel_density_g_per_l", "drivetrain_efficiency")


@dataclass(frozen=True, kw_only=True)
class FuelModel:
    """Litres for d metres at v m/s with mass m kg: λ·d·(kNV/v + γ·α·m + β·γ·v²).

    The three terms are linear in Σd/v, Σd and Σd·v², so those sums over a path's segments give its
    exact fuel for any vehicle and load.
    """

    fuel_to_air_ratio: float = 1.0  # ξ
    heating_value_kj_per_g: float = 44.0  # κ
    fuel_density_g_per_l: float = 737.0  # ψ
    engine_friction_kj_per_rev_l: float = 0.2  # k
    engine_speed_rev_per_s: float = 33.0  # N
    engine_displacement_l: float = 5.0  # V
    drivetrain_efficiency: float = 0.4  # η_tf
    engine_efficiency: float = 0.9  # η
    gravity_m_per_s2: float = 9.81  # g
    rolling_resistance: float = 0.01  # C_r
    drag_coefficient: float = 0.7  # C_d
    air_density_kg_per_m3: float = 1.2041  # ρ
    frontal_area_m2: float = 3.912  # A
    acceleration_m_per_s2: float = 0.0  # τ
    road_angle_rad: float = 0.0  # θ
    co2_kg_per_l: float = 2.67

    def __post_init__(self) -> None:
        for field in fields(self):
            if not 0 <= getattr(self, field.name) < math.inf:
                raise ValueError(f"{field.name} must be a finite number, zero or more")
        for name in (*_DIVISORS, "engine_efficiency"):
            if getattr(self, name) == 0:
                raise ValueError(f"{name} must be above zero")

    def fuel_l(
        self, *, mass_kg: float, distance_m: Amount, drive_s: Amount, drag_m3_per_s2: Amount
    ) -> Amount:
        """Fuel for a path, given Σd, Σd/v and Σd·v² over its segments."""
        engine_kw = (
            self.engine_friction_kj_per_rev_l
            * self.engine_speed_rev_per_s
            * self.engine_displacement_l
        )
        beta = 0.5 * self.drag_coefficient * self.air_density_kg_per_m3 * self.frontal_area_m2
        return (
            self._l_per_kj * (engine_kw * drive_s + beta * self._kj_per_wheel_j * drag_m3_per_s2)
            + self.l_per_kg_m * mass_kg * distance_m
        )

    @property
    def l_per_kg_m(self) -> float:
        """λ·γ·α: the fuel that moves one kilogram one metre."""
        alpha = self.acceleration_m_per_s2 + self.gravity_m_per_s2 * (
            math.sin(self.road_angle_rad) + self.rolling_resistance * math.cos(self.road_angle_rad)
        )
        return self._l_per_kj * self._kj_per_wheel_j * alpha

    @property
    def _l_per_kj(self) -> float:
        return self.fuel_to_air_ratio / (self.heating_value_kj_per_g * self.fuel_density_g_per_l)

    @property
    def _kj_per_wheel_j(self) -> float:
        return 1 / (1000 * self.drivetrain_efficiency * self.engine_efficiency)
