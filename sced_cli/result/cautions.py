"""What a dispatch leaves open although it keeps every limit of its case. Each becomes a warning."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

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
from sced_cli.result.check.violations import TOLERANCE

_MOST_LINES = 5


class Seen(NamedTuple):
    """What the checker has worked out of a dispatch."""

    case: CaseArrays
    frequencies: Sequence[Frequency]
    reserves: Sequence[ReserveStanding] = ()
    after_trips: WorstFlows | None = None


class Worst(NamedTuple):
    """Of some figure so far: its value, whose it is, and when. `at` indexes the arrays that it came from."""

    value: float
    name: str
    interval: int
    at: tuple[int, int, int]


class Caution:
    """Gathered window by window. `points` are those of the last arrays at which it applies."""

    def __init__(self, case: Case) -> None:
        self._case, self._intervals = case, 0
        self.points: Array = np.empty(0, dtype=int)

    def add(self, seen: Seen, counted: Array) -> None:
        """`counted` marks the points and intervals that stand."""
        applies = np.asarray(self._find(seen, counted).any(axis=1))
        self._intervals += int(applies.sum())
        self.points = np.flatnonzero(applies.any(axis=1))

    @property
    def warning(self) -> str | None:
        return self._words() if self._intervals else None

    def _find(self, seen: Seen, counted: Array) -> Array:
        raise NotImplementedError

    def _words(self) -> str:
        raise NotImplementedError

    @property
    def _how_often(self) -> str:
        count = self._case.interval_count
        return f" in {self._intervals:,} of {count:,} intervals" if count > 1 else ""

    def _when(self, worst: Worst) -> str:
        return f" in interval {worst.interval}" if self._case.interval_count > 1 else ""


class OwnTrips(Caution):
    """Aggregate security counts the inertia and reserves that a unit takes with it when it trips."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        # For each limit that is held only in aggregate: the RoCoF, the depth, or the MW left uncovered.
        self._broken: dict[tuple[Event, str], Worst] = {}
        self._deepest: Worst | None = None

    def _find(self, seen: Seen, counted: Array) -> Array:
        anywhere = np.zeros(seen.frequencies[0].secured.loss.shape, dtype=bool)
        for event, frequency in zip(self._case.events, seen.frequencies, strict=True):
            if seen.case.security == "aggregate":
                anywhere |= self._find_in(event, frequency, counted)
        return anywhere

    def _find_in(self, event: Event, frequency: Frequency, counted: Array) -> Array:
        case, units, together = frequency.case, frequency.units, frequency.secured
        anywhere = np.zeros(together.loss.shape, dtype=bool)

        def figures(losses: Losses) -> dict[str, Array]:
            short = np.where(losses.loss > NEGLIGIBLE_MW, losses.loss - losses.cover(), 0)
            return {event.depth: losses.depth(), event.rate: losses.rocof(), event.cover: short}

        own, aggregate, names = figures(units), figures(together), frequency.names
        allowed = {
            event.depth: frequency.event.depth_limit / AT_LIMIT,
            event.rate: case.rocof_limit / AT_LIMIT,
            event.cover: (1 - AT_LIMIT) * together.loss + NEGLIGIBLE_MW,
        }
        for limit, most in allowed.items():
            broken = (own[limit] > most) & (aggregate[limit] <= most) & counted
            anywhere |= broken.any(axis=1, keepdims=True)
            if worst := _worse(self._broken.get((event, limit)), own[limit], broken, names, case, units.loss):
                self._broken[event, limit] = worst
        if event is FALL:
            falls = (units.loss > NEGLIGIBLE_MW) & counted
            self._deepest = _worse(self._deepest, own[event.depth], falls, names, case, units.loss)
        return anywhere

    def _words(self) -> str:
        return (
            f"a unit's own trip would break a limit{self._how_often}: without its own inertia and reserves, "
            f"{self._outcomes(6)}; system.security: each_unit secures such trips"
        )

    @property
    def alarm(self) -> str | None:
        return f"A unit's own trip would break a limit{self._how_often}." if self._broken else None

    def explanation(self, most: int = 6) -> str | None:
        """Of so many of the broken limits, or else of the deepest nadir."""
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

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._largest: Worst | None = None
        self._rocof = 0.0

    def _find(self, seen: Seen, counted: Array) -> Array:
        case, frequency = seen.case, seen.frequencies[0]
        if RISE in case.definition.events:
            return np.zeros((1, 1, 1), dtype=bool)
        secured = frequency.secured
        left = secured.pick(frequency.units.who[:, :-1]) if case.security == "each_unit" else secured
        intakes = left._replace(loss=np.maximum(-frequency.outputs, 0))
        rocof = intakes.rocof()
        too_fast: Array = (rocof > case.rocof_limit / AT_LIMIT) & counted & (case.security != "none")
        largest = _worse(self._largest, intakes.loss, too_fast, case.trips.names, case)
        if largest and largest is not self._largest:
            self._largest, self._rocof = largest, float(rocof[largest.at])
        return too_fast

    def _words(self) -> str:
        assert self._largest
        rise = "with no inertia to slow it" if self._rocof == np.inf else f"at {figure(self._rocof, 4)} Hz/s"
        return (
            f"losing the largest intake would pass the RoCoF limit{self._how_often}: if {self._largest.name} "
            f"trips{self._when(self._largest)} while it draws {figure(self._largest.value)} MW, frequency "
            f"rises {rise}; only the fall of frequency is secured: "
            "add system.zenith_limit_hz to secure its rise too"
        )


class OwnReserves(Caution):
    """A reserve that follows the largest loss may be held by the very unit that is lost."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._shortest: dict[str, Worst] = {}

    def _find(self, seen: Seen, counted: Array) -> Array:
        anywhere = np.zeros((1, 1, 1), dtype=bool)
        for standing in seen.reserves:
            name, short = standing.name, standing.short_without
            relied_on = (short > standing.short + TOLERANCE * np.maximum(standing.required, 1)) & counted
            anywhere = anywhere | relied_on.any(axis=1, keepdims=True)
            if worst := _worse(self._shortest.get(name), short, relied_on, seen.case.trips.names, seen.case):
                self._shortest[name] = worst
        return anywhere

    def _words(self) -> str:
        outcomes = (
            f"{name} is {figure(worst.value)} MW short if {worst.name} trips{self._when(worst)}"
            for name, worst in self._shortest.items()
        )
        return (
            f"a reserve counts on the very unit whose loss it follows{self._how_often}: "
            f"{'; '.join(outcomes)}; system.security: each_unit leaves a unit's own part out"
        )


class TripOverloads(Caution):
    """Reserves are bought for the whole system, wherever they lie in the network."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._lines: dict[str, None] = {}
        self._largest: Worst | None = None
        self._detail = ""

    def _find(self, seen: Seen, counted: Array) -> Array:
        case, after_trips = seen.case, seen.after_trips
        if after_trips is None or case.network is None:
            return np.zeros((1, 1, 1), dtype=bool)
        flows = after_trips.flows
        limit = case.network.emergency_rating.facing(flows)
        excess = np.abs(flows) - limit
        past: Array = (excess > TOLERANCE * np.maximum(limit, 1)) & counted
        self._lines |= dict.fromkeys(case.network.lines[at] for at in np.flatnonzero(past.any(axis=(0, 2))))
        largest = _worse(self._largest, excess, past, case.network.lines, case)
        if largest and largest is not self._largest:
            self._largest, trip = largest, case.trips.names[after_trips.cause[largest.at]]
            carried = f"{figure(abs(flows[largest.at]))} MW against a limit of {figure(limit[largest.at])}"
            self._detail = f"if {trip} trips{self._when(largest)}, {largest.name} carries {carried}"
        return past

    def _words(self) -> str:
        lines = listing(list(self._lines), _MOST_LINES)
        limits = "their emergency limits" if len(self._lines) > 1 else "its emergency limit"
        return f"the response to a trip would take {lines} past {limits}{self._how_often}: {self._detail}"


class Cautions:
    def __init__(self, case: Case) -> None:
        self.own_trips = OwnTrips(case)
        self.others = Intakes(case), OwnReserves(case), TripOverloads(case)

    def add(self, seen: Seen, kept: int) -> None:
        """Only the first `kept` intervals of each point stand."""
        for caution in (self.own_trips, *self.others):
            caution.add(seen, np.arange(seen.case.count) < kept)

    @property
    def warnings(self) -> list[str]:
        return [warning for caution in (self.own_trips, *self.others) if (warning := caution.warning)]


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
    return Worst(value, names[k], case.interval_number(point, t), (point, k, t))


def _outcome(event: Event, limit: str, value: float) -> str:
    label = event.limits[limit]
    if limit == event.cover:
        return f"{label} is {figure(value)} MW short"
    if value == np.inf:
        return "no inertia is left" if limit == event.rate else f"the {event.name} is not arrested"
    if limit == event.rate:
        return f"{'' if event is FALL else 'the '}{label} is {figure(value, 4)} Hz/s"
    return f"the {label} is {figure(value, 4)} Hz {'deep' if event is FALL else 'high'}"
