"""Dates and times in their usual spellings."""

import re
import warnings
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from functools import partial

from sced_cli.base.errors import quoted
from sced_cli.files.times.zones import OFFSET, PLACE, named_zone, written_zone

NUMERIC_DATE = re.compile(r"(\d{1,2})([./-])\s?(\d{1,2})\2\s?(?:\d{4}|\d{2})(?!\d)")
_ZONE_NAME = re.compile(
    rf"(.*\d:\d\d.*?)\s?\(?((?i:UTC|GMT)\s?{OFFSET}|(?<![A-Za-z/])[A-Z]{{3,4}}|{PLACE})\)?"
)
_END_OF_DAY = re.compile(r"(?<![\d:])24(?=:00(?::00)?$)")


def day_comes_first(values: Iterable[object]) -> bool | None:
    """What a column of dates like `03/04/2024` shows of its order, if any of them settles it."""
    orders = set()
    for value in values:
        if found := NUMERIC_DATE.search(str(value)) if not re.match(r"\d{4}", str(value)) else None:
            first, second = int(found[1]), int(found[3])
            if found[2] == "." or first > 12:
                orders.add(True)
            elif second > 12:
                orders.add(False)
    return orders.pop() if len(orders) == 1 else None


def to_time(value: object, day_first: bool | None = None) -> datetime:
    if isinstance(value, datetime):
        # Spreadsheets hold times as fractions of a day, and drift by microseconds.
        return (value + timedelta(microseconds=500_000)).replace(microsecond=0)
    if isinstance(value, date):
        return datetime.combine(value, time())
    text = " ".join(str(value).split())
    # The parser would take GMT+1 to lie west of Greenwich, and would drop most names.
    if (named := _ZONE_NAME.fullmatch(text)) and named[2] not in ("UTC", "GMT"):
        zone = named_zone(named[2]) if "/" in named[2] else written_zone(named[2])
        if zone and (local := to_time(named[1], day_first)).tzinfo is None:
            return local.replace(tzinfo=zone)
    text, overflow = _END_OF_DAY.subn("00", text)
    try:
        return datetime.fromisoformat(text) + timedelta(days=overflow)
    except ValueError:
        return _parse(text, day_first) + timedelta(days=overflow)


def _parse(text: str, day_first: bool | None) -> datetime:
    from dateutil import parser

    numeric = None if re.match(r"\d{4}", text) else NUMERIC_DATE.search(text)
    if numeric and day_first is None:
        day_first = day_comes_first([text])
        if day_first is None and int(numeric[1]) != int(numeric[3]):
            raise ValueError(f"{quoted(text)} is ambiguous: day or month first? Write dates as 2024-01-31")
    try:
        with warnings.catch_warnings(action="ignore"):
            # The parser fills what is missing from a default: two defaults expose that.
            parse = partial(parser.parse, text, dayfirst=bool(numeric and day_first))
            readings = {parse(default=datetime(2000, 1, 1)), parse(default=datetime(2004, 3, 3))}
    except (ValueError, OverflowError):
        readings = set()
    if len(readings) != 1:
        raise ValueError(f"{quoted(text)} is not a date and time; write it as 2024-01-31 18:00")
    return readings.pop()


def later(moment: datetime, minutes: float) -> datetime:
    """In elapsed time, which across a clock change is not what adding to a local time gives."""
    elapsed = timedelta(minutes=minutes)
    return (moment.astimezone(UTC) + elapsed).astimezone(moment.tzinfo) if moment.tzinfo else moment + elapsed


def same_moment(one: datetime, other: datetime) -> bool:
    """A time without a zone is taken to be on the other's clock."""
    if one.tzinfo and other.tzinfo:
        return one.timestamp() == other.timestamp()
    return one.replace(tzinfo=None) == other.replace(tzinfo=None)


def show_time(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds")
