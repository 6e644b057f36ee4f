"""Schedules and sensors, evaluated one tick at a time."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import dagster as dg
import pytest

from pipelines import build_definitions
from pipelines.orchestration import automation
from pipelines.orchestration.days import DAY_TAG
from tests.pipeline.scenarios import HEADER, ORDERS, link_scenario, map_scenario, query

EVENING = '[schedule]\ncron = "0 23 * * *"\ntimezone = "America/New_York"\ndays_ahead = 1\n'


def test_an_evening_tick_plans_the_next_local_day(out, tmp_path):
    folder = link_scenario(tmp_path / "s", settings=EVENING, days={"2026-03-02": ORDERS})
    definitions = build_definitions(folder, out=out)
    dg.Definitions.validate_loadable(definitions)
    context = dg.build_schedule_context(
        scheduled_execution_time=datetime(2026, 3, 2, 23, tzinfo=ZoneInfo("America/New_York")),
        repository_def=definitions.get_repository_def(),
    )
    (request,) = (
        definitions.resolve_schedule_def("planning_schedule").evaluate_tick(context).run_requests
    )
    assert request.partition_key == "2026-03-03"


def test_only_downloaded_roads_have_a_refresh_schedule(out, tmp_path):
    folder = map_scenario(tmp_path / "s")
    assert not build_definitions(folder, out=out).schedules
    (schedule,) = build_definitions(folder, out=out, overrides=["roads.place=Anywhere"]).schedules
    assert schedule.job_name == "refresh_roads"


def test_the_sensor_asks_once_for_each_change(command, out, tmp_path, monkeypatch):
    folder = link_scenario(tmp_path / "s", days={"2026-03-02": ORDERS, "2026-03-03": ORDERS})
    command("run", folder, "--date", "2026-03-02")
    definitions = build_definitions(folder, out=out)
    instance, cursors = dg.DagsterInstance.ephemeral(), [None]

    def tick():
        context = dg.build_sensor_context(instance, cursors[-1], definitions=definitions)
        result = definitions.resolve_sensor_def("orders_sensor").evaluate_tick(context)
        cursors.append(result.cursor)
        return [request.tags[DAY_TAG] for request in result.run_requests]

    monkeypatch.setattr(automation, "_SETTLED_S", 3600)
    assert tick() == []
    monkeypatch.setattr(automation, "_SETTLED_S", 0)
    assert tick() == ["2026-03-03"]
    assert tick() == []
    file = folder / "orders" / "2026-03-02.csv"
    for text, asked in ((ORDERS, []), (HEADER, ["2026-03-02"]), (ORDERS, ["2026-03-02"])):
        file.write_text(text)
        assert tick() == asked
    (folder / "orders" / "2020-01-01.csv").write_text(ORDERS)  # before the first partition
    assert tick() == ["2020-01-01"]


@pytest.mark.parametrize("asset", ["plans", "report"])
def test_a_late_asset_alone_works_out_what_it_needs(out, tmp_path, asset):
    definitions = build_definitions(
        link_scenario(tmp_path / "s", days={"2026-03-02": ORDERS}), out=out
    )
    job = definitions.resolve_job_def("plan_day")
    (step,) = (a for a in definitions.assets if dg.AssetKey(asset) in a.keys)
    assert job.execute_in_process(
        asset_selection=list(step.keys), partition_key="2026-03-02"
    ).success
    assert query(out, "SELECT day, stops_served FROM plans") == [(date(2026, 3, 2), 4)]
