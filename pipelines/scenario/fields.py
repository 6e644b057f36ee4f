"""The kinds of value that a setting can hold, and how each is read and checked.

Every kind accepts its value as text too, which is how `--set` and repaired lines arrive.
"""

import codecs
import re
import zoneinfo
from contextlib import suppress
from datetime import time
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field

from network_prep.classes import ROAD_CLASSES
from pipelines.scenario.cells import tidy
from pipelines.scenario.clock import clock_s, clock_text
from pipelines.scenario.cron import checked_cron
from pipelines.scenario.errors import Unreadable, did_you_mean, quoted
from pipelines.scenario.ids import CONTROL_CHARACTER, identifier
from pipelines.scenario.limits import MAX_AMOUNT, MAX_SPEED_BANDS
from pipelines.scenario.numerals import degrees, numeral, two_readings


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise Unreadable(f"needs a number, not {str(value).lower()}")
    if not isinstance(value, str):
        return value
    number = numeral(" ".join(value.split()))
    if number is None:
        raise Unreadable(f"{quoted(value)} is not a number")
    if number.if_grouped is not None and number.mark == ",":
        raise Unreadable(
            f"{two_readings(value, number)}; write {number.value:g} or {number.if_grouped:g}"
        )
    return number.value


def _thousands(value: object) -> object:
    """For masses, counts and round sums, where `6.350` is far likelier thousands than a decimal."""
    number = numeral(value.strip()) if isinstance(value, str) else None
    if number and number.if_grouped is not None:
        raise Unreadable(
            f"{two_readings(str(value), number)}; write {number.if_grouped:g} or {number.value:.4f}"
        )
    return _number(value)


def _latitude(value: object) -> object:
    return degrees(value.strip(), "NS") if isinstance(value, str) else _number(value)


def _longitude(value: object) -> object:
    return degrees(value.strip(), "EW") if isinstance(value, str) else _number(value)


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise Unreadable("needs text in quotes")
    text = str(value).strip()
    if not text:
        raise Unreadable("is empty")
    if CONTROL_CHARACTER.search(text):
        raise Unreadable(f"{quoted(text)} contains a control character")
    return text


def _identifier(value: object) -> str:
    return identifier(_text(tidy(value) if isinstance(value, str) else value))


def _clock(value: object) -> str:
    if not isinstance(value, str | time):
        raise Unreadable(f'{quoted(value)} is not a clock time such as "08:30"')
    return clock_text(clock_s(str(value)))


def _word(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _speed_list(value: object) -> object:
    if isinstance(value, str):
        # Whoever separates with semicolons may use decimal commas.
        parts = re.split(r"[;\s]+" if ";" in value else r"[,\s]+", value.strip("[] "))
        value = [part for part in parts if part]
    speeds = value if isinstance(value, list | tuple) else [value]
    if not speeds:
        raise Unreadable("needs at least one speed")
    if len(speeds) > MAX_SPEED_BANDS:
        raise Unreadable(f"has {len(speeds)} bands, and the limit is {MAX_SPEED_BANDS}")
    return speeds


def _road_class(name: str) -> str:
    if name not in ROAD_CLASSES:
        hint = did_you_mean(name, ROAD_CLASSES) or f"; the classes are {', '.join(ROAD_CLASSES)}"
        raise Unreadable(f"is not a class of road{hint}")
    return name


def _url(text: str) -> str:
    parts = urlsplit(text)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise Unreadable(f"{quoted(text)} is not an address that starts with http:// or https://")
    return text


def _time_zone(name: str) -> str:
    try:
        return zoneinfo.ZoneInfo(name).key
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        zones = sorted(zoneinfo.available_timezones())
        cities = [zone for zone in zones if zone.lower().endswith(f"/{name.lower()}")]
        hint = did_you_mean(cities[0] if cities else name, zones)
        raise Unreadable(
            f"{quoted(name)} is not a time zone{hint or ', such as Europe/Lisbon'}"
        ) from None


def _encoding(name: str) -> str:
    sample = "id+1;\\u0041\n"
    with suppress(LookupError, ValueError):
        if codecs.lookup(name).name.startswith(("utf-16", "utf-32")):
            return name
        # Python also has codecs that are no way of saving a file, such as unicode_escape.
        if sample.encode().decode(name) == sample:
            return name
    raise Unreadable(f"{quoted(name)} is not a known encoding, such as cp1250")


def _decimal_mark(value: object) -> object:
    return {"comma": ",", "point": ".", "dot": "."}.get(str(_word(value)), value)


Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_thousands)]
Amount = Annotated[Number, Field(ge=0, le=MAX_AMOUNT)]
Positive = Annotated[Number, Field(gt=0, le=MAX_AMOUNT)]
Mass = Annotated[float, Field(gt=0, le=1e9, allow_inf_nan=False), BeforeValidator(_thousands)]
RoundSum = Annotated[
    float, Field(ge=0, le=MAX_AMOUNT, allow_inf_nan=False), BeforeValidator(_thousands)
]
Metres = Annotated[float, Field(gt=0, le=50_000, allow_inf_nan=False), BeforeValidator(_thousands)]
Size = Annotated[Number, Field(gt=0, le=100)]
Speed = Annotated[Number, Field(ge=1, le=200)]
Factor = Annotated[Number, Field(ge=0.05, le=3)]
Latitude = Annotated[float, Field(ge=-90, le=90), BeforeValidator(_latitude)]
Longitude = Annotated[float, Field(ge=-180, le=180), BeforeValidator(_longitude)]
SpeedBands = Annotated[
    tuple[Speed, ...],
    BeforeValidator(_speed_list),
    AfterValidator(lambda speeds: tuple(sorted(set(speeds)))),
]

Text = Annotated[str, BeforeValidator(_text)]
Identifier = Annotated[str, BeforeValidator(_identifier)]
Clock = Annotated[str, BeforeValidator(_clock)]
RoadClass = Annotated[str, AfterValidator(_road_class)]
Url = Annotated[Text, AfterValidator(_url)]
Cron = Annotated[Text, AfterValidator(checked_cron)]
TimeZone = Annotated[Text, AfterValidator(_time_zone)]
Encoding = Annotated[Text, AfterValidator(_encoding)]

ANY_CASE = BeforeValidator(_word)
MARK_OR_ITS_NAME = BeforeValidator(_decimal_mark)
