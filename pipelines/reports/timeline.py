"""Drivers' days as bars on one time axis. Shapes are SVG paths whose x is in minutes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pipelines.reports.itinerary import Itinerary, Step
from pipelines.reports.wording import clock, window_h

Span = tuple[float, float]  # from and to, in hours after midnight

_MAX_TICKS = 8
_TICK_STEPS_H = (0.25, 0.5, 1, 2, 3, 4, 6, 12, 24)
_WINDOWS_TOP, _WINDOWS_HEIGHT = 23, 11


@dataclass(frozen=True)
class TimeAxis:
    start_h: float
    end_h: float
    step_h: float

    @classmethod
    def covering(cls, trips: Sequence[Itinerary]) -> "TimeAxis":
        timed = [trip.route for trip in trips if trip.steps]
        first = min((route.depart_h for route in timed), default=0)
        last = max((route.return_h for route in timed), default=first)
        least_h = (last - first) / _MAX_TICKS
        step_h = next((h for h in _TICK_STEPS_H if h >= least_h), 24 * math.ceil(least_h / 24))
        grain_h = min(step_h, 1)
        start_h = math.floor(first / grain_h) * grain_h
        return cls(start_h, max(math.ceil(last / grain_h) * grain_h, start_h + grain_h), step_h)

    @property
    def minutes(self) -> int:
        return round((self.end_h - self.start_h) * 60)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """Each tick's place, as a percentage of the axis, and its label."""
        return [(round(100 * self._x(h) / self.minutes, 2), clock(h)) for h in self._ticks_h()]

    @property
    def grid(self) -> str:
        return "".join(f"M{self._x(h):g} 0v40" for h in self._ticks_h())

    def day(self, trip: Itinerary) -> dict[str, str]:
        """The shapes of a whole route by CSS class, 36 units high."""
        route, spans = trip.route, [_spans(step) for step in trip.steps]
        shapes = {
            kind: self._bars((each[kind] for each in spans if kind in each), 6, 15)
            for kind in ("drive", "wait", "serve")
        }
        shapes["overtime"] = self._bars([(route.return_h - route.overtime_h, route.return_h)], 1, 4)
        lanes = _lanes({span for step in trip.steps if (span := self._window(step))})
        pitch = min(3.5, _WINDOWS_HEIGHT / max(1, len(lanes)))
        shapes["window"] = "".join(
            self._bars(lane, _WINDOWS_TOP + number * pitch, pitch * 0.65)
            for number, lane in enumerate(lanes)
        )
        return {kind: path for kind, path in shapes.items() if path}

    def step(self, step: Step) -> dict[str, str]:
        """The shapes of one drive and visit by CSS class, 16 units high."""
        window = self._window(step)
        shapes = {"window": self._bars([window] if window else [], 0, 16)}
        shapes |= {kind: self._bars([span], 4, 8) for kind, span in _spans(step).items()}
        return {kind: path for kind, path in shapes.items() if path}

    def _ticks_h(self) -> list[float]:
        first, last = math.ceil(self.start_h / self.step_h), math.floor(self.end_h / self.step_h)
        return [tick * self.step_h for tick in range(first, last + 1)]

    def _window(self, step: Step) -> Span | None:
        opens, closes = window_h(step.place)
        if step.visit is None or (opens is None and closes is None):
            return None
        start_h = max(self.start_h, opens or 0)
        end_h = self.end_h if closes is None else min(self.end_h, closes)
        # An appointment at one exact time still needs a width to be seen.
        return start_h, end_h + (1 / 60 if opens == closes else 0)

    def _x(self, hours: float) -> float:
        return round((hours - self.start_h) * 60, 1)

    def _bars(self, spans: Iterable[Span], top: float, height: float) -> str:
        edges = ((self._x(start_h), self._x(end_h)) for start_h, end_h in spans)
        return "".join(f"M{a:g} {top:.3g}H{b:g}v{height:.2g}H{a:g}z" for a, b in edges if b > a)


def _spans(step: Step) -> dict[str, Span]:
    spans = {}
    if leg := step.leg:
        spans["drive"] = leg.depart_h, leg.depart_h + leg.drive_h
    if visit := step.visit:
        spans["wait"] = visit.arrival_h, visit.service_start_h
        spans["serve"] = visit.service_start_h, visit.service_end_h
    return spans


def _lanes(spans: Iterable[Span]) -> list[list[Span]]:
    """The fewest rows in which no two spans touch."""
    lanes: list[list[Span]] = []
    for span in sorted(spans):
        lane = next((lane for lane in lanes if lane[-1][1] < span[0]), None)
        if lane is None:
            lanes.append([span])
        else:
            lane.append(span)
    return lanes
