"""The scenario that `svrp init` writes."""

import math
import os
from collections.abc import Sequence
from importlib.resources import files
from itertools import cycle
from pathlib import Path
from string import Template

from pipelines.scenario.errors import InputError, InputProblem
from pipelines.scenario.folder import SETTINGS_FILE, STOPS_FILE, order_files
from pipelines.scenario.loading import default_name
from pipelines.scenario.toml_file import toml_string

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
    template = Template(files(__package__).joinpath("starter.toml").read_text(encoding="utf-8"))
    settings = template.substitute(
        name=toml_string(default_name(root)),
        source=_source(root, roads_file, place),
        lat=f"{places[0][0]:.6f}",
        lon=f"{places[0][1]:.6f}",
        count=math.ceil(len(stops) * max(_DEMANDS_KG) / _CAPACITY_KG) + 1,
        capacity_kg=_CAPACITY_KG,
    )
    header = "id,name,lat,lon,demand_kg,earliest,latest,service_min\n"
    _create(root, {STOPS_FILE: header + "".join(stops), SETTINGS_FILE: settings})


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
