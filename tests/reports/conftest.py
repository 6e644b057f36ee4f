from contextlib import contextmanager

import pytest

from pipelines.reports import write_plan_report, write_study_report
from tests.browser import chromium, open_page


@pytest.fixture
def plan_folder(tmp_path):
    """Writes a plan's report where a run would, and returns its folder."""

    def write(record, layers):
        folder = tmp_path / record.plan.plan_id
        folder.mkdir()
        write_plan_report(record, layers, folder)
        return folder

    return write


@pytest.fixture
def study_folder(tmp_path):
    def write(record):
        folder = tmp_path / record.study.study_id
        folder.mkdir()
        write_study_report(record, folder)
        return folder

    return write


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def view(browser):
    """Opens a folder's report, and fails the test if the page errs or reaches outside."""

    @contextmanager
    def opened(folder, **options):
        with open_page(browser, folder / "report.html", **options) as tab:
            yield tab.page
        assert tab.errors == []
        assert tab.outside_requests == []

    return opened
