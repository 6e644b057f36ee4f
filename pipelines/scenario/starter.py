"""The scenario that `svrp init` writes."""

import math
import os
from collections.abc import Sequence
from importlib.resources import files
from itertools import cycle
from pathlib import Path
from string import Template

from pipelines.scenario.errors import Findings, InputError, InputProblem
from pipelines.scenario.folder import SETTINGS_FILE, STOPS_FILE, order_files
from pipelines.scenario.keys import ROAD_SOURCES, Key, RawTable
from pipelines.scenario.loading import COMMAND_LINE, default_name, draft_from
from pipelines.scenario.settings import Settings
from pipelines.scenario.toml_file import parse_toml, toml_string, toml_value

_CAPACITY_KG = 3000
_DEMANDS_KG = (420, 750, 180, 960, 300, 610, 540)
_WINDOWS = ("08:00,13:00", "08:00,17:00", ",", "10:00,16:00")
_SERVICE_MIN = (10, 15, 10)


def write_starter(
    folder: Path | str,
    *,
    places: Sequence[tuple[float, float]],
    roads_file: Path | None = None,
    place: str | None = None,
    overrides: Sequence[str] = (),
) -> None:
    """Write a commented scenario with made-up orders. `places` are (lat, lon), the depot first."""
    if len(places) < 2:
        raise ValueError("a scenario needs places for a depot and at least one stop")
    if roads_file and place:
        raise InputError([InputProblem("--roads", None, "give a map file or a place, not both")])
    root = Path(folder).resolve()
    taken = [
        path for path in (root / SETTINGS_FILE, *order_files(root, None)) if os.path.lexists(path)
    ]
    if taken:
        cause = "the file is already there and is never overwritten; choose another folder"
        raise InputError(InputProblem(str(path), None, cause) for path in taken)

    stops = [
        f"C{number},Made-up customer {number},{lat:.6f},{lon:.6f},{demand},{window},{service}\n"
        for number, ((lat, lon), demand, window, service) in enumerate(
            zip(places[1:], cycle(_DEMANDS_KG), cycle(_WINDOWS), cycle(_SERVICE_MIN)), start=1
        )
    ]
    settings = _settings_text(root, _source(root, roads_file, place), places[0], len(stops))
    if overrides:
        settings = _overridden(settings, root, overrides)
    header = "id,name,lat,lon,demand_kg,earliest,latest,service_min\n"
    _create(root, {STOPS_FILE: header + "".join(stops), SETTINGS_FILE: settings})


def starter_settings(overrides: Sequence[str] = ()) -> Settings:
    """The starter's settings with `overrides`, before it has a source of roads or a real depot."""
    sources = [f"roads.{source}" for source in ROAD_SOURCES]
    others = [text for text in overrides if text.partition("=")[0].strip() not in sources]
    raw, _ = parse_toml(_settings_text(Path(), "", (0.0, 0.0), stop_count=1))
    return _checked(raw, Path(), others)


def _settings_text(folder: Path, source: str, depot: tuple[float, float], stop_count: int) -> str:
    template = Template(files(__package__).joinpath("starter.toml").read_text(encoding="utf-8"))
    return template.substitute(
        name=toml_string(default_name(folder)),
        source=source,
        lat=f"{depot[0]:.6f}",
        lon=f"{depot[1]:.6f}",
        count=math.ceil(stop_count * max(_DEMANDS_KG) / _CAPACITY_KG) + 1,
        capacity_kg=_CAPACITY_KG,
    )


def _checked(raw: RawTable, folder: Path, overrides: Sequence[str]) -> Settings:
    findings = Findings(SETTINGS_FILE)
    settings = draft_from(raw, {}, folder, overrides, findings).settings
    if findings.problems or settings is None:
        raise InputError(findings.problems)
    return settings


def _overridden(text: str, folder: Path, overrides: Sequence[str]) -> str:
    """The commented text with the lines that `overrides` change written anew."""
    (before, lines), (after, _) = parse_toml(text), parse_toml(text)
    values = _checked(after, folder, overrides).model_dump(mode="json", exclude_none=True)
    if len(after["depots"]) != 1 or len(after["vehicles"]) != 1:
        cause = f"a new scenario has one depot and one vehicle type; add more in {SETTINGS_FILE}"
        raise InputError([InputProblem(COMMAND_LINE, None, cause)])
    rows = text.split("\n")
    changes: dict[Key, object] = {}
    for section in before:
        old, new, checked = before[section], after.get(section, {}), values[section]
        at: Key = (section,)
        if isinstance(old, list):
            old, new, checked, at = old[0], new[0], checked[0], (section, 0)
        if not isinstance(old, dict):
            changes[at] = checked
            continue
        for name in sorted(old.keys() | new.keys()):
            if old.get(name) != new.get(name):
                changes[*at, name] = checked.get(name) if name in new else None
    for key, value in changes.items():
        line = None if value is None else f"{key[-1]} = {toml_value(value)}"
        if key in lines:
            rows[lines[key] - 1] = line or f"# {rows[lines[key] - 1]}"
        elif line:
            # Joined to the table's header, so that the numbers of the other lines hold.
            rows[lines[key[:-1]] - 1] += f"\n{line}"
    return "\n".join(rows)


def _source(folder: Path, roads_file: Path | None, place: str | None) -> str:
    if roads_file:
        # Only the folder is resolved: a link's target may lack the ending that tells the format.
        path = roads_file.parent.resolve() / roads_file.name
        inside = path.is_relative_to(folder)
        return f"file = {toml_string((path.relative_to(folder) if inside else path).as_posix())}"
    return f"place = {toml_string(' '.join(place.split()))}" if place else '# file = "map.osm.pbf"'


def _create(folder: Path, texts: dict[str, str]) -> None:
    """Write all of the files or none."""
    created = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            with (folder / name).open("x", encoding="utf-8") as file:
                created.append(folder / name)
                file.write(text)
    except (OSError, UnicodeEncodeError) as error:
        for path in created:
            path.unlink()
        cause = f"the scenario cannot be written here: {getattr(error, 'strerror', error)}"
        raise InputError([InputProblem(str(folder), None, cause)]) from None
