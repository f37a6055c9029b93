"""A finished scan on the terminal."""

from collections.abc import Sequence
from pathlib import Path

from sced_cli.base.printable import counted, figure, percentage
from sced_cli.base.wrapping import words
from sced_cli.case.expect import Expectation
from sced_cli.output.terminal.screen import Screen
from sced_cli.published.register import MONEY
from sced_cli.result.tables.tally import NO_GAP, gap_note
from sced_cli.sweep.digest import BindingChange, Digest, over_intervals
from sced_cli.sweep.plan import Plan, shown_value

# What the headings of the parameters may take of a line, and still leave room for results.
_ROOM_FOR_PATHS = 48


def show_digest(plan: Plan, found: Digest, files: Sequence[Path]) -> None:
    screen = Screen()
    counts = ", ".join(f"{count:,} {status}" for status, count in found.statuses.most_common())
    screen.say((plan.case.name, "bold"), f": {counted(plan.size, 'point')}: {counts}")
    headings = _headings(screen, plan)
    if found.points:
        _values(screen, plan, found, headings)
    else:
        _changes(screen, plan, found, headings)
    if found.largest_gap > NO_GAP and plan.options.pricing == "fixed":
        screen.say(gap_note(found.largest_gap))
    screen.line()
    for file in files:
        screen.say(f"Wrote {file}", wrap=False)


def _headings(screen: Screen, plan: Plan) -> list[str]:
    """The parameters' paths. Where those are too long, letters stand for them, and are explained."""
    paths = [f"{axis.column} (factor)" if axis.scales else axis.column for axis in plan.axes]
    if sum(len(path) + 2 for path in paths) - 2 <= _ROOM_FOR_PATHS + screen.width - 80:
        return paths
    letters = list("XYZ")[: len(paths)] if len(paths) <= 3 else [f"X{at + 1}" for at in range(len(paths))]
    screen.line()
    for letter, path in zip(letters, paths, strict=True):
        screen.say((letter, "bold"), f" is {path}")
    return letters


def _values(screen: Screen, plan: Plan, found: Digest, headings: list[str]) -> None:
    # A point without a dispatch has its status in place of its cost, which saves a column.
    noted = any(point.status != "optimal" and point.values[0] is not None for point in found.points)
    columns = {"status": [point.status for point in found.points]} if noted else {}
    texts = [len(headings)] * len(columns)
    for at, target in enumerate(found.shown):
        values = [point.values[at] for point in found.points]
        if at == 0 and not noted:
            values = [
                point.status if cost is None else cost
                for point, cost in zip(found.points, values, strict=True)
            ]
        if target.path == "gap" and all(value is None for value in values):
            continue
        way = over_intervals(target) if plan.case.interval_count > 1 else None
        if target.column.holds is str:
            texts.append(len(headings) + len(columns))
        columns[f"{target.path}\n({way})" if way else target.path] = _cells(target, values)
    varied = zip(*(map(shown_value, plan.point(index)) for index in range(plan.size)), strict=True)
    table = [*zip(headings, map(list, varied), strict=True), *columns.items()]
    binding = [point.binding for point in found.points]
    room = screen.width - max(len(word) for text in ("Binding", *binding) for word in words(text))
    headers, cells = _fitted(table, room), [cells for _, cells in table]
    # Where the figures leave no room, what binds is left to `sweep.csv`.
    if sum(map(_width, headers, cells)) <= room:
        headers, cells, texts = [*headers, "Binding"], [*cells, binding], [*texts, len(table)]
    screen.table(headers, list(zip(*cells, strict=True)), texts)


def _width(header: str, cells: list[str]) -> int:
    """With the space that follows."""
    return max(map(len, (*header.split("\n"), *cells))) + 2


def _fitted(table: list[tuple[str, list[str]]], room: int) -> list[str]:
    """Paths are broken after their dots, and then after their underscores, until the table fits."""
    headers, cells = [header for header, _ in table], [cells for _, cells in table]
    for mark in "._":
        for at in sorted(range(len(table)), key=lambda at: -_width(headers[at], [])):
            broken = headers[at].replace(mark, f"{mark}\n")
            helps = _width(broken, cells[at]) < _width(headers[at], cells[at])
            if helps and sum(map(_width, headers, cells)) > room:
                headers[at] = broken
    return headers


def _cells(target: Expectation, values: list[float | str | None]) -> list[str]:
    numbers = [value for value in values if isinstance(value, float)]
    if target.path == "gap":
        return [percentage(value) if isinstance(value, float) else "-" for value in values]
    largest = max(map(abs, numbers), default=0)
    counts = target.column.holds is not float and all(value.is_integer() for value in numbers)
    plain = largest >= 100 or not largest or target.column.unit == MONEY or target.column.over_time == "total"
    decimals = 0 if counts else 2 if plain else 4 if largest >= 0.1 else 6
    return [value if isinstance(value, str) else figure(value, decimals) for value in values]


def _changes(screen: Screen, plan: Plan, found: Digest, headings: list[str]) -> None:
    """One table for all the parameters. In each row, an arrow marks the one that moves."""
    rows: list[list[str]] = []
    axes = range(0)
    for factor, changes in zip(plan.factors, found.changes, strict=True):
        axes = range(axes.stop, axes.stop + len(factor[0]))
        rows += (_change(plan, change, changes.stride, axes) for change in changes.listed)
    screen.line()
    if not rows:
        screen.say("The binding limits do not change between neighbouring points.")
        return
    screen.say("Where the binding limits change:")
    headers = (*headings, "Binding before", "Binding after")
    screen.table(headers, rows, range(len(headers)), spaced=False)
    if more := sum(changes.count for changes in found.changes) - len(rows):
        screen.say(f"and {counted(more, 'more change')}")


def _change(plan: Plan, change: BindingChange, stride: int, along: range) -> list[str]:
    first, last, after = (plan.point(at) for at in (change.first, change.last, change.first + stride))
    cells = []
    for at, start in enumerate(first):
        end, joint = (after[at], " → ") if at in along else (last[at], " to ")
        cells.append(joint.join(dict.fromkeys(map(shown_value, (start, end)))))
    return [*cells, change.was, change.becomes]
