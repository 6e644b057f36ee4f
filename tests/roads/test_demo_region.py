import runpy

from tests.roads.test_paths import DEMO_MAP


def test_the_shipped_region_is_what_its_script_makes():
    script = runpy.run_path(str(DEMO_MAP.with_name("make_region.py")))
    assert script["make_region"]() == DEMO_MAP.read_text(encoding="utf-8")
