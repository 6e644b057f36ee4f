"""Turns the row types into tables."""

from dataclasses import dataclass, fields
from datetime import date, datetime, time
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, NamedTuple, Union, get_args, get_origin, get_type_hints

import pyarrow as pa
from duckdb import DuckDBPyConnection

from warehouse import path_rows, records


@dataclass(frozen=True, kw_only=True)
class PublishedRow:
    """The plans and studies already copied here, so that one deleted on purpose stays deleted."""

    id: Annotated[str, "A plan_id or study_id."]


# Named as the fields of PlanRecord.
PLAN_PARTS: dict[str, type] = {
    "places": records.PlaceRow,
    "routes": records.RouteRow,
    "legs": records.LegRow,
    "leg_alternatives": records.LegAlternativeRow,
    "visits": records.VisitRow,
    "unserved": records.UnservedRow,
    "violations": records.ViolationRow,
}
PLAN_TABLES: dict[str, type] = {"plans": records.PlanRow, **PLAN_PARTS}
STUDY_TABLES: dict[str, type] = {"studies": records.StudyRow, "study_points": records.StudyPointRow}
PATH_SET_TABLES: dict[str, type] = {
    "path_sets": path_rows.PathSetRow,
    "internal.path_set_places": path_rows.PathSetPlaceRow,
    "internal.near_pairs": path_rows.NearPairRow,
}
POINT_TABLES: dict[str, type] = {
    "internal.point_paths": path_rows.PointPathRow,
    "internal.point_options": path_rows.PointOptionRow,
}
TABLES: dict[str, type] = {
    **PLAN_TABLES,
    **STUDY_TABLES,
    **PATH_SET_TABLES,
    **POINT_TABLES,
    "internal.published": PublishedRow,
}

_TYPES: dict[object, tuple[str, pa.DataType]] = {
    str: ("VARCHAR", pa.string()),
    int: ("BIGINT", pa.int64()),
    float: ("DOUBLE", pa.float64()),
    bool: ("BOOLEAN", pa.bool_()),
    date: ("DATE", pa.date32()),
    time: ("TIME", pa.time64("us")),
    datetime: ("TIMESTAMP", pa.timestamp("us")),
    records.Wkb: ("GEOMETRY", pa.binary()),
    tuple[str, ...]: ("VARCHAR[]", pa.list_(pa.string())),
    tuple[int, ...]: ("BIGINT[]", pa.list_(pa.int64())),
    dict[str, str]: ("MAP(VARCHAR, VARCHAR)", pa.map_(pa.string(), pa.string())),
}


class Column(NamedTuple):
    name: str
    sql_type: str
    arrow_type: pa.DataType
    nullable: bool
    comment: str


@cache
def columns(table: str) -> tuple[Column, ...]:
    hints = get_type_hints(TABLES[table], include_extras=True)
    found = []
    for field in fields(TABLES[table]):
        kind, comment = get_args(hints[field.name])
        nullable = get_origin(kind) in (Union, UnionType)
        if nullable:
            (kind,) = (member for member in get_args(kind) if member is not NoneType)
        found.append(Column(field.name, *_TYPES[kind], nullable, comment))
    return tuple(found)


def create_tables(connection: DuckDBPyConnection) -> None:
    for table, row_type in TABLES.items():
        declared = ", ".join(
            f'"{column.name}" {column.sql_type}{"" if column.nullable else " NOT NULL"}'
            for column in columns(table)
        )
        connection.execute(f"CREATE TABLE {table} ({declared})")
        comment_on(connection, f"TABLE {table}", row_type.__doc__ or "")
        for column in columns(table):
            comment_on(connection, f'COLUMN {table}."{column.name}"', column.comment)


def comment_on(connection: DuckDBPyConnection, target: str, text: str) -> None:
    quoted = text.replace("'", "''")
    connection.execute(f"COMMENT ON {target} IS '{quoted}'")
