"""Where things go in the output folder."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

DEFAULT_OUT = Path("svrp-output")
DEMO_SCENARIO = Path(__file__).parent / "demo"


@dataclass(frozen=True)
class OutputFolder:
    root: Path

    def __post_init__(self) -> None:
        object.__setattr__(self, "root", self.root.resolve())

    @property
    def dagster_home(self) -> Path:
        return self.root / "dagster"

    @property
    def private(self) -> Path:
        return self.root / ".svrp"

    @property
    def road_cache(self) -> Path:
        return self.private / "roads"

    @property
    def last_scenario(self) -> Path | None:
        """The scenario most recently run into this folder, if it is still there."""
        note = self.private / "last-scenario"
        folder = Path(os.fsdecode(note.read_bytes())) if note.exists() else None
        return folder if folder and (folder / "scenario.toml").exists() else None

    def remember_scenario(self, folder: Path) -> None:
        self.private.mkdir(parents=True, exist_ok=True)
        (self.private / "last-scenario").write_bytes(os.fsencode(folder.resolve()))

    @contextmanager
    def new_report(self, identifier: str) -> Iterator[Path]:
        """An empty folder that becomes the report's own only once it is completely written."""
        draft = self.private / "report-draft"
        final = (self.root / report_location(identifier)).parent
        for folder in (self.private, final.parent):
            folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.private / "report.lock"):
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            try:
                yield draft
                draft.rename(final)
            finally:
                shutil.rmtree(draft, ignore_errors=True)


def report_location(identifier: str) -> str:
    """Where a plan's or study's report lies, from the output folder."""
    return f"reports/{identifier}/report.html"
