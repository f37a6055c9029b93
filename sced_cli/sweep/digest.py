"""What a finished scan shows, read back from its table a row at a time."""

import csv
import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from sced_cli.base.errors import listing
from sced_cli.base.printable import counted
from sced_cli.case.events import EVENTS, secured_by
from sced_cli.case.expect import FOR_THE_RUN, Expectation
from sced_cli.case.schema import Case
from sced_cli.published.simulation import SIMULATED_TABLES
from sced_cli.result.tables.table import unguarded
from sced_cli.result.tables.tally import unpriced_warning
from sced_cli.sweep.plan import Plan

_MOST_CHANGES = 12
# A scan of up to so many points is short enough to be read on the terminal.
_SHORT = 40


@dataclass
class BindingChange:
    """From each of a row of points, `first` to `last`, to the next along one factor. They count from 0."""

    first: int
    last: int
    was: str
    becomes: str


class Point(NamedTuple):
    status: str
    values: list[float | str | None]
    binding: str


class Changes:
    """Those along one factor. Where the same one recurs across another factor, it counts once."""

    def __init__(self, sizes: Sequence[int], factor: int) -> None:
        strides = [math.prod(sizes[at + 1 :]) for at in range(len(sizes))]
        self.stride, self._size = strides[factor], sizes[factor]
        others = [(strides[at], size) for at, size in enumerate(sizes) if at != factor and size > 1]
        self._across = others[-1] if others else (1, 1)
        self.listed: list[BindingChange] = []
        self.count = 0
        self._open: dict[int, BindingChange] = {}

    def note(self, index: int, states: Sequence[str]) -> None:
        """`states` ends with that of the point `index`."""
        # Where a factor starts over, the point a stride before is no neighbour.
        if not index // self.stride % self._size or (was := states[-1 - self.stride]) == states[-1]:
            return
        start, (stride, size) = index - self.stride, self._across
        change = self._open.pop(start - stride, None)
        if change and (change.was, change.becomes) == (was, states[-1]):
            change.last = start
        else:
            change, self.count = BindingChange(start, start, was, states[-1]), self.count + 1
            if self.count <= _MOST_CHANGES:
                self.listed.append(change)
        if start // stride % size < size - 1:
            self._open[start] = change


@dataclass
class Digest:
    """`changes` has an entry for each factor. Only a short scan has `points`, with the values of `shown`."""

    changes: list[Changes]
    shown: list[Expectation]
    points: list[Point] = field(default_factory=list)
    statuses: Counter[str] = field(default_factory=Counter)
    first_failure: str | None = None
    largest_gap: float = 0.0
    # The texts of the column `unpriced`, and at how many points there is one.
    unpriced: dict[str, None] = field(default_factory=dict)
    unpriced_points: int = 0

    def warnings(self, case: Case) -> list[str]:
        return [unpriced_at_points(case, self.unpriced, self.unpriced_points)] if self.unpriced else []


def unpriced_at_points(case: Case, cells: Iterable[str], points: int) -> str:
    return unpriced_warning(case, cells, f" at {counted(points, 'point')}")


def over_intervals(target: Expectation) -> str | None:
    """How a horizon's values become the point's: their `sum`, `mean` or `worst`; None if they are one."""
    if target.table in FOR_THE_RUN or target.column.holds is str:
        return None
    if target.table in SIMULATED_TABLES and target.column.over_time == "worst":
        return "worst"
    return "sum" if target.column.over_time in ("sum", "total") else "mean"


def read_points(table: Path) -> tuple[list[str], Iterator[list[list[str]]]]:
    """The header, and the rows of each point."""

    def rows() -> Iterator[list[str]]:
        with table.open(encoding="utf-8-sig", newline="") as file:
            yield from csv.reader(file)

    reader = rows()
    return next(reader), by_point(reader)


def by_point(rows: Iterable[list[str]]) -> Iterator[list[list[str]]]:
    return (list(group) for _, group in groupby(rows, key=lambda row: row[0]))


def value_of(target: Expectation, cells: list[str]) -> float | str | None:
    """A point's, from its cells in one column. There is none if an interval has none."""
    if target.column.holds is str:
        return ", ".join(dict.fromkeys(map(unguarded, filter(None, cells)))) or None
    if not all(cells):
        return None
    numbers = [float(cell == "true" if target.column.holds is bool else cell) for cell in cells]
    way = over_intervals(target)
    if way == "worst":
        return max(numbers)
    return numbers[0] if way is None else math.fsum(numbers) / (len(numbers) if way == "mean" else 1)


def digest(plan: Plan, table: Path) -> Digest:
    header, points = read_points(table)
    status, binding, reason = len(plan.axes) + 1, header.index("binding"), header.index("reason")
    # A sweep that an earlier release began has none of these.
    later = "gap", "unpriced", "binding_lines", "binding_rules"
    gap, unpriced, *named = (header.index(name) if name in header else None for name in later)
    sizes = list(map(len, plan.factors))
    found = Digest(
        [Changes(sizes, at) for at in range(len(sizes))], [one for one in _shown(plan) if one.path in header]
    )
    moving = [changes for changes, size in zip(found.changes, sizes, strict=True) if size > 1]
    states: deque[str] = deque(maxlen=1 + max((changes.stride for changes in moving), default=0))
    for index, intervals in enumerate(points):
        first = intervals[0]
        found.statuses[first[status]] += 1
        if first[status] in ("failed", "invalid") and found.first_failure is None:
            found.first_failure = f"point {first[0]} is {first[status]}: {unguarded(first[reason])}"
        if gap and first[gap]:
            found.largest_gap = max(found.largest_gap, float(first[gap]))
            cells = dict.fromkeys(row[unpriced] for row in intervals if unpriced and row[unpriced])
            found.unpriced |= cells
            found.unpriced_points += bool(cells)
        limits = frozenset(row[binding] for row in intervals)
        lines, rules = (frozenset(unguarded(row[at]) for row in intervals if at) for at in named)
        states.append(
            _binding(limits, lines, rules) if first[status] in ("optimal", "feasible") else first[status]
        )
        if plan.size <= _SHORT:
            columns = ([row[header.index(target.path)] for row in intervals] for target in found.shown)
            bound = _binding(limits, lines, rules) if first[status + 1] else ""
            found.points.append(Point(first[status], list(map(value_of, found.shown, columns)), bound))
        for changes in moving:
            changes.note(index, states)
    return found


def _shown(plan: Plan) -> list[Expectation]:
    """The cost, then what was asked for or else the main results, and then the gap."""
    columns = plan.contents.all_columns("intervals")
    main = ["energy_price", "inertia_price"]
    main += (f"{event.loss}_mw" for event in secured_by(plan.contents.features))
    main += (f"{name}_price" for name in plan.contents.reserves)
    usual = (Expectation(name, "intervals", columns[name]) for name in main)
    cost, gap = (Expectation(name, "summary", columns[name]) for name in ("total_cost", "gap"))
    return [cost, *([target for target in plan.asked if target.table != "summary"] or usual), gap]


@cache
def _binding(limits: frozenset[str], lines: frozenset[str], rules: frozenset[str]) -> str:
    """From the texts that a point's intervals have in `binding`, `binding_lines` and `binding_rules`."""
    bound = "+".join(limits).split("+")
    order = dict.fromkeys(
        (*(limit for event in EVENTS for limit in event.limits), *sorted(filter(None, bound)))
    )
    parts = ["+".join(limit for limit in order if limit in bound)]
    for kind, texts in (("line", lines), ("rule", rules)):
        if names := sorted(set(", ".join(texts).split(", ")) - {""}):
            parts.append(f"{kind}{'s' if names[1:] else ''} {listing(names)}")
    return ", ".join(filter(None, parts)) or "no limit"
