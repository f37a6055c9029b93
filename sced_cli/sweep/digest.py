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
    """What binds changes between each point from `first` to `last` and the next along one factor.

    Points count from 0.
    """

    first: int
    last: int
    was: str
    becomes: str


class Point(NamedTuple):
    status: str
    values: list[float | str | None]
    binding: str


class Changes:
    """The changes in what binds along one factor. One that recurs across another factor counts once."""

    def __init__(self, sizes: Sequence[int], factor: int) -> None:
        # A factor's stride is the number of points from one of its values to the next.
        strides = [math.prod(sizes[at + 1 :]) for at in range(len(sizes))]
        self.stride = strides[factor]
        self._size = sizes[factor]
        others = [(strides[at], size) for at, size in enumerate(sizes) if at != factor and size > 1]
        self._stride_across, self._size_across = others[-1] if others else (1, 1)
        self.listed: list[BindingChange] = []
        self.count = 0
        # These changes may yet recur at the next value of the other factor. Each is under its last point.
        self._open: dict[int, BindingChange] = {}

    def note(self, index: int, states: Sequence[str]) -> None:
        """Note any change on the way to the point `index`, whose state is the last of `states`."""
        # Where a factor starts over, the point a stride before is no neighbour.
        if index // self.stride % self._size == 0:
            return
        was, becomes = states[-1 - self.stride], states[-1]
        if was == becomes:
            return
        start = index - self.stride
        change = self._open.pop(start - self._stride_across, None)
        if change and (change.was, change.becomes) == (was, becomes):
            change.last = start
        else:
            change = BindingChange(first=start, last=start, was=was, becomes=becomes)
            self.count += 1
            if self.count <= _MOST_CHANGES:
                self.listed.append(change)
        position_across = start // self._stride_across % self._size_across
        if position_across < self._size_across - 1:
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
    # These are the texts of the column `unpriced`, and the number of points that have one.
    unpriced: dict[str, None] = field(default_factory=dict)
    unpriced_points: int = 0

    def warnings(self, case: Case) -> list[str]:
        return [unpriced_at_points(case, self.unpriced, self.unpriced_points)] if self.unpriced else []


def unpriced_at_points(case: Case, cells: Iterable[str], points: int) -> str:
    return unpriced_warning(case, cells, f" at {counted(points, 'point')}")


def over_intervals(target: Expectation) -> str | None:
    """Say whether a point takes the `sum`, `mean` or `worst` of its intervals. None if they are all one."""
    if target.table in FOR_THE_RUN or target.column.holds is str:
        return None
    if target.table in SIMULATED_TABLES and target.column.over_time == "worst":
        return "worst"
    return "sum" if target.column.over_time in ("sum", "total") else "mean"


def read_points(table: Path) -> tuple[list[str], Iterator[list[list[str]]]]:
    """Read a sweep's header, and then the rows of one point after another."""

    def rows() -> Iterator[list[str]]:
        with table.open(encoding="utf-8-sig", newline="") as file:
            yield from csv.reader(file)

    reader = rows()
    return next(reader), by_point(reader)


def by_point(rows: Iterable[list[str]]) -> Iterator[list[list[str]]]:
    return (list(group) for _, group in groupby(rows, key=lambda row: row[0]))


def value_of(target: Expectation, cells: list[str]) -> float | str | None:
    """Give a point's value from its cells in one column. It has no number if an interval has none."""
    if target.column.holds is str:
        return ", ".join(dict.fromkeys(map(unguarded, filter(None, cells)))) or None
    if not all(cells):
        return None
    numbers = [float(cell == "true" if target.column.holds is bool else cell) for cell in cells]
    way = over_intervals(target)
    if way == "worst":
        return max(numbers)
    if way == "sum":
        return math.fsum(numbers)
    if way == "mean":
        return math.fsum(numbers) / len(numbers)
    return numbers[0]


class _PointRows:
    """The rows of one point, read by heading. A column that a resumed sweep lacks counts as empty."""

    def __init__(self, positions: dict[str, int], rows: list[list[str]]) -> None:
        self._positions = positions
        self._rows = rows

    def cells(self, column: str) -> list[str]:
        position = self._positions.get(column)
        if position is None:
            return []
        return [row[position] for row in self._rows]

    def first(self, column: str) -> str:
        position = self._positions.get(column)
        return "" if position is None else self._rows[0][position]

    def binding(self) -> str:
        return _binding(
            limits=frozenset(self.cells("binding")),
            lines=frozenset(map(unguarded, self.cells("binding_lines"))),
            rules=frozenset(map(unguarded, self.cells("binding_rules"))),
        )


def digest(plan: Plan, table: Path) -> Digest:
    header, points = read_points(table)
    positions = {column: position for position, column in enumerate(header)}
    sizes = list(map(len, plan.factors))
    found = Digest(
        changes=[Changes(sizes, factor) for factor in range(len(sizes))],
        shown=[target for target in _shown(plan) if target.path in header],
    )
    moving = [changes for changes, size in zip(found.changes, sizes, strict=True) if size > 1]
    longest_stride = max((changes.stride for changes in moving), default=0)
    states: deque[str] = deque(maxlen=longest_stride + 1)
    is_short = plan.size <= _SHORT
    for index, rows in enumerate(points):
        point = _PointRows(positions, rows)
        status = point.first("status")
        _tally(found, point)
        if is_short:
            values = [value_of(target, point.cells(target.path)) for target in found.shown]
            binding = point.binding() if point.first("total_cost") else ""
            found.points.append(Point(status, values, binding))
        states.append(point.binding() if status in ("optimal", "feasible") else status)
        for changes in moving:
            changes.note(index, states)
    return found


def _tally(found: Digest, point: _PointRows) -> None:
    """Count a point's status, its gap and its unpriced limits."""
    status = point.first("status")
    found.statuses[status] += 1
    if status in ("failed", "invalid") and found.first_failure is None:
        found.first_failure = f"point {point.first('point')} is {status}: {unguarded(point.first('reason'))}"
    if gap := point.first("gap"):
        found.largest_gap = max(found.largest_gap, float(gap))
    if unpriced := dict.fromkeys(filter(None, point.cells("unpriced"))):
        found.unpriced |= unpriced
        found.unpriced_points += 1


def _shown(plan: Plan) -> list[Expectation]:
    """List the cost, then what was asked for or else the main results, and then the gap."""
    columns = plan.contents.all_columns("intervals")
    results = [target for target in plan.asked if target.table != "summary"]
    if not results:
        main = ["energy_price", "inertia_price"]
        main += [f"{event.loss}_mw" for event in secured_by(plan.contents.features)]
        main += [f"{name}_price" for name in plan.contents.reserves]
        results = [Expectation(name, "intervals", columns[name]) for name in main]
    cost = Expectation("total_cost", "summary", columns["total_cost"])
    gap = Expectation("gap", "summary", columns["gap"])
    return [cost, *results, gap]


@cache
def _binding(limits: frozenset[str], lines: frozenset[str], rules: frozenset[str]) -> str:
    """Say what binds at a point, from its cells in `binding`, `binding_lines` and `binding_rules`."""
    bound = "+".join(limits).split("+")
    usual_order = [limit for event in EVENTS for limit in event.limits]
    order = dict.fromkeys([*usual_order, *sorted(filter(None, bound))])
    parts = ["+".join(limit for limit in order if limit in bound)]
    for kind, texts in (("line", lines), ("rule", rules)):
        if names := sorted(set(", ".join(texts).split(", ")) - {""}):
            parts.append(f"{kind}{'s' if len(names) > 1 else ''} {listing(names)}")
    return ", ".join(filter(None, parts)) or "no limit"
