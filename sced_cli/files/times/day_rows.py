"""A table with a row for each day and a column for each interval of it, unrolled to a row an interval."""

import re
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import pairwise

from sced_cli.base.errors import CaseError, Place, Problem, quoted
from sced_cli.files.tables.selection import where_hint
from sced_cli.files.tables.table import InputTable
from sced_cli.files.tables.totals import label_of
from sced_cli.files.times.cells import DAY, read_stamp
from sced_cli.files.times.columns import TimeKeys
from sced_cli.files.times.spellings import later, show_time
from sced_cli.files.times.table_time import CaseIntervals, steps_evenly, table_time

VALUES = "value"
_COUNT = re.compile(r"[^\W\d_]{0,10}[ _.]?(\d{1,4})(?:\.0)? ?(?:[^\W\d_]{1,5}|\*)?(?: ?\(\D*\))?")
# How a workbook's 24:00 comes out as text.
_END_OF_DAY = ("1900-01-01 00:00:00", "1 day, 0:00:00")


@dataclass
class _Unrolled(InputTable):
    """`origins` are the headers that its values stood under."""

    origins: list[str] = field(default_factory=list)

    def place(self, row: int, column: int | None = None) -> Place:
        return Place(self.source, self.lines[row], self.origins[row])


def heads_an_interval(cell: str) -> bool:
    """Of numbers only 2 counts, which every day has and few titles do."""
    return _clock(cell) is not None or _count(cell) == 2


def has_days_as_rows(table: InputTable) -> bool:
    return len(_interval_columns(table)) >= 23


def unrolled(table: InputTable, grid: CaseIntervals, keys: TimeKeys, warnings: list[str]) -> InputTable:
    """With a time stamp and then the column `VALUES`. Raises `CaseError` unless every day is whole."""
    columns = _interval_columns(table)
    _check_order(table, columns, grid.step)
    long = _Unrolled(table.source, ["time", VALUES], table.header_line, table.delimiter)
    long.marks, long.marks_hint, problems = table.marks, table.marks_hint, []
    first = _first_day(table, columns, grid, keys, warnings).replace(tzinfo=keys.zone)
    for row, cells in enumerate(table.rows):
        midnight, following = (first + timedelta(days=row + later_by) for later_by in (0, 1))
        minutes = (following.timestamp() - midnight.timestamp()) / 60 if keys.zone else DAY
        filled = [at for at in columns if not table.is_blank(row, at)]
        if abs(len(filled) * grid.step - minutes) > 1e-6:
            problems.append(_uneven_day(table, row, columns, len(filled), minutes, grid.step, keys))
            continue
        for number, at in enumerate(filled):
            long.rows.append([show_time(later(midnight, number * grid.step)), cells[at]])
            long.lines.append(table.lines[row])
            long.origins.append(table.header[at])
    if problems:
        raise CaseError(problems[:1] if len(problems) == len(table.rows) else problems)
    return long


def _uneven_day(
    table: InputTable, row: int, columns: list[int], values: int, minutes: float, step: float, keys: TimeKeys
) -> Problem:
    cause = f"has {values} values, but the day has {minutes / step:g} intervals when interval_min is {step:g}"
    if abs(values * step - minutes) == 60 and not keys.zone:
        cause += " (at a clock change, give the series a `time_zone`)"
    empty = next((at for at in columns if table.is_blank(row, at)), None)
    return Problem(table.place(row, empty if values * step < minutes else None), cause)


def _first_day(
    table: InputTable, columns: list[int], grid: CaseIntervals, keys: TimeKeys, warnings: list[str]
) -> datetime:
    daily, of_dates = CaseIntervals(DAY, grid.start), replace(keys, zone=None, edge=None)
    try:
        found = table_time(table, daily, of_dates, columns)
    except CaseError as error:
        first = error.problems[0]
        hint = where_hint(table, columns, lambda part: steps_evenly(part, daily, of_dates, columns))
        cause = first.cause.partition("; no column gives the time of day")[0]
        cause = cause.replace(f"interval_min is {DAY}", "each row must be the next day")
        raise CaseError.at(first.place, cause + hint) from None
    if not found.starts:
        undated = "with layout: day_per_row, each row needs a date with its year"
        cause = undated if table.rows else "the table has no rows"
        raise CaseError.at(table.header_place(), cause)
    warnings += found.warnings
    if keys.edge:
        warnings.append(
            f"{table.source}: `stamps` has no effect, since each row runs from midnight to midnight"
        )
    return found.starts[0].replace(tzinfo=None)


def _interval_columns(table: InputTable) -> list[int]:
    clocks = [at for at, name in enumerate(table.header) if _clock(name) is not None]
    counts = [at for at, name in enumerate(table.header) if _count(name) is not None]
    if len(clocks) >= len(counts):
        return clocks
    numbers = [_count(table.header[at]) or 0 for at in counts]
    # Sorted as text, say. With only one step back, the row may be a day that begins in the morning.
    is_shuffled = len(set(numbers)) == len(numbers) and sum(a > b for a, b in pairwise(numbers)) > 1
    return [at for _, at in sorted(zip(numbers, counts, strict=True))] if is_shuffled else counts


def _check_order(table: InputTable, columns: list[int], step: float) -> None:
    """The hour that the clocks repeat may have a second column, so a header may go back that far."""
    names = [table.header[at] for at in columns]
    is_clock = _clock(names[0]) is not None
    places = [(_clock(name) if is_clock else _count(name)) or 0 for name in names]
    if is_clock and places[-1] == 0 < places[0]:
        places[-1] = DAY
    unit, back = (step, 60 - step) if is_clock else (1, 0)
    if is_clock and len(places) > 1 and (apart := places[1] - places[0]) != step:
        cause = f"is {apart:g} min after the column before; interval_min is {step:g}"
        raise CaseError.at(table.header_place(columns[1]), cause)
    if places[0] > unit:
        raise CaseError.at(table.header_place(columns[0]), "is not the first interval after midnight")
    for name, at, (before, place) in zip(names, columns[1:], pairwise(places), strict=False):
        if not -max(back, 0) <= place - before <= unit:
            cause = f"does not follow {quoted(name)}; the intervals must be in order"
            raise CaseError.at(table.header_place(at), cause)


def _clock(header: str) -> float | None:
    if header in _END_OF_DAY:
        return DAY
    stamp = read_stamp(header)
    return stamp.clock if stamp and stamp.day is None else None


def _count(header: str) -> int | None:
    found = _COUNT.fullmatch(header)
    return int(found[1]) if found and not label_of(header) and _clock(header) is None else None
