"""The ways to drive between places: one row for each path in each speed band."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

_MEASURES = ("speed_kmh", "distance_m", "drive_s", "drag_m3_per_s2", "toll")


@dataclass(frozen=True, kw_only=True, eq=False)
class LegOptions:
    """Flat columns of equal length, in any order. A pair with no row cannot be driven.

    `origin` and `destination` index `Problem.place_ids`, and `path` indexes `path_names`.
    """

    origin: NDArray[np.int32]
    destination: NDArray[np.int32]
    path: NDArray[np.int32]
    path_names: tuple[str, ...]
    speed_kmh: NDArray[np.float64]
    distance_m: NDArray[np.float64]
    drive_s: NDArray[np.float64]
    drag_m3_per_s2: NDArray[np.float64]  # Σ d·v² over the path's segments
    toll: NDArray[np.float64]

    def __post_init__(self) -> None:
        for name in ("origin", "destination", "path", *_MEASURES):
            dtype = np.float64 if name in _MEASURES else np.int32
            column = np.require(getattr(self, name), dtype=dtype, requirements=["C", "W"])
            if column.shape != (len(self.origin),):
                raise ValueError(f"{name} must have one value for each leg option")
            if not (np.isfinite(column) & (column >= 0)).all():
                raise ValueError(f"{name} must hold finite numbers, zero or more")
            object.__setattr__(self, name, column)
        if len(self) and self.path.max() >= len(self.path_names):
            raise ValueError("path must index path_names")

    def __len__(self) -> int:
        return len(self.origin)

    def take(self, rows: NDArray[np.int64]) -> "LegOptions":
        names = ("origin", "destination", "path", *_MEASURES)
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    @classmethod
    def from_links(
        cls, place_ids: Sequence[str], links: Iterable[tuple[str, str, str, float, float, float]]
    ) -> "LegOptions":
        """Options from rows of (from, to, link, distance_km, speed_kmh, toll) at constant speed."""
        index = {place_id: number for number, place_id in enumerate(place_ids)}
        rows = list(links)
        if unknown := sorted({place_id for row in rows for place_id in row[:2]} - index.keys()):
            raise ValueError(f"there is no place {', '.join(unknown)}")
        names = {name: number for number, name in enumerate(dict.fromkeys(row[2] for row in rows))}
        distance_km, speed_kmh, toll = np.array([row[3:] for row in rows], float).reshape(-1, 3).T
        if (speed_kmh <= 0).any():
            raise ValueError("speed_kmh must be above zero")
        distance_m, speed_m_per_s = distance_km * 1000, speed_kmh / 3.6
        return cls(
            origin=np.array([index[row[0]] for row in rows], np.int32),
            destination=np.array([index[row[1]] for row in rows], np.int32),
            path=np.array([names[row[2]] for row in rows], np.int32),
            path_names=tuple(names),
            speed_kmh=speed_kmh,
            distance_m=distance_m,
            drive_s=distance_m / speed_m_per_s,
            drag_m3_per_s2=distance_m * speed_m_per_s**2,
            toll=toll,
        )
