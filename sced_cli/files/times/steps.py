"""A time axis held to the length of an interval: no gap, no repeat, and no other step."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo
from itertools import pairwise

from sced_cli.base.errors import CaseError, Problem, quoted
from sced_cli.files.tables.table import InputTable
from sced_cli.files.times.axes import TimeAxis
from sced_cli.files.times.cells import DAY, to_day
from sced_cli.files.times.columns import usual_step
from sced_cli.files.times.spellings import day_comes_first, later, show_time
from sced_cli.files.times.zones import written_zone

_SECOND = 1 / 60
_MOST_PROBLEMS = 20
_ZONE_HINT = " (at a clock change, give the series a `time_zone`, such as Europe/London)"
_MINUTE = timedelta(minutes=1)


@dataclass
class Reading:
    """`moments` are the starts of the intervals, if the axis has dates."""

    axis: TimeAxis
    problems: list[Problem]
    moments: list[datetime] = field(default_factory=list)


class StepCheck:
    def __init__(self, table: InputTable, axis: TimeAxis, step: float, zone: tzinfo | None) -> None:
        self.table, self.axis, self.step, self.zone = table, axis, step, zone

    def readings(self) -> list[Reading]:
        """The best reading for each order of day and month that the dates allow."""
        if not self.axis.days:
            return [Reading(self.axis, self._ranges() or self._undated())]
        written = dict.fromkeys(self.axis.days)
        order = day_comes_first(day for day in written if isinstance(day, str))
        readings, seen = [], []
        for day_first in (True, False) if order is None else (order,):
            try:
                days = {day: self._day(day, day_first) for day in written}
                if days not in seen:
                    seen.append(days)
                    readings.append(self._dated([days[day] for day in self.axis.days]))
            except CaseError as error:
                readings.append(Reading(self.axis, list(error.problems)))
        return readings

    def _problem(self, row: int, cause: str) -> Problem:
        return Problem(self.table.place(row, self.axis.columns[-1].index), cause)

    def _day(self, written: date | str, day_first: bool) -> datetime:
        try:
            day = to_day(written, day_first)
            if not 1000 < day.year < 9000:
                raise ValueError(f"{quoted(written)} is not a date of our era")
            return datetime(day.year, day.month, day.day)
        except ValueError as error:
            place = self.table.place((self.axis.days or []).index(written), self.axis.columns[0].index)
            raise CaseError.at(place, f"{error}, or give the series a `time_format`") from None

    def _dated(self, days: list[datetime]) -> Reading:
        if too_large := [row for row, clock in enumerate(self.axis.clocks) if abs(clock) > 1e8]:
            return Reading(self.axis, [self._problem(too_large[0], "is too large for a time of day")])
        readings, wrong_ranges = [], self._ranges()
        for moments in self._conventions(days):
            readings.append(Reading(self.axis, wrong_ranges or self._steps(moments), moments))
            if not readings[-1].problems:
                break
        return min(readings, key=lambda reading: len(reading.problems))

    def _conventions(self, days: list[datetime]) -> Iterator[list[datetime]]:
        """On the day of a clock change, operators label the same hours in three ways."""
        lead, clocks = self.axis.leads[0], self.axis.clocks
        rows = list(zip(days, clocks, strict=True))
        yield self._zoned([day + timedelta(minutes=clock - lead) for day, clock in rows])
        if self.zone or any(self.axis.zones):
            # By the clock at the interval's end, and by the time that has passed since midnight.
            ends = self._zoned([day + timedelta(minutes=clock) for day, clock in rows])
            yield [later(end, -lead) for end in ends]
            if self.axis.columns[-1].counts:
                midnights = (day.replace(tzinfo=self.zone) for day in days)
                yield [later(day, clock - lead) for day, clock in zip(midnights, clocks, strict=True)]

    def _zoned(self, local: list[datetime]) -> list[datetime]:
        if not self.zone and not any(self.axis.zones):
            return local
        moments: list[datetime] = []
        for moment, label in zip(local, self.axis.zones or [""] * len(local), strict=True):
            first = moment.replace(tzinfo=self.zone)
            again = first.replace(fold=1)
            if named := [one for one in (first, again) if label and one.tzname() == label]:
                moments.append(named[0])
            elif zone := written_zone(label):
                moments.append(moment.replace(tzinfo=zone))
            else:
                is_repeat = self.zone and moments and _minutes(moments[-1], first) <= 0
                moments.append(again if is_repeat else first)
        return moments

    def _steps(self, moments: list[datetime]) -> list[Problem]:
        for row, moment in enumerate(moments):
            if (moment.tzinfo is None) != (moments[0].tzinfo is None):
                return [self._problem(row, "only some time stamps have a UTC offset; set `time_zone`")]
        steps = [_minutes(before, now) for before, now in pairwise(moments)]
        problems, fits, order_hint = [], self._fits_somewhere(steps), self._order_hint(steps)
        for row, minutes in self._wrong(steps, fits)[:_MOST_PROBLEMS]:
            shown, hint = show_time(moments[row]), ""
            if minutes == 0:
                cause = f"repeated time stamp {shown}"
            elif minutes < 0:
                cause = f"{shown} is earlier than the row above it"
            else:
                cause = "a gap: " if minutes > self.step and fits else ""
                if not fits:
                    shown = quoted(self.table.text(row, self.axis.columns[-1].index))
                cause += f"{shown} is {minutes:g} min after the row above; interval_min is {self.step:g}"
            if self.axis.columns[-1].kind in ("date", "day") and minutes == 0:
                hint = "; no column gives the time of day, so name it in `time_columns`"
            elif abs(minutes - self.step) == 60 and not self.zone:
                hint = _ZONE_HINT
            elif minutes == self.step - DAY:
                hint = " (if 00:00 closes the day, give the series `stamps: end`)"
            problems.append(self._problem(row, cause + hint + order_hint))
        return problems

    def _undated(self) -> list[Problem]:
        clocks, step = self.axis.clocks, self.step
        steps = [after - before for before, after in pairwise(clocks)]
        if self.axis.is_counted and (usual := usual_step(clocks)[0]) > 0:
            steps = [
                step if abs(minutes - usual) <= usual / 100 else minutes / usual * step for minutes in steps
            ]
        elif not self.axis.is_counted and max(clocks) - min(clocks) <= DAY:
            steps = [minutes + DAY if minutes < -DAY / 2 else minutes for minutes in steps]
        turn = (max(clocks), min(clocks))
        cycle, fits = turn[0] - turn[1] + step, self._fits_somewhere(steps)
        problems, order_hint = [], self._order_hint(steps)
        for row, minutes in self._wrong(steps, fits):
            shown = quoted(self.table.text(row, self.axis.columns[-1].index))
            if minutes < 0 and (clocks[row - 1], clocks[row]) == turn and fits:
                if cycle in (60, DAY, 7 * DAY):
                    continue
                cause = f"the count starts again after {cycle / step:g} rows, which is not a day"
                cause += f" when interval_min is {step:g}"
            elif minutes <= 0:
                cause = f"{shown} {'is out of order' if minutes else 'is repeated'}{order_hint}"
            elif minutes > step and fits:
                cause = f"{shown} leaves a gap; interval_min is {step:g}"
            else:
                cause = f"{shown} is {minutes:g} min after the row above; interval_min is {step:g}"
            problems.append(self._problem(row, cause))
        return problems[:_MOST_PROBLEMS]

    def _ranges(self) -> list[Problem]:
        column = self.axis.columns[-1]
        for row, stamp in enumerate(column.stamps):
            if stamp.until is None:
                continue
            length = (stamp.until - (stamp.clock or 0)) % DAY or DAY
            # 00:00-00:59 is an hour too, and a clock change can fall within a range.
            shifts = (0, 60, DAY - 60) if row and (self.zone or stamp.zone) else (0,)
            if not any(-_SECOND < self.step - ((length + shift) % DAY or DAY) <= 1 for shift in shifts):
                cause = f"{quoted(self.table.text(row, column.index))} lasts {length:g} min"
                hint = _ZONE_HINT if row and not self.zone else ""
                return [self._problem(row, f"{cause}; interval_min is {self.step:g}{hint}")]
        return []

    def _wrong(self, steps: list[float], fits: bool) -> list[tuple[int, float]]:
        """A wrong `interval_min` upsets every row alike, and once is enough to say so."""
        wrong = [(row, m) for row, m in enumerate(steps, start=1) if abs(m - self.step) >= _SECOND]
        return wrong if fits else wrong[:1]

    def _fits_somewhere(self, steps: list[float]) -> bool:
        return any(abs(minutes - self.step) < _SECOND for minutes in steps)

    def _order_hint(self, steps: list[float]) -> str:
        if 2 * sum(minutes < 0 for minutes in steps) > len(steps):
            return "; sort the rows from the oldest to the newest"
        return ""


def _minutes(before: datetime, after: datetime) -> float:
    """Subtracting two times of one zone would ignore a clock change between them."""
    shift = (after.utcoffset() or timedelta()) - (before.utcoffset() or timedelta())
    return (after.replace(tzinfo=None) - before.replace(tzinfo=None) - shift) / _MINUTE
