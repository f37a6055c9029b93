"""Time columns put together: a date with an hour, say, or an hour with an interval in it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise

from sced_cli.files.times.cells import DAY
from sced_cli.files.times.columns import TimeColumn, usual_step
from sced_cli.files.times.headers import Edge

_MINUTES = {"hour": 60, "minute": 1, "second": 1 / 60}


@dataclass
class TimeAxis:
    """One way in which a table gives each row's time. The last of `columns` is the finest.

    `clocks` are minutes from the row's midnight, or from any origin if there are no `days`. A lead is
    how far a clock lies after the start of its interval; where that is open, the likeliest is first.
    An axis `is_counted` if it numbers its intervals and so cannot say how long they are.
    """

    columns: list[TimeColumn]
    clocks: list[float]
    leads: tuple[float, ...] = (0,)
    days: list[date | str] | None = None
    zones: list[str] = field(default_factory=list)
    is_counted: bool = False
    has_year: bool = True

    @property
    def weight(self) -> int:
        """How much it says: where several disagree, the weightiest decide."""
        if not self.days and not all(column.is_sure for column in self.columns):
            return 0
        return self.columns[0].is_sure * (1 + bool(self.days) + (not self.is_counted))


def time_axes(columns: list[TimeColumn], step: float, edge: Edge | None) -> list[TimeAxis]:
    def of_kind(*kinds: str) -> list[TimeColumn]:
        return [column for column in columns if column.kind in kinds]

    axes = [_on_days(_of_clocks(column, step, edge), _dates(column)) for column in of_kind("stamp")]
    calendars = [_dates(column) for column in of_kind("date")] or list(_dates_from_parts(columns))
    within_day = [_of_clocks(column, step, edge) for column in of_kind("clock")]
    within_day += _of_numbers(of_kind(*_MINUTES, "period"), step, edge, is_finest=not (axes or within_day))
    # Numbers under an unknown header count only for want of anything better.
    if axes or (calendars and not step % DAY) or any(axis.weight for axis in within_day):
        within_day = [axis for axis in within_day if axis.weight]
    if within_day and calendars:
        axes += [_on_days(axis, calendar) for calendar in calendars for axis in within_day]
    elif within_day and (numbered_days := of_kind("day")):
        axes += [_on_numbered_days(axis, numbered_days[0]) for axis in within_day]
    else:
        axes += within_day or ([] if axes else calendars)
    if within_day and not step % DAY:
        axes += calendars
    for axis in axes:
        if (labels := of_kind("zone")) and axis.days and not any(axis.zones):
            axis.zones = [stamp.zone for stamp in labels[0].stamps]
    return axes


def _zones(column: TimeColumn) -> list[str]:
    return [stamp.zone or column.name.zone for stamp in column.stamps]


def _dates(column: TimeColumn) -> TimeAxis:
    days = [stamp.day or "" for stamp in column.stamps]
    return TimeAxis([column], [0] * len(days), days=days, zones=_zones(column))


def _dates_from_parts(columns: list[TimeColumn]) -> Iterator[TimeAxis]:
    year, month, day = (
        next((c for c in columns if c.kind == kind), None) for kind in ("year", "month", "day")
    )
    if not (month and day):
        return
    years = year.counts if year else [2000 if (2, 29) in zip(month.counts, day.counts, strict=True) else 2001]
    days: list[date | str] = []
    for row, (m, d) in enumerate(zip(month.counts, day.counts, strict=True)):
        y = years[row if year else 0]
        days.append(f"{y:.0f}-{m:02.0f}-{d:02.0f}")
        with suppress(ValueError, OverflowError):
            days[-1] = date(int(y + 2000 if y < 100 else y), int(m), int(d))
    yield TimeAxis([*filter(None, (year, month, day))], [0] * len(days), days=days, has_year=bool(year))


def _on_days(axis: TimeAxis, calendar: TimeAxis) -> TimeAxis:
    clocks, days = list(axis.clocks), calendar.days or []
    if axis.leads[0]:
        # The interval that ends at 00:00 is often listed under the day that it closes.
        for row in range(1, len(clocks)):
            if axis.clocks[row] == 0 < axis.clocks[row - 1] and days[row] == days[row - 1]:
                clocks[row] = DAY
        if clocks[0] == 0 and len(set(days[:2])) == 2 and 0 < clocks[1] < DAY:
            clocks[0] = DAY
    return replace(
        axis,
        columns=[*(column for column in calendar.columns if column is not axis.columns[0]), *axis.columns],
        clocks=clocks,
        days=days,
        zones=axis.zones if any(axis.zones) else calendar.zones,
        has_year=calendar.has_year,
    )


def _on_numbered_days(axis: TimeAxis, day: TimeColumn) -> TimeAxis:
    if max(axis.clocks) > DAY + 60:
        return axis
    clocks = [count * DAY + clock for count, clock in zip(day.counts, axis.clocks, strict=True)]
    return replace(axis, columns=[day, *axis.columns], clocks=clocks)


def _of_clocks(column: TimeColumn, step: float, edge: Edge | None) -> TimeAxis:
    axis = TimeAxis([column], [stamp.clock or 0 for stamp in column.stamps], zones=_zones(column))
    if column.stamps[0].until is None:
        if edge or column.name.edge:
            axis.leads = (step if (edge or column.name.edge) == "end" else 0,)
        elif DAY in axis.clocks and 0 not in axis.clocks:
            axis.leads = (step, 0)
    return axis


def _of_numbers(
    columns: list[TimeColumn], step: float, edge: Edge | None, *, is_finest: bool
) -> Iterator[TimeAxis]:
    hours = [column for column in columns if column.kind == "hour"]
    rest = [column for column in columns if column.kind != "hour"]
    for hour in hours:
        repeats = 2 * sum(a == b for a, b in pairwise(hour.counts)) >= len(hour.counts) - 1 > 0
        inner = next((column for column in rest if _lies_within(hour, column, step)), None)
        if inner:
            rest = [column for column in rest if column is not inner and column.kind != "second"]
            yield _of_hour_and_part(hour, inner, step, edge)
        elif not repeats or (is_finest and not any(column.is_sure for column in rest)):
            yield _of_units(hour, step, edge)
    for column in rest:
        yield _of_periods(column, step) if column.kind == "period" else _of_units(column, step, edge)


def _lies_within(hour: TimeColumn, column: TimeColumn, step: float) -> bool:
    """Whether the column starts anew with each hour."""
    if column.kind != "period":
        return column.kind == "minute" and max(column.counts) <= 60
    steps = zip(pairwise(column.counts), pairwise(hour.counts), strict=True)
    turns = [after <= before for (before, after), (was, now) in steps if was != now]
    fits = max(column.counts) * step <= 60
    # A wrong interval_min must not hide twelve intervals an hour.
    return 2 * sum(turns) > len(turns) and (fits or max(column.counts) <= 12) if turns else fits


def _leads(column: TimeColumn, length: float, edge: Edge | None) -> tuple[float, ...]:
    """Hours from 0 start their intervals, and hours up to 24 end them."""
    if edge := edge or column.name.edge:
        return (length if edge == "end" else 0,)
    if 0 in column.counts:
        return (0,)
    return (length,) if max(column.counts) * _MINUTES[column.kind] >= DAY else (length, 0)


def _of_units(column: TimeColumn, step: float, edge: Edge | None) -> TimeAxis:
    clocks = [count * _MINUTES[column.kind] for count in column.counts]
    return TimeAxis([column], clocks, _leads(column, step, edge))


def _of_hour_and_part(hour: TimeColumn, part: TimeColumn, step: float, edge: Edge | None) -> TimeAxis:
    if part.kind == "period":
        minutes, leads = _of_periods(part, step).clocks, _leads(hour, 60, edge)
    else:
        minutes = part.counts
        from_one = hour.name.edge == "end" or any(
            h == 24 and m for h, m in zip(hour.counts, minutes, strict=True)
        )
        ends = (edge or part.name.edge or ("end" if 60 in minutes else "start")) == "end"
        leads = (60 * from_one + step * ends,)
    return TimeAxis([hour, part], [60 * h + m for h, m in zip(hour.counts, minutes, strict=True)], leads)


def _of_periods(column: TimeColumn, step: float) -> TimeAxis:
    """Counts of 1 are intervals. Other steps may be minutes, seconds, hours or days."""
    counts, usual = column.counts, usual_step(column.counts)[0]
    for minutes in (*_MINUTES.values(), DAY) if usual != 1 else ():
        if abs(usual * minutes - step) < 0.03 * step:
            return TimeAxis([column], [round(count * minutes / step) * step for count in counts], (0, step))
    first = min(1, *counts)
    return TimeAxis([column], [(count - first) * step for count in counts], is_counted=True)
