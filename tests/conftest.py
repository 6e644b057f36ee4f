import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.roads.replay import replaying

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def server(monkeypatch):
    with replaying(monkeypatch) as replay:
        yield replay


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party maps, cases and instances, which is not in the repository."""
    folder = Path(os.environ.get("SVRP_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "cases").is_dir():
        pytest.skip("needs the maps and cases in ../shared (or in $SVRP_SHARED)")
    return folder
