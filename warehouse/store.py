"""The warehouse of one output folder.

DuckDB lets no one write to a file that another process has open. So runs take turns on a private
working database, and `publish` appends to `warehouse.duckdb` whenever that is free. The locks are
the operating system's, and end with the process that holds them.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection
from filelock import FileLock

from warehouse import path_sets, rows
from warehouse.database import reading, writing
from warehouse.errors import WarehouseBusyError, WarehouseError
from warehouse.migrations import current_version, stored_version
from warehouse.path_sets import PathCounts, Routing
from warehouse.publishing import copy_new_rows
from warehouse.query import QueryResult, run_query
from warehouse.records import PlanRecord, StudyRecord, utc_now

# Given a routing and its missing pairs, returns their point_paths and point_options rows.
FindPaths = Callable[[Routing, pa.Table], tuple[pa.Table, pa.Table]]

_RETRY_S = 0.2


class Warehouse:
    def __init__(self, folder: Path | str) -> None:
        folder = Path(folder).resolve()
        self.path = folder / "warehouse.duckdb"
        self._private = folder / ".svrp"
        self._working = self._private / "working.duckdb"
        self._pending = self._private / "publishing-pending"

    @property
    def is_pending(self) -> bool:
        """Whether the working database may hold rows that `warehouse.duckdb` lacks."""
        return self._working.exists() and (self._pending.exists() or not self.path.exists())

    def publish(self, *, wait_s: float = 0.0) -> bool:
        """Bring `warehouse.duckdb` up to date. False if another program has it open.

        Raises WarehouseError, changing nothing, if it is damaged or from a newer release.
        """
        deadline = time.monotonic() + wait_s
        while True:
            with suppress(WarehouseBusyError):
                self._publish()
                return True
            if time.monotonic() >= deadline:
                return not self.is_pending
            time.sleep(_RETRY_S)

    def query(self, sql: str) -> QueryResult:
        """Run read-only SQL. While another program holds the warehouse for writing, the working
        database answers; it has all of our rows but none of the analysts' own tables."""
        if not self.path.exists():
            raise WarehouseError(f"there is no warehouse at {self.path}; run a plan or give --out")
        try:
            with reading(self.path) as connection:
                return run_query(connection, sql)
        except WarehouseBusyError:
            if not self._working.exists():
                raise
        with self._lock("database"):
            # The holder may have been one of our own runs, publishing.
            with suppress(WarehouseBusyError), reading(self.path) as connection:
                return run_query(connection, sql)
            with reading(self._working) as connection:
                return run_query(connection, sql)

    def add_plan(self, record: PlanRecord) -> None:
        with self._adding() as connection:
            rows.insert_plan(connection, record)

    def add_study(self, record: StudyRecord) -> None:
        with self._adding() as connection:
            rows.insert_study(connection, record)

    def read_plan(self, plan_id: str) -> PlanRecord:
        """Raises KeyError if there is no such plan."""
        if self._working.exists():
            with suppress(KeyError), self._open() as connection:
                return rows.select_plan(connection, plan_id)
        if not self.path.exists():
            raise KeyError(plan_id)
        self.publish()
        with reading(self.path) as connection:
            return rows.select_plan(connection, plan_id)

    def planned_orders(self, scenario: str) -> dict[date, str | None]:
        """For each day that has a plan, the hash of the orders file of its latest one."""
        with self._open() as connection:
            found = connection.execute(
                "SELECT day, orders_sha256 FROM latest_plans WHERE scenario = ?", [scenario]
            )
            return dict(found.fetchall())

    def add_path_set(self, routings: Sequence[Routing], find_paths: FindPaths) -> str:
        """Store the paths between all these places, finding only the pairs not stored before."""
        set_id = path_sets.path_set_id(routings)
        # One run at a time, so that the next reuses its pairs and none are pruned meanwhile.
        with self._lock("paths"):
            with self._adding() as connection:
                if path_sets.touch(connection, set_id):
                    return set_id
                missing = [path_sets.missing_pairs(connection, routing) for routing in routings]
            found = [
                (routing, *find_paths(routing, pairs))
                for routing, pairs in zip(routings, missing, strict=True)
                if len(pairs)
            ]
            with self._adding() as connection:
                for routing, paths, options in found:
                    path_sets.insert_pairs(connection, routing, paths, options)
                path_sets.insert_set(connection, set_id, routings)
        return set_id

    def count_paths(self, set_id: str) -> PathCounts:
        with self._open() as connection:
            return path_sets.count(connection, set_id)

    def read_options(self, set_id: str, routing: Routing, place_ids: Sequence[str]) -> pa.Table:
        with self._open() as connection:
            return path_sets.select_options(connection, set_id, routing, place_ids)

    def read_paths(
        self, set_id: str, routing: Routing, pairs: Sequence[tuple[str, str]]
    ) -> pa.Table:
        with self._open() as connection:
            return path_sets.select_paths(connection, set_id, routing, pairs)

    def prune_path_sets(self, *, unused_for: timedelta) -> int:
        """Delete the path sets that no run has used for so long, and count them.

        Plans hold their own legs, lines and alternatives, and stay whole.
        """
        if not self.path.exists() and not self._working.exists():
            raise WarehouseError(f"there is no warehouse at {self.path}")
        since = utc_now() - unused_for
        self._publish()
        pruned: set[str] = set()
        with self._lock("paths"), self._lock("database"):
            for path in (self.path, self._working):
                with writing(path) as connection:
                    if old := path_sets.unused_since(connection, since):
                        path_sets.delete_sets(connection, old)
                pruned |= old
        return len(pruned)

    def _publish(self) -> None:
        if self.is_pending or self._is_outdated():
            with self._lock("database"):
                copy_new_rows(self._working, self.path)
                self._pending.unlink(missing_ok=True)

    def _is_outdated(self) -> bool:
        if not self.path.exists():
            return False
        with reading(self.path) as connection:
            return stored_version(connection) < current_version()

    def _lock(self, name: str) -> FileLock:
        self._private.mkdir(parents=True, exist_ok=True)
        return FileLock(self._private / f"{name}.lock")

    @contextmanager
    def _open(self) -> Iterator[DuckDBPyConnection]:
        with self._lock("database"), writing(self._working) as connection:
            yield connection

    @contextmanager
    def _adding(self) -> Iterator[DuckDBPyConnection]:
        """One transaction on the working database, marked for publishing before it can commit."""
        with self._open() as connection:
            self._pending.touch()
            connection.begin()
            yield connection
            connection.commit()
