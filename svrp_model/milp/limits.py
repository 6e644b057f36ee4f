"""What ends a run of the solver."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple


class Limits(NamedTuple):
    deadline_s: float = math.inf  # on the monotonic clock
    seed: int = 0
    cutoff: float = math.inf
    should_stop: Callable[[], bool] | None = None

    def are_reached(self) -> bool:
        stopped = self.should_stop is not None and self.should_stop()
        return stopped or time.monotonic() >= self.deadline_s
