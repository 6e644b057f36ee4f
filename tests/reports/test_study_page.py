"""The reports of curves and sweeps, in a real browser."""

import pytest

from pipelines.reports.layers import MapLayers
from tests.browser import PHONE
from tests.reports.made_up import study_of


def curve(*front):
    plans = [{"environmental": co2_kg, "financial": cost} for co2_kg, cost in front]
    variants = [({"objective.max_environmental": str(p["environmental"])}, p) for p in plans]
    return study_of(variants, traded="environmental")


def test_a_curve_plots_each_point_and_links_it_to_its_plan(view, study_folder, plan_folder):
    record = curve((200, 500), (180, 505), (170, 525))
    plan_folder(record.plans[1], MapLayers())
    with view(study_folder(record)) as page:
        assert page.locator("h2").first.inner_text() == "Cutting CO₂ by 10% costs 1.0% more."
        a, b, c = (dot.bounding_box() for dot in page.locator(".plot circle").all())
        assert (b["x"] - a["x"]) / (c["x"] - a["x"]) == pytest.approx(10 / 30, abs=0.01)
        assert (b["y"] - a["y"]) / (c["y"] - a["y"]) == pytest.approx(20 / 25, abs=0.01)
        assert a["x"] < c["x"] and a["y"] < c["y"]
        page.locator(".plot a").nth(1).click()
        assert page.locator(".figures b").first.inner_text() == "505.00"


def test_a_curve_of_one_point_says_there_is_no_trade(view, study_folder):
    with view(study_folder(curve((0, 500)))) as page:
        assert "No trade-off was found" in page.locator("#findings").inner_text()
        assert page.locator(".plot circle").count() == 1


def test_a_sweep_shows_variants_with_no_plan_on_a_phone(view, study_folder):
    variants = [({"name": "<i>a</i>"}, "<i>none</i> exists"), ({"name": "b"}, {"financial": 90})]
    with view(study_folder(study_of(variants)), **PHONE) as page:
        failed, solved = page.locator("#points tbody tr").all()
        assert failed.locator("td").all_inner_texts() == ["<i>a</i>", "No plan: <i>none</i> exists"]
        assert failed.locator("a[href]").count() == 0
        assert solved.locator("a").get_attribute("href") == "../p2/report.html"
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]


@pytest.mark.parametrize("traded", [None, "social"])
def test_a_study_with_no_plan_at_all(view, study_folder, traded):
    with view(study_folder(study_of([({"x": "1"}, "none exists")], traded=traded))) as page:
        assert page.locator("#findings").inner_text().endswith("has a plan.")
        assert page.locator("#chart").count() == 0
