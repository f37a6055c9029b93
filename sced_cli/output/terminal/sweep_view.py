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

_ROOM_FOR_CHANGE = len("Binding before  Binding after")


def show_digest(plan: Plan, found: Digest, files: Sequence[Path]) -> None:
    screen = Screen()
    counts = ", ".join(f"{count:,} {status}" for status, count in found.statuses.most_common())
    screen.say((plan.case.name, "bold"), f": {counted(plan.size, 'point')}: {counts}")
    if found.points:
        _values(screen, plan, found)
    else:
        _changes(screen, plan, found)
    if found.largest_gap > NO_GAP and plan.options.pricing == "fixed":
        screen.say(gap_note(found.largest_gap))
    screen.line()
    for file in files:
        screen.say(f"Wrote {file}", wrap=False)


def _paths(plan: Plan) -> list[str]:
    return [f"{axis.column} (factor)" if axis.scales else axis.column for axis in plan.axes]


def _values(screen: Screen, plan: Plan, found: Digest) -> None:
    headings = _paths(plan)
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
    headers, cells = _fitted(screen, table, room), [cells for _, cells in table]
    # Where the figures leave no room, what binds is left to `sweep.csv`.
    if sum(map(_width, headers, cells)) <= room:
        headers, cells, texts = [*headers, "Binding"], [*cells, binding], [*texts, len(table)]
    screen.table(headers, list(zip(*cells, strict=True)), texts)


def _width(header: str, cells: list[str]) -> int:
    """With the space that follows."""
    return max(map(len, (*header.split("\n"), *cells))) + 2


def _fitted(screen: Screen, table: list[tuple[str, list[str]]], room: int) -> list[str]:
    """Shortens the widest headings until the table fits. A letter stands for a path, and is explained."""
    headers, cells = [header for header, _ in table], [cells for _, cells in table]
    lettered = []
    for at in sorted(range(len(table)), key=lambda at: _width("", cells[at]) - _width(headers[at], [])):
        if sum(map(_width, headers, cells)) <= room or _width(headers[at], []) <= _width("", cells[at]):
            break
        path, *way = headers[at].split("\n")
        if "." in path:
            lettered.append(at)
        headers[at] = "\n".join(["X" if "." in path else path.replace("_", "_\n"), *way])
    if lettered:
        screen.line()
    for place, at in enumerate(sorted(lettered)):
        letter = "XYZ"[place] if len(lettered) <= 3 else f"X{place + 1}"
        headers[at] = headers[at].replace("X", letter)
        screen.say((letter, "bold"), f" is {table[at][0].splitlines()[0]}")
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


def _changes(screen: Screen, plan: Plan, found: Digest) -> None:
    """One table for all the parameters. In each row, an arrow marks the one that moves."""
    rows: list[list[str]] = []
    axes = range(0)
    for factor, changes in zip(plan.factors, found.changes, strict=True):
        axes = range(axes.stop, axes.stop + len(factor[0]))
        rows += (_change(plan, change, changes.stride, axes) for change in changes.listed)
    if not rows:
        screen.line()
        screen.say("The binding limits do not change between neighbouring points.")
        return
    varied = [(path, [row[at] for row in rows]) for at, path in enumerate(_paths(plan))]
    headings = _fitted(screen, varied, screen.width - _ROOM_FOR_CHANGE)
    screen.line()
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
