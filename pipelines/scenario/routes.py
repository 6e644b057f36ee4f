"""The user's own routes, for `svrp evaluate`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pipelines.scenario.errors import Findings, InputError, Unreadable, listed, quoted
from pipelines.scenario.headers import Column, Layout
from pipelines.scenario.ids import Lookalikes, identifier
from pipelines.scenario.inputs import Inputs
from pipelines.scenario.limits import MAX_AMOUNT, MAX_ORDERS_MB, MAX_ROUTE_ROWS
from pipelines.scenario.numerals import Quantity
from pipelines.scenario.settings import Settings
from pipelines.scenario.tables import (
    RecordReader,
    Table,
    TableKind,
    read_table,
)

_LAYOUT = Layout(
    (
        Column(
            "route", "routeid routeno routenumber routename tour trip rota", "vehicle", "driver"
        ),
        Column("vehicle", "truck arac", required=False),
        Column("stop", "stopid orderid customerid durak", "id customer order musteri"),
        Column("vehicle_type", "trucktype aractipi", "type", required=False),
        Column("seq", "sequence seqno stopseq stopsequence position sira", required=False),
    )
)
_KIND = TableKind(_LAYOUT, "routes", MAX_ROUTE_ROWS, MAX_ORDERS_MB)
_POSITION = Quantity("#", most=MAX_AMOUNT, plausible=MAX_AMOUNT)


@dataclass(frozen=True)
class UserRoute:
    name: str
    #: None when the file leaves the choice open.
    vehicle_type: str | None
    stop_ids: tuple[str, ...]


class _Visit(NamedTuple):
    seq: float | None
    row: int
    place: str
    vehicle_type: str | None


def read_routes(
    file: Path | str, inputs: Inputs, *, on_warning: Callable[[str], None] = lambda _: None
) -> tuple[UserRoute, ...]:
    """The routes in the order of their first rows. Repeated or missing stops are no error here."""
    settings = inputs.scenario.settings
    findings = Findings(Path(file).name or str(file))
    table = read_table(Path(file), _KIND, settings.orders, findings)
    routes = [
        route
        for name, visits in _visits(table, inputs).items()
        if (route := _route(name, visits, settings, findings)).stop_ids
    ]
    if not routes and not findings.problems:
        findings.refuse(None, "the file lists no stops")
    if findings.problems:
        raise InputError(sorted(findings.problems, key=lambda problem: problem.row or 0))
    for warning in findings.warnings:
        on_warning(warning)
    return tuple(routes)


def _visits(table: Table, inputs: Inputs) -> dict[str, list[_Visit]]:
    settings = inputs.scenario.settings
    places = {order.id for order in inputs.orders} | {depot.id for depot in settings.depots}
    types = [vehicle.name for vehicle in settings.vehicles]
    like_places, like_types = Lookalikes(places), Lookalikes(types)

    def place(text: str) -> str:
        if text in places:
            return str(text)
        hint = f"; did you mean {quoted(other)}?" if (other := like_places.of(text)) else ""
        raise Unreadable(f"{quoted(text)} is not among the orders{hint}")

    def vehicle_type(text: str) -> str:
        if known := (text if text in types else like_types.of(text)):
            return str(known)
        raise Unreadable(f"{quoted(text)} is not one of {listed(map(quoted, types), 10)}")

    positions = table.numbers("seq", _POSITION)
    visits: dict[str, list[_Visit]] = {}
    for record in table.records:
        row = RecordReader(table, record)
        name, stop = row.required("route", identifier), row.required("stop", place)
        seq, kind = row.optional("seq", positions), row.optional("vehicle_type", vehicle_type)
        # A column called vehicle holds types in some files and number plates in others.
        if kind is None and (vehicle := record.cells.get("vehicle")) in types:
            kind = str(vehicle)
        if name and stop and not row.failed:
            visits.setdefault(name, []).append(_Visit(seq, record.row, stop, kind))
    return visits


def _route(name: str, visits: list[_Visit], settings: Settings, findings: Findings) -> UserRoute:
    label = f"route {quoted(name)}"
    typed = [visit for visit in visits if visit.vehicle_type]
    for visit in typed:
        if visit.vehicle_type != typed[0].vehicle_type:
            findings.refuse(visit.row, f"{label} has another vehicle_type in row {typed[0].row}")

    depot_ids = {depot.id for depot in settings.depots}
    if any(visit.seq is not None for visit in visits):
        visits = _by_seq(
            [v for v in visits if v.seq is not None or v.place not in depot_ids], findings
        )
    stops = [index for index, visit in enumerate(visits) if visit.place not in depot_ids]
    homes = {vehicle.name: vehicle.depot for vehicle in settings.vehicles}
    vehicle_type = typed[0].vehicle_type if typed else None
    home = homes[vehicle_type] if vehicle_type else None
    for index, visit in enumerate(visits):
        if visit.place not in depot_ids:
            continue
        home = home or visit.place
        if stops and stops[0] < index < stops[-1]:
            findings.refuse(
                visit.row, f"{label} passes a depot midway; give each trip its own route"
            )
        elif visit.place != home:
            findings.refuse(visit.row, f"{label} must start and end at its depot, {quoted(home)}")

    housed = [kind for kind, depot in homes.items() if depot == home]
    if vehicle_type is None and len(housed) == 1 < len(homes):
        vehicle_type = housed[0]
    return UserRoute(name, vehicle_type, tuple(visits[index].place for index in stops))


def _by_seq(visits: list[_Visit], findings: Findings) -> list[_Visit]:
    first_rows: dict[float, int] = {}
    for visit in visits:
        if visit.seq is None:
            findings.refuse(visit.row, "seq is empty, but other rows of this route have one")
        elif (first := first_rows.setdefault(visit.seq, visit.row)) != visit.row:
            findings.refuse(visit.row, f"seq {visit.seq:g} is a duplicate of row {first}")
    return sorted(visits, key=lambda visit: visit.seq or 0)
