"""Finds the table in a file: its form, its header and its rows, with cells by column name."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from pipelines.scenario.cells import BrokenCell, Row
from pipelines.scenario.decoding import decode, read_bytes
from pipelines.scenario.delimited import possible_delimiters, split_rows
from pipelines.scenario.errors import Findings, Unreadable, listed, quoted
from pipelines.scenario.headers import Layout, plain
from pipelines.scenario.margins import data_rows
from pipelines.scenario.numerals import NumberColumn, Quantity
from pipelines.scenario.settings import Orders

_T = TypeVar("_T")
_HEADER_WITHIN_ROWS = 50
_HEADER_WITHIN_CHARACTERS = 200_000
_ZIP = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
# What accountants and databases write in a cell that they mean to be empty.
_NOTHING = ("", "-", "–", "—", "NULL", "null")
_LINE_WITH_DATA = re.compile(r"[^\s,;|].*")
_DECIMAL_COMMA = re.compile(r"-?[0-9]+,(?:[0-9]{1,2}|[0-9]{4,})")


class Record(NamedTuple):
    row: int
    cells: dict[str, str]


@dataclass(frozen=True)
class TableKind:
    """What is read from a file, and how much of it is too much."""

    layout: Layout
    noun: str
    most_rows: int
    most_mb: int

    @property
    def hopeless_rows(self) -> int:
        """So many rows that titles and notes cannot explain them, and reading can stop."""
        return self.most_rows + 1000

    @property
    def too_many(self) -> str:
        return f"there are more {self.noun} than the limit of {self.most_rows:,}"


@dataclass(frozen=True)
class Table:
    records: list[Record]
    findings: Findings
    decimal: str | None
    #: Separated by commas, with no decimal comma to be seen.
    plain_csv: bool

    def cells(self, *names: str) -> Iterator[str]:
        return (record.cells.get(name, "") for record in self.records for name in names)

    def numbers(self, name: str, quantity: Quantity) -> NumberColumn:
        return NumberColumn(
            self.cells(name), quantity, decimal=self.decimal, plain_csv=self.plain_csv
        )


class RecordReader:
    """Reads one record's cells, noting each fault instead of stopping at the first."""

    def __init__(self, table: Table, record: Record, subject: str = "") -> None:
        self._findings = table.findings
        self._record = record
        self._subject = f" ({subject})" if subject else ""
        self.failed = False

    def required(self, name: str, read: Callable[[str], _T]) -> _T | None:
        if name not in self._record.cells:
            # The header's fault has been reported once already.
            self.failed = True
            return None
        return self._read(name, read)

    def optional(self, name: str, read: Callable[[str], _T]) -> _T | None:
        text = self._record.cells.get(name, "")
        return (
            None
            if text in _NOTHING and not isinstance(text, BrokenCell)
            else self._read(name, read)
        )

    def _read(self, name: str, read: Callable[[str], _T]) -> _T | None:
        text = self._record.cells[name]
        try:
            if isinstance(text, BrokenCell):
                raise Unreadable(text.cause)
            if text:
                return read(text)
            self.refuse(f"{name} is empty")
        except Unreadable as error:
            self.refuse(f"{name}: {error}")
        return None

    def refuse(self, cause: str) -> None:
        self.failed = True
        self._findings.refuse(self._record.row, cause + self._subject)


def read_table(
    path: Path, kind: TableKind, options: Orders, findings: Findings, *, may_be_blank: bool = False
) -> Table:
    """The file's table. What cannot be read is left out of it and noted in `findings`."""
    records: list[Record] = []
    delimiter = None
    try:
        data = read_bytes(path, kind.most_mb)
        if data.startswith(_OLD_WORKBOOK):
            raise Unreadable(
                "this is an old .xls workbook or has a password; save it as plain .xlsx or CSV"
            )
        if data.startswith(_ZIP):
            rows = _workbook_rows(data, kind, findings)
        else:
            remedy = 'save it as "CSV UTF-8", or set orders.encoding (such as "cp1250")'
            text = decode(data, findings, code_page=options.encoding, remedy=remedy)
            delimiter, rows = _text_rows(text, kind)
            _check_last_row(text, rows, kind)
        if rows:
            records = _records(rows, kind, delimiter, findings)
        elif not may_be_blank:
            raise Unreadable(f"the file is empty; {_header_wanted(kind.layout)}")
    except Unreadable as error:
        findings.refuse(error.row, str(error))
    first_cells = (
        cell for record in records[:_HEADER_WITHIN_ROWS] for cell in record.cells.values()
    )
    plain_csv = delimiter == "," and not any(map(_DECIMAL_COMMA.fullmatch, first_cells))
    return Table(records, findings, options.decimal, plain_csv)


def _header_wanted(layout: Layout) -> str:
    return f"it needs a header row with the columns {', '.join(layout.required)}"


def _header(rows: Iterable[Row], layout: Layout) -> tuple[int, int]:
    """How well the likeliest header fits, and its position."""
    fits = []
    with suppress(Unreadable):
        for row in islice(rows, _HEADER_WITHIN_ROWS):
            fits.append(layout.fit(row.cells))
    best = max(fits, default=0)
    return best, fits.index(best) if fits else 0


def _text_rows(text: str, kind: TableKind) -> tuple[str, list[Row]]:
    delimiters, text = possible_delimiters(text)
    start = text.lstrip()[:_HEADER_WITHIN_CHARACTERS]
    delimiter = max(delimiters, key=lambda d: _header(split_rows(start, d), kind.layout)[0])
    # A spreadsheet that was formatted to its last row saves a million empty ones.
    text = text[: text.find("\n", len(text.rstrip(f"\n {delimiter}"))) + 1 or None]
    lines = islice(_LINE_WITH_DATA.finditer(text), kind.hopeless_rows, None)
    if next(lines, None) and ('"' not in text or _has_more_rows(text, delimiter, kind)):
        raise Unreadable(kind.too_many)
    return delimiter, list(split_rows(text, delimiter))


def _has_more_rows(text: str, delimiter: str, kind: TableKind) -> bool:
    """Counts rows rather than lines, since quoted cells may hold line breaks."""
    return any(islice(split_rows(text, delimiter), kind.hopeless_rows, None))


def _check_last_row(text: str, rows: list[Row], kind: TableKind) -> None:
    """A file that is still being written ends in a short row, unlike those before it."""
    _, at = _header(rows, kind.layout)
    widths = [len(row.cells) for row in rows[at:]]
    if len(widths) > 2 and 1 < widths[-1] < min(widths[:-1]) and not text.endswith("\n"):
        raise Unreadable(
            f"the last row has {widths[-1]} cells and the header {widths[0]}; is the file cut off?",
            rows[-1].number,
        )


def _workbook_rows(data: bytes, kind: TableKind, findings: Findings) -> list[Row]:
    from pipelines.scenario.workbook import TooManyRows, read_sheets

    try:
        sheets = [sheet for sheet in read_sheets(data, kind.hopeless_rows) if sheet.rows]
    except TooManyRows:
        raise Unreadable(kind.too_many) from None
    if not sheets:
        return []
    fits = [_header(sheet.rows, kind.layout)[0] for sheet in sheets]
    best = [sheet for sheet, fit in zip(sheets, fits, strict=True) if fit == max(fits)]
    named = [sheet for sheet in best if plain(sheet.name) == kind.noun]
    if len(best) > 1 and not named and max(fits) > 1:
        raise Unreadable(
            f"the sheets {listed(quoted(sheet.name) for sheet in best)} could each hold the "
            f"{kind.noun}; name the right one {quoted(kind.noun)} or remove the others"
        )
    sheet = (named or best)[0]
    if len(best) > 1:
        findings.warn(f"only the sheet {quoted(sheet.name)} was read")
    if hidden := [row.number for row in sheet.rows if row.number in sheet.hidden_rows]:
        findings.warn(f"hidden or filtered rows were read like the others: {listed(hidden)}")
    return sheet.rows


def _records(
    rows: list[Row], kind: TableKind, delimiter: str | None, findings: Findings
) -> list[Record]:
    layout = kind.layout
    fit, at = _header(rows, layout)
    if fit == 0:
        begins = quoted((delimiter or ", ").join(rows[0].cells))
        raise Unreadable(f"no header was found: {_header_wanted(layout)}, but begins {begins}")
    header = rows[at]
    found = layout.candidates(header.cells)
    faults = layout.faults(header.cells, found)
    for fault in faults:
        findings.refuse(header.number, fault)
    positions = {name: places[0] for name, places in found.items() if len(places) == 1}
    for note in layout.assumptions(header.cells, positions):
        findings.warn(note)

    body = data_rows(rows, at, positions, layout, findings)
    if len(body) > kind.most_rows:
        raise Unreadable(f"{kind.too_many}: {len(body):,}")
    if delimiter:
        body = list(_aligned(body, header, max(positions.values(), default=0), delimiter, findings))
    return [
        Record(row.number, {name: row.cell(p) for name, p in positions.items()}) for row in body
    ]


def _aligned(
    rows: list[Row], header: Row, last_read: int, delimiter: str, findings: Findings
) -> Iterator[Row]:
    """The rows whose cells stand under their headings."""
    width = len(header.cells)
    for row in rows:
        if any(row.cells[width:]):
            culprit = "a comma, even a decimal one," if delimiter == "," else quoted(delimiter)
            findings.refuse(
                row.number,
                f"the row has {len(row.cells)} cells and the header {width}; "
                f"a cell that contains {culprit} needs quotes",
            )
        else:
            yield row
    if short := [row.number for row in rows if len(row.cells) <= last_read]:
        findings.warn(
            f"the cells missing at the end of a row were read as empty: row {listed(short)}"
        )
