"""Found paths as Arrow tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from network_prep.paths.choosing import KINDS, Candidates
from network_prep.paths.weightings import (
    DISTANCE_M,
    FIRST_BAND,
    FIRST_BLEND,
    MEASURE_SCALE,
    TOLL,
    TOLL_M,
)


@dataclass(frozen=True)
class PathTables:
    """Both tables begin with ``from_point, to_point, has_alternatives, path``.

    ``paths`` adds ``kinds, recipe, distance_m, toll_m, toll``. Paths are numbered from 1, the
    fastest first, and ``recipe`` is what ``trace_paths`` needs to find one again.

    ``options`` has a row for each path and band, and adds ``speed_kmh, distance_m, toll``,
    ``drive_s`` (Σ d/v) and ``drag_m3_per_s2`` (Σ d·v²).
    """

    paths: pa.Table
    options: pa.Table


class FoundPaths(NamedTuple):
    """One row for each path; ``pair`` is a position in the request."""

    pair: np.ndarray
    path: np.ndarray
    recipe: np.ndarray
    kinds: np.ndarray
    totals: np.ndarray

    @staticmethod
    def standing(pairs: np.ndarray, band_count: int) -> "FoundPaths":
        """The empty path from a point to itself, which is best in every way."""
        ones = np.ones(len(pairs), dtype=np.int16)
        totals = np.zeros((len(pairs), FIRST_BAND + 2 * band_count), dtype=np.int64)
        return FoundPaths(pairs, ones, 0 * ones, ones * ((1 << FIRST_BLEND) - 1), totals)

    @staticmethod
    def kept(pairs: np.ndarray, candidates: Candidates) -> "FoundPaths":
        row, recipe = np.nonzero(candidates.kept.T)
        path = np.cumsum(candidates.kept, axis=0, dtype=np.int16)[recipe, row]
        kinds, totals = candidates.kinds()[recipe, row], candidates.totals[recipe, row]
        return FoundPaths(pairs[row], path, recipe.astype(np.int16), kinds, totals)

    @staticmethod
    def joined(parts: Sequence["FoundPaths"]) -> "FoundPaths":
        return FoundPaths(*map(np.concatenate, zip(*parts, strict=True)))


def tabulate(
    parts: list[FoundPaths],
    from_points: np.ndarray,
    to_points: np.ndarray,
    has_alternatives: np.ndarray,
    bands_kmh: np.ndarray,
) -> PathTables:
    """Rows in the order of the request. Empties ``parts``, to free their memory early."""
    found = FoundPaths.joined(parts)
    parts.clear()
    order = np.argsort(found.pair, kind="stable")
    pair = found.pair[order]

    def measure(columns: int | slice) -> np.ndarray:
        return (found.totals[order, columns] / MEASURE_SCALE).ravel()

    names = {
        "from_point": from_points[pair],
        "to_point": to_points[pair],
        "has_alternatives": has_alternatives[pair],
        "path": found.path[order],
    }
    kind_lists = pa.array(
        [[k for bit, k in enumerate(KINDS) if bits >> bit & 1] for bits in range(1 << len(KINDS))]
    )
    distance_m, toll = measure(DISTANCE_M), measure(TOLL)
    paths = {
        **names,
        "kinds": kind_lists.take(found.kinds[order]),
        "recipe": found.recipe[order],
        "distance_m": distance_m,
        "toll_m": measure(TOLL_M),
        "toll": toll,
    }
    options = {
        **{name: np.repeat(column, len(bands_kmh)) for name, column in names.items()},
        "speed_kmh": np.tile(bands_kmh, len(pair)),
        "distance_m": np.repeat(distance_m, len(bands_kmh)),
        "toll": np.repeat(toll, len(bands_kmh)),
        "drive_s": measure(slice(FIRST_BAND, None, 2)),
        "drag_m3_per_s2": measure(slice(FIRST_BAND + 1, None, 2)),
    }
    return PathTables(pa.table(paths), pa.table(options))
