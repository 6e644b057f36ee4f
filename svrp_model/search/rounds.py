"""A search is a series of rounds, each cooling from hot to cold. This decides their lengths."""

import math
import time
from dataclasses import dataclass, field

# Temperatures, in costs of a short leg. A round too short to cool from the hottest starts lower.
_HOT, _WARM, _COLD = 3.5, 0.15, 0.06
_HOT_ITERATIONS_PER_STOP = 800
_ROUND_FACTOR = 0.25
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
    hot: float
    done: int = 0
    began_s: float = field(default_factory=time.monotonic)

    @property
    def progress(self) -> float:
        return max(self.done / self.iterations, (time.monotonic() - self.began_s) / self.seconds)

    @property
    def is_brief(self) -> bool:
        """Whether it can only improve a good plan, and not find one afresh."""
        return self.hot <= _WARM

    def temperature(self, progress: float) -> float:
        return self.hot * (_COLD / self.hot) ** progress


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
            length = math.ceil(left / max(1, left // wanted))
            return Round(length, math.inf, self._hot(length))
        possible = left_s * self._rate
        if self.rounds == 1:
            hot = self._hot(min(opening, _OPENING_SHARE * possible))
            return Round(opening, _OPENING_SHARE * left_s, hot)
        if possible > 4 * wanted:
            return Round(wanted, left_s, self._hot(wanted))
        if possible < 0.25 * self._longest:
            return Round(math.inf, left_s, _WARM)
        rounds = max(1, int(possible / wanted))
        return Round(math.inf, left_s / rounds, self._hot(possible / rounds))

    def _hot(self, iterations: float) -> float:
        ample = min(1.0, iterations / (_HOT_ITERATIONS_PER_STOP * self._stops))
        return max(_WARM, _HOT * ample**0.7)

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
