"""The columns of a table that tell time, found by their headers and by what they hold."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from itertools import pairwise
from typing import Literal, TypeVar

from sced_cli.base.errors import CaseError, Problem, quoted
from sced_cli.files.tables.table import UNCALCULATED, InputTable
from sced_cli.files.times.cells import (
    DAY,
    EXCEL_EPOCH,
    Stamp,
    from_datetime,
    read_formatted,
    read_stamp,
    to_day,
    with_formatted_day,
)
from sced_cli.files.times.headers import Edge, Part, TimeName, time_name

TimeKind = Part | Literal["stamp", "date", "clock", "unreadable"]
Value = TypeVar("Value")

_SAMPLE = 60
_FORMAT_HINT = "; `time_format` says how the column is written, and `time_columns` which columns are time"
# From 1955 to 2100, as Excel counts days; and from 1990, in Unix seconds.
_SERIALS = (20_000, 73_100)
_EPOCH = (6.3e8, 4.1e9)
_COUNT = re.compile(r"([^\W\d_]{0,8})[ _]?(\d{1,19}(?:[.,]\d+)?) ?(?:[^\W\d_]{1,3}|\*)?")


@dataclass(frozen=True)
class TimeKeys:
    """What a series says about its time. `columns` is None where they are to be found."""

    columns: tuple[str, ...] | None = None
    pattern: str | None = None
    zone: tzinfo | None = None
    edge: Edge | None = None

    @property
    def gives_year(self) -> bool:
        return not self.pattern or "%d" not in self.pattern or "%y" in self.pattern.lower()


@dataclass
class TimeColumn:
    """`is_sure` is false for numbers that only look like time; `fault` is the first cell that is none."""

    index: int
    name: TimeName
    kind: TimeKind
    stamps: list[Stamp] = field(default_factory=list)
    counts: list[float] = field(default_factory=list)
    is_sure: bool = True
    fault: Problem | None = None
    # The columns before it that one `time_format` covers too.
    joined: list[int] = field(default_factory=list)


class ColumnReader:
    def __init__(self, table: InputTable, keys: TimeKeys, step: float, year: int) -> None:
        """`step` is the interval in minutes, and `year` serves a pattern that has none."""
        self.table, self.keys, self.step, self.year = table, keys, step, year

    def columns(self, values: Collection[int]) -> list[TimeColumn]:
        """`values` are the columns that are read as series, and so are not time."""
        table, named = self.table, self.keys.columns
        if named is None:
            indices = [at for at in range(len(table.header)) if at not in values]
        else:
            indices = [table.require(name) for name in named]
        found = []
        if self.keys.pattern and indices:
            formatted, used = self._by_pattern(self.keys.pattern, indices)
            formatted.joined = used[:-1]
            found, indices = [formatted], [at for at in indices if at not in used]
        return found + [column for at in indices if (column := self._column(at))]

    def claimed(self, values: Collection[int]) -> set[int]:
        """The columns that are time by their headers or their stamps, and not only by counting up."""
        found = (one for one in self.columns(values) if one.is_sure or (one.fault and one.name.part))
        return {at for one in found for at in (*one.joined, one.index)}

    def _by_pattern(self, pattern: str, indices: list[int]) -> tuple[TimeColumn, list[int]]:
        """The first run of columns that fits the pattern once their cells are joined by spaces."""
        table = self.table
        runs = (indices[at : at + length] for at in range(len(indices)) for length in range(1, 7))
        for run in runs:
            read = self._pattern_reader(pattern, run)
            if any(read(row) for row in range(min(2, len(table.rows)))):
                return self._of_stamps(run[-1], read, f"does not fit the time_format {quoted(pattern)}"), run
        # A pattern that gives only the date, or less than the cells hold: a range, seconds or a zone.
        for at in indices:
            if (by_date := self._date_pattern_reader(pattern, at)) and by_date(0):
                return self._of_stamps(at, by_date, f"does not fit the time_format {quoted(pattern)}"), [at]
        cause = f"no time column fits the time_format {quoted(pattern)}"
        raise CaseError.at(table.place(0), f"{cause}; the first holds {quoted(table.text(0, indices[0]))}")

    def _pattern_reader(self, pattern: str, run: list[int]) -> Callable[[int], Stamp | None]:
        table = self.table
        if pattern in ("excel", "epoch"):
            return self._serial_reader(run[0]) if pattern == "excel" else self._epoch_reader(run[0])

        def read(row: int) -> Stamp | None:
            cells = [table.rows[row][at] for at in run]
            if len(run) == 1 and isinstance(cells[0], datetime):
                return read_stamp(cells[0])
            if any(cell is UNCALCULATED for cell in cells):
                return None
            return read_formatted(" ".join(table.text(row, at) for at in run), pattern, self.year)

        return read

    def _date_pattern_reader(self, pattern: str, at: int) -> Callable[[int], Stamp | None] | None:
        usual = self._text_reader(at, list(range(min(_SAMPLE, len(self.table.rows)))), is_named=True)
        return usual and (lambda row: with_formatted_day(usual(row), pattern))

    def _column(self, at: int) -> TimeColumn | None:
        table, name = self.table, time_name(self.table.header[at])
        is_named = name.part is not None or self.keys.columns is not None
        rows = [row for row in range(min(_SAMPLE, len(table.rows))) if table.rows[row][at] != ""]
        if not rows or (not is_named and table.header[at] and not table.holds_data(at)):
            return None
        if not is_named and any(cells[at] is UNCALCULATED for cells in table.rows):
            return None
        if name.part == "zone":
            zones = [Stamp(None, zone=table.text(row, at)) for row in range(len(table.rows))]
            return TimeColumn(at, name, "zone", zones)
        counts = [count for row in rows if (count := self._count(row, at)) is not None]
        if 2 * len(counts) >= len(rows) and (column := self._numeric(at, name, counts, is_named)):
            return column
        if 2 * len(counts) < len(rows) and (read := self._text_reader(at, rows, is_named)):
            return self._of_stamps(at, read, "is not a date or a time")
        text = table.text(rows[0], at)
        if is_named or re.search(r"\d:\d\d|\d[./-]\d\d?[./-]\d\d", text):
            is_sure = self.keys.columns is not None or (
                name.part == "time" and len(re.findall(r"\d", text)) > 3
            )
            fault = self._fault(rows[0], at, "is not a date or a time in a usual spelling")
            return TimeColumn(at, name, "unreadable", is_sure=is_sure, fault=fault)
        return None

    def _text_reader(self, at: int, rows: list[int], is_named: bool) -> Callable[[int], Stamp | None] | None:
        cells = [self.table.rows[row][at] for row in rows]
        ranges = list(dict.fromkeys(read_stamp(cell, dashed_ranges=True) for cell in cells))[:2]
        lengths = [(one.until - (one.clock or 0)) % DAY for one in ranges if one and one.until is not None]
        dashed = len(lengths) == 2 and lengths[0] == lengths[1]
        stamps = [stamp for cell in cells if (stamp := read_stamp(cell, dashed_ranges=dashed))]
        if not stamps or (2 * len(stamps) < len(rows) and not is_named) or not _has_real_day(stamps[0]):
            return None
        if not is_named and re.fullmatch(r"\d+ ?- ?\d+", str(cells[0])) and lengths != [60, 60]:
            return None
        return lambda row: read_stamp(self.table.rows[row][at], dashed_ranges=dashed)

    def _numeric(self, at: int, name: TimeName, sample: list[float], is_named: bool) -> TimeColumn | None:
        usual, share = usual_step(sample)
        is_even = share >= 0.5 and usual != 0
        middle = sorted(sample)[len(sample) // 2]
        if _is_compact_stamp(sample[0]) and _is_compact_stamp(middle):
            return self._of_stamps(at, lambda row: read_stamp(self.table.text(row, at)), "is not a date")
        if _SERIALS[0] < middle < _SERIALS[1] and (name.part in ("time", "day") or _ticks_as_serial(sample)):
            column = self._of_stamps(at, self._serial_reader(at), "is not an Excel date")
        elif _epoch_seconds(middle) and (is_named or (is_even and usual % 60 == 0)):
            column = self._of_stamps(at, self._epoch_reader(at), "is not a Unix time")
        elif is_named and name.part in (None, "time", "hour") and _is_military(sample):
            column = self._of_stamps(at, lambda row: _military(self._count(row, at)), "is not a time of day")
        elif is_named or (is_even and usual == 1 and min(sample) <= 288):
            # SP may be a spot price, and T a temperature.
            is_measure = name.part == "period" and not is_even and not all(map(float.is_integer, sample))
            return self._of_counts(at, name, is_named and not is_measure)
        else:
            return None
        column.is_sure = is_named or len(sample) > 2
        return column

    def _of_counts(self, at: int, name: TimeName, is_named: bool) -> TimeColumn:
        counted = _COUNT.fullmatch(self.table.text(0, at))
        if counted and not name.part and (by_cell := time_name(counted[1])).part:
            name, is_named = by_cell, True
        elif name.mentions_hour and not name.part:
            name, is_named = name._replace(part="hour"), True
        column = TimeColumn(
            at, name, "period" if name.part in (None, "time") else name.part, is_sure=is_named
        )
        column.counts = self._all(column, lambda row: self._count(row, at), "is not a number")
        return column

    def _of_stamps(self, at: int, read: Callable[[int], Stamp | None], complaint: str) -> TimeColumn:
        column = TimeColumn(at, time_name(self.table.header[at]), "stamp")
        stamps = column.stamps = self._all(column, read, complaint)
        is_dated = [stamp.day is not None for stamp in stamps]
        if not any(is_dated):
            column.kind = "clock"
        elif not all(is_dated):
            column.fault = self._fault(is_dated.index(False), at, "has no date, though other rows do")
        elif not any(stamp.clock or stamp.until is not None for stamp in stamps):
            column.kind = "date"
        return column

    def _all(self, column: TimeColumn, read: Callable[[int], Value | None], complaint: str) -> list[Value]:
        values = []
        for row in range(len(self.table.rows)):
            if (value := read(row)) is None:
                column.fault = self._fault(row, column.index, complaint)
                break
            values.append(value)
        return values

    def _fault(self, row: int, at: int, complaint: str) -> Problem:
        text, place = self.table.text(row, at), self.table.place(row, at)
        if not text:
            return Problem(place, "this row has no time; if it holds totals, remove it")
        return Problem(place, f"{quoted(text)} {complaint}" + ("" if self.keys.pattern else _FORMAT_HINT))

    def _count(self, row: int, at: int) -> float | None:
        """A number, which may have a few letters around it: `HE 01`, `02X`."""
        cell = self.table.rows[row][at]
        if not isinstance(cell, str):
            return float(cell) if type(cell) in (int, float) else None
        found = _COUNT.fullmatch(cell)
        if not found or re.search(r"(?i)\d ?[ap]m$", cell):
            return None
        return float(found[2].replace(",", "."))

    def _serial_reader(self, at: int) -> Callable[[int], Stamp | None]:
        """Serials are often rounded, so each moves to a whole interval or minute that it could stand for."""
        sample = (self._count(row, at) for row in range(min(_SAMPLE, len(self.table.rows))))
        rounding = DAY / 10 ** max(len(repr(count or 0.0).partition(".")[2]) for count in sample)

        def read(row: int) -> Stamp | None:
            if (days := self._count(row, at)) is None or not 1 < days < 1e6:
                return None
            minutes = days * DAY
            grids = (grid for grid in (self.step, 1) if rounding < grid)
            near = (on for grid in grids if abs((on := round(minutes / grid) * grid) - minutes) <= rounding)
            return from_datetime(EXCEL_EPOCH + timedelta(seconds=round(60 * next(near, minutes))))

        return read

    def _epoch_reader(self, at: int) -> Callable[[int], Stamp | None]:
        def read(row: int) -> Stamp | None:
            if (seconds := _epoch_seconds(self._count(row, at) or 0)) is None:
                return None
            return from_datetime(datetime(1970, 1, 1) + timedelta(seconds=round(seconds)), "UTC")

        return read


def usual_step(counts: Sequence[float]) -> tuple[float, float]:
    """The commonest difference between neighbours, and the share of them that have it."""
    steps = Counter(round(after - before, 6) for before, after in pairwise(counts))
    if not steps:
        return 0, 0
    step = max(steps, key=lambda step: (steps[step], step > 0, -abs(step)))
    return step, steps[step] / steps.total()


def _has_real_day(stamp: Stamp) -> bool:
    with suppress(ValueError):
        return stamp.day is None or bool(to_day(stamp.day, True))
    return False


def _is_compact_stamp(number: float) -> bool:
    digits = f"{number:.0f}"
    stamp = read_stamp(digits) if number.is_integer() and re.match(r"(19[5-9]|20\d)\d{5}", digits) else None
    return stamp is not None and (stamp.clock or 0) <= DAY and _has_real_day(stamp)


def _ticks_as_serial(sample: list[float]) -> bool:
    """A load of 45,000 MW is the size of a serial, but does not move by a whole number of minutes."""
    minutes, share = usual_step([round(days * DAY) for days in sample])
    return share >= 0.5 and abs(minutes) in (1, 5, 10, 15, 20, 30, 60)


def _epoch_seconds(number: float) -> float | None:
    """From seconds, milliseconds, microseconds or nanoseconds."""
    scaled = (number / 1000**power for power in range(4))
    return next((seconds for seconds in scaled if _EPOCH[0] < seconds < _EPOCH[1]), None)


def _military(count: float | None) -> Stamp | None:
    if count is None or not count.is_integer() or count > 2400 or count % 100 >= 60:
        return None
    return Stamp(None, count // 100 * 60 + count % 100)


def _is_military(sample: list[float]) -> bool:
    """Times such as 0030, 0100 and 2400."""
    return all(map(_military, sample)) and max(sample) >= 100 and abs(usual_step(sample)[0]) >= 5
