import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from network_prep.tags import values


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("50", 50),
        ("50 km/h", 50),
        ("50; 40", 40),
        ("100|80", 80),
        ("55 mph", 88.514),
        ("30mph", 48.280),
        ("10 knots", 18.52),
        ("walk", 7),
        ("none", math.inf),
        ("variable", math.inf),
        ("signals;80", 80),
        ("DE:urban", 50),
        ("DE:rural", 100),
        ("FR:rural", 80),
        ("TR:rural", 90),
        ("RU:urban", 60),
        ("BE-VLG:rural", 70),
        ("DE:zone30", 30),
        ("DE:zone:20", 20),
        ("DE:30", 30),
        ("GB:zone20", 32.187),
        ("GB:nsl_single", 96.561),
        ("UK:motorway", 112.654),
    ],
)
def test_speeds(text, kmh):
    assert values.speed_kmh(text) == pytest.approx(kmh, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("3.5", 3.5),
        ("3,8", 3.8),
        ("4 m", 4),
        ("4m", 4),
        ("280 cm", 2.8),
        ("13' 10\"", 4.2164),
        ("13'10\"", 4.2164),
        ("13’10”", 4.2164),
        ("12'-6''", 3.81),
        ("14'", 4.2672),
        ("12 ft", 3.6576),
        ("12 ft 6 in", 3.81),
        ("default", math.inf),
        ("below_default", 3),
        ("4;3.2", 3.2),
    ],
)
def test_lengths(text, metres):
    assert values.length_m(text) == pytest.approx(metres)


@pytest.mark.parametrize(
    ("text", "kg"),
    [
        ("7.5", 7500),
        ("3.5 t", 3500),
        ("3,5t", 3500),
        ("12 T", 12_000),
        ("3500 kg", 3500),
        ("14 st", 12_700.586),
        ("10000 lbs", 4535.924),
        ("10,000 lbs", 4535.924),
        ("none", math.inf),
    ],
)
def test_weights(text, kg):
    assert values.weight_kg(text) == pytest.approx(kg)


@pytest.mark.parametrize(
    ("text", "seconds"), [("45", 2700), ("0:45", 2700), ("01:30:10", 5410), ("PT1H5M", 3900)]
)
def test_durations(text, seconds):
    assert values.duration_s(text) == seconds


READERS = [values.speed_kmh, values.length_m, values.weight_kg, values.duration_s]


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("text", ["", "0", "-5", "fast", "3 furlongs", "nan", "XX:nowhere"])
def test_nonsense_is_unreadable(read, text):
    assert read(text) is None


@given(st.text("0123456789.,;:'\" -mtkgphsfDE", max_size=12) | st.text(max_size=8))
def test_any_text_gives_a_positive_number_or_none(text):
    for read in READERS:
        assert read(text) is None or read(text) > 0
