"""What is minimised along a path, and what is measured along it.

Both are whole numbers, whose sums do not depend on the order of adding. With a trace of noise to
break ties, a pair has the same path and figures from whichever end it is searched.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from network_prep.drivable import DrivableRoads
from network_prep.errors import RoadError

WEIGHT_PER_S = 1 << 30
MEASURE_SCALE = 1 << 26
_NOISE_BITS = 16

#: Columns of the measures. Each band adds a column of seconds and one of drag.
SIGNATURE, DISTANCE_M, TOLL_M, TOLL, FUEL_L, FIRST_BAND = range(6)

# Litres a metre = engine / v + rolling + drag * v², for a half-loaded 12 t truck. The truck is
# fixed so that paths stay valid whatever is carried.
_ENGINE, _ROLLING, _DRAG = 1.0176e-3, 7.647e-5, 1.4123e-7


class Recipe(NamedTuple):
    """A weighting, in seconds. A toll counts as so many kilometres of the dearest toll road."""

    per_s: float = 0.0
    per_km: float = 0.0
    per_litre: float = 0.0
    per_toll_km: float = 0.0


FASTEST, SHORTEST, LEAST_TOLL, LEAST_FUEL, FIRST_BLEND = range(5)
#: Stored paths refer to these by position. In the blends a litre is worth about seven minutes'
#: wages, and a kilometre of toll from a quarter of a minute to several.
RECIPES = (
    Recipe(per_s=1),
    Recipe(per_km=80),
    Recipe(per_s=1, per_toll_km=100_000),
    Recipe(per_litre=400),
    Recipe(per_s=1, per_litre=400, per_toll_km=35),
    Recipe(per_s=1, per_litre=400),
    Recipe(per_s=1, per_toll_km=25),
    Recipe(per_s=1, per_litre=400, per_toll_km=100),
    Recipe(per_s=1, per_litre=100, per_toll_km=10),
    Recipe(per_s=1, per_km=150),
)


class Weights(NamedTuple):
    """One recipe's weight of each state, of which ``booth`` falls at the very end."""

    whole: np.ndarray
    booth: int
    #: The width of the search's buckets, as a power of two.
    bucket_bits: int


class Measures(NamedTuple):
    """A row for each state, of which the row ``booth`` falls at the very end."""

    whole: np.ndarray
    booth: np.ndarray


class Weigher:
    """Weighs and measures the states of some roads."""

    def __init__(self, roads: DrivableRoads, speed_bands_kmh: Sequence[float]) -> None:
        self.bands_kmh = np.array(speed_bands_kmh, dtype=float)
        if not (len(self.bands_kmh) and (np.isfinite(self.bands_kmh) & (self.bands_kmh > 0)).all()):
            raise RoadError("There must be at least one speed band, and all must be above 0")
        arc, tolls = roads.turns.state_arc, roads.tolls
        self._length_m = roads.network.edge_length_m[roads.arc_edge[arc]]
        self._speed_kmh = roads.speed_kmh[arc]
        self._toll_m = self._length_m * tolls.is_tolled[arc]
        self._toll = self._length_m * tolls.per_km[arc] / 1000
        self._toll_per_booth = roads.toll_per_booth
        self._signature = _scrambled(roads.arcs.number[arc])
        self.ends_at_booth = tolls.ends_at_booth[arc]
        self.has_tolls = bool(self._toll_m.any() or self.ends_at_booth.any())

        # Where tolls have no price, their length and their booths are what can be avoided.
        reference = max(tolls.per_km.max(), roads.toll_per_booth / 10)
        self.is_priced = bool(reference > 0)
        self._toll_km = self._toll / reference if reference else self._toll_m / 1000
        self._booth_km = roads.toll_per_booth / reference if reference else 1.0
        thrifty_kmh = self.bands_kmh[_litres_per_m(self.bands_kmh / 3.6).argmin()]
        self._fuel_l = self._length_m * _litres_per_m(self._speed_m_s(thrifty_kmh))

    def _speed_m_s(self, band_kmh: float) -> np.ndarray:
        return np.minimum(self._speed_kmh, band_kmh) / 3.6

    def weights(self, recipe_index: int) -> Weights:
        recipe = RECIPES[recipe_index]
        driving_s = (
            recipe.per_s * self._length_m / self._speed_m_s(self.bands_kmh.max())
            + recipe.per_km * self._length_m / 1000
            + recipe.per_litre * self._fuel_l
        )
        weight = ((driving_s + recipe.per_toll_km * self._toll_km) * WEIGHT_PER_S).astype(np.int64)
        noise = 1 + self._signature % (1 << _NOISE_BITS)
        booth = int(recipe.per_toll_km * self._booth_km * WEIGHT_PER_S)
        bucket_bits = int(np.median(driving_s) * WEIGHT_PER_S).bit_length()
        return Weights(weight + noise + booth * self.ends_at_booth, booth, bucket_bits)

    def measures(self) -> Measures:
        whole = np.empty((len(self._length_m), FIRST_BAND + 2 * len(self.bands_kmh)), np.int64)
        whole[:, SIGNATURE] = self._signature
        columns = [self._length_m, self._toll_m, self._toll, self._fuel_l]
        for speed_m_s in map(self._speed_m_s, self.bands_kmh):
            columns += [self._length_m / speed_m_s, self._length_m * speed_m_s**2]
        for index, column in enumerate(columns, DISTANCE_M):
            whole[:, index] = np.rint(column * MEASURE_SCALE)
        booth = np.zeros(whole.shape[1], dtype=np.int64)
        booth[TOLL] = round(self._toll_per_booth * MEASURE_SCALE)
        whole[self.ends_at_booth] += booth
        return Measures(whole, booth)


def _litres_per_m(speed_m_s: np.ndarray) -> np.ndarray:
    return _ENGINE / speed_m_s + _ROLLING + _DRAG * speed_m_s**2


def _scrambled(numbers: np.ndarray) -> np.ndarray:
    """40 random-looking bits for each number (the finaliser of SplitMix64)."""
    bits = (numbers.astype(np.uint64) + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> 27) * np.uint64(0x94D049BB133111EB)
    return ((bits ^ bits >> 31) >> 24).astype(np.int64)
