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
from pipelines.scenario.limits import MAX_ID_CHARACTERS
from pipelines.scenario.numerals import NumberColumn, Quantity
from pipelines.scenario.settings import Orders

_T = TypeVar("_T")
_HEADER_WITHIN_ROWS = 50
_HEADER_WITHIN_CHARACTERS = 200_000
_ZIP = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")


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


@dataclass(frozen=True)
class Table:
    records: list[Record]
    findings: Findings
    decimal: str | None
    comma_separated: bool

    def cells(self, *names: str) -> Iterator[str]:
        return (record.cells.get(name, "") for record in self.records for name in names)

    def numbers(self, name: str, quantity: Quantity) -> NumberColumn:
        return NumberColumn(
            self.cells(name), quantity, decimal=self.decimal, plain_csv=self.comma_separated
        )


class RecordReader:
    """Reads one record's cells, noting each fault instead of stopping at the first."""

    def __init__(self, table: Table, record: Record, subject: str = "") -> None:
        self._findings = table.findings
        self._record = record
        self._subject = f" ({subject})" if subject else ""
        self.failed = False

    def required(self, name: str, read: Callable[[str], _T]) -> _T | None:
        text = self._record.cells.get(name, "")
        if name not in self._record.cells:
            # The header's fault has been reported once already.
            self.failed = True
        elif not text and not isinstance(text, BrokenCell):
            self.refuse(f"{name} is empty")
        return self.optional(name, read)

    def optional(self, name: str, read: Callable[[str], _T]) -> _T | None:
        text = self._record.cells.get(name, "")
        try:
            if isinstance(text, BrokenCell):
                raise Unreadable(text.cause)
            return read(text) if text else None
        except Unreadable as error:
            self.refuse(f"{name}: {error}")
            return None

    def refuse(self, cause: str) -> None:
        self.failed = True
        self._findings.refuse(self._record.row, cause + self._subject)


def identifier(text: str) -> str:
    if len(text) > MAX_ID_CHARACTERS:
        raise Unreadable(f"{quoted(text)} is longer than {MAX_ID_CHARACTERS} characters")
    if re.search("[\x00-\x1f\x7f-\x9f]", text):
        raise Unreadable(f"{quoted(text)} contains a control character")
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise Unreadable(f"the cell holds the spreadsheet error {quoted(text)}")
    return str(text)


def likely_id(text: str, known: Iterable[str]) -> str | None:
    """The known id that differs from `text` only as spreadsheets and typists change ids."""

    def core(word: str) -> str:
        return word.casefold().lstrip("0").removesuffix(".0")

    return next((word for word in known if core(word) == core(text)), None)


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
    return Table(records, findings, options.decimal, delimiter == ",")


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
    # Far enough past the limit to tell, without reading all of a huge file.
    most = 2 * kind.most_rows + _HEADER_WITHIN_ROWS
    rows = list(islice(split_rows(text, delimiter), most))
    if len(rows) == most:
        raise Unreadable(f"there are far more {kind.noun} than the limit of {kind.most_rows:,}")
    return delimiter, rows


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
    from pipelines.scenario.workbook import read_sheets

    sheets = [sheet for sheet in read_sheets(data) if sheet.rows]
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
    if not faults and (absent := [name for name in layout.omissible if name not in found]):
        findings.warn(f"there is no column {', '.join(absent)}; they were read as empty")
    positions = {name: places[0] for name, places in found.items() if len(places) == 1}

    body = [row for row in rows[at + 1 :] if not _is_aside(row, header)]
    if len(body) > kind.most_rows:
        raise Unreadable(
            f"there are {len(body):,} {kind.noun}, and the limit is {kind.most_rows:,}"
        )
    for title in rows[:at]:
        if body and _shape(title, positions) == _shape(body[0], positions):
            findings.refuse(title.number, "this looks like data but stands above the header")
    if delimiter:
        body = list(_aligned(body, header, max(positions.values(), default=0), delimiter, findings))
    return [
        Record(number, {name: cells[p] if p < len(cells) else "" for name, p in positions.items()})
        for number, cells in body
    ]


def _is_aside(row: Row, header: Row) -> bool:
    """A repeated header, a comment or a ruled line."""
    first, *rest = row.cells
    if row.cells == header.cells or (first.startswith("# ") and not any(rest)):
        return True
    return first.startswith(("--", "==")) and not "".join(row.cells).strip("-=+ ")


def _shape(row: Row, positions: dict[str, int]) -> list[bool]:
    """Which of the cells that are read hold a digit."""
    cells = (row.cells[p] if p < len(row.cells) else "" for p in positions.values())
    return [any(map(str.isdigit, cell)) for cell in cells]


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
