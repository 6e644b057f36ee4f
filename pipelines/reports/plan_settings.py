"""The settings stored with a plan."""

import json
from collections.abc import Iterator

from warehouse.records import PlanRow

OBJECTIVES = ("financial", "environmental", "social")


def flat_settings(plan: PlanRow) -> dict[str, object]:
    """The settings that have a value, by dotted key.

    Servers' addresses are left out: reports get mailed, and an address can hold an access key.
    """
    every = _flattened("", json.loads(plan.settings))
    return {key: value for key, value in every if not key.endswith(("_url", ".address"))}


def weights(plan: PlanRow) -> dict[str, float]:
    given = json.loads(plan.settings).get("objective", {})
    return {name: float(given.get(name, 1)) for name in OBJECTIVES}


def caps(plan: PlanRow) -> dict[str, float]:
    given = json.loads(plan.settings).get("objective", {})
    return {name: cap for name in OBJECTIVES if (cap := given.get(f"max_{name}")) is not None}


def own_credit(plan: PlanRow) -> str | None:
    """What to show in place of OpenStreetMap's credit, for roads from elsewhere."""
    return json.loads(plan.settings).get("roads", {}).get("credit") or None


def _flattened(key: str, value: object) -> Iterator[tuple[str, object]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value, start=1))
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flattened(f"{key}.{name}" if key else name, item)
    elif value is not None and value != []:
        yield key, value
