"""What a column's header says about time."""

import re
from typing import Literal, NamedTuple

from sced_cli.files.times.zones import OFFSET

Part = Literal["year", "month", "day", "hour", "minute", "second", "period", "time", "zone"]
Edge = Literal["start", "end"]

# In order of precedence: `hour of day` is an hour, and `interval start time` is a time.
_PARTS: list[tuple[Part, str]] = [
    ("zone", "timezone tz utcoffset"),
    ("period", "halfhour quarterhour viertelstunde timestep"),
    ("minute", "minute minutes minuto minuut 분 分"),
    ("second", "second seconds"),
    ("hour", "hour hours hr he hb heure heures stunde hora horas ora uur godzina timme час 시간 시 時"),
    ("time", "time timestamp stamp date dt snapshot epoch unix mtu datum zeit uhrzeit zeitstempel fecha"),
    ("time", "tijd dato дата время 날짜 일자 일시 시각 日付 日時 時刻 日期 时间"),
    ("period", "period periode période periodo interval intervall step slot sp isp ptu t"),
    ("day", "day tag jour dia día giorno dag 일 日"),
    ("month", "month monat mois mes mese maand 월 月"),
    ("year", "year yr jahr année annee anno año jaar 연도 년 年"),
]
_EDGES: dict[Edge, list[str]] = {
    "end": ["end", "ending", "ended", "he", "to", "ende", "bis", "fin"],
    "start": ["start", "starting", "begin", "beginning", "hb", "from", "anfang", "beginn", "von", "début"],
}
_QUALIFIERS = (
    "settlement sett trading trade delivery operating oper opr market mkt dispatch data local utc gmt "
    "cet cest est ept cpt pst ppt number num no nr id index of at in de the"
)
_UNITS: dict[str, Part] = {
    "h": "hour", "hr": "hour", "hours": "hour", "min": "minute", "minutes": "minute",
    "s": "second", "sec": "second", "seconds": "second",
}  # fmt: skip
_VOCABULARY = {word for _, words in _PARTS for word in words.split()}.union(
    *_EDGES.values(), _QUALIFIERS.split()
)
_WORD = re.compile("|".join(sorted(_VOCABULARY, key=len, reverse=True)))


class TimeName(NamedTuple):
    """`part` is None unless the whole header is about time: `day_ahead_price` is not.

    `mentions_hour` then decides only for a column that counts as hours do.
    """

    part: Part | None
    edge: Edge | None
    zone: str
    mentions_hour: bool


def time_name(header: str) -> TimeName:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold()
    all_words = re.findall(r"[^\W\d_]+", spaced)
    words = re.findall(r"[^\W\d_]+", re.sub(r"[(\[].*", "", spaced))
    unit = _UNITS.get(all_words[-1]) if len(all_words) > 1 else None
    letters = "".join(words[:-1] if unit and words == all_words else words)
    # Headers such as SETTLEMENTDATE have no breaks between their words.
    known = _WORD.findall(letters)
    if "".join(known) != letters:
        known = []
    edge = next((edge for edge, marks in _EDGES.items() if set(marks) & {*known, *all_words}), None)
    part = next((part for part, names in _PARTS if set(names.split()) & set(known)), None)
    zone = re.search(rf"(?<![a-z])(?:utc|gmt)(?![a-z])(?:\s?{OFFSET})?(?!\s?/)", spaced)
    part = unit if unit and part in ("time", "period") else part
    mentions_hour = all_words == ["h"] or bool(set(dict(_PARTS)["hour"].split()) & set(all_words))
    return TimeName(part, edge, zone[0] if zone else "", mentions_hour)
