"""What aggregate security leaves open: a unit that trips takes its own inertia and reserves with it."""

from typing import NamedTuple

import numpy as np

from sced_cli.arrays import Array
from sced_cli.case.schema import Case
from sced_cli.case.trips import Trips
from sced_cli.errors import listing
from sced_cli.output.screen import figure
from sced_cli.result.frequency import AT_LIMIT
from sced_cli.result.swing import NEGLIGIBLE_MW
from sced_cli.result.table import Table

_COUNTS = "Aggregate security counts the lost unit's own inertia and reserves."


class Trip(NamedTuple):
    """`value` is the RoCoF, the nadir, or the MW of the loss that droop reserve leaves uncovered."""

    value: float
    name: str
    interval: int


class OwnTrips:
    """`broken` has the worst trip so far for each limit that is held only in aggregate."""

    def __init__(self, case: Case) -> None:
        self._case, self._trips = case, Trips(case.resources)
        self._credible = np.array([resource.credible_contingency for resource in case.resources])
        self.broken: dict[str, Trip] = {}
        self._deepest: Trip | None = None
        self._intervals = 0

    def add(self, tables: dict[str, Table]) -> None:
        intervals, system = tables["intervals"], self._case.system
        if system.security != "aggregate":
            return

        def of_trips(column: str) -> Array:
            return self._trips.total(
                tables["dispatch"][column].reshape(intervals.length, -1) * self._credible
            )

        def figures(column: str) -> Array:
            return np.nan_to_num(intervals[column], nan=np.inf)

        loss, rate = of_trips("energy_mw"), system.rocof_limit_hz_per_s
        lost = loss > NEGLIGIBLE_MW
        inertia = intervals["inertia_mw"][:, None] - of_trips("inertia_mw")
        rocof = np.divide(
            rate * loss, inertia, out=np.where(lost, np.inf, 0), where=lost & (inertia > NEGLIGIBLE_MW)
        )
        cover = (intervals["droop_margin_mw"] + intervals["contingency_mw"])[:, None] - of_trips(
            "pfr_droop_mw"
        )
        short, names = (loss - cover) * lost, np.array(self._trips.names, dtype=object)
        slack = (1 - AT_LIMIT) * intervals["contingency_mw"] + NEGLIGIBLE_MW
        nadir = figures("worst_unit_nadir_hz"), intervals["worst_unit"]
        # For each limit: the worst trip's figure and name, the aggregate's figure, and the most they may be.
        limits = {
            "nadir": (*nadir, figures("nadir_hz"), system.nadir_limit_hz / AT_LIMIT),
            "rocof": (
                rocof.max(axis=1),
                names[rocof.argmax(axis=1)],
                figures("rocof_hz_per_s"),
                rate / AT_LIMIT,
            ),
            "droop": (short.max(axis=1), names[short.argmax(axis=1)], -intervals["droop_margin_mw"], slack),
        }
        anywhere = np.zeros(intervals.length, dtype=bool)
        for limit, (own, who, aggregate, most) in limits.items():
            broken = (own > most) & (aggregate <= most)
            anywhere |= broken
            if trip := _worst(self.broken.get(limit), own, who, intervals, broken):
                self.broken[limit] = trip
        self._intervals += int(anywhere.sum())
        self._deepest = _worst(self._deepest, *nadir, intervals, intervals["worst_unit"].astype(bool))

    @property
    def alarm(self) -> str | None:
        if not self.broken:
            return None
        count = self._case.interval_count
        when = f" in {self._intervals:,} of {count:,} intervals" * (count > 1)
        return f"A unit's own trip would break a limit{when}."

    def explanation(self, most: int = 3) -> str | None:
        """Of so many of the broken limits, or else of the deepest nadir."""
        trips = self.broken or ({"nadir": self._deepest} if self._deepest else {})
        outcomes: dict[str, list[str]] = {}
        for limit, trip in list(trips.items())[:most]:
            when = f" in interval {trip.interval}" * (self._case.interval_count > 1)
            outcomes.setdefault(f"if {trip.name} trips{when}", []).append(self._outcome(limit, trip.value))
        told = "; ".join(f"{listing(found)} {cause}" for cause, found in outcomes.items())
        return f"{_COUNTS} Without them, {told}." if told else None

    def _outcome(self, limit: str, value: float) -> str:
        if limit == "droop":
            return f"droop cover is {figure(value)} MW short"
        if limit == "rocof":
            return "no inertia is left" if value == np.inf else f"RoCoF is {figure(value, 4)} Hz/s"
        return "the fall is not arrested" if value == np.inf else f"the nadir is {figure(value, 4)} Hz deep"


def _worst(so_far: Trip | None, values: Array, names: Array, intervals: Table, where: Array) -> Trip | None:
    if not where.any():
        return so_far
    at = int(np.where(where, values, -np.inf).argmax())
    found = Trip(float(values[at]), names[at], int(intervals["interval"][at]))
    return found if so_far is None or found.value > so_far.value else so_far
