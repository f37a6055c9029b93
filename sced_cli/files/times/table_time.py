"""When a table's rows begin. Every column that looks like time is checked or warned of."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from sced_cli.base.errors import CaseError, Place, Problem, quoted
from sced_cli.files.tables.table import InputTable
from sced_cli.files.times.axes import TimeAxis, time_axes
from sced_cli.files.times.cells import DAY, date_patterns
from sced_cli.files.times.columns import ColumnReader, TimeColumn, TimeKeys, usual_step
from sced_cli.files.times.spellings import later
from sced_cli.files.times.steps import Reading, StepCheck
from sced_cli.files.times.zones import written_zone

_ROWS_IN_A_DAY = (24, 48, 96, 288)
_INDICES = ("", "interval", "step", "t", "index", "id", "row")
_SETTLE = "`time_columns` names the columns that are time, or is [] for none"
# How much of a moment a column of each kind gives.
_FIELDS = {"year": "%Y", "month": "%m", "day": "%d", "date": "%Y%m%d", "hour": "%H"}


class CaseIntervals(NamedTuple):
    """The case's intervals. `step` is in minutes, and `is_default` if the case does not give it."""

    step: float
    start: datetime | None = None
    is_default: bool = False


@dataclass
class TableTime:
    """`starts` are the moments at which the table may begin, or `clocks` the minutes past midnight.

    `first_end` is the first stamp where only the header says that stamps end their intervals.
    `is_stamped` and `is_numbered` say what vouches that each row is an interval.
    """

    place: Place
    starts: list[datetime] = field(default_factory=list)
    clocks: list[float] = field(default_factory=list)
    first_end: datetime | None = None
    is_stamped: bool = False
    is_numbered: bool = False
    warnings: list[str] = field(default_factory=list)


def column_reader(table: InputTable, grid: CaseIntervals, keys: TimeKeys) -> ColumnReader:
    return ColumnReader(table, keys, grid.step, grid.start.year if grid.start else 2001)


def table_time(
    table: InputTable, grid: CaseIntervals, keys: TimeKeys, values: Collection[int] = ()
) -> TableTime:
    """Raises `CaseError` unless the rows step by the grid's interval. `values` are not time columns."""
    found = TableTime(Place(table.source))
    if not table.rows:
        return found
    columns = column_reader(table, grid, keys).columns(values)
    axes = time_axes([column for column in columns if not column.fault], grid.step, keys.edge)
    axes = [axis for axis in axes if not _is_fixed_label(axis)] or axes
    readings = [_reading(table, axis, grid, keys) for axis in axes]
    sound = sorted((one for one in readings if not one.problems), key=lambda one: -one.axis.weight)
    _refuse_faults(columns, readings, sound, keys)
    found.warnings = [*_unchecked(table, columns, readings, sound), *_idle_keys(table, keys, sound)]
    for reading in sound:
        if reading.axis.weight == sound[0].axis.weight:
            _note_start(found, reading, keys)
    if sound:
        best = sound[0].axis
        found.place = table.place(0, best.columns[-1].index)
        found.is_numbered, found.is_stamped = True, best.weight > 1
        found.warnings += _doubts(table, best, grid, keys)
        if len(sound) > 1:
            found.first_end = None
    return found


def steps_evenly(table: InputTable, grid: CaseIntervals, keys: TimeKeys, values: Collection[int]) -> bool:
    """Whether the table has times, and no fault in them."""
    try:
        return table_time(table, grid, keys, values).is_numbered
    except CaseError:
        return False


def _is_fixed_label(axis: TimeAxis) -> bool:
    """Such as the time at which a forecast was published."""
    column = axis.columns[-1]
    return column.name.part is None and len(column.stamps) > 1 == len(set(column.stamps))


def _reading(table: InputTable, axis: TimeAxis, grid: CaseIntervals, keys: TimeKeys) -> Reading:
    """Where day and month could be either way round, the steps or the case's start may settle it."""
    readings = StepCheck(table, axis, grid.step, keys.zone).readings()
    dated = [one for one in readings if one.moments]
    if (start := grid.start) and dated:
        return min(dated, key=lambda one: (abs(one.moments[0].date() - start.date()), len(one.problems)))
    sound = sum(not one.problems for one in readings)
    if len(dated) < 2 or not sound or (sound == 1 and len(set(axis.days or ())) > 1):
        return min(readings, key=lambda one: (not one.moments, len(one.problems)))
    at = axis.columns[0].index
    day_first, month_first = date_patterns(table.text(0, at))
    cause = f"{quoted(table.text(0, at))} is ambiguous: day or month first? "
    cause += f"Give system.start, or give the series a `time_format` of '{day_first}' or '{month_first}'"
    return Reading(axis, [Problem(table.place(0, at), cause)])


def _refuse_faults(
    columns: list[TimeColumn], readings: list[Reading], sound: list[Reading], keys: TimeKeys
) -> None:
    """A sound axis excuses faults in those that say no more than it does, unless the case names them."""
    excused = sound[0].axis.weight if sound and keys.columns is None else 0
    for column in columns:
        if column.fault and column.is_sure and excused < (3 if column.kind in ("stamp", "date") else 2):
            raise CaseError([column.fault])
    if faulty := [one for one in readings if one.problems and one.axis.weight > excused]:
        worst = max(faulty, key=lambda one: one.axis.weight)
        first, *rest = worst.problems
        may_be_misread = (
            len(readings) > 1 or not worst.axis.columns[-1].name.part or "repeated" in first.cause
        )
        if may_be_misread and "`" not in first.cause and keys.columns is None:
            first = Problem(first.place, f"{first.cause} ({_SETTLE})")
        raise CaseError([first, *rest])


def _unchecked(
    table: InputTable, columns: list[TimeColumn], readings: list[Reading], sound: list[Reading]
) -> Iterator[str]:
    checked = {column.index for one in sound for column in one.axis.columns}
    faults = {one.axis.columns[-1].index: one.problems[0] for one in readings if one.problems}
    dated = [one.moments for one in sound if one.moments]
    for column in columns:
        fault = column.fault or faults.get(column.index)
        if column.index in checked or column.kind == "zone" or any(_agrees(column, m) for m in dated):
            continue
        if fault and (not dated or any(map(str.isdigit, table.text(0, column.index)))):
            cause = fault.cause.partition("; `")[0]
            yield f"{fault.place}: looks like time, but was not used: {cause} ({_SETTLE})"
        elif column.is_sure:
            yield f"{table.header_place(column.index)}: looks like time, but was not used ({_SETTLE})"


def _agrees(column: TimeColumn, moments: list[datetime]) -> bool:
    """Whether a coarse column, such as a month beside full stamps, changes just when it should."""
    if column.kind not in _FIELDS or column.fault:
        return False
    parts = [moment.strftime(_FIELDS[column.kind]) for moment in moments]
    cells = column.counts or column.stamps
    return len(set(zip(cells, parts, strict=True))) == len(set(cells)) == len(set(parts))


def _idle_keys(table: InputTable, keys: TimeKeys, sound: list[Reading]) -> Iterator[str]:
    if keys.zone and not any(one.moments for one in sound):
        yield f"{table.source}: `time_zone` has no effect, since no column gives dates"
    if keys.pattern and not sound:
        yield f"{table.source}: `time_format` has no effect, since there is no time column"
    if keys.edge and all(one.axis.is_counted or _has_ranges(one.axis) for one in sound):
        yield f"{table.source}: `stamps` has no effect, since no column gives a single time of day"


def _has_ranges(axis: TimeAxis) -> bool:
    return any(stamp.until is not None for stamp in axis.columns[-1].stamps[:1])


def _note_start(found: TableTime, reading: Reading, keys: TimeKeys) -> None:
    axis, finest = reading.axis, reading.axis.columns[-1]
    if reading.moments and axis.has_year and keys.gives_year:
        first = reading.moments[0]
        first = first.astimezone(keys.zone) if keys.zone else first
        found.starts += [later(first, axis.leads[0] - lead) for lead in axis.leads]
        if finest.kind == "stamp" and finest.name.edge == "end" and not keys.edge:
            found.first_end = later(first, axis.leads[0])
    elif finest.stamps or finest.name.edge or reading.moments:
        found.clocks += [(axis.clocks[0] - lead) % DAY for lead in axis.leads]


def _doubts(table: InputTable, axis: TimeAxis, grid: CaseIntervals, keys: TimeKeys) -> Iterator[str]:
    column = axis.columns[-1]
    place = table.header_place(column.index)
    unknown = [label for label in dict.fromkeys(axis.zones) if label and not written_zone(label)]
    if unknown and axis.days and not keys.zone:
        yield f"{place}: the zone {quoted(unknown[0])} is not known, and was left out; set `time_zone`"
    # A count that starts again has shown how many rows make a day.
    if not axis.is_counted or len(set(column.counts)) < len(column.counts) or len(column.counts) < 2:
        return
    rows, usual = len(column.counts), usual_step(column.counts)[0]
    is_plain_index = table.keys[column.index] in _INDICES and not axis.days
    if grid.is_default:
        yield f"{place}: does not say how long a row lasts, so interval_min's default of {grid.step:g} holds"
    elif usual != 1:
        yield f"{place}: steps by {usual:g}, which fits no unit of time when interval_min is {grid.step:g}"
    elif rows in _ROWS_IN_A_DAY and rows * grid.step < DAY and not is_plain_index:
        doubt = f"{rows} rows would make a day at {DAY // rows} min, but interval_min is {grid.step:g}"
        yield f"{place}: {doubt} (if that is right, `time_columns: []` ends this warning)"
