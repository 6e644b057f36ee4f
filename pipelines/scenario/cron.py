"""Checks a cron expression without importing the scheduler that will run it."""

import calendar
import re

from pipelines.scenario.errors import Unreadable, quoted

_ALIASES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
_FIELDS = (
    ("minute", 0, 59, ()),
    ("hour", 0, 23, ()),
    ("day of the month", 1, 31, ()),
    ("month", 1, 12, _MONTHS),
    ("day of the week", 0, 7, _WEEKDAYS),
)
_ITEM = re.compile(r"(?:\*|(\w{1,3})(?:-(\w{1,3}))?)(?:/([1-9][0-9]?))?", re.ASCII)
_LEAP_YEAR = 2024


def checked_cron(text: str) -> str:
    """The expression in five fields, which is the form that Dagster takes."""
    fields = _ALIASES.get(text.lower(), text).split()
    if len(fields) != len(_FIELDS):
        raise Unreadable(
            f"{quoted(text)} is not a cron expression: it needs five fields (minute, hour, day, "
            'month, weekday), such as "30 5 * * 1-5"'
        )
    values = []
    for field, (name, lowest, highest, names) in zip(fields, _FIELDS, strict=True):
        try:
            values.append(_values(field.lower(), lowest, highest, names))
        except ValueError:
            raise Unreadable(
                f"{quoted(text)} is not a cron expression: {quoted(field)} is not a valid {name} "
                f"({lowest} to {highest})"
            ) from None
    if min(values[2]) > max(calendar.monthrange(_LEAP_YEAR, month)[1] for month in values[3]):
        raise Unreadable(f"{quoted(text)} names a date that never comes")
    return " ".join(fields)


def _values(field: str, lowest: int, highest: int, names: tuple[str, ...]) -> set[int]:
    def number(word: str) -> int:
        return lowest + names.index(word) if word in names else int(word)

    values: set[int] = set()
    for item in field.split(","):
        match = _ITEM.fullmatch(item)
        if not match:
            raise ValueError(item)
        start, end, step = match.groups()
        first = number(start) if start else lowest
        last = number(end) if end else first if start and not step else highest
        if end == "sun":
            last = highest
        if not lowest <= first <= last <= highest:
            raise ValueError(item)
        values.update(range(first, last + 1, int(step or 1)))
    return values
