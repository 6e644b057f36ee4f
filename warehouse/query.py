"""Runs a user's SQL, which may read the warehouse and nothing else."""

from typing import NamedTuple

import duckdb
from duckdb import DuckDBPyConnection

from warehouse.errors import QueryError


class QueryResult(NamedTuple):
    """Geometries come as well-known text."""

    columns: list[str]
    rows: list[tuple[object, ...]]


def run_query(connection: DuckDBPyConnection, sql: str) -> QueryResult:
    connection.execute("SET enable_external_access = false")
    try:
        relation = connection.sql(sql)
        if relation is None:
            return QueryResult([], [])
        selected = ", ".join(
            f"#{position}::VARCHAR" if str(kind).startswith("GEOMETRY") else f"#{position}"
            for position, kind in enumerate(relation.types, start=1)
        )
        rows = (relation.project(selected) if "::" in selected else relation).fetchall()
        return QueryResult(relation.columns, rows)
    except duckdb.Error as error:
        raise QueryError(str(error)) from error
