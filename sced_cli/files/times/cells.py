"""One cell as a date, a time of day, both, or a range."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from sced_cli.files.times.spellings import NUMERIC_DATE, to_time
from sced_cli.files.times.zones import OFFSET, PLACE

DAY = 24 * 60
EXCEL_EPOCH = datetime(1899, 12, 30)

_ISO = re.compile(r"(\d{4}-\d\d-\d\d)[T ]([01]\d|2[0-4]):([0-5]\d)(?::00)?(Z|[+-]\d\d:\d\d)?")
_CLOCK = re.compile(
    r"(?<![\d:])([0-2]?\d)(?:[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?!\d)|(?=\s?[ap]\.?m\b))"
    r"(?:\s?([ap])\.?m\b\.?)?",
    re.IGNORECASE,
)
_ZONE = re.compile(rf"\s?\(?((?i:UTC|GMT)?\s?{OFFSET}|{PLACE}|[A-Za-z]{{1,5}}|\*)\)?(?:\s?[(\[].*[)\]])?")
_RANGE = re.compile(r"(.*?\d[:h]\d\d.*?)(?: - | ?[–—~] ?| to | bis |/(?=\d{4}-))(.*\d[:h]\d\d.*)")
_DASHED_RANGE = re.compile(r"(.*\d[:h]\d\d)-(\d\d?[:h]\d\d.*)")
_HOUR_RANGE = re.compile(r"([01]?\d|2[0-3]) ?[–-] ?([01]?\d|2[0-4])")
_DATE = re.compile(
    r"\d{1,4}([./-]) ?\d{1,2}\1 ?\d{1,4}|^\d{8}$|\d[ ./-]*[^\W\d]{3}.*\d\d|[^\W\d]{3}.*\d.+\d\d"
)
_EAST_ASIAN_DATE = re.compile(r"(\d{4})[년年] ?(\d\d?)[월月] ?(\d\d?)[일日]")
_HOUR_WITH_OFFSET = re.compile(rf"^(\d{{4}}-?\d\d-?\d\dT[0-2]\d)(?={OFFSET}$)")
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (_EAST_ASIAN_DATE, r"\1-\2-\3"),
        (
            r"^(\d{8})[T:_ -]?([0-2]\d)([0-5]\d)([0-5]\d)?(?!\d)",
            lambda m: f"{m[1]} {m[2]}:{m[3]}:{m[4] or '00'}",
        ),
        (r"^(\d{8}[T:_ -]?|\d{4}-\d\d-\d\d[T ])([0-2]\d)(?=Z?$)", r"\1 \2:00"),
        (r"(?<=\d{4}):(?=\d\d:)", " "),
        (r"(?<=\d\d)( [0-2]?\d)\.([0-5]\d)$", r"\1:\2"),
    )
]


class Stamp(NamedTuple):
    """`day` stays text until the order of day and month is known. Times are minutes since midnight."""

    day: date | str | None
    clock: float | None = None
    zone: str = ""
    until: float | None = None


def from_datetime(moment: datetime, zone: str = "") -> Stamp:
    clock = moment.hour * 60 + moment.minute + moment.second / 60
    return Stamp(moment.date(), clock, moment.strftime("%z") if moment.tzinfo else zone)


def read_stamp(cell: object, *, dashed_ranges: bool = False) -> Stamp | None:
    """After a date, `00:00-01:00` ends in an offset unless the column is one of `dashed_ranges`."""
    if isinstance(cell, date | time | timedelta):
        return _from_workbook(cell)
    if not dashed_ranges and (iso := _ISO.fullmatch(str(cell))):
        # The commonest spelling, and a year of it is 100,000 rows.
        return Stamp(iso[1], int(iso[2]) * 60 + int(iso[3]), iso[4] or "")
    text = " ".join(str(cell).split())
    if len(text) > 100:
        return None
    if hours := _HOUR_RANGE.fullmatch(text):
        return Stamp(None, int(hours[1]) * 60, until=int(hours[2]) * 60)
    ends = _RANGE.fullmatch(text)
    if not ends and (dashed_ranges or _CLOCK.match(text)):
        ends = _DASHED_RANGE.fullmatch(text)
    if ends and (first := _from_text(ends[1])) and (last := _from_text(ends[2])):
        return first._replace(zone=first.zone or last.zone, until=last.clock)
    return _from_text(text)


def read_formatted(text: str, pattern: str, year: int) -> Stamp | None:
    """By a `strptime` pattern, with hour 24 allowed. `year` stands in where the pattern has none."""
    is_dated = bool(re.search("%[djcx]", pattern))
    if not re.search("%[YyGcx]", pattern):
        text, pattern = f"{year} {text}", f"%Y {pattern}"
    with_hour_0 = [(text[: at.start()] + "00" + text[at.end() :], DAY) for at in re.finditer("24", text)]
    for spelling, extra in [(text, 0), *reversed(with_hour_0 if "%H" in pattern else [])]:
        with suppress(ValueError, re.error):
            moment = datetime.strptime(spelling, pattern)
            if not (extra and moment.hour):
                stamp = from_datetime(moment)
                if "%Z" in pattern and (name := re.search(r"\b(UTC|GMT)\b", text)):
                    stamp = stamp._replace(zone=name[1])
                return stamp._replace(day=stamp.day if is_dated else None, clock=(stamp.clock or 0) + extra)
    return None


def with_formatted_day(stamp: Stamp | None, pattern: str) -> Stamp | None:
    """A stamp that was read in the usual way, with its date as the part of `pattern` for the date says."""
    for_date = re.search(r"%[dmYy].*%[dmYy]", pattern)
    if stamp is None or not (for_date and isinstance(stamp.day, str)):
        return stamp if stamp and isinstance(stamp.day, date) else None
    numeric = NUMERIC_DATE.search(stamp.day)
    with suppress(ValueError, re.error):
        return stamp._replace(day=datetime.strptime(numeric[0] if numeric else stamp.day, for_date[0]).date())
    return None


def date_patterns(text: str) -> tuple[str, str]:
    """Those that fit a date such as `03-04-24`: with the day first, and with the month first."""
    found = NUMERIC_DATE.search(text)
    first, second, year = (
        re.split(r"\d+", found[0])[1:3] + re.findall(r"\d+", found[0])[2:] if found else ("/", "/", "2024")
    )
    ending = f"{second}%{'Y' if len(year) == 4 else 'y'}"
    return f"%d{first}%m{ending}", f"%m{first}%d{ending}"


@lru_cache(maxsize=4096)
def to_day(day: date | str, day_first: bool | None) -> date:
    return day if isinstance(day, date) else to_time(day, day_first).date()


def _from_workbook(cell: date | time | timedelta) -> Stamp:
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    elif isinstance(cell, datetime) and cell.year <= 1900:
        # Excel's day 1, which is how it holds 24:00.
        cell -= datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        return Stamp(None, round(cell.total_seconds()) / 60)
    return from_datetime(to_time(cell))


def _from_text(text: str) -> Stamp | None:
    text = _HOUR_WITH_OFFSET.sub(r"\1:00", text)
    if not (found := _CLOCK.search(text)):
        for pattern, replacement in _REWRITES:
            text = pattern.sub(replacement, text)
        found = _CLOCK.search(text)
    if not found:
        return Stamp(text) if _DATE.search(text) else None
    hour, rest = int(found[1]), text[found.end() :]
    if found[4]:
        hour = hour % 12 + (12 if found[4] in "pP" else 0)
    clock = hour * 60 + int(found[2] or 0) + float((found[3] or "0").replace(",", ".")) / 60
    zone = _ZONE.fullmatch(rest)
    day = f"{text[: found.start()].rstrip('T_,-: ')} {'' if zone else rest}".strip()
    if day and not _DATE.search(day := _EAST_ASIAN_DATE.sub(r"\1-\2-\3", day)):
        return None
    return Stamp(day or None, clock, zone[1].strip() if zone else "")
