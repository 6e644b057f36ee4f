"""Places a window's clock times on the planning day or the night after it."""

import math
from typing import NamedTuple

from pipelines.scenario.clock import DAY_S, HALF_DAY_S, clock_text
from pipelines.scenario.errors import Unreadable
from pipelines.scenario.settings import Shift


class Window(NamedTuple):
    earliest_s: float
    latest_s: float
    #: Whether its day was inferred, which the user is told.
    inferred: bool = False


def place_window(earliest: float | None, latest: float | None, shift: Shift, dated: bool) -> Window:
    """The window that two clock times mean for this shift. `dated` ones stay where they are."""
    if latest == 0 and not dated:
        latest = float(DAY_S)
    opens, closes = earliest or 0.0, math.inf if latest is None else latest
    if closes < opens:
        return _past_midnight(opens, closes, shift, dated)
    if dated:
        return Window(opens, closes)
    if closes < shift.start_s:
        soonest = (closes if earliest is None else opens) + DAY_S
        if soonest - shift.latest_start_s < HALF_DAY_S:
            return Window(0.0 if earliest is None else soonest, closes + DAY_S, inferred=True)
    elif latest is None and opens > 0 and opens + DAY_S - shift.start_s < HALF_DAY_S:
        return Window(opens + DAY_S, closes, inferred=True)
    return Window(opens, closes)


def _past_midnight(opens: float, closes: float, shift: Shift, dated: bool) -> Window:
    # 18:00-08:00 is 08:00-18:00 swapped, unless the shift itself runs into the night.
    is_short = 0 <= closes + DAY_S - opens < HALF_DAY_S
    on_night_shift = shift.start_s >= HALF_DAY_S and closes < HALF_DAY_S <= opens < DAY_S
    if dated or not (is_short or on_night_shift):
        raise Unreadable(
            f"latest {clock_text(closes)} is before earliest {clock_text(opens)}"
            + ("" if dated else f"; for the next day write {clock_text(closes + DAY_S)}")
        )
    if closes > shift.start_s:
        # It opened last night and is still open when the shift starts.
        return Window(0.0, closes, inferred=True)
    return Window(opens, closes + DAY_S, inferred=True)


def with_slack(window: Window, slack_s: float) -> Window:
    """Each end that is not open moves outward by `slack_s`, or inward as far as the middle."""
    opens, closes, inferred = window
    middle = (opens + closes) / 2
    return Window(
        min(max(opens - slack_s, 0.0), middle) if opens else 0.0,
        max(closes + slack_s, middle) if math.isfinite(closes) else closes,
        inferred,
    )
