"""The rows of a long table, which has one for each unit and interval, put in the order of time."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime

from sced_cli.base.errors import CaseError, Problem, quoted
from sced_cli.case.tables.series_times import SeriesTable
from sced_cli.files.tables.table import InputTable
from sced_cli.files.times.cells import DAY, read_stamp, to_day
from sced_cli.files.times.columns import CaseIntervals, ColumnReader, TimeColumn, TimeKeys
from sced_cli.files.times.order import Time, sortable_times
from sced_cli.files.times.table_time import steps_evenly, table_time

# A time, and whether this is the second row that has it.
Slot = tuple[Time, bool]

_MOST_PROBLEMS = 20
_CHOOSE = "`where` chooses among rows, and `time_columns` names the columns that give the interval"


@dataclass
class LongRows:
    """The rows of each unit, one for each time. A table without times has one row for each unit."""

    table: InputTable
    of_unit: dict[str, list[int]]
    # This has one row for each interval, so that its times can be checked as those of any series.
    intervals: SeriesTable | None = None
    # In a table with a row for each unit and day, this is the column of the dates.
    date_column: int | None = None


def long_rows(
    table: InputTable,
    of_unit: Mapping[str, list[int]],
    grid: CaseIntervals,
    keys: TimeKeys,
    values: Collection[int],
) -> LongRows:
    """Order each unit's rows, and refuse any that is missing or repeated. `values` are not time."""
    if keys.columns == ():
        _refuse_unequal_counts(table, of_unit)
        return LongRows(table, dict(of_unit))
    columns = _time_columns(table, grid, keys, values)
    times = sortable_times(columns) or [()] * len(table.rows)
    shown = sorted(at for column in columns for at in (*column.joined, column.index))
    by_time = {name: _by_time(rows, times, may_repeat=bool(keys.zone)) for name, rows in of_unit.items()}
    _refuse_repeats(table, of_unit, by_time, times, shown)
    first_rows: dict[Slot, int] = {}
    for rows in by_time.values():
        first_rows = rows | first_rows
    _refuse_gaps(table, by_time, first_rows, shown)

    order = list(next(iter(by_time.values())))
    found = LongRows(table, {})
    if [column.kind for column in columns] == ["date"] and grid.step % DAY:
        found.date_column = columns[0].index
    elif columns:
        others = set(range(len(table.header))) - set(shown)
        # Only the order of the file can show that times without a date run on past midnight.
        if not steps_evenly(table.only([first_rows[time] for time in order]), grid, keys, others):
            order.sort()
        found.intervals = SeriesTable(table.only([first_rows[time] for time in order]), keys, others)
    found.of_unit = {name: [rows[time] for time in order] for name, rows in by_time.items()}
    return found


def by_interval(daily: LongRows, timed: Sequence[SeriesTable], grid: CaseIntervals) -> LongRows:
    """Give each interval the row of its day, which a table of intervals names under the same header.

    An operator's trading day need not begin at midnight, so the time of an interval does not tell its day.
    """
    table = daily.table
    at = daily.date_column
    if at is None:
        return daily
    rows = next(iter(daily.of_unit.values()))
    position = {_day_in(table, row, at): number for number, row in enumerate(rows)}
    for other in (series.table for series in timed):
        if (shared := other.find(table.header[at])) is None:
            continue
        days = [_day_in(other, row, shared) for row in range(len(other.rows))]
        for row, day in enumerate(days):
            if day not in position:
                cause = f"{table.source} has no rows for {quoted(other.text(row, shared))}"
                raise CaseError.at(other.place(row, shared), cause)
        of_unit = {name: [own[position[day]] for day in days] for name, own in daily.of_unit.items()}
        return replace(daily, of_unit=of_unit)
    if len(rows) > 1:
        cause = "holds several days, and no table of bids by interval has this column to tell which applies; "
        raise CaseError.at(table.header_place(at), cause + _CHOOSE)
    _refuse_another_day(table, rows[0], at, _start(timed, grid))
    return daily


def _time_columns(
    table: InputTable, grid: CaseIntervals, keys: TimeKeys, values: Collection[int]
) -> list[TimeColumn]:
    """Times under other headers, such as when a bid was made, count only for want of any better."""
    columns = ColumnReader(table, grid, keys).columns(values)
    named = [column for column in columns if column.is_named or column.joined]
    return named or [column for column in columns if column.stamps]


def _by_time(rows: list[int], times: Sequence[Time], *, may_repeat: bool) -> dict[Slot, int]:
    """With a time zone, a time may come twice, as it does when the clocks go back."""
    found: dict[Slot, int] = {}
    for row in rows:
        is_second = may_repeat and (times[row], False) in found
        found.setdefault((times[row], is_second), row)
    return found


def _refuse_repeats(
    table: InputTable,
    of_unit: Mapping[str, list[int]],
    by_time: Mapping[str, Mapping[Slot, int]],
    times: Sequence[Time],
    shown: list[int],
) -> None:
    common = set.intersection(*map(set, by_time.values()))
    problems = []
    for name, rows in of_unit.items():
        # The clocks go back for every unit alike.
        kept = {row for slot, row in by_time[name].items() if not slot[1] or slot in common}
        if repeated := set(rows) - kept:
            row = min(repeated)
            first = table.lines[by_time[name][times[row], False]]
            when = f" at {_when(table, row, shown)}" if shown else ", and no column of times"
            cause = f"a repeated row: row {first} has {name} too{when} ({_CHOOSE})"
            problems.append(Problem(table.place(row), cause))
    if problems:
        raise CaseError(problems[:_MOST_PROBLEMS])


def _refuse_gaps(
    table: InputTable,
    by_time: Mapping[str, Mapping[Slot, int]],
    first_rows: Mapping[Slot, int],
    shown: list[int],
) -> None:
    problems = []
    for name, rows in by_time.items():
        if missing := sorted(first_rows.keys() - rows.keys()):
            row = first_rows[missing[0]]
            more = f", nor at {len(missing) - 1} more of the table's times" if len(missing) > 1 else ""
            cause = (
                f"a missing row: {name} has none at {_when(table, row, shown)}, the time of this one{more}"
            )
            problems.append(Problem(table.place(row), cause))
    if problems:
        raise CaseError(problems[:_MOST_PROBLEMS])


def _refuse_unequal_counts(table: InputTable, of_unit: Mapping[str, list[int]]) -> None:
    fullest = max(of_unit, key=lambda name: len(of_unit[name]))
    for name, rows in of_unit.items():
        if len(rows) < len(of_unit[fullest]):
            cause = f"a missing row: {name} has {len(rows)}, but {fullest} has {len(of_unit[fullest])}"
            raise CaseError.at(table.place(rows[-1]), cause)


def _when(table: InputTable, row: int, columns: list[int]) -> str:
    return ", ".join(f"{table.header[at]} {table.text(row, at)}".strip() for at in columns)


def _day_in(table: InputTable, row: int, at: int) -> object:
    stamp = read_stamp(table.text(row, at))
    return stamp.day if stamp else table.text(row, at)


def _start(timed: Sequence[SeriesTable], grid: CaseIntervals) -> datetime | None:
    for series in timed:
        # A fault in the times is reported with those of the other series.
        with suppress(CaseError):
            if starts := table_time(series.table, grid, series.time_keys, series.values).starts:
                return starts[0]
    return grid.start


def _refuse_another_day(table: InputTable, row: int, at: int, start: datetime | None) -> None:
    """A trading day may begin on the day before its date, or end on the day after."""
    stamp = read_stamp(table.text(row, at))
    if not (start and stamp and stamp.day):
        return
    for day_first in (True, False):
        with suppress(ValueError):
            if abs((to_day(stamp.day, day_first).date() - start.date()).days) <= 1:
                return
    cause = f"these bids are for {table.text(row, at)}, but the case starts on {start.date()}; "
    raise CaseError.at(table.place(row, at), cause + "to use them all the same, give `time_columns: []`")
