"""Brings a database to the present format.

To change the format, change the row types or views, append the step that turns the last format into
the new one, and add a fixture of the new format to the tests. Never edit a released step.
"""

from collections.abc import Callable

from duckdb import DuckDBPyConnection

from warehouse.schema import comment_on, create_tables
from warehouse.views import create_views

# MIGRATIONS[n - 1] turns format n into format n + 1.
MIGRATIONS: list[Callable[[DuckDBPyConnection], None]] = []


def current_version() -> int:
    return len(MIGRATIONS) + 1


def stored_version(connection: DuckDBPyConnection) -> int:
    """The database's format, or 0 if it holds nothing of ours."""
    found = connection.execute(
        """SELECT 1 FROM duckdb_tables() WHERE database_name = current_database()
           AND schema_name = 'main' AND table_name = 'schema_version'"""
    ).fetchall()
    if not found:
        return 0
    return int(connection.execute("SELECT max(version) FROM schema_version").fetchall()[0][0] or 0)


def migrate(connection: DuckDBPyConnection) -> None:
    """Create or upgrade our tables in one transaction, leaving all other tables alone."""
    version = stored_version(connection)
    if version >= current_version():
        return
    connection.begin()
    if version == 0:
        connection.execute("CREATE SCHEMA IF NOT EXISTS internal")
        connection.execute("CREATE TABLE schema_version (version BIGINT NOT NULL)")
        comment_on(connection, "TABLE schema_version", "One row: the format of this warehouse.")
        comment_on(connection, "COLUMN schema_version.version", "The format's number.")
        create_tables(connection)
    else:
        for step in MIGRATIONS[version - 1 :]:
            step(connection)
    create_views(connection)
    connection.execute("DELETE FROM schema_version")
    connection.execute("INSERT INTO schema_version VALUES (?)", [current_version()])
    connection.commit()
