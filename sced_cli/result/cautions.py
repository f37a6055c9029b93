"""What a dispatch leaves open although it keeps every row of its model.

Each caution becomes a warning. One that the case has not accepted also makes the dispatch insecure.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sced_cli.base import printable
from sced_cli.base.arrays import Array
from sced_cli.base.errors import listing
from sced_cli.base.printable import figure
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.events import FALL, RISE, Event
from sced_cli.case.schema import Case
from sced_cli.result.check.frequency import AT_LIMIT, Frequency, Losses
from sced_cli.result.check.operator.reserves import ReserveStanding
from sced_cli.result.check.power_flow import WorstFlows
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.check.violations import TOLERANCE, Check

_MOST_LINES = 5
_BOTH_CHOICES = (
    "set system.security to each_unit to secure such trips, "
    "or to aggregate to accept the published model's assumption that the lost unit still helps"
)


class Seen(NamedTuple):
    """What the checker has worked out of a dispatch."""

    case: CaseArrays
    frequencies: Sequence[Frequency]
    reserves: Sequence[ReserveStanding] = ()
    after_trips: WorstFlows | None = None
    # The checker's relative tolerance, which is wider for a table of rounded figures.
    tolerance: float = TOLERANCE

    @property
    def at_limit(self) -> float:
        """A figure is past a limit once this share of it is."""
        return min(AT_LIMIT, 1 / (1 + self.tolerance))


class Worst(NamedTuple):
    """This is the worst value of a figure so far, whose it is, and when. `at` is its place in its arrays."""

    value: float
    name: str
    interval: int
    at: tuple[int, int, int]


class Caution:
    """One kind of finding, gathered window by window."""

    # The words with which the warning begins.
    headline: str
    # What the case must say to be rid of the finding, where that makes the dispatch insecure.
    remedy = _BOTH_CHOICES

    def __init__(self, case: Case) -> None:
        self._case = case
        self._intervals_found = 0
        self._intervals_checked = 0
        self.is_insecure = False
        # These are the points of the last `add` at which it applies, and those that it makes insecure.
        self.points: Array = np.empty(0, dtype=int)
        self.insecure_points: Array = np.empty(0, dtype=int)
        # Each check of the last `add` applies just where the dispatch is insecure.
        self.failed_checks: list[Check] = []

    def add(self, seen: Seen, counted: Array) -> None:
        """Look for the finding in the points and intervals that `counted` marks."""
        self.failed_checks = []
        applies = np.asarray(self._find(seen, counted).any(axis=1))
        self._intervals_found += int(applies.sum())
        self._intervals_checked += int(
            np.broadcast_to(counted, (len(seen.case.points), 1, seen.case.count)).sum()
        )
        self.points = np.flatnonzero(applies.any(axis=1))
        insecure = np.zeros(len(seen.case.points), dtype=bool)
        for check in self.failed_checks:
            insecure |= np.any(check.applies, axis=(1, 2))
        self.insecure_points = np.flatnonzero(insecure)
        self.is_insecure |= bool(insecure.any())

    @property
    def warning(self) -> str | None:
        return f"{self.headline}{self._how_often}: {self._details()}" if self._intervals_found else None

    @property
    def error(self) -> str:
        """The reason for the status `insecure`."""
        return f"{self.headline}; {self.remedy}"

    def _find(self, seen: Seen, counted: Array) -> Array:
        """Mark where it applies, and add to `failed_checks` what the case has not accepted."""
        raise NotImplementedError

    def _details(self) -> str:
        raise NotImplementedError

    @property
    def _how_often(self) -> str:
        if self._case.interval_count == 1:
            return ""
        noun = "solved interval" if self._intervals_checked < self._case.interval_count else "interval"
        return f" in {self._intervals_found:,} of {printable.counted(self._intervals_checked, noun)}"

    def _when(self, worst: Worst) -> str:
        return f" in interval {worst.interval}" if self._case.interval_count > 1 else ""


class OwnTrips(Caution):
    """Aggregate security counts the inertia and reserves that a unit takes with it when it trips."""

    headline = "a unit's own trip would break a limit"

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        # For each limit that is held only in aggregate: the RoCoF, the depth, or the MW left uncovered.
        self._broken: dict[tuple[Event, str], Worst] = {}
        self._deepest: Worst | None = None

    def _find(self, seen: Seen, counted: Array) -> Array:
        anywhere = np.zeros(seen.frequencies[0].secured.loss.shape, dtype=bool)
        for frequency in seen.frequencies:
            if seen.case.security == "aggregate" and frequency.event.kind == "trip":
                direction = FALL if frequency.event.sign > 0 else RISE
                anywhere |= self._find_in(direction, frequency, counted, seen.at_limit)
        return anywhere

    def _find_in(self, event: Event, frequency: Frequency, counted: Array, at_limit: float) -> Array:
        case = frequency.case
        units = frequency.units
        together = frequency.secured
        anywhere = np.zeros(together.loss.shape, dtype=bool)

        def figures(losses: Losses) -> dict[str, Array]:
            short = np.where(losses.loss > NEGLIGIBLE_MW, losses.loss - losses.cover(), 0)
            return {event.depth: losses.depth(), event.rate: losses.rocof(), event.cover: short}

        own = figures(units)
        aggregate = figures(together)
        names = frequency.names
        # For each limit: its value, the most that still counts as keeping it, and the unit of both.
        limits: dict[str, tuple[Array | float, Array, str]] = {
            event.depth: (frequency.event.depth_limit, frequency.event.depth_limit / at_limit, "Hz"),
            event.rate: (frequency.event.rocof_limit, frequency.event.rocof_limit / at_limit, "Hz/s"),
            event.cover: (0.0, (1 - at_limit) * together.loss + NEGLIGIBLE_MW, "MW"),
        }
        for limit, (stated, most, unit) in limits.items():
            broken = (own[limit] > most) & (aggregate[limit] <= most) & counted
            anywhere |= broken.any(axis=1, keepdims=True)
            if not self._case.system.states_security:
                self.failed_checks.append(
                    Check(event.fault(limit), own[limit], stated, applies=broken, unit=unit, owners=names)
                )
            if worst := _worse(self._broken.get((event, limit)), own[limit], broken, names, case, units.loss):
                self._broken[event, limit] = worst
        if event is FALL:
            falls = (units.loss > NEGLIGIBLE_MW) & counted
            self._deepest = _worse(self._deepest, own[event.depth], falls, names, case, units.loss)
        return anywhere

    def _details(self) -> str:
        advice = self.remedy if self.is_insecure else "system.security: each_unit secures such trips"
        return f"without its own inertia and reserves, {self._outcomes(6)}; {advice}"

    @property
    def alarm(self) -> str | None:
        return f"A unit's own trip would break a limit{self._how_often}." if self._broken else None

    def explanation(self, most: int = 6) -> str | None:
        """Explain up to `most` of the broken limits, or else the deepest nadir."""
        if not (told := self._outcomes(most)):
            return None
        return f"Aggregate security counts the lost unit's own inertia and reserves. Without them, {told}."

    def _outcomes(self, most: int) -> str:
        trips = self._broken or ({(FALL, FALL.depth): self._deepest} if self._deepest else {})
        outcomes: dict[str, list[str]] = {}
        for (event, limit), trip in list(trips.items())[:most]:
            outcomes.setdefault(f"if {trip.name} trips{self._when(trip)}", []).append(
                _outcome(event, limit, trip.value)
            )
        return "; ".join(f"{listing(found)} {cause}" for cause, found in outcomes.items())


class Intakes(Caution):
    """A resource that draws power can be lost too, though the case secures only the fall of frequency."""

    headline = "losing the largest intake would pass the RoCoF limit"
    remedy = "only the fall of frequency is secured: add system.zenith_limit_hz to secure its rise too"

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._largest: Worst | None = None
        self._rocof = 0.0
        self._cause = ""

    def _find(self, seen: Seen, counted: Array) -> Array:
        anywhere = np.zeros((1, 1, 1), dtype=bool)
        if RISE in seen.case.definition.events or seen.case.security == "none":
            return anywhere
        for frequency in seen.frequencies:
            anywhere = anywhere | self._find_in(frequency, seen, counted).any(axis=1, keepdims=True)
        return anywhere

    def _find_in(self, frequency: Frequency, seen: Seen, counted: Array) -> Array:
        """An intake is that of a resource, or of a link or ties that export."""
        event = frequency.event
        intakes = frequency.intakes()
        rocof = intakes.rocof()
        most = event.rocof_limit / seen.at_limit
        too_fast: Array = (rocof > most) & counted
        judged = rocof
        if seen.case.security == "aggregate" and self._case.system.states_security:
            # The case accepts that the inertia of what is lost still counts.
            judged = intakes._replace(services=frequency.totals).rocof()
        broken = (judged > most) & counted
        names = frequency.names if event.kind == "trip" else [event.owner]
        self.failed_checks.append(
            Check(RISE.rate, judged, event.rocof_limit, applies=broken, unit="Hz/s", owners=names)
        )
        largest = _worse(self._largest, intakes.loss, too_fast, frequency.names, seen.case)
        if largest and largest is not self._largest:
            self._largest = largest
            self._rocof = float(rocof[largest.at])
            happens = (
                f"after the {largest.name}" if event.kind == "separation" else f"if {largest.name} trips"
            )
            draws = "it draws" if event.kind == "trip" else f"{event.group.name} exports"
            self._cause = f"{happens}{self._when(largest)} while {draws} {figure(largest.value)} MW"
        return too_fast

    def _details(self) -> str:
        rise = "with no inertia to slow it" if self._rocof == np.inf else f"at {figure(self._rocof, 4)} Hz/s"
        return f"{self._cause}, frequency rises {rise}; {self.remedy}"


class OwnReserves(Caution):
    """A reserve that follows the largest loss may be held by the very unit that is lost."""

    headline = "a reserve counts on the very unit whose loss it follows"

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._shortest: dict[str, Worst] = {}

    def _find(self, seen: Seen, counted: Array) -> Array:
        anywhere = np.zeros((1, 1, 1), dtype=bool)
        for standing in seen.reserves:
            name = standing.name
            short = standing.short_without
            rounding = seen.tolerance * np.maximum(standing.required, 1)
            relied_on = (short > standing.short + rounding) & counted
            if not self._case.system.states_security:
                owners = [f"{name} without {trip}" for trip in seen.case.fleet.trips.names]
                self.failed_checks.append(Check("reserve", short, 0.0, applies=relied_on, owners=owners))
            anywhere = anywhere | relied_on.any(axis=1, keepdims=True)
            if worst := _worse(
                self._shortest.get(name), short, relied_on, seen.case.fleet.trips.names, seen.case
            ):
                self._shortest[name] = worst
        return anywhere

    def _details(self) -> str:
        outcomes = (
            f"{name} is {figure(worst.value)} MW short if {worst.name} trips{self._when(worst)}"
            for name, worst in self._shortest.items()
        )
        advice = (
            self.remedy if self.is_insecure else "system.security: each_unit leaves a unit's own part out"
        )
        return f"{'; '.join(outcomes)}; {advice}"


class TripOverloads(Caution):
    """Reserves are bought for the whole system, wherever they lie in the network."""

    headline = "the response to a trip would take a line past its emergency limit"

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._lines: dict[str, None] = {}
        self._largest: Worst | None = None
        self._detail = ""

    def _find(self, seen: Seen, counted: Array) -> Array:
        case = seen.case
        after_trips = seen.after_trips
        if after_trips is None or case.network is None:
            return np.zeros((1, 1, 1), dtype=bool)
        flows = after_trips.flows
        limit = case.network.emergency_rating.facing(flows)
        excess = np.abs(flows) - limit
        past: Array = (excess > TOLERANCE * np.maximum(limit, 1)) & counted
        self._lines |= dict.fromkeys(case.network.lines[at] for at in np.flatnonzero(past.any(axis=(0, 2))))
        largest = _worse(self._largest, excess, past, case.network.lines, case)
        if largest and largest is not self._largest:
            self._largest = largest
            trip = case.fleet.trips.names[after_trips.cause[largest.at]]
            carried = f"{figure(abs(flows[largest.at]))} MW against a limit of {figure(limit[largest.at])}"
            self._detail = f"if {trip} trips{self._when(largest)}, {largest.name} carries {carried}"
        return past

    @property
    def warning(self) -> str | None:
        if not self._lines:
            return None
        lines = listing(list(self._lines), _MOST_LINES)
        limits = "their emergency limits" if len(self._lines) > 1 else "its emergency limit"
        return f"the response to a trip would take {lines} past {limits}{self._how_often}: {self._detail}"


class Cautions:
    def __init__(self, case: Case) -> None:
        self.own_trips = OwnTrips(case)
        self.all = self.own_trips, Intakes(case), OwnReserves(case), TripOverloads(case)

    def add(self, seen: Seen, kept: int) -> None:
        """Look for every caution in the first `kept` intervals of each point."""
        for caution in self.all:
            caution.add(seen, np.arange(seen.case.count) < kept)

    @property
    def warnings(self) -> list[str]:
        return [warning for caution in self.all if (warning := caution.warning)]

    @property
    def errors(self) -> list[str]:
        """The reasons why the dispatch is insecure, if it is."""
        return [caution.error for caution in self.all if caution.is_insecure]


def _worse(
    so_far: Worst | None,
    values: Array,
    where: Array,
    names: list[str],
    case: CaseArrays,
    ties: Array | int = 0,
) -> Worst | None:
    """The largest of `values`, unless the one so far is as large. Among equals, the largest in `ties`."""
    if not where.any():
        return so_far
    value = float(values.max(where=where, initial=-np.inf))
    if so_far and value <= so_far.value * (1 + 1e-7):
        return so_far
    # By interval first, so that of equals the earliest is named.
    rank = np.where(where & (values >= value * (1 - 1e-7)), np.round(ties, 6), -np.inf).swapaxes(1, 2)
    point, t, k = map(int, np.unravel_index(rank.argmax(), rank.shape))
    return Worst(value, names[k], case.horizon.interval_number(point, t), (point, k, t))


def _outcome(event: Event, limit: str, value: float) -> str:
    label = event.limits[limit]
    if limit == event.cover:
        return f"{label} is {figure(value)} MW short"
    if value == np.inf:
        return "no inertia is left" if limit == event.rate else f"the {event.name} is not arrested"
    if limit == event.rate:
        return f"{'' if event is FALL else 'the '}{label} is {figure(value, 4)} Hz/s"
    return f"the {label} is {figure(value, 4)} Hz {'deep' if event is FALL else 'high'}"
