import numpy as np
import pytest
import shapely
from pyproj import Geod

from pipelines.reports import backdrop
from pipelines.reports.drawing import Projection, encoded, simplified
from pipelines.reports.itinerary import itineraries
from pipelines.reports.layers import MapLayers
from pipelines.reports.timeline import TimeAxis
from tests.reports.made_up import small_day


def test_encoding_matches_the_formats_published_example():
    line = shapely.LineString([(3850000, -12020000), (4070000, -12095000), (4325200, -12645300)])
    example = "_p~iF~ps|U_ulLnnqC_mqNvxq`@"
    assert encoded(np.array([None, line, None, line])) == ["", example, "", example]
    assert encoded(np.array([], dtype=object)) == []


@pytest.mark.parametrize(("lon", "lat"), [(-8.6, 41.2), (25, 60.2), (179.99, -16.8)])
def test_the_projection_keeps_short_distances_and_directions(lon, lat):
    for bearing, expected in ((0, (0, -5000)), (90, (5000, 0))):
        *end, _ = Geod(ellps="WGS84").fwd(lon, lat, bearing, 5000)
        assert Projection(lon, lat)(end)[0] == pytest.approx(expected, abs=30)


def test_lines_are_coarsened_only_as_far_as_needed():
    line = shapely.LineString(np.random.default_rng(0).normal(0, 10, (1000, 2)).cumsum(axis=0))
    [fine], [coarse] = (simplified(np.array([line]), limit) for limit in (1000, 200))
    assert line.hausdorff_distance(fine) <= 2
    assert 50 < len(coarse.coords) <= 200


def test_the_backdrop_keeps_the_streets_nearest_to_the_stops(monkeypatch):
    monkeypatch.setattr(backdrop, "_MAX_POINTS", (4, 4, 4, 4))
    project = Projection(0, 0)
    streets = [np.array([(east, 0), (east, 0.001)]) for east in (0.3, 0.01, 0.2, 0.02)]
    layers = MapLayers(roads=[("residential", line) for line in streets])
    tiers = backdrop.backdrop(layers, project, np.zeros((1, 2)))
    assert tiers == ["", "", "", " ".join(encoded(project.lines(streets[1::2])))]


def test_a_timeline_puts_each_activity_at_its_minute():
    trips = itineraries(small_day()[0])
    axis = TimeAxis.covering(trips)
    shapes = axis.day(trips[0])
    assert (axis.ticks[0], axis.ticks[-1]) == ((0, "08:00"), (100, "10:30"))
    assert shapes["drive"] == "M0 6H12v15H0zM75 6H88v15H75zM118 6H135v15H118z"
    assert shapes["wait"] == "M12 6H60v15H12z"
    assert shapes["overtime"] == "M120 1H135v4H120z"
    assert axis.step(trips[0].steps[0])["window"] == "M60 0H120v16H60z"
