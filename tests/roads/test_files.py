import bz2
import gzip
import json
import os
import re
import subprocess
import sys
import time
from datetime import timedelta

import networkx as nx
import osmium
import osmnx
import pytest

from network_prep import Place, RoadError, drivable_roads, load_roads, snap
from network_prep.sources import extract, loading
from network_prep.sources.area import area_km2, needed_boxes
from network_prep.sources.store import prune_networks
from tests.roads.maps import TRUCK, VAN, Map, place, shortcut


def tagged_map():
    roads_map = shortcut({"toll": "yes", "name": "Çarşı <&>"}).node("m", {"barrier": "toll_booth"})
    return roads_map.restrict("sa", "a", "amb", {"restriction": "no_straight_on"})


def overpass_answer(path):
    elements = []
    for element in osmium.FileProcessor(path):
        entry = {"id": element.id, "tags": dict(element.tags)}
        if element.is_node():
            entry |= {"type": "node", "lat": element.lat, "lon": element.lon}
        elif element.is_way():
            entry |= {"type": "way", "nodes": [node.ref for node in element.nodes]}
        else:
            kinds = {"n": "node", "w": "way"}
            members = [
                {"type": kinds[m.type], "ref": m.ref, "role": m.role} for m in element.members
            ]
            entry |= {"type": "relation", "members": members}
        elements.append(entry)
    return {"elements": elements}


@pytest.fixture
def every_format(tmp_path):
    plain = tagged_map().write(tmp_path)
    (tmp_path / "map.osm.gz").write_bytes(gzip.compress(plain.read_bytes()))
    (tmp_path / "map.osm.bz2").write_bytes(bz2.compress(plain.read_bytes()))
    (tmp_path / "map.json").write_text(json.dumps(overpass_answer(plain)))
    with osmium.SimpleWriter(tmp_path / "map.osm.pbf") as writer:
        for element in osmium.FileProcessor(plain):
            writer.add(element)
    return sorted(tmp_path.glob("map.*"))


def test_every_format_gives_the_same_network(every_format):
    networks = [load_roads(path) for path in every_format]
    assert len(networks) == 5 and len({network.key for network in networks}) == 1
    summary = networks[0].summary()
    assert (summary["toll_km"], summary["toll_booths"], summary["turn_restrictions"]) == (2, 1, 1)


@pytest.mark.parametrize("share", [0, 0.3, 0.9])
def test_a_file_cut_off_is_refused_by_name(every_format, share):
    for path in every_format:
        path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
        with pytest.raises(RoadError, match=re.escape(path.name)):
            load_roads(path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("map.shp", "x", "not a kind of map"),
        ("map.osm", '<osm version="0.6"/>', "no roads"),
        ("map.osm", '<osm version="0.6"><node id="1" lat="x" lon="1"/></osm>', "cannot be read"),
        ("map.osm.pbf", "<html>Not found</html>", "cannot be read"),
        ("map.json", '{"type": "FeatureCollection"}', "no list of elements"),
        ("map.json", '{"elements": [], "remark": "runtime error: timed out"}', "timed out"),
        ("map.json", '{"elements": [7]}', "malformed"),
        ("map.graphml", "<graphml>", "cannot be read"),
        ("absent.osm", None, "cannot be opened"),
    ],
)
def test_bad_files(tmp_path, name, content, cause):
    if content:
        (tmp_path / name).write_text(content)
    with pytest.raises(RoadError, match=cause):
        load_roads(tmp_path / name)


def test_ways_before_nodes_repeated_ways_and_negative_ids(tmp_path):
    roads_map = tagged_map()
    expected = load_roads(roads_map.write(tmp_path)).summary()
    head, root, *body, tail = roads_map.xml().splitlines()
    backwards = "\n".join([head, root, *reversed(body), tail])
    repeated = "\n".join([head, root, *body, *body[:-1], tail])
    for text in backwards, repeated, re.sub(r' (id|ref)="', r' \1="-', roads_map.xml()):
        (tmp_path / "odd.osm").write_text(text, encoding="utf-8")
        assert load_roads(tmp_path / "odd.osm").summary() == expected


def test_a_way_is_broken_where_a_node_is_missing(tmp_path):
    roads_map = Map(a=(0, 0), b=(1, 0), c=(3, 0), d=(4, 0)).way("abXcd")
    assert roads_map.drive(tmp_path, "a", "b") == "abXcd"
    assert roads_map.drive(tmp_path, "a", "d") is None
    assert roads_map.roads(tmp_path).network.summary()["ways_with_missing_nodes"] == 1


@pytest.fixture
def reads(monkeypatch):
    """The extracts that were really read."""
    paths, read = [], extract.read_extract
    monkeypatch.setattr(extract, "read_extract", lambda p, **kw: paths.append(p) or read(p, **kw))
    return paths


def test_pruning_deletes_the_networks_of_files_not_read_lately(tmp_path, reads):
    cache, month_ago = tmp_path / "cache", time.time() - 31 * 86400
    load_roads(tagged_map().write(tmp_path), cache_dir=cache)
    load_roads(path := shortcut().write(tmp_path), cache_dir=cache)
    for file in cache.iterdir():
        os.utime(file, (month_ago, month_ago))
    load_roads(path, cache_dir=cache)
    assert prune_networks(cache, unused_for=timedelta(days=30)) == 1
    load_roads(path, cache_dir=cache)
    assert (len(reads), len(list(cache.glob("*.npz")))) == (2, 1)


def test_the_cache_follows_the_content_and_heals(tmp_path, reads):
    path, cache = tagged_map().write(tmp_path), tmp_path / "cache"
    first, again = (load_roads(path, cache_dir=cache) for _ in range(2))
    assert len(reads) == 1
    assert (again.key, again.warnings, again.summary()) == (
        first.key,
        first.warnings,
        first.summary(),
    )
    assert drivable_roads(again).key == drivable_roads(first).key
    [stored] = cache.glob("*.npz")
    stored.write_bytes(stored.read_bytes()[:500])
    assert load_roads(path, cache_dir=cache).key == first.key
    assert load_roads(shortcut().write(tmp_path), cache_dir=cache).key != first.key
    assert len(reads) == 3


def test_simultaneous_processes_share_one_cache_entry(tmp_path):
    path, cache = tagged_map().write(tmp_path), tmp_path / "cache"
    code = """
import sys, network_prep
print(network_prep.load_roads(sys.argv[1], cache_dir=sys.argv[2]).key)
assert not {"osmnx", "geopandas", "numba"} & set(sys.modules)
"""
    command = [sys.executable, "-c", code, path, cache]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(3)]
    assert {run.communicate()[0].strip() for run in runs} == {load_roads(path).key}
    assert [run.returncode for run in runs] == [0, 0, 0]
    assert len([file for file in cache.iterdir() if file.suffix != ".lock"]) == 1


@pytest.fixture
def country(tmp_path, monkeypatch):
    """A road 500 km long, in a file that counts as large."""
    monkeypatch.setattr(loading, "CLIP_ABOVE_BYTES", 10)
    names = [chr(0x100 + index) for index in range(101)]
    roads_map = Map(**{name: (5 * index, 0) for index, name in enumerate(names)})
    roads_map.node(names[80], {"highway": "traffic_signals"})
    return roads_map.way(*map(str.__add__, names, names[1:])).write(tmp_path)


def test_a_large_extract_is_clipped_and_the_clip_reused(country, tmp_path, reads):
    def load(*places):
        return load_roads(country, around=places, cache_dir=tmp_path / "cache")

    depot, stop = place("depot", 100, 0), place("stop", 130, 0)
    first = load(depot, stop)
    assert 50 <= first.summary()["road_km"] <= 80
    wild = [Place("null", 0, 0), Place("swapped", stop.lon, stop.lat), Place("typo", 11, 30)]
    assert load(depot, place("new", 134, 0), *wild).key == first.key
    assert len(reads) == 1
    snaps = snap(drivable_roads(first), [depot, stop, *wild], depots={"depot"})
    assert [spot.problem for spot in snaps] == [None, None, "too_far", "too_far", "too_far"]
    assert load(depot, stop, place("far", 300, 0)).summary()["road_km"] > 200
    assert load().summary()["road_km"] == pytest.approx(500, abs=1)


def test_a_huge_extract_without_stops_gives_its_busiest_region(country, monkeypatch):
    monkeypatch.setattr(loading, "WHOLE_UP_TO_BYTES", 10)
    network = load_roads(country)
    assert network.summary()["road_km"] < 150 and "is large" in network.warnings[-1]
    assert network.lonlat[:, 0].mean() == pytest.approx(place("", 400, 0).lon, abs=0.1)


def test_the_area_ignores_mistakes_but_not_a_second_city():
    city = [Place("", 38.6, 34.7), Place("", 38.7, 34.8), Place("", 38.5, 34.9)]
    boxes = needed_boxes(city)
    assert len(boxes) == 1 and 1500 < area_km2(boxes[0]) < 2500
    swapped = [Place("", spot.lon, spot.lat) for spot in city]
    for wrong in swapped[:1], swapped[:2], [Place("", 0, 0)] * 5, [Place("", -38.6, 34.7)]:
        assert needed_boxes([*city, *wrong]) == boxes
        assert boxes[0] in needed_boxes([*wrong, *city])
    assert len(needed_boxes([*city, Place("", 41.0, 29.0), Place("", 41.1, 29.1)])) == 2


def test_the_area_stays_with_the_depot_when_all_stops_are_swapped():
    depot = Place("depot", 41.2, -8.6)
    stops = [Place("", -8.5, 41.1), Place("", -8.55, 41.15), Place("", -8.4, 41.3)]
    west, south, east, north = min(needed_boxes([depot, *stops]))
    assert all(
        south < lat < north and west < lon < east
        for lat, lon in [(41.2, -8.6), (41.1, -8.5), (41.3, -8.4)]
    )


@pytest.mark.parametrize("form", ["raw", "simplified", "projected", "graphml"])
def test_osmnx_graphs_keep_directions_limits_and_tolls(tmp_path, monkeypatch, form):
    wanted = [*osmnx.settings.useful_tags_way, "maxheight", "toll"]
    monkeypatch.setattr(osmnx.settings, "useful_tags_way", wanted)
    roads_map = shortcut()
    del roads_map.ways["amb"]
    roads_map.way("am", tags={"maxheight": "3", "oneway": "yes", "toll": "yes"})
    roads_map.way("mb", tags={"maxheight": "4", "oneway": "yes", "toll": "yes"})
    source = osmnx.graph_from_xml(roads_map.write(tmp_path), simplify=form != "raw")
    if form == "projected":
        source = osmnx.project_graph(source)
    if form == "graphml":
        osmnx.save_graphml(source, source := tmp_path / "map.graphml")
    network = load_roads(source)
    assert network.summary()["road_km"] == 46
    assert network.warnings == ("An OSMnx graph has no turn restrictions, so none is obeyed.",)
    for vehicle, ends, ways, toll_m in [
        (VAN, "st", "sa am mb bt", 2000),
        (VAN, "ts", "bt acdb sa", 0),
        (TRUCK, "st", "sa acdb bt", 0),
    ]:
        row = roads_map.paths(drivable_roads(network, vehicle), *ends)[0]
        assert (row["ways"], round(row["toll_m"])) == (ways, toll_m)


def test_a_default_osmnx_graph_warns_of_what_it_lacks(tmp_path):
    warnings = " ".join(load_roads(osmnx.graph_from_xml(tagged_map().write(tmp_path))).warnings)
    assert "no toll tags" in warnings and "no truck tags" in warnings


def test_unusable_graphs_are_refused():
    with pytest.raises(RoadError, match="undirected"):
        load_roads(nx.MultiGraph([(1, 2)]))
    with pytest.raises(RoadError, match="x and y"):
        load_roads(nx.MultiDiGraph([(1, 2)]))
    with pytest.raises(RoadError, match="no roads"):
        load_roads(nx.MultiDiGraph())
