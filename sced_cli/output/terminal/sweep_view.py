"""A finished sweep on the terminal: a row for each point, or for a long one where its limits change."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sced_cli.base.printable import counted, figure, percentage
from sced_cli.case.expect import Expectation
from sced_cli.output.plots.wording import of_parameter, of_result
from sced_cli.output.rounds import ABOUT_SIMULATED_POINTS
from sced_cli.output.terminal.screen import Screen
from sced_cli.published.register import MONEY
from sced_cli.result.tables.tally import NO_GAP, gap_note
from sced_cli.sweep.digest import BindingChange, Digest, over_intervals
from sced_cli.sweep.plan import Plan, shown_value

# Headings are wrapped to the first of these widths at which the table fits.
_HEADING_WIDTHS = (20, 14, 10, 1)


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    is_text: bool = False

    def wrapped_heading(self, width: int) -> str:
        if not self.is_text:
            width = max(width, *map(len, self.cells))
        return textwrap.fill(self.heading, width, break_long_words=False, break_on_hyphens=False)


def show_digest(plan: Plan, found: Digest, files: Sequence[Path]) -> None:
    screen = Screen()
    counts = ", ".join(f"{count:,} {status}" for status, count in found.statuses.most_common())
    screen.say((plan.case.name, "bold"), f": {counted(plan.size, 'point')}: {counts}")
    if found.points:
        _show_points(screen, plan, found)
    else:
        _show_changes(screen, plan, found)
    if found.largest_gap > NO_GAP and plan.options.pricing == "fixed":
        screen.say(gap_note(found.largest_gap))
    if found.statuses["feasible"] and plan.has_simulated_security:
        screen.say(ABOUT_SIMULATED_POINTS)
    screen.line()
    for file in files:
        screen.say(f"Wrote {file}", wrap=False)


def _show_points(screen: Screen, plan: Plan, found: Digest) -> None:
    points = [plan.point(index) for index in range(plan.size)]
    columns = [
        _Column(of_parameter(axis, plan.case.currency), [shown_value(point[at]) for point in points])
        for at, axis in enumerate(plan.axes)
    ]
    columns += _result_columns(plan, found)
    binding = _Column("Binding", [point.binding for point in found.points], is_text=True)
    # Where the figures leave no room, what binds is left to `sweep.csv`.
    if _heading_width(screen, [*columns, binding]):
        columns.append(binding)
    _show_columns(screen, columns, keys=len(plan.axes))


def _result_columns(plan: Plan, found: Digest) -> list[_Column]:
    """A point without a dispatch has its status in place of its cost, which can save a column."""
    points = found.points
    needs_status = any(point.status != "optimal" and point.values[0] is not None for point in points)
    columns = []
    if needs_status:
        columns.append(_Column("Status", [point.status for point in points], is_text=True))
    for at, target in enumerate(found.shown):
        values = [point.values[at] for point in points]
        if target.path == "gap" and all(value is None for value in values):
            continue
        if target.path == "total_cost" and not needs_status:
            values = [point.status if point.values[at] is None else point.values[at] for point in points]
        way = over_intervals(target) if plan.case.interval_count > 1 else None
        heading = of_result(target, way, plan.case.currency)
        columns.append(_Column(heading, _cells(target, values), is_text=target.column.holds is str))
        if target.path == "total_cost" and _grows_from_nothing(plan):
            columns.append(_Column(f"Saving ({plan.case.currency})", _savings(values)))
    return columns


def _grows_from_nothing(plan: Plan) -> bool:
    """Says whether the sweep is of a size alone, and begins without the resource."""
    is_of_a_size = [axis.parameter.key for axis in plan.axes] in (["size_factor"], ["count"])
    return is_of_a_size and plan.point(0) == (0,)


def _savings(costs: list[float | str | None]) -> list[str]:
    without = costs[0]
    return [
        figure(without - cost) if isinstance(without, float) and isinstance(cost, float) else "-"
        for cost in costs
    ]


def _cells(target: Expectation, values: list[float | str | None]) -> list[str]:
    if target.path == "gap":
        return [percentage(value) if isinstance(value, float) else "-" for value in values]
    decimals = _decimals(target, [value for value in values if isinstance(value, float)])
    return [value if isinstance(value, str) else figure(value, decimals) for value in values]


def _decimals(target: Expectation, numbers: list[float]) -> int:
    column = target.column
    if column.holds is not float and all(number.is_integer() for number in numbers):
        return 0
    largest = max(map(abs, numbers), default=0)
    if largest >= 100 or largest == 0 or column.unit == MONEY or column.over_time == "total":
        return 2
    return 4 if largest >= 0.1 else 6


def _show_changes(screen: Screen, plan: Plan, found: Digest) -> None:
    """Prints one table for all the parameters. In each row, an arrow marks the one that moves."""
    rows: list[list[str]] = []
    for moving_axes, changes in zip(plan.axes_by_factor, found.changes, strict=True):
        rows += [_change_row(plan, change, changes.stride, moving_axes) for change in changes.listed]
    screen.line()
    if not rows:
        screen.say("The binding limits do not change between neighbouring points.")
        return
    headings = [of_parameter(axis, plan.case.currency) for axis in plan.axes]
    columns = [
        _Column(heading, [row[at] for row in rows], is_text=at >= len(plan.axes))
        for at, heading in enumerate([*headings, "Binding before", "Binding after"])
    ]
    screen.say("Where the binding limits change:")
    _show_columns(screen, columns, keys=len(plan.axes))
    if left_out := sum(changes.count for changes in found.changes) - len(rows):
        screen.say(f"and {counted(left_out, 'more change')}")


def _change_row(plan: Plan, change: BindingChange, stride: int, moving_axes: range) -> list[str]:
    first = plan.point(change.first)
    last = plan.point(change.last)
    after = plan.point(change.first + stride)
    cells = []
    for at, value in enumerate(first):
        start = shown_value(value)
        end = shown_value(after[at] if at in moving_axes else last[at])
        joint = "→" if at in moving_axes else "to"
        cells.append(start if start == end else f"{start} {joint} {end}")
    return [*cells, change.was, change.becomes]


def _heading_width(screen: Screen, columns: list[_Column]) -> int | None:
    """Returns the widest wrapping of the headings at which the columns fit the screen, if any does.

    Cells of text are wrapped only if narrow headings do not make room for them.
    """
    for wrapped_columns in ([], _text_places(columns)):
        for width in _HEADING_WIDTHS:
            headers = [column.wrapped_heading(width) for column in columns]
            if screen.fits(headers, _rows(columns), text_columns=wrapped_columns):
                return width
    return None


def _show_columns(screen: Screen, columns: list[_Column], keys: int) -> None:
    width = _heading_width(screen, columns)
    headers = [column.wrapped_heading(width or _HEADING_WIDTHS[-1]) for column in columns]
    if width:
        screen.table(headers, _rows(columns), text_columns=_text_places(columns))
    else:
        screen.tables(headers, _rows(columns), keys=keys, text_columns=_text_places(columns))


def _rows(columns: list[_Column]) -> list[tuple[str, ...]]:
    return list(zip(*(column.cells for column in columns), strict=True))


def _text_places(columns: list[_Column]) -> list[int]:
    return [at for at, column in enumerate(columns) if column.is_text]
