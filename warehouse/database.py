"""Opens a database file, in the present format or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from warehouse.errors import WarehouseBusyError, WarehouseError
from warehouse.migrations import current_version, migrate, stored_version

_BUSY_SIGNS = ("lock on file", "used by another process", "already open", "file handle conflict")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn DuckDB's errors about this file into ours."""
    try:
        yield
    except duckdb.Error as error:
        text = str(error)
        if isinstance(error, duckdb.ConnectionException) or any(s in text for s in _BUSY_SIGNS):
            raise WarehouseBusyError(f"{path} is open in another program") from error
        raise WarehouseError(f"{path}: {text.splitlines()[0]}") from error


@contextmanager
def reading(path: Path) -> Iterator[DuckDBPyConnection]:
    """A read-only connection, which cannot alter a file from a newer release."""
    with explained(path), _connect(path, read_only=True) as connection:
        _refuse_newer(path, connection)
        yield connection


@contextmanager
def writing(path: Path) -> Iterator[DuckDBPyConnection]:
    """A connection to the file, created or migrated as needed. Hold the warehouse's lock."""
    with explained(path):
        if not path.exists():
            _create(path)
        elif Path(f"{path}.wal").exists():  # which a writer would fold into the file, newer or not
            with reading(path):
                pass
        with _connect(path, read_only=False) as connection:
            _refuse_newer(path, connection)
            migrate(connection)
            yield connection


def _refuse_newer(path: Path, connection: DuckDBPyConnection) -> None:
    if (version := stored_version(connection)) > current_version():
        raise WarehouseError(
            f"{path} has format {version}, from a newer release of svrp; this one knows up to "
            f"format {current_version()}. Upgrade svrp or choose another --out. "
            "The file was not changed."
        )


def _create(path: Path) -> None:
    # DuckDB cannot open a file whose creation was cut short, so ours appears only when whole.
    draft = path.with_name(f".new-{path.name}")
    for leftover in (draft, Path(f"{draft}.wal"), Path(f"{path}.wal")):
        leftover.unlink(missing_ok=True)
    with _connect(draft, read_only=False) as connection:
        migrate(connection)
        connection.execute("CHECKPOINT")
    draft.rename(path)


def _connect(path: Path, *, read_only: bool) -> DuckDBPyConnection:
    connection = duckdb.connect(
        path, read_only=read_only, config={"autoinstall_known_extensions": False}
    )
    connection.execute("SET enable_progress_bar = false")
    return connection
