"""What is wrong with an input, and where."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple


class Place(NamedTuple):
    """A file or a flag, with a YAML line or a table's row and column."""

    source: str
    line: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        if self.line is None:
            return self.source
        if self.column is None:
            return f"{self.source}, line {self.line}"
        column = f", column {self.column}" if self.column else ""
        return f"{self.source}, row {self.line}{column}"


@dataclass(frozen=True)
class Problem:
    place: Place
    cause: str
    subject: str = ""

    def __str__(self) -> str:
        return ": ".join(part for part in (str(self.place), self.subject, self.cause) if part)


class CaseError(ValueError):
    """Input that cannot be used. `problems` holds everything found wrong with it."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    @classmethod
    def at(cls, place: Place | str, cause: str) -> "CaseError":
        return cls([Problem(Place(place) if isinstance(place, str) else place, cause)])

    def with_hint(self, hint: str) -> "CaseError":
        """A hint that explains the first problem explains the rest, so they are left out."""
        first = self.problems[0]
        return CaseError([replace(first, cause=first.cause + hint)]) if hint else self


class UnreadCase(CaseError):
    """A case that was refused. `files` are the inputs that were reached before that."""

    files: tuple[Path, ...] = ()

    @classmethod
    def of(cls, error: CaseError, files: Iterable[Path]) -> "UnreadCase":
        refusal = cls(error.problems)
        refusal.files = tuple(files)
        return refusal


def quoted(value: object) -> str:
    """A user's value for a message, cut short if it is long."""
    text = str(value)
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def listing(names: Sequence[str], most: int = 5) -> str:
    """`a, b and c`, or `a, b and 7 more`."""
    *others, last = names if len(names) <= most else (*names[:most], f"{len(names) - most:,} more")
    return f"{', '.join(others)} and {last}" if others else last


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A hint naming the choice nearest to `word`, or nothing if none is near."""
    from difflib import get_close_matches

    by_folded = {choice.casefold(): choice for choice in choices}
    folded = word.casefold()[:100]
    # A key typed without its unit is a prefix of the right one, however unlike it looks.
    completions = sorted((choice for choice in by_folded if choice.startswith(folded + "_")), key=len)
    nearest = completions or get_close_matches(folded, by_folded, n=1, cutoff=0.62)
    return f"; did you mean {by_folded[nearest[0]]}?" if nearest else ""
