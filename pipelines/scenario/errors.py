"""What is wrong with a scenario's files, collected so that it can be shown all at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pipelines.scenario.inputs import Inputs

_SHOWN_PER_FILE = 30
_QUOTED_CHARACTERS = 60


@dataclass(frozen=True)
class InputProblem:
    """One fault. `row` counts from 1 as an editor does, and is None for the file as a whole."""

    file: str
    row: int | None
    cause: str

    def __str__(self) -> str:
        if self.row is None:
            return f"{self.file}: {self.cause}"
        unit = "line" if self.file.endswith(".toml") else "row"
        return f"{self.file}, {unit} {self.row}: {self.cause}"


class InputError(Exception):
    """The input cannot be used. `partial` holds the part that can, for further checks."""

    def __init__(self, problems: Iterable[InputProblem], partial: Inputs | None = None) -> None:
        self.problems = tuple(problems)
        self.partial = partial
        super().__init__(self.problems, partial)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        lines = [f"{len(self.problems)} problems in the input:"]
        # Capped by file, so that a thousand bad rows in one do not hide the fault in another.
        seen: Counter[str] = Counter()
        for problem in self.problems:
            seen[problem.file] += 1
            if seen[problem.file] <= _SHOWN_PER_FILE:
                lines.append(f"  {problem}")
        lines += [
            f"  and {count - _SHOWN_PER_FILE:,} more in {file}"
            for file, count in seen.items()
            if count > _SHOWN_PER_FILE
        ]
        return "\n".join(lines)


class Unreadable(ValueError):
    """A value or a whole file is refused; whoever catches this knows which file it is."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.row = row


@dataclass
class Findings:
    """The problems and warnings met so far in one file."""

    file: str
    problems: list[InputProblem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def refuse(self, row: int | None, cause: str) -> None:
        self.problems.append(InputProblem(self.file, row, cause))

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.file}: {text}")

    def about(self, file: str) -> Findings:
        """Findings on another file, gathered in the same lists."""
        return Findings(file, self.problems, self.warnings)


def quoted(value: object) -> str:
    """A user's value for a message: short, and with no control character to upset a terminal."""
    text = str(value)
    return repr(text if len(text) <= _QUOTED_CHARACTERS else text[:_QUOTED_CHARACTERS] + "...")


def listed(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a slip for."""
    by_lower = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower()[:_QUOTED_CHARACTERS], by_lower, n=1, cutoff=0.7)
    return by_lower[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    match = closest(word, known)
    return f"; did you mean {quoted(match)}?" if match else ""
