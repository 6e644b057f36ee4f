"""The orders of a day: stops.csv, stops.xlsx or a file in orders/."""

import math
import re
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

from pipelines.scenario.clock import ClockColumns, clock_text, is_dated
from pipelines.scenario.errors import Findings, Unreadable, listed, quoted
from pipelines.scenario.headers import Column, Layout
from pipelines.scenario.ids import CONTROL_CHARACTER, identifier
from pipelines.scenario.limits import MAX_AMOUNT, MAX_ORDERS_MB, MAX_STOPS
from pipelines.scenario.numerals import Quantity, degrees
from pipelines.scenario.tables import Record, RecordReader, Table, TableKind, read_table
from pipelines.scenario.validation import Draft
from pipelines.scenario.windows import Window, place_window, with_slack

_COLUMNS = (
    Column(
        "id",
        "stopid orderid orderno ordernumber deliveryid jobid siparisno durakno kimlik",
        "stop stopno order customerid customerno locationid code ref reference kod musterino",
        "no number customer client musteri",
    ),
    Column(
        "name",
        "stopname customername clientname locationname musteriadi",
        "customer client company label ad adi isim musteri",
        required=False,
    ),
    Column("lat", "latitude latdeg latitudedeg enlem", "y", units="deg degrees"),
    Column("lon", "longitude lng long londeg longitudedeg boylam", "x", units="deg degrees"),
    Column(
        "demand_kg",
        "weightkg loadkg masskg quantitykg qtykg talepkg agirlikkg yukkg miktarkg kg",
        "demand weight load talep agirlik yuk",
        units="kg",
    ),
    Column(
        "earliest",
        "earliesttime earliestarrival windowstart timewindowstart twstart twearly windowfrom "
        "timefrom readytime opentime openingtime enerken",
        "from start starttime open opens ready baslangic",
        units="time",
    ),
    Column(
        "latest",
        "latesttime latestarrival windowend timewindowend twend twlate windowto timeto duetime "
        "closetime closingtime engec",
        "to until end endtime close closes due deadline bitis",
        units="time",
    ),
    Column(
        "service_min",
        "servicemins serviceminutes servicetimemin servicetimemins servicetimeminutes "
        "servicedurationmin durationmin unloadingmin servisdk servissuresidk hizmetsuresidk",
        "service servicetime serviceduration duration servis servissuresi hizmetsuresi",
        units="min mins minutes dk",
    ),
)
_TIMING = ("earliest", "latest", "service_min")
_WITH_COORDINATES = Layout(_COLUMNS, _TIMING)
_WITHOUT_COORDINATES = Layout(
    tuple(replace(c, required=False) if c.name in ("lat", "lon") else c for c in _COLUMNS), _TIMING
)
_DEMAND = Quantity("kgs?", most=MAX_AMOUNT, plausible=100_000)
_SERVICE = Quantity(r"minutes?|mins?\.?|dk\.?", most=1440, plausible=1440)


@dataclass(frozen=True)
class Order:
    """One delivery. Times are seconds after midnight of the planning day; open is 0 to inf."""

    id: str
    #: Empty when the file gives none.
    name: str
    lat: float | None
    lon: float | None
    demand_kg: float
    earliest_s: float
    latest_s: float
    service_s: float
    row: int


def read_orders(
    path: Path, draft: Draft, day: date | None, findings: Findings, *, is_day_file: bool
) -> tuple[Order, ...]:
    """The rows that are sound; the faults of the others go to `findings`."""
    layout = _WITH_COORDINATES if draft.needs_coordinates else _WITHOUT_COORDINATES
    kind = TableKind(layout, "stops", MAX_STOPS, MAX_ORDERS_MB)
    table = read_table(path, kind, draft.orders, findings, may_be_blank=is_day_file)
    reader = _OrderReader(table, draft, day if is_day_file else None)
    orders = tuple(filter(None, map(reader.read, table.records)))
    if reader.overnight:
        findings.warn(f"these windows were read as crossing midnight: {listed(reader.overnight)}")
    return orders


class _OrderReader:
    def __init__(self, table: Table, draft: Draft, day: date | None) -> None:
        self._table = table
        self._draft = draft
        self._demand_kg = table.numbers("demand_kg", _DEMAND)
        self._service_min = table.numbers("service_min", _SERVICE)
        self._clock_s = ClockColumns(table.cells("earliest", "latest"), day)
        self._first_rows: dict[str, int] = {}
        self.overnight: list[str] = []

    def read(self, record: Record) -> Order | None:
        written_id = record.cells.get("id")
        row = RecordReader(self._table, record, f"stop {quoted(written_id)}" if written_id else "")
        stop_id = row.required("id", partial(self._new_id, row=record.row))
        lat = lon = None
        if self._draft.needs_coordinates:
            lat = row.required("lat", partial(degrees, hemispheres="NS"))
            lon = row.required("lon", partial(degrees, hemispheres="EW"))
            if lat == 0 and lon == 0:
                row.refuse("lat and lon are both 0, which is how a failed address search looks")
        demand_kg = row.required("demand_kg", self._demand_kg)
        window = self._window(row, record)
        service_s = row.optional("service_min", self._service_s) or 0.0
        if row.failed or stop_id is None or demand_kg is None or window is None:
            return None
        name = CONTROL_CHARACTER.sub("", str(record.cells.get("name", "")))
        if window.overnight:
            ends = (clock_text(s) if 0 < s < math.inf else "open" for s in window[:2])
            self.overnight.append(f"{quoted(stop_id)} {' to '.join(ends)}")
        opens, closes, _ = with_slack(window, self._draft.orders.window_slack_min * 60)
        return Order(stop_id, name, lat, lon, demand_kg, opens, closes, service_s, record.row)

    def _new_id(self, text: str, row: int) -> str:
        stop_id = identifier(text)
        if stop_id in self._draft.depot_ids:
            raise Unreadable("a depot has the same id; list only deliveries here")
        if (first := self._first_rows.setdefault(stop_id, row)) != row:
            raise Unreadable(f"duplicate of row {first}; each order needs its own id")
        return stop_id

    def _window(self, row: RecordReader, record: Record) -> Window | None:
        texts = [record.cells.get(name, "") for name in ("earliest", "latest")]
        earliest, latest = (row.optional(name, self._clock_s) for name in ("earliest", "latest"))
        try:
            return place_window(
                earliest,
                latest,
                self._draft.shift.start_s,
                dated=any(map(is_dated, texts)),
                may_mean_pm=bool(re.fullmatch("[1-9](?:[:.][0-9]{2})*", texts[1])),
            )
        except Unreadable as error:
            row.refuse(str(error))
            return None

    def _service_s(self, text: str) -> float:
        match = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?", text)
        if not match:
            service_min = self._service_min(text)
            if 0 < service_min < 0.1:
                raise Unreadable(f"{quoted(text)} looks like part of a day; write plain minutes")
            return service_min * 60
        hours, minutes, seconds = (int(part or 0) for part in match.groups())
        if hours > 2:
            raise Unreadable(
                f"{quoted(text)} is ambiguous: it could be hours or minutes; write plain minutes"
            )
        return float(hours * 3600 + minutes * 60 + seconds)
