"""Moves rows between their Python types and their tables."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection

from warehouse.records import PlanRecord, StudyRecord
from warehouse.schema import PLAN_PARTS, TABLES, columns


def insert_rows(connection: DuckDBPyConnection, table: str, rows: Sequence[object]) -> None:
    if not rows:
        return
    incoming = pa.table(
        {
            column.name: pa.array([getattr(row, column.name) for row in rows], column.arrow_type)
            for column in columns(table)
        }
    )
    selected = ", ".join(
        f'st_geomfromwkb("{c.name}")' if c.sql_type == "GEOMETRY" else f'"{c.name}"'
        for c in columns(table)
    )
    connection.register("incoming", incoming)
    connection.execute(
        f"INSERT INTO {table} ({column_list(table)}) SELECT {selected} FROM incoming"
    )


def column_list(table: str) -> str:
    """Our columns by name, so that one that an analyst added to the table does no harm."""
    return ", ".join(f'"{column.name}"' for column in columns(table))


def insert_plan(connection: DuckDBPyConnection, record: PlanRecord) -> None:
    insert_rows(connection, "plans", [record.plan])
    for table in PLAN_PARTS:
        insert_rows(connection, table, getattr(record, table))


def insert_study(connection: DuckDBPyConnection, record: StudyRecord) -> None:
    insert_rows(connection, "studies", [record.study])
    insert_rows(connection, "study_points", record.points)
    for plan in record.plans:
        insert_plan(connection, plan)


def select_plan(connection: DuckDBPyConnection, plan_id: str) -> PlanRecord:
    plans = _select(connection, "plans", plan_id)
    if not plans:
        raise KeyError(plan_id)
    parts = {table: _select(connection, table, plan_id) for table in PLAN_PARTS}
    return PlanRecord(plan=plans[0], **parts)


def _select(connection: DuckDBPyConnection, table: str, plan_id: str) -> tuple[Any, ...]:
    names = [column.name for column in columns(table)]
    found = connection.execute(
        f"SELECT {column_list(table)} FROM {table} WHERE plan_id = ? ORDER BY rowid", [plan_id]
    )
    return tuple(
        TABLES[table](
            **{n: tuple(v) if isinstance(v, list) else v for n, v in zip(names, row, strict=True)}
        )
        for row in found.fetchall()
    )
