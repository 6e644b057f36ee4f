"""Figures as people read them."""

import math
import re

from warehouse.records import PlaceRow, RouteRow


def number(value: float, decimals: int = 0) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


def amount(value: float) -> str:
    """A weight, volume or distance, with fewer decimals the larger it is."""
    size = abs(value)
    text = number(value, 0 if size >= 1000 else 1 if size >= 1 else 2)
    return text.rstrip("0").rstrip(".") if "." in text else text


def setting(text: str) -> str:
    """A cap or weight that a curve worked out, to five figures."""
    if not re.fullmatch(r"\d+\.\d{4,}", text):
        return text
    return f"{float(f'{float(text):.5g}'):,.12g}"


def money(value: float, currency: str) -> str:
    return f"{number(value, 2)} {currency}"


def percent(share: float) -> str:
    size = abs(share) * 100
    if 0 < size < 0.005:
        return "under 0.01%"
    # Only the whole is "100%".
    decimals = 2 if 0 < size < 0.095 else 1 if 0 < size < 9.95 or 99.5 <= size < 99.95 else 0
    return f"{number(share * 100, decimals)}%"


def duration(hours: float) -> str:
    whole, minutes = divmod(round(hours * 60), 60)
    if whole:
        return f"{whole:,} h {minutes:02} min" if minutes else f"{whole:,} h"
    seconds = round(hours * 3600)
    return f"{seconds} s" if 0 < seconds < 60 else f"{minutes} min"


def clock(hours: float) -> str:
    """`09:05`, or `01:30 +1d` the next morning. To the nearest minute, like a duration."""
    days, minutes = divmod(round(hours * 60), 24 * 60)
    text = f"{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}\N{NO-BREAK SPACE}{days:+}d" if days else text


def window(place: PlaceRow) -> str:
    opens, closes = window_h(place)
    if opens is None:
        return "any time" if closes is None else f"by {clock(closes)}"
    return f"from {clock(opens)}" if closes is None else f"{clock(opens)}–{clock(closes)}"


def window_h(place: PlaceRow) -> tuple[float | None, float | None]:
    """When the place opens and closes; None where that restricts nothing."""
    closes = place.latest_h
    return place.earliest_h or None, None if closes is None or math.isinf(closes) else closes


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def listing(parts: list[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def place_label(place: PlaceRow) -> str:
    named = place.name and place.name != place.place_id
    return f"{place.name} ({place.place_id})" if named else place.place_id


def route_label(route: RouteRow) -> str:
    return f"Route {route.name}" if route.name.isdigit() else route.name
