"""What a finished scan shows, read back from its table a row at a time."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from sced_cli.errors import listing
from sced_cli.result.tally import unpriced_warning
from sced_cli.sweep.plan import Plan

_MOST_CHANGES = 20


class Change(NamedTuple):
    """Between two neighbouring points, whose parameter values these are."""

    before: list[str]
    after: list[str]
    was: str
    becomes: str


@dataclass
class Digest:
    statuses: Counter[str] = field(default_factory=Counter)
    changes: list[Change] = field(default_factory=list)
    change_count: int = 0
    first_failure: str | None = None
    largest_gap: float = 0.0
    # The texts of the column `unpriced`, and at how many points there is one.
    unpriced: dict[str, None] = field(default_factory=dict)
    unpriced_points: int = 0

    @property
    def warnings(self) -> list[str]:
        return [unpriced_at_points(self.unpriced, self.unpriced_points)] if self.unpriced else []


def unpriced_at_points(cells: Iterable[str], points: int) -> str:
    return unpriced_warning(cells, f" at {points:,} point{'s' * (points > 1)}")


def read_rows(table: Path) -> tuple[list[str], Iterator[list[str]]]:
    def rows() -> Iterator[list[str]]:
        with table.open(encoding="utf-8-sig", newline="") as file:
            yield from csv.reader(file)

    reader = rows()
    return next(reader), reader


def digest(plan: Plan, table: Path) -> Digest:
    header, rows = read_rows(table)
    status, binding, reason = len(plan.axes) + 1, header.index("binding"), header.index("reason")
    # A sweep that an earlier release began has none of these.
    gap, unpriced, lines = (
        header.index(name) if name in header else None for name in ("gap", "unpriced", "binding_lines")
    )
    found, run = Digest(), len(plan.factors[-1])
    previous: tuple[list[str], str] | None = None
    for index, (_, group) in enumerate(groupby(rows, key=lambda row: row[0])):
        intervals = list(group)
        first = intervals[0]
        found.statuses[first[status]] += 1
        if first[status] == "failed" and found.first_failure is None:
            found.first_failure = f"point {first[0]}: {first[reason]}"
        if gap and first[gap]:
            found.largest_gap = max(found.largest_gap, float(first[gap]))
            cells = dict.fromkeys(row[unpriced] for row in intervals if unpriced and row[unpriced])
            found.unpriced |= cells
            found.unpriced_points += bool(cells)
        state = (
            _binding(
                frozenset(row[binding] for row in intervals),
                frozenset(row[lines] for row in intervals if lines),
            )
            if first[status] == "optimal"
            else first[status]
        )
        # Where the last parameter starts over, two rows are not neighbours.
        if previous and index % run and previous[1] != state:
            found.change_count += 1
            if found.change_count <= _MOST_CHANGES:
                found.changes.append(Change(previous[0], first[1:status], previous[1], state))
        previous = first[1:status], state
    return found


@cache
def _binding(limits: frozenset[str], lines: frozenset[str]) -> str:
    """From the texts that a point's intervals have in `binding` and `binding_lines`."""
    bound, names = "+".join(limits).split("+"), sorted(set(", ".join(lines).split(", ")) - {""})
    parts = ["+".join(limit for limit in ("rocof", "nadir", "droop") if limit in bound)]
    parts += [f"line{'s' * (len(names) > 1)} {listing(names)}"] if names else []
    return ", ".join(filter(None, parts)) or "no limit"
