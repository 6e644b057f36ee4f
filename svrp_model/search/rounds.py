"""A search is a series of rounds, each cooling from hot to cold. This decides their lengths."""

import math
import time
from dataclasses import dataclass, field

_ROUND_FACTOR = 0.4
_SLICE_S = 0.05
_LEAST_SLICES = 150
_LEAST_SLICE_ITERATIONS = 200
_OPENING_ITERATIONS_PER_STOP = 150
_OPENING_SHARE = 0.04


@dataclass
class Round:
    """It ends after `iterations` on each thread or after `seconds`, whichever comes first."""

    iterations: float
    seconds: float
    is_brief: bool = False  # too short to cool from hot: it only improves the best plan
    done: int = 0
    began_s: float = field(default_factory=time.monotonic)

    @property
    def progress(self) -> float:
        return max(self.done / self.iterations, (time.monotonic() - self.began_s) / self.seconds)


class Schedule:
    """With an iteration limit nothing here depends on the clock, so the search repeats."""

    def __init__(self, stops: int, iterations: int | None) -> None:
        self._stops, self._limit = stops, iterations
        self._done, self._longest, self._rate = 0, 0, 2e4
        self.rounds = 0

    @property
    def is_spent(self) -> bool:
        return self._limit is not None and self._done >= self._limit

    def next_round(self, left_s: float, idle_rounds: int) -> Round:
        """A short one first, for a quick plan; then ones that grow while they find nothing."""
        self.rounds += 1
        wanted = 2000 + _ROUND_FACTOR * self._stops**3
        wanted = int(wanted * min(1.25, 1 + self._stops / 200) ** min(idle_rounds, 50))
        opening = _OPENING_ITERATIONS_PER_STOP * self._stops
        if self._limit is not None:
            left = self._limit - self._done
            return Round(math.ceil(left / max(1, left // wanted)), math.inf)
        if self.rounds == 1:
            return Round(opening, _OPENING_SHARE * left_s)
        rounds = int(left_s * self._rate / wanted)
        if rounds > 3:
            return Round(wanted, left_s)
        is_brief = rounds == 0 and left_s * self._rate < 0.25 * self._longest
        return Round(math.inf, left_s / max(1, rounds), is_brief)

    def next_slice(self, current: Round) -> int:
        """Few enough iterations to answer Ctrl-C promptly and to cool smoothly."""
        if self._limit is not None:
            most = 2000.0
        else:
            most = self._rate * min(_SLICE_S, current.seconds / _LEAST_SLICES)
        smooth = max(current.iterations / _LEAST_SLICES, _LEAST_SLICE_ITERATIONS)
        most = min(most, smooth, current.iterations - current.done)
        return max(1, int(most))

    def count(self, current: Round, iterations: int, seconds: float) -> None:
        current.done += iterations
        self._done += iterations
        self._longest = max(self._longest, current.done)
        self._rate = 1 / (0.9 / self._rate + 0.1 * seconds / iterations)
