"""The times of a table whose rows come in any order, as values that can be compared and sorted."""

from contextlib import suppress
from datetime import timedelta

from sced_cli.base.errors import CaseError
from sced_cli.files.times.cells import DAY, Stamp, to_day
from sced_cli.files.times.columns import TimeColumn
from sced_cli.files.times.spellings import day_comes_first
from sced_cli.files.times.zones import written_zone

_COARSE_TO_FINE = (
    "year",
    "month",
    "date",
    "day",
    "stamp",
    "hour",
    "clock",
    "minute",
    "period",
    "second",
    "zone",
)

# A number in minutes or in a column's own count, and any label that tells two such times apart.
TimePart = tuple[float, str]
Time = tuple[TimePart, ...]


def sortable_times(columns: list[TimeColumn]) -> list[Time]:
    """Give each row's time. It serves only to match and order rows, whose steps must still be checked."""
    if faults := [column.fault for column in columns if column.fault]:
        raise CaseError(faults)
    ordered = sorted(columns, key=lambda column: _COARSE_TO_FINE.index(column.kind))
    return list(zip(*map(_parts, ordered), strict=True))


def _parts(column: TimeColumn) -> list[TimePart]:
    if column.counts:
        return [(count, "") for count in column.counts]
    stamps = set(column.stamps)
    day_first = bool(day_comes_first(stamp.day for stamp in stamps if isinstance(stamp.day, str)))
    parts = {stamp: _part(stamp, day_first) for stamp in stamps}
    return [parts[stamp] for stamp in column.stamps]


def _part(stamp: Stamp, day_first: bool) -> TimePart:
    if stamp.day is None:
        return stamp.clock, stamp.zone
    # What is no date is refused when the steps are checked.
    with suppress(ValueError):
        midnight = to_day(stamp.day, day_first)
        moment = (midnight + timedelta(minutes=stamp.clock)).replace(tzinfo=written_zone(stamp.zone))
        offset = (moment.utcoffset() or timedelta()) / timedelta(minutes=1)
        return midnight.toordinal() * DAY + stamp.clock - offset, "" if moment.tzinfo else stamp.zone
    return stamp.clock, str(stamp.day)
