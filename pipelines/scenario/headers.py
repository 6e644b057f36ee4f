"""Recognises a table's columns by their headings, in any case and under their usual other names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from pipelines.scenario.errors import closest, listed, quoted


def plain(heading: str) -> str:
    """The heading without case, accents, spaces or punctuation: `Talep (kg)` is `talepkg`."""
    letters = unicodedata.normalize("NFKD", heading[:100].replace("ı", "i").casefold())
    return re.sub(r"\(?hh:mm(?::ss)?\)?|[\W_]", "", letters)


@dataclass(frozen=True)
class Column:
    """A column's name and its synonyms, as `plain` gives them, separated by spaces.

    A heading with another unit, such as `weight_lb`, is no synonym and so is never misread.
    """

    name: str
    synonyms: str = ""
    #: Names that are taken only when no better heading is there.
    vague: str = ""
    last_resort: str = ""
    #: The ways to write its unit, in a row below the header.
    units: str = ""
    required: bool = True


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table."""

    columns: tuple[Column, ...]
    #: Columns that may be left out together, as long as no unknown heading could be one of them.
    omissible: tuple[str, ...] = ()

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required]

    @cached_property
    def _meanings(self) -> dict[str, dict[str, int]]:
        """For each known heading, the columns that it can mean and how well it fits them."""
        meanings: dict[str, dict[str, int]] = {}
        for column in self.columns:
            tiers = (plain(column.name), column.synonyms, column.vague, column.last_resort)
            for rank, words in enumerate(tiers):
                for word in words.split():
                    meanings.setdefault(word, {})[column.name] = rank
        return meanings

    def candidates(self, headings: Sequence[str]) -> dict[str, list[int]]:
        """For each column found, the positions of the headings that fit it best."""
        ranked: dict[str, dict[int, list[int]]] = {}
        for position, heading in enumerate(headings):
            for name, rank in self._meanings.get(heading and plain(heading), {}).items():
                ranked.setdefault(name, {}).setdefault(rank, []).append(position)
        return {name: by_rank[min(by_rank)] for name, by_rank in ranked.items()}

    def assumptions(self, headings: Sequence[str], positions: Mapping[str, int]) -> list[str]:
        """What is taken for granted in reading a table with these headings."""
        notes = [
            f"the heading {quoted(headings[at])} names no unit and was read as {column.name}"
            for column in self.columns
            if "_" in column.name
            and column.units
            and (at := positions.get(column.name)) is not None
            if plain(headings[at]) in column.vague.split()
        ]
        if absent := [name for name in self.omissible if name not in positions]:
            notes.append(f"the file has no column for {', '.join(absent)}; read as empty")
        return notes

    def fit(self, headings: Sequence[str]) -> int:
        """How many of the required columns a row names."""
        return len(self.candidates(headings).keys() & self.required)

    def unknown(self, headings: Sequence[str]) -> list[str]:
        return [text for text in headings if text and plain(text) not in self._meanings]

    def faults(self, headings: Sequence[str], found: Mapping[str, list[int]]) -> list[str]:
        faults = [
            f"the headings {listed(quoted(headings[p]) for p in positions)} could each be the "
            f"column {name}; rename or remove all but one"
            for name, positions in found.items()
            if len(positions) > 1
        ]
        missing = [name for name in self.required if name not in found]
        unknown = self.unknown(headings)
        if set(missing) == set(self.omissible) and not unknown:
            return faults
        for name in missing:
            near = closest(name, unknown)
            if near:
                hint = f"; if {quoted(near)} holds it, in that unit, rename it"
            elif unknown:
                hint = f"; headings not recognised: {listed(map(quoted, unknown))}"
            else:
                hint = "; add it, even if its cells stay empty" * (name in self.omissible)
            faults.append(f"the column {name} is missing{hint}")
        return faults
