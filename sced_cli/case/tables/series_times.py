"""The tables of a case's series, held to its intervals and to one another."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from sced_cli.base.errors import CaseError, Problem
from sced_cli.case.schema import System
from sced_cli.case.tables.series import check_for_totals
from sced_cli.files.tables.selection import where_hint
from sced_cli.files.tables.table import InputTable
from sced_cli.files.times.cells import DAY
from sced_cli.files.times.columns import TimeKeys
from sced_cli.files.times.day_rows import has_days_as_rows
from sced_cli.files.times.spellings import later, same_moment, show_time
from sced_cli.files.times.table_time import CaseIntervals, TableTime, steps_evenly, table_time

DAYS_AS_ROWS = "; if each row is a day, give `layout: day_per_row` in place of `column`"


@dataclass
class SeriesTable:
    """`values` are the columns that the case reads, each with the key that reads it."""

    table: InputTable
    time_keys: TimeKeys
    values: dict[int, str] = field(default_factory=dict)


def check_times(
    tables: list[SeriesTable], system: System, problems: list[Problem], warnings: list[str]
) -> datetime | None:
    """Gives the case's start, which takes the zone that a series names if it has none of its own."""
    start = system.start
    grid = CaseIntervals(system.interval_min, start, "interval_min" not in system.model_fields_set)
    origins = {"system.start is": [start]} if start else {}
    undated = []
    for one in tables:
        try:
            found = table_time(one.table, grid, one.time_keys, one.values)
            if not found.is_stamped:
                check_for_totals(one.table, one.values, warnings, is_numbered=found.is_numbered)
            warnings += [*found.warnings, *_unit_slips(one, grid.step)]
            if found.starts:
                origins[f"{one.table.source} starts at"] = _common_starts(found, origins, grid.step, warnings)
            elif found.clocks:
                undated.append(found)
        except CaseError as error:
            problems += error.with_hint(_shape_hint(one, grid)).problems
            continue
        if start and not start.tzinfo and found.starts and one.time_keys.zone:
            start = start.replace(tzinfo=one.time_keys.zone)
    _compare_clocks(undated, origins, warnings)
    return start


def drop_skipped_hours(
    table: InputTable, values: Collection[int], grid: CaseIntervals, keys: TimeKeys
) -> None:
    """Publishers keep empty rows for the hour that the clocks skip in spring."""
    if keys.zone is None:
        return
    kept = [row for row in range(len(table.rows)) if not all(table.is_blank(row, at) for at in values)]
    if len(kept) in (0, len(table.rows)) or (kept[0], kept[-1]) != (0, len(table.rows) - 1):
        return
    try:
        starts = table_time(table.only(kept), grid, keys, values).starts
    except CaseError:
        return

    def offset(interval: int) -> timedelta:
        return later(starts[0], interval * grid.step).utcoffset() or timedelta()

    after_blanks = (t for t in range(1, len(kept)) if kept[t] > kept[t - 1] + 1)
    # Where hours are labelled by their ends, the empty row comes one before the change.
    if starts and all(offset(t - 1) < offset(t + 1) for t in after_blanks):
        table.keep(kept)


def _shape_hint(one: SeriesTable, grid: CaseIntervals) -> str:
    """The key that a table of another shape needs."""
    if has_days_as_rows(one.table) and steps_evenly(
        one.table, CaseIntervals(DAY, grid.start), one.time_keys, one.values
    ):
        return DAYS_AS_ROWS if grid.step != DAY else ""
    if steps_evenly(one.table, grid, one.time_keys, one.values):
        return ""
    return where_hint(one.table, one.values, lambda part: steps_evenly(part, grid, one.time_keys, one.values))


def _common_starts(
    found: TableTime, origins: dict[str, list[datetime]], step: float, warnings: list[str]
) -> list[datetime]:
    """Those of the table's possible starts that agree with every earlier one."""
    starts = found.starts
    for origin, moments in origins.items():
        if any(one.tzinfo for one in starts) and any(one.tzinfo for one in moments):
            # A column of local times beside one in UTC says nothing more.
            starts, moments = ([one for one in side if one.tzinfo] for side in (starts, moments))
        if agreeing := [one for one in starts if any(same_moment(one, other) for other in moments)]:
            starts = agreeing
            continue
        cause = f"the series starts at {show_time(starts[0])}, but {origin} {show_time(moments[0])}"
        if found.first_end and any(same_moment(found.first_end, other) for other in moments):
            warnings.append(f"{found.place}: by its header {cause}; set `stamps` to start or end")
            starts = [found.first_end]
            continue
        for edge, shift in (("end", -step), ("start", step)):
            if any(same_moment(later(starts[0], shift), other) for other in moments):
                cause += f"; if each time marks the {edge} of its interval, give the series `stamps: {edge}`"
        if bool(starts[0].tzinfo) != bool(moments[0].tzinfo):
            cause += "; a `time_zone` on the series, or an offset on system.start, says which clock is meant"
        raise CaseError.at(found.place, cause)
    return starts


def _compare_clocks(
    undated: list[TableTime], origins: dict[str, list[datetime]], warnings: list[str]
) -> None:
    """Without dates the rows may be a typical day, so another time of day is only worth a warning."""
    known = {origin: [60.0 * at.hour + at.minute for at in moments] for origin, moments in origins.items()}
    for found in undated:
        origin, clocks = next(iter(known.items()), ("", found.clocks))
        if not {int(clock) for clock in clocks} & {int(clock) for clock in found.clocks}:
            own, other = (f"{int(one[0]) // 60:02}:{int(one[0]) % 60:02}" for one in (found.clocks, clocks))
            warnings.append(f"{found.place}: the series starts at {own}, but {origin} {other}")
        known.setdefault(f"{found.place.source} starts at", found.clocks)


def _unit_slips(one: SeriesTable, step: float) -> list[str]:
    """A header whose unit is not the key's."""
    slips = []
    for at, key in one.values.items():
        unit = one.table.keys[at].rpartition("_")[2]
        if key.endswith("_mw") and (unit in ("kw", "gw", "kwh", "gwh") or (unit == "mwh" and step != 60)):
            slips.append(f"{one.table.header_place(at)}: is read as MW, whatever unit its header gives")
        if key.endswith("_mws") and re.search(r"(?:^|_)(?:gva|gw)_?s(?:_|$)", one.table.keys[at]):
            slips.append(f"{one.table.header_place(at)}: is read as MW·s, and 1 GVA·s is 1,000 MW·s")
    return slips
