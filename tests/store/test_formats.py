"""Each fixture is a warehouse of made-up data, as the release of that format wrote it."""

import gzip
from pathlib import Path

import duckdb
import pytest

from tests.store import made_up
from warehouse import Warehouse, WarehouseError, migrations

FIXTURES = Path(__file__).parent / "fixtures"


def unpack(warehouse, version):
    warehouse.path.parent.mkdir()
    packed = FIXTURES / f"format-{version}.duckdb.gz"
    warehouse.path.write_bytes(gzip.decompress(packed.read_bytes()))


def layout(path):
    with duckdb.connect(path, read_only=True) as connection:
        return connection.sql(
            """SELECT schema_name, table_name, column_name, data_type, is_nullable
               FROM duckdb_columns() WHERE NOT internal ORDER BY ALL"""
        ).fetchall()


def contents(path, columns):
    """Every row of the given columns of each public table and view."""
    with duckdb.connect(path, read_only=True) as connection:
        return {
            table: sorted(map(repr, connection.table(table).select(*names).fetchall()))
            for table, names in columns.items()
        }


@pytest.mark.parametrize("version", range(1, migrations.current_version() + 1))
def test_every_released_format_opens_whole_and_takes_new_plans(warehouse, tmp_path, version):
    unpack(warehouse, version)
    columns = {}
    for schema, table, column, *_ in layout(warehouse.path):
        if schema == "main" and table != "schema_version":
            columns.setdefault(table, []).append(duckdb.ColumnExpression(column))
    before = contents(warehouse.path, columns)
    assert all(before.values())

    assert warehouse.publish()
    assert contents(warehouse.path, columns) == before

    fresh = Warehouse(tmp_path / "fresh")
    for either in (warehouse, fresh):
        either.add_plan(made_up.plan("new"))
        assert either.publish()
    assert layout(warehouse.path) == layout(fresh.path)
    assert warehouse.query("SELECT count(*) FROM plans").rows == [(len(before["plans"]) + 1,)]


def test_a_migration_runs_once_on_both_databases(warehouse, monkeypatch):
    warehouse.add_plan(made_up.plan("a"))
    warehouse.publish()

    def step(connection):
        connection.execute("CREATE TABLE later AS SELECT plan_id FROM plans")

    monkeypatch.setattr(migrations, "MIGRATIONS", [*migrations.MIGRATIONS, step])
    warehouse.add_plan(made_up.plan("b"))
    assert warehouse.publish()
    assert warehouse.query("FROM later").rows == [("a",)]
    assert warehouse.query("FROM schema_version").rows == [(migrations.current_version(),)]


def test_a_failed_migration_changes_nothing(warehouse, monkeypatch):
    unpack(warehouse, migrations.current_version())
    before = layout(warehouse.path)

    def step(connection):
        connection.execute("DROP TABLE unserved; SELECT error('cut short')")

    with monkeypatch.context() as patch, pytest.raises(WarehouseError, match="cut short"):
        patch.setattr(migrations, "MIGRATIONS", [*migrations.MIGRATIONS, step])
        warehouse.publish()
    assert layout(warehouse.path) == before


def test_a_newer_format_is_refused_untouched(warehouse):
    warehouse.add_plan(made_up.plan("a"))
    warehouse.publish()
    with duckdb.connect(warehouse.path) as connection:
        connection.execute("UPDATE schema_version SET version = version + 1")
    before = warehouse.path.read_bytes()
    with pytest.raises(WarehouseError, match="newer release"):
        warehouse.publish()
    warehouse.add_plan(made_up.plan("b"))
    for attempt in (warehouse.publish, lambda: warehouse.query("FROM plans")):
        with pytest.raises(WarehouseError, match="newer release"):
            attempt()
    assert warehouse.path.read_bytes() == before
