import json
from typing import NamedTuple

import pytest

from pipelines.cli import main


class Done(NamedTuple):
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def command(capfd, out, monkeypatch):
    """Runs `svrp ... --out OUT` in this process, which saves importing everything each time."""
    monkeypatch.setenv("COLUMNS", "200")

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as exited:
            main([*map(str, arguments), "--out", str(out)])
        done = Done(*capfd.readouterr())
        assert exited.value.code == status, done.stderr
        assert "Traceback" not in done.stderr
        assert "Unexpected error" not in done.stderr
        return done

    return run
