import gzip
import socket
from datetime import timedelta

import osmnx
import pytest

from network_prep import DownloadError, Place, RoadError, load_roads
from network_prep.sources import download
from network_prep.sources.store import prune_networks
from tests.roads.maps import place, shortcut
from tests.roads.replay import Reply, as_json
from tests.roads.test_files import overpass_answer, tagged_map

STOPS = [place("depot", -1, 0), place("stop", 3, 0)]


@pytest.fixture
def good(tmp_path):
    return as_json(overpass_answer(tagged_map().write(tmp_path)))


FAILURES = {
    "429": Reply(status=429),
    "504": Reply(b"<html>busy</html>", 504),
    "empty, cut off": Reply(),
    "cut off or not": Reply(b'{"elements": [{"type": "no'),
    "or not the JSON": Reply(b'{"elements": []}', headers=(("Content-Length", 900),)),
    "out of memory": as_json({"elements": [], "remark": "runtime error: Query ran out of memory"}),
}


def test_the_area_around_the_stops_comes_with_tags_and_restrictions(server, good, tmp_path):
    server.replies["interpreter"] = [
        Reply(gzip.compress(good.body), headers=(("Content-Encoding", "gzip"),))
    ]
    settings, resolver = dict(vars(osmnx.settings)), socket.getaddrinfo
    assert load_roads(server.source(), around=STOPS).key == load_roads(tmp_path / "map.osm").key
    [(_, agent, query)] = server.seen
    assert agent.startswith("svrp/")
    assert all(word in query for word in ("service", "ferry", "rel(bw.roads)", "restriction"))
    assert vars(osmnx.settings) == settings and socket.getaddrinfo is resolver


@pytest.mark.parametrize("cause", FAILURES)
def test_a_failure_is_retried_a_few_times(server, good, tmp_path, cause):
    server.replies["interpreter"] = [FAILURES[cause]]
    with pytest.raises(DownloadError, match=f"4 tries.*{cause}"):
        load_roads(server.source(), around=STOPS, cache_dir=tmp_path)
    assert len(server.seen) == 4 and not list(tmp_path.glob("*.npz"))
    server.replies["interpreter"] = [FAILURES[cause], good]
    assert load_roads(server.source(), around=STOPS).has_tolls


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(status=403), "403"),
        (as_json({"elements": []}), "no roads"),
        (
            as_json({"elements": [{"type": "way", "id": 1, "tags": {"highway": "road"}}]}),
            "malformed",
        ),
        (Reply(status=429, headers=(("Retry-After", "86400"),)), "deadline"),
    ],
)
def test_what_cannot_get_better_is_not_retried(server, reply, cause):
    server.replies["interpreter"] = [reply]
    with pytest.raises(DownloadError, match=cause):
        load_roads(server.source(), around=STOPS)
    assert len(server.seen) == 1


def test_a_dripping_answer_meets_the_deadline(server, good, monkeypatch):
    monkeypatch.setattr(download, "DEADLINE_S", 1.0)
    server.replies["interpreter"] = [good._replace(seconds_per_byte=0.05)]
    with pytest.raises(DownloadError, match="time"):
        load_roads(server.source(), around=STOPS)


def test_a_server_that_is_down(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(DownloadError, match="could not be reached"):
        load_roads(server.source(), around=STOPS)


def test_a_snapshot_is_reused_until_refreshed_and_survives_a_failed_refresh(server, good, tmp_path):
    def load(stops=STOPS, **options):
        return load_roads(server.source(), around=stops, cache_dir=tmp_path / "cache", **options)

    server.replies["interpreter"] = [good]
    first = load()
    assert prune_networks(tmp_path / "cache", unused_for=timedelta(0)) == 0
    assert load([*STOPS, place("new", 5, 2), Place("null", 0, 0)]).key == first.key
    assert len(server.seen) == 1
    for failure in FAILURES["504"], FAILURES["out of memory"], as_json({"elements": []}):
        server.replies["interpreter"] = [failure]
        kept = load(refresh=True)
        assert kept.key == first.key and "could not be refreshed" in kept.warnings[-1]
    assert load().warnings == first.warnings
    server.replies["interpreter"] = [as_json(overpass_answer(shortcut().write(tmp_path)))]
    assert load(refresh=True).key == load().key != first.key
    server.seen.clear()
    load([*STOPS, place("beyond", 25, 0)])
    assert server.seen


def test_too_large_an_area_is_refused_before_any_request(server):
    with pytest.raises(RoadError, match="download limit of 50,000"):
        load_roads(server.source(), around=[place("a", 0, 0), place("b", 250, 250)])
    with pytest.raises(RoadError, match="no place name"):
        load_roads(server.source())
    assert server.seen == []


def test_an_unknown_place(server):
    server.replies["search"] = [as_json([])]
    with pytest.raises(RoadError, match="'Atlantis' was not found") as caught:
        load_roads(server.source("Atlantis"))
    assert not isinstance(caught.value, DownloadError) and len(server.seen) == 1


def test_a_village_mapped_as_a_point(server, good):
    point = {"type": "Point", "coordinates": [30, 1]}
    found = {"importance": 1, "lat": "1", "lon": "30", "boundingbox": ["1", "1", "30", "30"]}
    server.replies = {"search": [as_json([{**found, "geojson": point}])], "interpreter": [good]}
    assert load_roads(server.source("Hamlet")).has_tolls


def test_real_answers_for_a_place_are_merged_tile_by_tile(server, shared, tmp_path, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "max_query_area_size", 5e9)
    answer = shared / "osm/urgup-overpass.json"
    server.replies = {
        "search": [Reply(status=429), Reply((shared / "osm/nevsehir-nominatim.json").read_bytes())],
        "interpreter": [as_json({"elements": []}), Reply(status=504), Reply(answer.read_bytes())],
    }
    network = load_roads(server.source("Nevşehir"), cache_dir=tmp_path)
    assert network.key == load_roads(answer).key
    requests = len(server.seen)
    assert requests > 5 and "q=Nevşehir" in server.seen[0][2]
    assert load_roads(server.source("nevşehir "), cache_dir=tmp_path).key == network.key
    assert len(server.seen) == requests
