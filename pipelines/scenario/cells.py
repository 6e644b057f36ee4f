"""Rows of text cells: the form that CSV files and workbooks are both brought into."""

import re
import unicodedata
from typing import NamedTuple

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\xad]")
# Spreadsheets keep text as text with ="007" or '007, and our exports disarm formulas with '=.
_FORCED_TEXT = re.compile(r"""="(.*)"|'([=+\-@].*|[0-9]+)""")


class Row(NamedTuple):
    #: As an editor or spreadsheet shows it, from 1.
    number: int
    cells: list[str]

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


class BrokenCell(str):
    """A workbook cell whose value cannot be known. It is an error only in a column that is read."""

    cause: str

    def __new__(cls, shown: str, cause: str) -> "BrokenCell":
        cell = super().__new__(cls, shown)
        cell.cause = cause
        return cell


def tidy(text: str) -> str:
    """The cell as a person sees it: no stray spaces, line breaks or invisible marks."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    text = " ".join(text.split())
    if text.startswith(("=", "'")) and (match := _FORCED_TEXT.fullmatch(text)):
        return (match[1] or match[2] or "").strip()
    return text
