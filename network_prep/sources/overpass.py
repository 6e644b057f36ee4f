"""Reads the JSON answers of the Overpass API."""

import json
import math
from array import array
from collections.abc import Iterable
from pathlib import Path
from typing import NotRequired, TypedDict

from network_prep.errors import RoadError
from network_prep.network import RoadNetwork
from network_prep.sources.builder import NetworkBuilder
from network_prep.sources.restrictions import Member
from network_prep.tags import keys


class _Position(TypedDict):
    lon: float
    lat: float


class _Member(TypedDict):
    type: str
    ref: int
    role: str


class Element(_Position):
    type: str
    id: int
    tags: NotRequired[dict[str, str]]
    nodes: NotRequired[list[int]]
    geometry: NotRequired[list[_Position | None]]
    members: NotRequired[list[_Member]]


def elements_of(answer: object) -> list[Element]:
    """The elements of a complete answer; ValueError for anything else."""
    if not isinstance(answer, dict) or not isinstance(answer.get("elements"), list):
        raise ValueError("it has no list of elements")
    # Overpass reports running out of time or memory only here, under status 200.
    if answer.get("remark"):
        raise ValueError(f"it was cut off: {answer['remark']}")
    return answer["elements"]


def read_overpass_file(path: Path) -> RoadNetwork:
    try:
        return network_of([elements_of(json.loads(path.read_bytes()))], str(path))
    except ValueError as error:
        raise RoadError(f"{path} is not a complete Overpass answer ({error})") from error


def network_of(answers: Iterable[list[Element]], source_name: str) -> RoadNetwork:
    """Merge answers, which overlap along their borders; ValueError for a malformed element."""
    builder = NetworkBuilder(source_name)
    seen: set[tuple[str, int]] = set()
    for elements in answers:
        try:
            _add_answer(elements, seen, builder)
        except (KeyError, TypeError, AttributeError, OverflowError) as error:
            raise ValueError(f"an element is malformed: {error!r}") from error
    return builder.build()


def _add_answer(
    elements: list[Element], seen: set[tuple[str, int]], builder: NetworkBuilder
) -> None:
    nodes: dict[int, _Position] = {e["id"]: e for e in elements if "lat" in e}
    for element in elements:
        kind, element_id = element["type"], element["id"]
        tags = {key: str(value) for key, value in element.get("tags", {}).items()}
        if not tags or (kind, element_id) in seen:
            continue
        seen.add((kind, element_id))
        if kind == "node":
            builder.add_node(element_id, tags.items())
        elif kind == "relation":
            members = element.get("members", [])
            builder.add_relation(
                tags, (Member(m["type"][:1], m["ref"], m["role"]) for m in members)
            )
        elif kind == "way" and keys.road_class(tags):
            refs = element["nodes"]
            positions = element.get("geometry") or [nodes.get(ref) for ref in refs]
            lonlat = array("d")
            for _, spot in zip(refs, positions, strict=True):
                lonlat.extend((spot["lon"], spot["lat"]) if spot else (math.nan, math.nan))
            builder.add_way([element_id], tags, refs, lonlat.tobytes())
