import json
import shutil
from typing import NamedTuple

import pytest

from pipelines.cli import main
from pipelines.orchestration.instance import open_instance
from pipelines.output import OutputFolder


class Done(NamedTuple):
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture(scope="session")
def unused_out(tmp_path_factory):
    """An output folder with an empty run history, which is quicker to copy than to create."""
    folder = tmp_path_factory.mktemp("unused")
    open_instance(OutputFolder(folder)).dispose()
    return folder


@pytest.fixture
def command(capfd, out, unused_out, monkeypatch):
    """Runs `svrp ... --out OUT` in this process, which saves importing everything each time."""
    monkeypatch.setenv("COLUMNS", "200")

    def run(*arguments, status=0):
        if not out.exists():
            shutil.copytree(unused_out, out)
        with pytest.raises(SystemExit) as exited:
            main([*map(str, arguments), "--out", str(out)])
        done = Done(*capfd.readouterr())
        assert exited.value.code == status, done.stderr
        assert "Traceback" not in done.stderr
        assert "Unexpected error" not in done.stderr
        return done

    return run
