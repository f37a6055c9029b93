"""The columns of a table that tell time, found by their headers and by what they hold."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cache, partial
from itertools import pairwise
from statistics import median_low, multimode
from typing import Any, NamedTuple, TypeVar

from sced_cli.base.errors import CaseError, Problem, quoted
from sced_cli.files.tables.table import InputTable
from sced_cli.files.times.cells import (
    DAY,
    Stamp,
    from_datetime,
    read_formatted,
    read_stamp,
    with_formatted_day,
)
from sced_cli.files.times.headers import Edge, TimeName, mentions_hour, time_name

Value = TypeVar("Value")
StampReader = Callable[[Any], Stamp | None]

# So many rows show what a column holds.
_SAMPLE = 60
_USUAL_INTERVALS_MIN = (1, 5, 10, 15, 20, 30, 60)
# A number may have a few letters around it, as in `HE 01`, `02X` or `2 (DST)`.
_COUNT = re.compile(
    r"([^\W\d_]{0,10})[ _.]?(\d{1,19}(?:[.,]\d+)?) ?(?![AaPp][Mm]$)\(?(?:[^\W\d_]{1,5}|\*)?\)?"
)
_LOOKS_LIKE_TIME = re.compile(r"\d:\d\d|\d([./-])\d\d?\1\d\d")


class CaseIntervals(NamedTuple):
    """The case's intervals. `step` is in minutes, and `is_default` if the case does not give it."""

    step: float
    start: datetime | None = None
    is_default: bool = False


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
    """A column of `stamps`, whose `kind` is stamp, date, clock or zone, or of `counts` of a part of time.

    It `is_named` if its header or the case says that it is time. `fault` is its first cell that is not,
    and `joined` are the columns before it that one `time_format` covers too.
    """

    index: int
    name: TimeName
    kind: str
    is_named: bool
    stamps: list[Stamp] = field(default_factory=list)
    counts: list[float] = field(default_factory=list)
    fault: Problem | None = None
    joined: list[int] = field(default_factory=list)


class ColumnReader:
    def __init__(self, table: InputTable, grid: CaseIntervals, keys: TimeKeys) -> None:
        self.table = table
        self.keys = keys
        self.step = grid.step
        # This year serves a pattern that has none.
        self.year = grid.start.year if grid.start else 2001

    def columns(self, values: Collection[int]) -> list[TimeColumn]:
        """Find the time columns. `values` are the columns that are read as series, and so are not time."""
        if self.keys.columns is None:
            candidates = [at for at in range(len(self.table.header)) if at not in values]
        else:
            candidates = [self.table.require(name) for name in self.keys.columns]
        found = []
        if self.keys.pattern and candidates:
            formatted = self._by_pattern(self.keys.pattern, candidates)
            found.append(formatted)
            candidates = [at for at in candidates if at not in (*formatted.joined, formatted.index)]
        return found + [column for at in candidates if (column := self._column(at))]

    def claimed(self, values: Collection[int]) -> set[int]:
        """Find the columns that are time by their headers or their stamps, and not only by counting up."""
        found = [column for column in self.columns(values) if column.is_named or column.stamps]
        return {at for column in found for at in (*column.joined, column.index)}

    def _by_pattern(self, pattern: str, candidates: list[int]) -> TimeColumn:
        """Read the first run of columns that fits the pattern, or else the first that fits its date."""
        for first, at in enumerate(candidates):
            if pattern in ("excel", "epoch"):
                read = self._serial_reader(at) if pattern == "excel" else _from_epoch
                if any(map(read, self._sample(at)[:2])):
                    return self._of_stamps(at, read)
                continue
            for last in range(first, min(first + 6, len(candidates))):
                run = candidates[first : last + 1]
                if read_formatted(str(self._joined(0, run)), pattern, self.year):
                    return self._of_run(run, pattern)
        for at in candidates:
            read = partial(self._with_date, _text_reader(self._sample(at)), pattern)
            stamp = read(self.table.rows[0][at])
            if stamp and stamp.day:
                return self._of_stamps(at, read)
        first_cell = quoted(self.table.text(0, candidates[0]))
        cause = f"no time column fits the time_format {quoted(pattern)}; the first holds {first_cell}"
        raise CaseError.at(self.table.place(0), cause)

    def _joined(self, row: int, run: list[int]) -> object:
        if len(run) == 1 and isinstance(cell := self.table.rows[row][run[0]], date):
            return cell
        return " ".join([self.table.text(row, at) for at in run])

    def _with_date(self, read: StampReader, pattern: str, cell: object) -> Stamp | None:
        """A workbook's own dates need no pattern."""
        return read(cell) if isinstance(cell, date) else with_formatted_day(read(cell), pattern, self.year)

    def _of_run(self, run: list[int], pattern: str) -> TimeColumn:
        def read(cell: object) -> Stamp | None:
            # A few cells may hold more than the pattern, such as the DST of an hour that is repeated.
            return read_formatted(str(cell), pattern, self.year) or self._with_date(read_stamp, pattern, cell)

        cells = [self._joined(row, run) for row in range(len(self.table.rows))]
        column = self._of_stamps(run[-1], cache(read), cells)
        column.joined = run[:-1]
        return column

    def _column(self, at: int) -> TimeColumn | None:
        """Read a column as time, or return None if neither its header nor its cells suggest that."""
        name = time_name(self.table.header[at])
        is_named = self._is_named(name)
        sample = self._sample(at)
        is_remark = self.table.header[at] and not self.table.holds_data(at)
        if not sample or (is_remark and not is_named):
            return None
        if name.part == "zone":
            labels = [Stamp(None, zone=self.table.text(row, at)) for row in range(len(self.table.rows))]
            return TimeColumn(at, name, "zone", is_named, stamps=labels)
        counts = [count for count in map(to_count, sample) if count is not None]
        if 2 * len(counts) >= len(sample):
            return self._of_numbers(at, name, counts)
        # Under another header, `10-20` is more likely a band of prices than a range of hours.
        is_band = re.fullmatch(r"\d+ ?- ?\d+", str(sample[0])) and _range_lengths(sample) != [60, 60]
        if is_band and not is_named:
            return None
        read = _text_reader(sample)
        is_time = [read(cell) or _LOOKS_LIKE_TIME.search(str(cell)) for cell in sample]
        has_figures = name.part == "time" and re.search(r"\d", str(sample[0]))
        if 2 * sum(map(bool, is_time)) >= len(sample) or has_figures or self.keys.columns is not None:
            return self._of_stamps(at, read)
        return None

    def _of_numbers(self, at: int, name: TimeName, sample: list[float]) -> TimeColumn | None:
        """Read a column of numbers as 202401311800, Excel's days, Unix time, 1830, or else a count."""
        is_named = self._is_named(name)
        step = usual_step(sample)
        middle = median_low(sample)
        if middle.is_integer() and read_stamp(f"{middle:.0f}") and read_stamp(f"{sample[0]:.0f}"):
            return self._of_stamps(at, lambda cell: read_stamp(f"{to_count(cell) or 0:.0f}"))
        # A load of 45,000 MW is the size of a serial number, but does not move by a few whole minutes.
        steps_by_minutes = abs(usual_step([round(days * DAY) for days in sample])) in _USUAL_INTERVALS_MIN
        if 20_000 < middle < 73_100 and (name.part in ("time", "day") or steps_by_minutes):
            return self._of_stamps(at, self._serial_reader(at))
        if _from_epoch(middle) and (is_named or (step and step % 60 == 0)):
            return self._of_stamps(at, _from_epoch)
        is_hhmm = all(map(_from_hhmm, sample)) and max(sample) >= 100 and abs(step) >= 5
        if is_hhmm and is_named and name.part in (None, "time", "hour"):
            return self._of_stamps(at, _from_hhmm)
        # SP may be a spot price, and T a temperature.
        if name.part == "period" and not step and not all(map(float.is_integer, sample)):
            return None
        if is_named or (step == 1 and min(sample) <= 288):
            return self._of_counts(at, name)
        return None

    def _of_counts(self, at: int, name: TimeName) -> TimeColumn:
        lettered = _COUNT.fullmatch(str(self.table.rows[0][at]))
        if not name.part and lettered and time_name(lettered[1]).part:
            name = time_name(lettered[1])._replace(zone=name.zone)
        elif not name.part and mentions_hour(self.table.header[at]):
            name = name._replace(part="hour")
        kind = name.part if name.part and name.part != "time" else "period"
        column = TimeColumn(at, name, kind, self._is_named(name))
        column.counts = self._read_all(column, to_count, self.table.cells(at))
        return column

    def _of_stamps(self, at: int, read: StampReader, cells: list[Any] | None = None) -> TimeColumn:
        name = time_name(self.table.header[at])
        column = TimeColumn(at, name, "stamp", self._is_named(name))
        column.stamps = self._read_all(column, read, cells or self.table.cells(at))
        is_dated = [stamp.day is not None for stamp in column.stamps]
        if not column.stamps:
            return column
        if not any(is_dated):
            column.kind = "clock"
        elif not all(is_dated):
            place = self.table.place(is_dated.index(False), at)
            column.fault = Problem(place, "this row has no date, though other rows do")
        elif not any(stamp.clock or stamp.until is not None for stamp in column.stamps):
            column.kind = "date"
        return column

    def _read_all(
        self, column: TimeColumn, read: Callable[[Any], Value | None], cells: list[Any]
    ) -> list[Value]:
        """Read down to the first cell that cannot be read, and make that the column's fault."""
        values = []
        for row, cell in enumerate(cells):
            value = read(cell)
            if value is None:
                column.fault = Problem(self.table.place(row, column.index), self._why_unread(cell))
                break
            values.append(value)
        return values

    def _why_unread(self, cell: object) -> str:
        if not str(cell).strip():
            return "this row has no time; if it holds totals, remove it"
        if self.keys.pattern:
            return f"{quoted(cell)} does not fit the time_format {quoted(self.keys.pattern)}"
        return (
            f"{quoted(cell)} is not a date or a time; `time_format` says how the column is written, "
            "and `time_columns` which columns are time, or [] for none"
        )

    def _is_named(self, name: TimeName) -> bool:
        return name.part is not None or self.keys.columns is not None

    def _sample(self, at: int) -> list[Any]:
        return [cells[at] for cells in self.table.rows[:_SAMPLE] if cells[at] != ""]

    def _serial_reader(self, at: int) -> StampReader:
        decimals = max((len(repr(to_count(cell)).partition(".")[2]) for cell in self._sample(at)), default=0)
        return partial(_from_serial, step=self.step, rounding=DAY / 10**decimals)


def to_count(cell: object) -> float | None:
    """Return the number in a cell, without the few letters that may stand around it."""
    if type(cell) in (int, float):
        return float(str(cell))
    found = _COUNT.fullmatch(cell) if isinstance(cell, str) else None
    return float(found[2].replace(",", ".")) if found else None


def usual_step(counts: Sequence[float]) -> float:
    """Return the difference that at least half of all neighbours have, or 0 if there is none."""
    steps = [round(after - before, 6) for before, after in pairwise(counts)]
    usual = min(multimode(steps), key=lambda step: (step <= 0, abs(step)), default=0)
    return usual if 2 * steps.count(usual) >= len(steps) else 0


def _text_reader(sample: list[Any]) -> StampReader:
    """The end of a range moves on with its start, whereas an offset such as `-05:00` stays."""
    lengths = _range_lengths(sample)
    return cache(partial(read_stamp, dashed_ranges=len(lengths) == 2 and lengths[0] == lengths[1]))


def _range_lengths(sample: list[Any]) -> list[float]:
    """Return the minutes that the first two different cells last, if they are ranges."""
    stamps = [read_stamp(cell, dashed_ranges=True) for cell in list(dict.fromkeys(sample))[:2]]
    return [(stamp.until - stamp.clock) % DAY for stamp in stamps if stamp and stamp.until is not None]


def _from_serial(cell: object, step: float, rounding: float) -> Stamp | None:
    """Excel's days are often rounded, so each moves to a whole interval or minute that it could stand for."""
    days = to_count(cell)
    if days is None or not 1 < days < 1e6:
        return None
    minutes = days * DAY
    for unit in (step, 1):
        nearest = round(minutes / unit) * unit
        if abs(nearest - minutes) <= rounding < unit:
            minutes = nearest
            break
    return from_datetime(datetime(1899, 12, 30) + timedelta(seconds=round(60 * minutes)))


def _from_epoch(cell: object) -> Stamp | None:
    """Read Unix time from 1990 to 2100, in seconds or a finer unit."""
    count = to_count(cell) or 0
    for per_second in (1, 1e3, 1e6, 1e9):
        if 6.3e8 < count / per_second < 4.1e9:
            return from_datetime(datetime.fromtimestamp(round(count / per_second), UTC))
    return None


def _from_hhmm(cell: object) -> Stamp | None:
    """Read a time of day such as 0030 or 2400."""
    count = to_count(cell)
    if count is None or not count.is_integer() or count > 2400 or count % 100 >= 60:
        return None
    return Stamp(None, count // 100 * 60 + count % 100)
