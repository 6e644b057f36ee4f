"""Where a scenario keeps its files."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pipelines.scenario.settings import Settings

SETTINGS_FILE = "scenario.toml"
STOPS_FILE = "stops.csv"
ORDERS_FOLDER = "orders"
_TABLE_ENDINGS = (".csv", ".xlsx")


@dataclass(frozen=True)
class Scenario:
    """A folder and its settings."""

    folder: Path
    settings: Settings

    @property
    def is_daily(self) -> bool:
        """Whether orders come as one file a day, in `orders/`."""
        return is_daily(self.folder)

    def days(self) -> list[date]:
        """The days that have a file in `orders/`, oldest first."""
        return days_with_orders(self.folder)

    def orders_file(self, day: date | None = None) -> Path | None:
        """The day's file in a daily scenario, otherwise the stops file; None if there is none."""
        return next(iter(order_files(self.folder, day)), None)

    @property
    def roads_file(self) -> Path | None:
        name = self.settings.roads.file
        return locate(self.folder, name) if name else None

    @property
    def links_file(self) -> Path | None:
        name = self.settings.roads.links
        return locate(self.folder, name) if name else None


def locate(folder: Path, name: str) -> Path:
    """The file that a setting names, also when the path was written on Windows."""
    with suppress(OSError, RuntimeError, ValueError):
        if (folder / name).exists():
            return (folder / name).resolve()
        return (folder / Path(name.replace("\\", "/")).expanduser()).resolve()
    return folder / name


def is_daily(folder: Path) -> bool:
    return (folder / ORDERS_FOLDER).is_dir()


def tables_in(folder: Path) -> list[Path]:
    """CSV files and workbooks, without hidden files and the lock files of spreadsheets."""
    return sorted(
        path
        for path in folder.glob("*")
        if path.suffix.lower() in _TABLE_ENDINGS and not path.name.startswith((".", "~$"))
    )


def day_of(path: Path) -> date | None:
    if re.fullmatch(r"\d{4}-\d\d-\d\d", path.stem):
        with suppress(ValueError):
            return date.fromisoformat(path.stem)
    return None


def days_with_orders(folder: Path) -> list[date]:
    return sorted({day for path in tables_in(folder / ORDERS_FOLDER) if (day := day_of(path))})


def stray_files(folder: Path) -> list[str]:
    """What lies in `orders/` and is no day's file."""
    days = {path for path in tables_in(folder / ORDERS_FOLDER) if day_of(path)}
    others = (path for path in (folder / ORDERS_FOLDER).glob("[!.~]*") if path not in days)
    return sorted(path.name for path in others if path.is_file())


def order_files(folder: Path, day: date | None) -> list[Path]:
    """Every file that claims to hold the orders; more than one is the user's slip."""
    if day is not None and is_daily(folder):
        return [path for path in tables_in(folder / ORDERS_FOLDER) if path.stem == str(day)]
    return [path for path in tables_in(folder) if path.stem.lower() == Path(STOPS_FILE).stem]
