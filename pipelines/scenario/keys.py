"""The tree of setting keys, read off the models."""

from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pipelines.scenario.errors import closest
from pipelines.scenario.settings import Section, Settings

#: Where a setting sits: ("vehicles", 0, "count").
Key = tuple[str | int, ...]
#: Settings as TOML gives them, before they are checked.
RawTable = dict[str, Any]

#: The key that names each entry in a list of tables.
NAMING_KEYS = {"vehicles": "name", "depots": "id", "tolls": "road"}
#: Tables whose keys are classes of road.
BY_ROAD_CLASS = ("speeds_kmh", "speed_factor")
ROAD_SOURCES = ("file", "place", "links")


def subsection(model: type[Section], name: str) -> type[Section] | None:
    """The model of the table, or list of tables, that `name` holds."""
    annotation = model.model_fields[name].annotation if name in model.model_fields else None
    inner = get_args(annotation)[0] if get_origin(annotation) is tuple else annotation
    return inner if isinstance(inner, type) and issubclass(inner, Section) else None


def dotted(key: Key) -> str:
    return ".".join(str(part) if str(part).isprintable() else ascii(part) for part in key)[:200]


def all_keys(model: type[Section] = Settings) -> Iterator[str]:
    for name in model.model_fields:
        inner = subsection(model, name)
        yield from (f"{name}.{key}" for key in all_keys(inner)) if inner else [name]


def likely_key(unknown: Key) -> str | None:
    """The setting that an unknown key was probably meant to be."""
    *parents, name = (part for part in unknown if isinstance(part, str))
    model: type[Section] = Settings
    for parent in parents:
        model = subsection(model, parent) or model
    with_unit = [key for key in model.model_fields if key.startswith(f"{name.lower()}_")]
    elsewhere = [key for key in all_keys() if key.endswith(f".{name.lower()}")]
    sibling = with_unit[0] if with_unit else closest(name, model.model_fields)
    if elsewhere and not with_unit and name.lower() not in model.model_fields:
        return elsewhere[0]
    return ".".join([*parents, sibling]) if sibling else None


def unknown_setting(key: Key) -> str:
    likely = likely_key(key)
    return f"unknown setting {dotted(key)}" + (f"; did you mean {likely}?" if likely else "")
