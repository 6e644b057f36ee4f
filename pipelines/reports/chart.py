"""A trade-off curve laid out for drawing. Positions are percentages of the plot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pipelines.reports.study_points import Point
from pipelines.reports.trade import NAMES, Curve
from pipelines.reports.wording import number

_ABOUT_TICKS = 4
_MARGIN = 0.08


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float

    @classmethod
    def around(cls, title: str, values: Sequence[float]) -> "Axis":
        low, high = min(values), max(values)
        spread = high - low if high - low > 1e-9 * abs(high) else abs(high) or 1
        return cls(title, low - _MARGIN * spread, high + _MARGIN * spread)

    def at(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        rough = (self.high - self.low) / (_ABOUT_TICKS + 2)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(m * power for m in (1, 2, 5, 10) if m * power >= rough)
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        multiples = range(max(0, math.ceil(self.low / step)), math.floor(self.high / step) + 1)
        return [(self.at(m * step), number(m * step, decimals)) for m in multiples]


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    dots: list[tuple[float, float, Point]]  # from the left and from the top, in order of x


def curve_chart(curve: Curve) -> Chart:
    plans = [plan for _, plan in curve.points]
    units = dict.fromkeys(NAMES, plans[0].currency) | {"environmental": "kg"}
    terms = [
        f"{'' if weight == 1 else f'{weight:g} × '}{NAMES[name]} ({units[name]})"
        for name, weight in curve.other_weights.items()
    ]
    if curve.penalties_differ:
        terms.append("penalties for unserved stops")
    x_title = f"{NAMES[curve.traded]} ({units[curve.traded]})"
    x = Axis.around(x_title, [curve.gained(plan) for plan in plans])
    y = Axis.around(" + ".join(terms), [curve.paid(plan) for plan in plans])
    dots = [
        (x.at(curve.gained(plan)), round(100 - y.at(curve.paid(plan)), 2), point)
        for point, plan in curve.points
    ]
    return Chart(x, y, sorted(dots, key=lambda dot: dot[:2]))
