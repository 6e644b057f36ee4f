"""Rows from the sheets of an .xlsx workbook.

Calamine gives the values. It shows errors and uncalculated formulas as empty cells, which would
silently open a time window, and knows no number formats, so the sheet's XML is read for those.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pipelines.scenario.cells import BrokenCell, Row, tidy
from pipelines.scenario.clock import DAY_S, clock_text
from pipelines.scenario.errors import Unreadable, quoted
from pipelines.scenario.limits import MAX_SHEET_CELLS, MAX_UNPACKED_WORKBOOK_MB
from pipelines.scenario.numerals import CellNumber

_DAMAGE = (
    CalamineError,
    ElementTree.ParseError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
_Place = tuple[int, int]


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[Row]
    hidden_rows: set[int]


@dataclass
class _Markup:
    """What a sheet's XML says beyond its values, by row and column from 1."""

    broken: dict[_Place, BrokenCell] = field(default_factory=dict)
    padded_digits: dict[_Place, int] = field(default_factory=dict)
    merged: list[tuple[_Place, _Place]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)


class TooManyRows(Exception):
    """The workbook's only sheet is too long to be worth reading."""


def read_sheets(data: bytes, most_rows: int) -> list[Sheet]:
    """The visible worksheets. Of several, a long one may be a list that is never used."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_WORKBOOK_MB * 1e6:
                raise Unreadable(
                    f"the workbook unpacks to more than the limit of {MAX_UNPACKED_WORKBOOK_MB} MB"
                )
            parts, digits = _sheet_parts(archive), _padded_styles(archive)
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            names = [
                about.name
                for about in book.sheets_metadata
                if about.visible == SheetVisibleEnum.Visible
                and about.typ == SheetTypeEnum.WorkSheet
            ]
            most = most_rows if len(names) == 1 else MAX_SHEET_CELLS
            return [
                _sheet(book, name, _markup(archive, parts[name], digits, most)) for name in names
            ]
    except Unreadable:
        raise
    except _DAMAGE:
        raise Unreadable(
            "this is not an .xlsx workbook, or it is damaged or only partly written"
        ) from None


def _sheet(book: CalamineWorkbook, name: str, markup: _Markup) -> Sheet:
    values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    grid = [[_text(value) for value in line] for line in values]
    width = len(grid[0]) if grid else 0
    for (row, column), digits in markup.padded_digits.items():
        if row <= len(grid) and column <= width and grid[row - 1][column - 1].isdigit():
            grid[row - 1][column - 1] = CellNumber(grid[row - 1][column - 1].zfill(digits))
    for (top, left), (bottom, right) in markup.merged:
        covered = BrokenCell("", "the cell is merged with others; give each cell its own value")
        for number, line in enumerate(grid[top - 1 : bottom], start=top):
            start = left if number == top else left - 1
            line[start:right] = [covered] * len(line[start:right])
    for (row, column), cell in markup.broken.items():
        grid.extend([""] * width for _ in range(row - len(grid)))
        grid[row - 1].extend([""] * (column - len(grid[row - 1])))
        grid[row - 1][column - 1] = cell
    rows = [Row(number, line) for number, line in enumerate(grid, start=1) if any(line)]
    return Sheet(name, rows, markup.hidden_rows)


def _text(value: object) -> str:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # Spreadsheets show 15 digits; the rest is noise from their arithmetic.
        return CellNumber(int(value) if float(value).is_integer() else f"{value:.15g}")
    if isinstance(value, time):
        return _time_text(datetime.combine(date.min, value) - datetime.min)
    if isinstance(value, timedelta):
        return _time_text(value)
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        # A time of a day or more arrives as a date just after the workbook's day zero.
        if moment.year in _DAY_ZERO:
            return _time_text(moment - _DAY_ZERO[moment.year])
        if isinstance(value, datetime):
            return f"{value + timedelta(milliseconds=500):%Y-%m-%d %H:%M:%S}"
    return str(value)


def _time_text(since_midnight: timedelta) -> str:
    seconds = round(since_midnight.total_seconds())
    if not 0 <= seconds < 2 * DAY_S:
        # Someone typed 8.45 into a cell that is formatted as a time.
        return _text(since_midnight / timedelta(days=1))
    return "24:00" if seconds == DAY_S else clock_text(seconds)


def _elements(archive: zipfile.ZipFile, part: str, *tags: str) -> Iterator[ElementTree.Element]:
    with archive.open(part) as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag.rpartition("}")[2] in tags:
                yield element
                element.clear()


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    targets = {
        relation.attrib["Id"]: relation.attrib["Target"]
        for relation in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    }
    return {
        sheet.attrib["name"]: "xl/" + targets[value].removeprefix("/").removeprefix("xl/")
        for sheet in _elements(archive, "xl/workbook.xml", "sheet")
        for attribute, value in sheet.items()
        if attribute.endswith("}id")
    }


def _padded_styles(archive: zipfile.ZipFile) -> dict[str, int]:
    """The styles that show 7 as 007, with their number of digits."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    digits = {
        form.get("numFmtId"): len(code)
        for form in styles.iterfind("{*}numFmts/{*}numFmt")
        if re.fullmatch("0{2,20}", code := form.get("formatCode", ""))
    }
    return {
        str(index): digits[style.get("numFmtId")]
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if style.get("numFmtId") in digits
    }


def _markup(archive: zipfile.ZipFile, part: str, digits: dict[str, int], most_rows: int) -> _Markup:
    markup = _Markup()
    row = last_row = last_column = filled_rows = 0
    for element in _elements(archive, part, "row", "mergeCell"):
        if element.tag.endswith("mergeCell"):
            first, _, last = element.attrib["ref"].partition(":")
            markup.merged.append((_place(first), _place(last or first)))
            continue
        row, column = int(element.get("r", row + 1)), 0
        if element.get("hidden") in ("1", "true"):
            markup.hidden_rows.add(row)
        for cell in element:
            row, column = _place(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
            if len(cell) == 0:
                continue
            last_row, last_column = max(last_row, row), max(last_column, column)
            if (broken := _broken(cell)) is not None:
                markup.broken[row, column] = broken
            elif cell.get("s") in digits and cell.get("t", "n") == "n":
                markup.padded_digits[row, column] = digits[cell.attrib["s"]]
        filled_rows += any(
            cell.findtext("{*}v") or cell.find("{*}is") is not None for cell in element
        )
        if filled_rows > most_rows:
            raise TooManyRows
        if last_row * last_column > MAX_SHEET_CELLS:
            raise Unreadable(
                f"a sheet reaches row {last_row:,} and column {last_column:,}, "
                f"above the limit of {MAX_SHEET_CELLS:,} cells; is there a stray cell?"
            )
    return markup


def _broken(cell: ElementTree.Element) -> BrokenCell | None:
    children = {child.tag.rpartition("}")[2]: child.text for child in cell}
    if cell.get("t") == "e":
        shown = children.get("v") or "#ERROR"
        return BrokenCell(shown, f"the cell holds the spreadsheet error {quoted(shown)}")
    if "f" in children and not children.get("v") and cell.get("t") not in ("str", "inlineStr"):
        return BrokenCell(
            "=", "the cell's formula was never calculated; open the workbook and save it again"
        )
    return None


def _place(reference: str) -> _Place:
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters.upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]), column
