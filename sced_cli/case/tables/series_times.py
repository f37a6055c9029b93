"""The tables of a case's series, held to its intervals and to one another."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from sced_cli.base.errors import CaseError, Problem, quoted
from sced_cli.case.schema import System
from sced_cli.case.tables.series_totals import refuse_totals
from sced_cli.files.tables.selection import where_hint
from sced_cli.files.tables.table import InputTable
from sced_cli.files.times.cells import DAY
from sced_cli.files.times.columns import CaseIntervals, TimeKeys
from sced_cli.files.times.day_rows import has_days_as_rows
from sced_cli.files.times.spellings import clock_of, later, same_moment, show_time
from sced_cli.files.times.table_time import TableTime, steps_evenly, table_time

DAYS_AS_ROWS = "; if each row is a day, give `layout: day_per_row` in place of `column`"

# The moments at which the case and its dated tables may begin, under the words that a message has for each.
Origins = dict[str, list[datetime]]


@dataclass
class SeriesTable:
    """A table of series. `values` are the columns that the case reads or ignores, which are not time."""

    table: InputTable
    time_keys: TimeKeys
    values: set[int] = field(default_factory=set)


def check_times(
    tables: list[SeriesTable], system: System, problems: list[Problem], warnings: list[str]
) -> datetime | None:
    """Check the tables' times, and return the case's start.

    A start without a zone takes the one that a series names.
    """
    start = system.start
    grid = CaseIntervals(system.interval_min, start, is_default="interval_min" not in system.model_fields_set)
    origins: Origins = {"system.start is": [start]} if start else {}
    times = []
    for series in tables:
        try:
            found = table_time(series.table, grid, series.time_keys, series.values)
            if not found.is_stamped:
                refuse_totals(series.table, series.values, is_numbered=found.is_numbered)
            if found.starts:
                origins[f"{series.table.source} starts at"] = _common_starts(found, origins, grid.step)
        except CaseError as error:
            problems += error.with_hint(_shape_hint(series, grid)).problems
            continue
        times.append(found)
        warnings += found.warnings
        if start and not start.tzinfo and found.starts and series.time_keys.zone:
            start = start.replace(tzinfo=series.time_keys.zone)
    problems += _clock_problems(times, origins) + _zone_problems(times, origins)
    if not any(found.shows_length for found in times):
        problems += [found.length_problem for found in times if found.length_problem][:1]
    return start


def drop_skipped_hours(
    table: InputTable, values: Collection[int], grid: CaseIntervals, keys: TimeKeys
) -> None:
    """Drop the empty rows that publishers keep for the hour that the clocks skip in spring."""
    rows = range(len(table.rows))
    blank = set(rows)
    for at in values:
        blank = {row for row in blank if table.is_blank(row, at)}
    if not blank or rows[0] in blank or rows[-1] in blank:
        return
    kept = [row for row in rows if row not in blank]
    try:
        starts = table_time(table.only(kept), grid, keys, values).starts
    except CaseError:
        return

    def offset(interval: int) -> timedelta:
        return later(starts[0], interval * grid.step).utcoffset() or timedelta()

    after_blanks = [interval for interval in range(1, len(kept)) if kept[interval] > kept[interval - 1] + 1]
    # Where hours are labelled by their ends, the empty row comes one before the change.
    if starts and all(offset(interval - 1) < offset(interval + 1) for interval in after_blanks):
        table.keep(kept)


def _shape_hint(series: SeriesTable, grid: CaseIntervals) -> str:
    """Suggest the key that a table of another shape needs."""

    def is_sound(table: InputTable, step: float = grid.step) -> bool:
        return steps_evenly(table, grid._replace(step=step), series.time_keys, series.values)

    if is_sound(series.table):
        return ""
    if has_days_as_rows(series.table) and is_sound(series.table, DAY):
        return DAYS_AS_ROWS
    return where_hint(series.table, series.values, is_sound)


def _common_starts(found: TableTime, origins: Origins, step: float) -> list[datetime]:
    """Keep those of the table's possible starts that agree with every earlier origin."""
    starts = found.starts
    for origin, moments in origins.items():
        if _zoned(starts) and _zoned(moments):
            # A column of local times beside one in UTC says nothing more.
            starts = _zoned(starts)
            moments = _zoned(moments)
        agreeing = [start for start in starts if _is_among(start, moments)]
        if not agreeing:
            raise CaseError.at(found.place, _why_apart(starts[0], origin, moments, step))
        starts = agreeing
    return starts


def _zoned(moments: list[datetime]) -> list[datetime]:
    return [moment for moment in moments if moment.tzinfo]


def _is_among(moment: datetime, moments: list[datetime]) -> bool:
    return any(same_moment(moment, other) for other in moments)


def _why_apart(start: datetime, origin: str, moments: list[datetime], step: float) -> str:
    cause = f"the series starts at {show_time(start)}, but {origin} {show_time(moments[0])}"
    if start.tzinfo and moments[0].tzinfo and start.replace(tzinfo=None) == moments[0].replace(tzinfo=None):
        # Zones an hour apart would otherwise draw the advice to give `stamps`, which would hide the fault.
        return f"{cause}; their clocks read alike, but are in different zones"
    for edge, shift in (("end", -step), ("start", step)):
        if _is_among(later(start, shift), moments):
            cause += f"; if each time marks the {edge} of its interval, give the series `stamps: {edge}`"
    if bool(start.tzinfo) != bool(moments[0].tzinfo):
        cause += "; a `time_zone` on the series, or an offset on system.start, says which clock is meant"
    return cause


def _clock_problems(times: list[TableTime], origins: Origins) -> list[Problem]:
    """A table without dates must begin at the time of day at which the case and the other tables do."""
    undated = [found for found in times if found.clocks and not found.starts]
    problems = []
    for found in undated:
        if origins:
            origin, moments = next(iter(origins.items()))
            if found.clock_zone and _zoned(moments):
                moments = [moment.astimezone(found.clock_zone) for moment in _zoned(moments)]
            clocks = [clock_of(moment) for moment in moments]
        else:
            origin = f"{undated[0].place.source} starts at"
            clocks = undated[0].clocks
        if set(map(int, clocks)).isdisjoint(map(int, found.clocks)):
            own = _show_clock(found.clocks[0])
            cause = (
                f"the series starts at {own}, but {origin} {_show_clock(clocks[0])}; "
                "to use its rows from the first whatever their times, give the series `time_columns: []`"
            )
            problems.append(Problem(found.place, cause))
    return problems


def _show_clock(minutes: float) -> str:
    hour, minute = divmod(int(minutes), 60)
    return f"{hour:02}:{minute:02}"


def _zone_problems(times: list[TableTime], origins: Origins) -> list[Problem]:
    """A zone that is not known does no harm until it must be compared with another."""
    unknown = [found for found in times if found.unknown_zone and found.starts]
    labels = {found.unknown_zone for found in unknown}
    if len(labels) <= 1 and not any(map(_zoned, origins.values())):
        return []
    return [
        Problem(
            found.place, f"the zone {quoted(found.unknown_zone)} is not known; give the series a `time_zone`"
        )
        for found in unknown
    ]
