"""The manual's examples work, and the wheel holds all that the product reads."""

import re
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.store.test_formats import unpack
from warehouse import Warehouse
from warehouse.migrations import current_version

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def test_every_example_query_runs(command, out):
    unpack(Warehouse(out), current_version())
    queries = [
        sql for page in PAGES for sql in re.findall(r"```sql\n(.*?)```", page.read_text(), re.S)
    ]
    assert queries
    for sql in queries:
        assert command("sql", sql, "--json").json, sql


def test_every_link_leads_to_a_file():
    links = [(p, link) for p in PAGES for link in re.findall(r"\]\(([^)#:]+)[#)]", p.read_text())]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    wanted = {
        file.relative_to(ROOT).as_posix()
        for package in ("network_prep", "pipelines", "svrp_model", "warehouse")
        for file in (ROOT / package).rglob("*.*")
        if "__pycache__" not in file.parts
    }
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert set(wheel.namelist()) >= wanted | {"pipelines/dagster.yaml"}
