"""Bad input and impossible days."""

import pytest

from tests.pipeline.scenarios import ORDERS, link_scenario, map_scenario, query

NO_OTHER_WEIGHTS = ("--set", "objective.social=0", "--set", "objective.environmental=0")
IMPOSSIBLE = ORDERS.replace("B,700", "B,7000").replace("A,900,08:00,12:00", "A,900,08:00,08:10")


def add_stops(folder, *changes):
    """Append copies of the first stop, each with some cells changed."""
    text = (folder / "stops.csv").read_text()
    header, first = (line.split(",") for line in text.splitlines()[:2])
    rows = [",".join((dict(zip(header, first, strict=True)) | c).values()) for c in changes]
    (folder / "stops.csv").write_text(text + "\n".join(rows) + "\n")


def test_all_faults_come_at_once_and_nothing_is_stored(command, out, tmp_path):
    folder = map_scenario(tmp_path / "bad", stops=2)
    add_stops(
        folder,
        {},
        {"id": "heavy", "demand_kg": "99000"},
        {"id": "lost", "lat": "12.5"},
        {"id": "early", "earliest": "00:10", "latest": "00:20"},
    )
    changes = ("--set", "objective.unserved_penalty=none", "--set", "shift.regular=8")
    done = command("run", folder, "--json", *changes, status=2)
    assert done.stdout == ""
    assert "regular_h" in done.stderr
    for where in ("row 4: ", "row 5: stop heavy", "row 6: stop lost", "row 7: stop early"):
        assert f"stops.csv, {where}" in done.stderr
    assert not (out / "warehouse.duckdb").exists()
    assert not (out / "reports").exists()


def test_a_stop_far_from_any_road_is_refused_or_left_out(command, tmp_path):
    folder = map_scenario(tmp_path / "far", stops=2)
    add_stops(folder, {"id": "lost", "lat": "12.5"})
    refused = command("run", folder, "--set", "objective.unserved_penalty=none", status=2)
    assert "row 4: stop lost" in refused.stderr
    plan = command("run", folder, "--set", "objective.unserved_penalty=5000", "--json").json
    assert [(s["stop"], s["reason_code"]) for s in plan["unserved"]] == [("lost", "unreachable")]


def test_a_depot_off_the_map_is_refused_even_with_a_penalty(command, tmp_path):
    changes = ("--set", "depots.lat=12.5", "--set", "objective.unserved_penalty=5000")
    done = command("run", map_scenario(tmp_path / "far"), *changes, status=2)
    assert "scenario.toml: depot" in done.stderr


def test_an_impossible_day_has_the_same_diagnosis_with_and_without_a_penalty(
    command, out, tmp_path
):
    folder = link_scenario(tmp_path / "s", orders=IMPOSSIBLE)
    refused = command("run", folder, status=3).stderr
    plan = command("run", folder, "--set", "objective.unserved_penalty=5000", "--json").json
    assert {s["stop"]: s["reason_code"] for s in plan["unserved"]} == {
        "A": "window",
        "B": "too_heavy",
    }
    for stop in plan["unserved"]:
        assert f"{stop['stop']}: {stop['reason']}" in refused
    assert "08:19" in refused  # 32 km at 100 km/h
    assert query(out, "SELECT count(*), sum(stops_unserved) FROM plans") == [(1, 2)]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "{folder}/nowhere"], "nowhere"),
        (["run", "{folder}", "--date", "tomorrow"], "--date"),
        (["evaluate", "{folder}", "{folder}/none.csv"], "none.csv"),
        (["sweep", "{folder}", "--vary", "shift.regular_h=8,long"], "long"),
        (["pareto", "{folder}"], "--cap"),
        (["pareto", "{folder}", "--weights", "1,much"], "--weights"),
        (["pareto", "{folder}", "--cap", "financial", *NO_OTHER_WEIGHTS], "nothing to trade"),
        (["solve", "{folder}/links.csv"], "links.csv"),
        (["init", "{folder}/new", "--roads", "{folder}/links.csv"], "links.csv"),
        (["paths", "{folder}", "--between", "A", "Z"], "'Z'"),
    ],
)
def test_bad_arguments_are_named(command, tmp_path, arguments, cause):
    folder = link_scenario(tmp_path / "s")
    assert cause in command(*(word.format(folder=folder) for word in arguments), status=2).stderr


def test_an_output_folder_that_cannot_be_made_is_named(command, out, tmp_path):
    out.write_text("a file")
    assert str(out) in command("run", link_scenario(tmp_path / "s"), status=1).stderr
