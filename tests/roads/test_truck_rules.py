import pytest

from network_prep import RoadError, RoadRules, Vehicle, load_roads
from tests.roads.maps import HEAVY, TRUCK, VAN, Map, shortcut

DIRECT, DETOUR = "sa amb bt", "sa acdb bt"


def ways_of_all_paths(roads_map, folder, start, end, vehicle=TRUCK):
    return {row["ways"] for row in roads_map.paths(roads_map.roads(folder, vehicle), start, end)}


@pytest.mark.parametrize(
    ("tags", "truck", "van"),
    [
        ({}, True, True),
        ({"access": "no"}, False, False),
        ({"access": "private"}, False, False),
        ({"access": "permissive"}, True, True),
        ({"access": "no", "vehicle": "yes"}, True, True),
        ({"access": "yes", "vehicle": "no"}, False, False),
        ({"vehicle": "no", "motor_vehicle": "yes"}, True, True),
        ({"motor_vehicle": "agricultural;forestry"}, False, False),
        ({"motor_vehicle": "no", "hgv": "designated"}, True, False),
        ({"motor_vehicle": "no", "motorcar": "yes"}, False, True),
        ({"motorcar": "no"}, False, False),
        ({"motorcar": "no", "hgv": "yes"}, True, False),
        ({"goods": "no"}, False, False),
        ({"hgv": "no"}, False, True),
        ({"hgv": "destination"}, False, True),
        ({"access": "delivery"}, False, False),
        ({"access": "no", "hgv": "gibberish"}, False, False),
        ({"hgv:conditional": "no @ (22:00-06:00)"}, True, True),
        ({"maxweight": "7.5"}, False, True),
        ({"maxweight": "3.5 t"}, False, True),
        ({"maxweight": "11.85"}, True, True),
        ({"maxweight": "14 st"}, True, True),
        ({"maxweight": "13 st"}, False, True),
        ({"maxweight": "3", "maxweight:hgv": "20"}, True, False),
        ({"maxweightrating:hgv": "7.5"}, False, True),
        ({"maxheight": "3.4"}, False, True),
        ({"maxheight": "3.5"}, True, True),
        ({"maxheight": "11' 5\""}, False, True),
        ({"maxheight": "default"}, True, True),
        ({"maxheight": "below_default"}, False, True),
        ({"maxheight": "4", "maxheight:physical": "3"}, False, True),
        ({"maxwidth": "2.2"}, False, True),
        ({"maxlength": "7 m"}, False, True),
        ({"highway": "service"}, True, True),
        ({"highway": "service", "service": "parking_aisle"}, False, False),
        ({"highway": "service", "service": "emergency_access"}, False, False),
        ({"highway": "living_street"}, True, True),
        ({"highway": "footway"}, False, False),
        ({"highway": "track"}, False, False),
        ({"highway": "construction"}, False, False),
        ({"highway": "service", "area": "yes"}, False, False),
        ({"smoothness": "impassable"}, False, False),
    ],
)
def test_who_may_drive_through(tmp_path, tags, truck, van):
    for vehicle, allowed in (TRUCK, truck), (VAN, van):
        ways = ways_of_all_paths(shortcut(tags), tmp_path, "s", "t", vehicle)
        assert DIRECT in ways if allowed else ways == {DETOUR}


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ({"oneway": "yes"}, True, False),
        ({"oneway": "true"}, True, False),
        ({"oneway": "-1"}, False, True),
        ({"oneway": "reversible"}, False, False),
        ({"oneway": "alternating"}, True, True),
        ({"junction": "roundabout"}, True, False),
        ({"highway": "motorway"}, True, False),
        ({"highway": "motorway_link"}, True, False),
        ({"highway": "motorway", "oneway": "no"}, True, True),
        ({"oneway:hgv": "yes"}, True, False),
        ({"oneway": "yes", "oneway:bicycle": "no"}, True, False),
        ({"hgv:backward": "no"}, True, False),
        ({"maxweight:forward": "7.5"}, False, True),
    ],
)
def test_directions(tmp_path, tags, forward, backward):
    roads_map = shortcut(tags)
    assert ("amb" in roads_map.drive(tmp_path, "s", "t")) == forward
    assert ("amb" in roads_map.drive(tmp_path, "t", "s")) == backward


@pytest.mark.parametrize(
    "tags",
    [
        {"hgv": "destination"},
        {"motor_vehicle": "agricultural;delivery"},
        {"highway": "service", "service": "driveway"},
        {"highway": "pedestrian", "motor_vehicle": "delivery"},
        {"highway": "track", "motor_vehicle": "yes"},
    ],
)
def test_local_roads_are_only_for_stops_on_them(tmp_path, tags):
    roads_map = shortcut(tags)
    assert roads_map.drive(tmp_path, "s", (1.5, 0)) == "sa amb"
    assert roads_map.drive(tmp_path, (1.5, 0), "s") == "amb sa"
    for start, end in ("s", "t"), ("a", "b"), ("b", "s"):
        assert all("amb" not in ways for ways in ways_of_all_paths(roads_map, tmp_path, start, end))


def test_avoiding_a_toll_is_no_reason_to_cross_a_local_road(tmp_path):
    roads_map = shortcut({"access": "destination"}).way("acdb", tags={"toll": "yes"})
    rows = roads_map.paths(roads_map.roads(tmp_path, toll_per_km=1), "s", "t")
    assert [row["ways"] for row in rows] == [DETOUR]


@pytest.mark.parametrize(
    ("tags", "truck", "van"),
    [
        ({"barrier": "bollard"}, False, False),
        ({"barrier": "block"}, False, False),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, True, True),
        ({"barrier": "gate"}, True, True),
        ({"barrier": "gate", "access": "private"}, False, False),
        ({"barrier": "gate", "locked": "yes"}, False, False),
        ({"barrier": "lift_gate", "access": "delivery"}, False, False),
        ({"barrier": "cattle_grid"}, True, True),
        ({"barrier": "toll_booth"}, True, True),
        ({"barrier": "height_restrictor", "maxheight": "2.6"}, False, True),
        ({"maxweight": "5"}, False, True),
        ({"highway": "traffic_signals"}, True, True),
    ],
)
def test_barriers(tmp_path, tags, truck, van):
    roads_map = shortcut().node("m", tags)
    for vehicle, allowed in (TRUCK, truck), (VAN, van):
        assert roads_map.drive(tmp_path, "s", "t", vehicle) == (DIRECT if allowed else DETOUR)


def test_both_sides_of_a_barrier_can_be_served_but_not_through_it(tmp_path):
    roads_map = shortcut().node("m", {"barrier": "bollard"})
    assert roads_map.drive(tmp_path, (0.9, 0), (1.1, 0)) == "amb acdb amb"
    from_barrier = [roads_map.drive(tmp_path, "m", end) for end in "st"]
    assert sum("acdb" in ways for ways in from_barrier) == 1


def test_a_delivery_gate_opens_for_a_stop_behind_it(tmp_path):
    yard = Map(a=(0, 0), g=(1, 0), y=(2, 0)).way("ag", "gy")
    assert (
        yard.node("g", {"barrier": "gate", "access": "delivery"}).drive(tmp_path, "a", "y")
        == "ag gy"
    )


def speed_kmh(folder, tags, vehicle=TRUCK, ends="ab", **rules):
    road = Map(a=(0, 0), b=(1, 0)).way("ab", tags=tags)
    [row] = road.paths(road.roads(folder, vehicle, **rules), *ends)
    return pytest.approx(3.6 * row["distance_m"] / row["bands"][90]["drive_s"])


def test_speed_limits(tmp_path):
    assert speed_kmh(tmp_path, {"maxspeed": "40 mph"}) == 64.37376
    assert speed_kmh(tmp_path, {"maxspeed": "130"}) == 90
    assert speed_kmh(tmp_path, {"maxspeed": "80", "maxspeed:hgv": "60"}) == 60
    assert speed_kmh(tmp_path, {"maxspeed": "80", "maxspeed:hgv": "60"}, VAN) == 80
    assert speed_kmh(tmp_path, {"maxspeed": "30", "maxspeed:hgv": "60"}) == 30
    assert speed_kmh(tmp_path, {"maxspeed:type": "FR:rural"}) == 80
    sides = {"maxspeed": "70", "maxspeed:backward": "30", "maxspeed:hgv:forward": "45"}
    assert speed_kmh(tmp_path, sides) == 45
    assert speed_kmh(tmp_path, sides, ends="ba") == 30


def test_default_speeds_and_factors(tmp_path):
    assert speed_kmh(tmp_path, {}) == 50
    assert speed_kmh(tmp_path, {"maxspeed": "quick"}, speeds_kmh={"tertiary": 33}) == 33
    assert speed_kmh(tmp_path, {"maxspeed": "60"}, speeds_kmh={"tertiary": 33}) == 60
    assert speed_kmh(tmp_path, {"maxspeed": "100"}, speed_factor=0.8) == 80
    assert speed_kmh(tmp_path, {}, speed_factor={"tertiary": 0.5}) == 25
    assert speed_kmh(tmp_path, {}, speed_factor={"primary": 0.5}) == 50


def test_assumed_speeds_are_measured_and_unreadable_values_counted(tmp_path):
    roads_map = shortcut({"maxspeed": "50"}).way("sa", "bt", tags={"maxspeed": "fast"})
    roads = roads_map.node("c", {"maxheight": "low"}).roads(tmp_path)
    assert roads_map.paths(roads, (-0.5, 0), "t")[0]["trace"].assumed_speed_m == pytest.approx(
        1500, abs=1
    )
    summary = roads.network.summary()
    assert (summary["unreadable_maxspeed"], summary["unreadable_maxheight"]) == (2, 1)
    assert any("maxspeed='fast' (2)" in warning for warning in roads.network.warnings)


@pytest.mark.parametrize(
    ("tags", "sails"),
    [
        ({"motor_vehicle": "yes"}, True),
        ({"motorcar": "yes"}, True),
        ({"ferry": "secondary"}, True),
        ({}, False),
        ({"access": "yes", "foot": "yes"}, False),
        ({"motorcar": "yes", "hgv": "no"}, False),
        ({"motor_vehicle": "yes", "maxweight": "5"}, False),
    ],
)
def test_ferries_carry_vehicles_on_their_timetable(tmp_path, tags, sails):
    islands = Map(a=(0, 0), b=(1, 0), c=(11, 0), d=(12, 0)).way("ab", "cd")
    islands.ways["bc"] = {"route": "ferry", "duration": "00:50", **tags}
    rows = islands.paths(islands.roads(tmp_path, speed_factor=0.5), "b", "c")
    assert [row["bands"][55]["drive_s"] for row in rows] == pytest.approx([3000] if sails else [])


def toll(folder, roads_map, vehicle=TRUCK, ends=("s", "t"), **prices):
    return pytest.approx(
        roads_map.paths(roads_map.roads(folder, vehicle, **prices), *ends)[0]["toll"], abs=1e-3
    )


@pytest.mark.parametrize(
    ("tags", "payers"),
    [
        ({"toll": "yes"}, [VAN, TRUCK, HEAVY]),
        ({"toll": "no"}, []),
        ({"toll:hgv": "yes"}, [TRUCK, HEAVY]),
        ({"toll": "no", "toll:N3": "yes"}, [HEAVY]),
        ({"toll:N2": "yes"}, [TRUCK]),
        ({"toll": "yes", "toll:hgv": "no"}, [VAN]),
        ({"toll:hgv": "yes", "toll:N2": "no"}, [HEAVY]),
    ],
)
def test_who_pays(tmp_path, tags, payers):
    gantry = shortcut(tags).node("m", {"highway": "toll_gantry"})
    for vehicle in VAN, TRUCK, HEAVY:
        paid = toll(tmp_path, gantry, vehicle, toll_per_km=0.25, toll_per_booth=3)
        assert paid == (3.5 if vehicle in payers else 0)


def test_a_booth_is_paid_once_and_only_when_passed(tmp_path):
    booth = shortcut().node("m", {"barrier": "toll_booth"})
    for ends, paid in [
        ("st", 4),
        ("ts", 4),
        (((0.9, 0), (1.1, 0)), 4),
        (("s", (0.9, 0)), 0),
        (((1.1, 0), "t"), 0),
    ]:
        assert toll(tmp_path, booth, ends=ends, toll_per_booth=4) == paid


@pytest.mark.parametrize("road", ["A 4", "a4", "E-82", "ponte são joão", "Ponte Sa\u0303o Joao"])
def test_a_road_has_its_own_rate(tmp_path, road):
    roads_map = shortcut({"toll": "yes", "ref": "A 4;E 82", "name": "Ponte São João"})
    roads_map.way("sa", tags={"toll": "yes", "ref": "A 41"})
    assert toll(tmp_path, roads_map, toll_per_km=0.1, toll_rates_per_km={road: 2}) == 4.1


def test_toll_warnings(tmp_path):
    tolled = shortcut({"toll": "yes", "ref": "A 4"}).way("sa", tags={"ref": "N 1"})
    assert "no price" in tolled.roads(tmp_path).warnings[0]
    assert "no price" in tolled.roads(tmp_path, toll_per_booth=2).warnings[0]
    assert tolled.roads(tmp_path, toll_rates_per_km={"A4": 1}).warnings == ()
    unknown, free = tolled.roads(
        tmp_path, toll_per_km=1, toll_rates_per_km={"A 5": 1, "N 1": 1}
    ).warnings
    assert "'A 5'" in unknown and "no road" in unknown
    assert "'N 1'" in free and "no toll" in free
    assert "unused" in shortcut().roads(tmp_path, toll_per_km=1).warnings[0]


def test_vehicles_share_a_key_exactly_when_their_roads_are_the_same(tmp_path):
    roads_map = shortcut({"maxweight": "20", "toll": "yes"})
    key = roads_map.roads(tmp_path).key
    assert roads_map.roads(tmp_path, VAN).key == key
    assert roads_map.roads(tmp_path, toll_per_booth=5, speeds_kmh={"trunk": 9}).key == key
    others = [
        roads_map.roads(tmp_path, HEAVY),
        roads_map.roads(tmp_path, toll_per_km=1),
        roads_map.roads(tmp_path, speed_factor=0.9),
        shortcut({"maxweight": "20"}).roads(tmp_path),
    ]
    assert len({key, *(roads.key for roads in others)}) == 5


def test_missing_truck_and_toll_tags_are_warned_of(tmp_path):
    bare = " ".join(load_roads(shortcut().write(tmp_path)).warnings)
    assert "no truck tags" in bare and "no toll tags" in bare
    assert load_roads(shortcut({"hgv": "no"}).write(tmp_path)).warnings == ()


def test_bad_settings_are_refused(tmp_path):
    with pytest.raises(RoadError, match="height_m"):
        Vehicle(height_m=0)
    with pytest.raises(RoadError, match="'autobahn' is not a road class"):
        RoadRules(speeds_kmh={"autobahn": 100})
    with pytest.raises(RoadError, match="toll_per_km"):
        RoadRules(toll_per_km=-1)
    with pytest.raises(RoadError, match="No road on the map is open"):
        Map(a=(0, 0), b=(1, 0)).way("ab", tags={"hgv": "no"}).roads(tmp_path)
