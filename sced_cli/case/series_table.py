"""A column of a table as a series, with its time stamps held to the case's intervals."""

from datetime import date, datetime, time, timedelta
from itertools import pairwise

from sced_cli.errors import CaseError, Place, Problem, quoted
from sced_cli.files import scalars
from sced_cli.files.document import Items
from sced_cli.files.tables import Table
from sced_cli.files.times import day_comes_first, show_time, to_time

_STAMP_COLUMNS = ("timestamp", "time_stamp", "datetime", "date_time", "snapshot", "time", "date", "start")
_COUNTER_COLUMNS = ("interval", "period", "hour", "step", "t", "time")


def read_series(table: Table, name: str, *, flags: bool) -> Items:
    column = table.require(name)
    series = Items(Place(table.source, table.header_line, table.header[column]), table.header[column])
    series.lines = table.lines
    problems = []
    for row, cells in enumerate(table.rows):
        try:
            if cells[column] == "":
                raise ValueError("a gap: the cell is empty, and a series needs a value in every interval")
            series.append(scalars.to_flag(cells[column]) if flags else table.number(row, column))
        except ValueError as error:
            problems.append(Problem(table.place(row, column), str(error)))
    if sum(map(bool, table.header)) == 1:
        # With no other column, an empty line cannot be told from a missing value.
        problems += [
            Problem(Place(table.source, line + 1, name), "a gap: the row is empty")
            for line, following in pairwise(table.lines)
            if following > line + 1
        ]
    if not table.rows:
        problems.append(Problem(series.place, "the table has no rows"))
    if problems:
        raise CaseError(problems)
    return series


def check_time_axis(table: Table, interval_min: float) -> tuple[datetime, Place] | None:
    """Refuse a gap, a repeat or a wrong step. Gives the first time stamp, if the table has any."""
    if not table.rows:
        return None
    stamped = read_stamps(table, interval_min)
    if stamped is None:
        _check_counter(table)
        return None
    stamps, column = stamped
    step = timedelta(minutes=interval_min)
    problems = []
    for row in range(1, len(stamps)):
        before, now = stamps[row - 1], stamps[row]
        if (before.tzinfo is None) != (now.tzinfo is None):
            cause = "only some time stamps have a UTC offset"
        elif abs(now - before - step) < timedelta(seconds=1):
            continue
        elif now == before:
            cause = f"repeated time stamp {show_time(now)} (at a clock change, add UTC offsets)"
        elif now < before:
            cause = f"{show_time(now)} is earlier than the row above it"
        else:
            minutes = (now - before) / timedelta(minutes=1)
            cause = "a gap: " if now - before > step else ""
            cause += (
                f"{show_time(now)} is {minutes:g} min after the row above; interval_min is {interval_min:g}"
            )
        problems.append(Problem(table.place(row, column), cause))
    if problems:
        # A wrong interval_min upsets every row alike: once is enough.
        raise CaseError(problems[:1] if len(problems) == len(stamps) - 1 else problems)
    return stamps[0], table.place(0, column)


def read_stamps(table: Table, interval_min: float) -> tuple[list[datetime], int] | None:
    """Each row's time, and the column to blame: from one column, date and time, or y/m/d and period."""
    year, month, day = (table.find(name) for name in ("year", "month", "day"))
    counter = _counter_column(table)
    if year is not None and month is not None and day is not None:
        column = day
        cells = [f"{row[year]}-{row[month]!s:0>2}-{row[day]!s:0>2}" for row in table.rows]
    elif (found := _stamp_column(table)) is not None:
        column = found
        cells = [row[column] for row in table.rows]
    else:
        return None
    clock = table.find("time")
    if clock is not None and clock != column and clock != counter:
        cells = [f"{_date_part(cell)} {row[clock]}" for cell, row in zip(cells, table.rows, strict=True)]
    order = day_comes_first(cells)
    stamps = []
    for row, cell in enumerate(cells):
        try:
            stamps.append(to_time(cell, order))
        except ValueError as error:
            raise CaseError.at(table.place(row, column), str(error)) from None
    if counter is not None and all(stamp.time() == time() for stamp in stamps):
        counts = _counts(table, counter)
        first = min(1, *counts)
        stamps = [
            stamp + timedelta(minutes=interval_min * (count - first))
            for stamp, count in zip(stamps, counts, strict=True)
        ]
    return stamps, column


def _date_part(cell: object) -> object:
    return cell.date() if isinstance(cell, datetime) else cell


def _stamp_column(table: Table) -> int | None:
    """Found by its content, since it goes by many names; a telling name makes bad content an error."""
    named = [table.keys.index(key) for key in _STAMP_COLUMNS if key in table.keys]
    for column in (*named, *range(len(table.header))):
        cell = table.rows[0][column]
        if isinstance(cell, date):
            return column
        if isinstance(cell, str) and not _is_clock(cell) and not _is_number(cell):
            digits = sum(character.isdigit() for character in cell)
            if digits >= 4 and (column in named or _is_time(cell)):
                return column
    return None


def _counter_column(table: Table) -> int | None:
    columns = (table.keys.index(key) for key in _COUNTER_COLUMNS if key in table.keys)
    return next((column for column in columns if _is_number(table.rows[0][column])), None)


def _check_counter(table: Table) -> None:
    """Without dates, interval numbers or clock times must still advance evenly."""
    column = _counter_column(table)
    if column is not None:
        counts = _counts(table, column)
    else:
        column = next((at for at, cell in enumerate(table.rows[0]) if _is_clock(cell)), None)
        if column is None:
            return
        counts = [_minutes(table, row, column) for row in range(len(table.rows))]
    steps = [after - before for before, after in pairwise(counts)]
    usual = min((step for step in steps if step > 0), default=0)
    for row, step in enumerate(steps, start=1):
        next_day = step < 0 and counts[row] == min(counts) and counts[row - 1] == max(counts)
        if not next_day and (step <= 0 or step > usual * 1.01):
            kind = "is repeated" if step == 0 else "leaves a gap" if step > 0 else "is out of order"
            raise CaseError.at(table.place(row, column), f"{quoted(table.text(row, column))} {kind}")


def _counts(table: Table, column: int) -> list[float]:
    counts = []
    for row in range(len(table.rows)):
        try:
            counts.append(table.number(row, column))
        except ValueError as error:
            raise CaseError.at(table.place(row, column), str(error)) from None
    return counts


def _minutes(table: Table, row: int, column: int) -> float:
    try:
        return (to_time(f"2000-01-01 {table.rows[row][column]}") - datetime(2000, 1, 1)).total_seconds() / 60
    except (ValueError, TypeError):
        cause = f"{quoted(table.text(row, column))} is not a time of day"
        raise CaseError.at(table.place(row, column), cause) from None


def _is_clock(cell: object) -> bool:
    hours, colon, _ = str(cell).partition(":")
    return bool(colon) and hours.isdigit() and len(hours) <= 2


def _is_number(cell: object) -> bool:
    try:
        scalars.to_number(str(cell).replace(",", ""))
    except ValueError:
        return False
    return True


def _is_time(cell: str) -> bool:
    try:
        to_time(cell, day_first=True)
    except ValueError:
        return False
    return True
