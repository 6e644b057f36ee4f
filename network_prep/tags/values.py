"""Numbers as mappers write them.

Each reader returns ``None`` for a value that it cannot read and infinity for one that sets no
limit. Of several values in one tag, the lowest counts.
"""

import math
import re
from collections.abc import Callable, Mapping

KMH_PER_MPH = 1.609344
M_PER_FOOT = 0.3048
KG_PER_POUND = 0.45359237
WALKING_KMH = 7.0
#: ``maxheight=below_default`` says only that not every legal vehicle fits.
BELOW_DEFAULT_M = 3.0

_NUMBER = r"(\d+(?:[.,]\d+)?|\.\d+)"
_QUANTITY = re.compile(rf"{_NUMBER}\s*([a-z/ ]*)\.?")
_FEET = re.compile(
    rf"{_NUMBER}\s*(?:'|ft|feet|foot)[\s-]*(?:{_NUMBER}\s*(?:\"|''|in|inch|inches)?)?"
)
_THOUSANDS = re.compile(r"(?<=\d)[, ](?=\d{3}(?:[, ]\d{3})*\s*(?:kg|lb))")
_ZONE = re.compile(r"([a-z]{2})(?:-[a-z]+)?:(?:zone:?)?(\d+)")
_COUNTRY_CODE = re.compile(r"([a-z]{2})(-[a-z]+)?:([a-z_:]+)")
_CLOCK = re.compile(r"(\d+):(\d\d?)(?::(\d\d))?")
_ISO_DURATION = re.compile(r"pt(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?")
_QUOTES = str.maketrans("’′´”″", "'''\"\"")

_NO_LIMIT = {"none", "no", "default", "unsigned", "no_sign", "no_indications", "unlimited"}
_NO_FIXED_SPEED = {"signals", "variable", "implicit", "national"}
_KMH = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": KMH_PER_MPH, "knots": 1.852}
_METRES = {"cm": 0.01} | dict.fromkeys(["", "m", "meter", "meters", "metre", "metres"], 1.0)
_KILOGRAMS = {
    **dict.fromkeys(["", "t", "to", "ton", "tons", "tonne", "tonnes"], 1000.0),
    **dict.fromkeys(["lb", "lbs"], KG_PER_POUND),
    "kg": 1.0,
    "st": 2000 * KG_PER_POUND,
    "lt": 2240 * KG_PER_POUND,
}

_MPH_COUNTRIES = {"gb", "uk", "us"}
_USUAL_KMH = {
    "urban": 50.0,
    "rural": 90.0,
    "trunk": 100.0,
    "motorroad": 100.0,
    "expressway": 100.0,
    "motorway": 120.0,
    "living_street": 20.0,
    "bicycle_road": 30.0,
    "cyclestreet": 30.0,
    "walk": WALKING_KMH,
    "nsl_restricted": 30 * KMH_PER_MPH,
    "nsl_single": 60 * KMH_PER_MPH,
    "nsl_dual": 70 * KMH_PER_MPH,
}
_NATIONAL_KMH = {
    "urban": {"by": 60, "ru": 60, "kz": 60, "be-bru": 30, "gb": 30 * KMH_PER_MPH},
    "rural": {
        **dict.fromkeys(["at", "de"], 100),
        **dict.fromkeys(["ch", "dk", "fi", "fr", "nl", "no"], 80),
        **dict.fromkeys(["be-vlg", "be-bru", "se"], 70),
        "gb": 60 * KMH_PER_MPH,
    },
    "motorway": {
        **dict.fromkeys(["at", "cz", "de", "dk", "fr", "gr", "hu", "it", "ro", "sk"], 130),
        **dict.fromkeys(["no", "ru", "se"], 110),
        "pl": 140,
        "gb": 70 * KMH_PER_MPH,
    },
    "living_street": dict.fromkeys(["at", "de"], WALKING_KMH),
}


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _quantity(text: str, units: Mapping[str, float]) -> float | None:
    match = _QUANTITY.fullmatch(text)
    if match is None or match[2].strip() not in units:
        return None
    return _number(match[1]) * units[match[2].strip()]


def _lowest(value: str, read: Callable[[str], float | None]) -> float | None:
    parts = (part.strip() for part in re.split("[;|]", value.lower()))
    numbers = (math.inf if part in _NO_LIMIT else read(part) for part in parts)
    return min((number for number in numbers if number), default=None)


def _speed(text: str) -> float | None:
    if text in _NO_FIXED_SPEED:
        return math.inf
    if zone := _ZONE.fullmatch(text):
        return int(zone[2]) * (KMH_PER_MPH if zone[1] in _MPH_COUNTRIES else 1.0)
    if code := _COUNTRY_CODE.fullmatch(text):
        country, region, kind = "gb" if code[1] == "uk" else code[1], code[2] or "", code[3]
        national = _NATIONAL_KMH.get(kind, {})
        return national.get(country + region) or national.get(country) or _USUAL_KMH.get(kind)
    return _USUAL_KMH.get(text) or _quantity(text, _KMH)


def _length(text: str) -> float | None:
    if text == "below_default":
        return BELOW_DEFAULT_M
    if feet := _FEET.fullmatch(text.translate(_QUOTES)):
        return (_number(feet[1]) + _number(feet[2] or "0") / 12) * M_PER_FOOT
    return _quantity(text, _METRES)


def speed_kmh(value: str) -> float | None:
    return _lowest(value, _speed)


def length_m(value: str) -> float | None:
    return _lowest(value, _length)


def weight_kg(value: str) -> float | None:
    return _lowest(value, lambda text: _quantity(_THOUSANDS.sub("", text), _KILOGRAMS))


def duration_s(value: str) -> float | None:
    """A ferry's crossing time: minutes, ``hh:mm``, ``hh:mm:ss`` or ISO 8601."""
    text = value.strip().lower()
    if match := _CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text):
        hours, minutes, seconds = (int(part or 0) for part in match.groups())
        return 3600.0 * hours + 60 * minutes + seconds or None
    return _quantity(text, {"": 60, "min": 60, "minutes": 60, "h": 3600}) or None
