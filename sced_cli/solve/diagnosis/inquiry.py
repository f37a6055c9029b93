"""Why a window has no dispatch, and the nearest values that give it one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.errors import listing
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.edits import edited, with_system
from sced_cli.case.events import Event
from sced_cli.case.facts import uses_qss_limit
from sced_cli.lp.program import Program
from sced_cli.model.dispatch import Model
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.summary import Cause, Diagnosis, Remedy
from sced_cli.solve.diagnosis.area_causes import floor_of, island_causes, lost_flow_in_words
from sced_cli.solve.diagnosis.area_remedies import AreaRemedies
from sced_cli.solve.diagnosis.handed_state import handed_state_causes
from sced_cli.solve.diagnosis.nearest import multiples, nearest_working, rounded
from sced_cli.solve.diagnosis.network_causes import NetworkFaults
from sced_cli.solve.diagnosis.resource_causes import ResourceFaults
from sced_cli.solve.diagnosis.rule_causes import RuleFaults
from sced_cli.solve.diagnosis.trials import LEAST_SLACK_MW, MOST_LISTED, Miss, Trials, Uncovered, Undecided
from sced_cli.solve.options import Options

_SECONDS = 60.0


def diagnose(model: Model, options: Options, remedies: bool) -> Diagnosis:
    """Return the causes and remedies that are found within `--time-limit`, or else within a minute."""
    arrays = model.case
    is_whole_case = arrays.count == arrays.definition.interval_count
    trials = Trials(arrays, options.time_limit or _SECONDS, model.program)
    found = Diagnosis(causes=[], remedies=[])
    with suppress(Undecided):
        for finding in _Inquiry(trials, remedies).findings():
            if isinstance(finding, Cause):
                found.causes.append(finding)
            elif arrays.is_simulated:
                # The trials hold only the linear rows, so an event may still break once it is simulated.
                message = f"{finding.message}, before any event is simulated"
                found.remedies.append(replace(finding, message=message, solves=False))
            else:
                found.remedies.append(replace(finding, solves=finding.solves and is_whole_case))
    if not found.causes:
        span = f"intervals {arrays.horizon.first + 1} to {arrays.horizon.first + arrays.count}"
        message = f"no dispatch exists for {span}; the cause was not found in time (--time-limit allows more)"
        found.causes.append(Cause("unknown", message))
    return found


def common_causes(arrays: CaseArrays, options: Options, solved: Program) -> Iterator[list[Cause]]:
    """Yield the causes at each infeasible point of a sweep, as far as linear models can show them."""
    trials = Trials(arrays, options.time_limit or _SECONDS, solved)
    for point in range(len(arrays.points)):
        trials.move_to(point)
        try:
            yield [cause for cause in _Inquiry(trials, remedies=False).findings() if isinstance(cause, Cause)]
        except Undecided:
            yield []


class _Inquiry:
    """An inquiry suspects in turn the rules, a resource's own limits, demand, the network and security."""

    def __init__(self, trials: Trials, remedies: bool) -> None:
        self.arrays = trials.arrays
        self.trials = trials
        self.remedies = remedies
        self.case = edited(trials.arrays.definition, trials.arrays.points[trials.point])
        self._fleet = "the fleet"
        self._limits = trials.arrays.limits
        self._area_remedies = AreaRemedies(trials, self.case)
        # These are the areas of the groups whose frequency limits were found to fail.
        self._insecure_areas: set[int] = set()

    def findings(self) -> Iterator[Cause | Remedy]:
        handed = list(handed_state_causes(self.trials, MOST_LISTED))
        yield from handed
        self._fleet = "the fleet, in that state," if handed else "the fleet"
        if misses := self.trials.least_misses(self._limits):
            yield from self._rules(misses)
        elif (imbalance := self.trials.least_imbalance(limits=())) is None:
            yield from ResourceFaults(self.trials, self.case, self._when, remedies=self.remedies).findings()
        elif np.abs(imbalance).max() > LEAST_SLACK_MW:
            yield from self._island_balance(imbalance) if self.case.areas else self._balance(imbalance[0])
        elif self.case.buses:
            yield from self._network_or_security()
        else:
            yield from self._security(any_demand=False)
            yield from self._security_remedies()

    def _rules(self, misses: list[Miss]) -> Iterator[Cause | Remedy]:
        jointly = self.arrays.security != "none" and not self.trials.least_misses(())
        faults = RuleFaults(self.trials, self.case, misses, self._when)
        yield from faults.causes(" together with the frequency limits" if jointly else "")
        if self.remedies:
            yield from faults.remedies()
            if jointly:
                yield from self._limit_remedies()

    def _network_or_security(self) -> Iterator[Cause | Remedy]:
        """The network and the frequency limits may each be at fault, or only the two together."""
        faults = NetworkFaults(self.trials, self.case, limits=(), when=self._when)
        insecure = jointly = False
        if self.arrays.security != "none":
            uncovered = self.trials.least_uncovered(self._limits, any_demand=False)
            insecure = uncovered.missing.max() > LEAST_SLACK_MW
            jointly = not (faults or insecure)
        if jointly:
            faults = NetworkFaults(self.trials, self.case, limits=self._limits, when=self._when)
        if insecure:
            yield from self._security(any_demand=False)
        if faults:
            yield from faults.causes()
        if self.remedies and not insecure:
            yield from faults.remedies()
        if jointly or not faults:
            yield from self._security_remedies()

    def _security_remedies(self) -> Iterator[Remedy]:
        if not self.remedies:
            return
        yield from self._limit_remedies()
        if self.case.areas:
            yield from self._area_remedies.links()
            yield from self._area_remedies.demand(self._limits)
        elif (change := self.trials.least_imbalance(self._limits)) is not None:
            yield from self._demand_remedy(change[0])

    def _when(self, t: int) -> str:
        return f" in interval {self.arrays.horizon.first + t + 1}" if self.case.interval_count > 1 else ""

    def _balance(self, imbalance: Array) -> Iterator[Cause | Remedy]:
        demand = np.broadcast_to(self.case.demand, self.case.interval_count)[self.arrays.horizon.first :]
        for t in np.flatnonzero(np.abs(imbalance) > LEAST_SLACK_MW)[:MOST_LISTED].tolist():
            size = round(abs(float(imbalance[t])), 7)
            asked = f"demand of {demand[t]:.10g} MW{self._when(t)}"
            if imbalance[t] < 0:
                limit = "demand"
                message = f"{asked} is {size:.6g} MW more than {self._fleet} can deliver"
            else:
                limit = "minimum_output"
                message = f"{asked} is {size:.6g} MW below the fleet's minimum output"
                if self.arrays.fleet.must_run.any():
                    message += ", with the units that must_run"
            yield Cause(limit, message, self.arrays.horizon.first + t + 1, size)
        if self.remedies:
            secure = self.trials.least_imbalance(self._limits)
            if secure is None and self.arrays.security != "none":
                yield from self._security(any_demand=True)
            yield from self._demand_remedy(imbalance if secure is None else secure[0])

    def _island_balance(self, imbalance: Array) -> Iterator[Cause | Remedy]:
        yield from island_causes(self.trials, imbalance, self._when)
        if self.remedies:
            can_be_secure = self.trials.least_imbalance(self._limits) is not None
            if not can_be_secure and self.arrays.security != "none":
                yield from self._security(any_demand=True)
            yield from self._area_remedies.demand(self._limits if can_be_secure else ())
            yield from self._area_remedies.links()

    def _security(self, any_demand: bool) -> Iterator[Cause]:
        """Blame each frequency limit that fails alone, or else those that fail only together."""

        def causes(limits: tuple[str, ...], blamed: Sequence[str], manner: str) -> list[Cause]:
            uncovered = self.trials.least_uncovered(limits, any_demand=any_demand)
            found = []
            for at, event in enumerate(self.arrays.events):
                for t in np.flatnonzero(uncovered.missing[at] > LEAST_SLACK_MW)[:MOST_LISTED].tolist():
                    self._insecure_areas.update(event.group.areas.tolist())
                    own = [limit for limit in blamed if limit in event.limits]
                    found += [self._uncovered(uncovered, at, t, limit, manner) for limit in own]
            return found

        found = [cause for limit in self._limits for cause in causes((limit,), [limit], "")]
        if not found:
            others = {
                limit: tuple(other for other in self._limits if other != limit) for limit in self._limits
            }
            needed = [limit for limit in self._limits if not causes(others[limit], [limit], "")]
            found = causes(self._limits, needed or self._limits, " together with the other limits")
        yield from sorted(found, key=lambda cause: cause.interval or 0)

    def _uncovered(self, uncovered: Uncovered, at: int, t: int, limit: str, manner: str) -> Cause:
        event = self.arrays.events[at]
        size = uncovered.missing[at, t]
        trips = self.arrays.fleet.trips
        losses = np.where(np.isin(trips.names, event.trips.names), uncovered.losses[at, :, t], 0)
        where = f" in {event.group.name}" if self.case.areas else ""
        what = event.limits[limit] if limit == event.cover else f"the {event.limits[limit]} limit"
        message = f"{what} cannot be held{where}{manner}{self._when(t)}: "
        message += f"the {event.loss_label} is {size:.5g} MW larger than {self._fleet} can cover"
        setters = list(compress(trips.names, losses > NEGLIGIBLE_MW))
        name = setters[0] if len(setters) == 1 else None
        floor_path, floor = floor_of(self.case, event, self.arrays.horizon.first + t)
        if event.kind != "trip":
            name = event.base_name
            message += f". That loss is {lost_flow_in_words(event, uncovered.covered[at, t] + size)}"
        elif name in trips.groups:
            message += f". That loss is the trip_group {name}, at {losses.max():.6g} MW"
        elif name and self.arrays.fleet.has_units[0, self.arrays.names.index(name), 0]:
            message += f". That loss is one unit of {name}, at {losses.max():.6g} MW; see its unit_mw"
        elif name:
            message += f". That loss is {name}, at {losses.max():.6g} MW; "
            message += "if it cannot trip all at once, set its credible_contingency to false"
        elif setters:
            message += f". That loss is set by {listing(setters, MOST_LISTED)}"
        elif floor:
            message += f". That loss is {floor_path}, at {floor:.6g} MW"
        return Cause(
            event.fault(limit), message, self.arrays.horizon.first + t + 1, round(float(size), 7), name
        )

    def _limit_remedies(self) -> Iterator[Remedy]:
        if self.case.areas:
            yield from self._area_remedies.limits(sorted(self._insecure_areas) or range(len(self.case.areas)))
            return
        system = self.case.system
        nominal = system.nominal_frequency_hz

        def nearest(key: str, ladder: list[float]) -> float | None:
            varied = partial(with_system, self.case, key)
            return nearest_working(
                lambda value: self.trials.solves(varied(value)), getattr(system, key), ladder
            )

        def loosened(key: str, words: Callable[[float], str]) -> Iterator[Remedy]:
            if (value := nearest(key, multiples(getattr(system, key), below=nominal / 2))) is not None:
                yield Remedy(f"system.{key}", value, words(value))

        def beyond(event: Event, hz: float) -> str:
            side, way = ("above", "down") if event.sign > 0 else ("below", "up")
            level = f"{side} {nominal - event.sign * hz:.6g} Hz"
            return f"the {event.limits[event.depth]} cannot be held {level} with this fleet ({hz:g} Hz {way})"

        for event in self.case.events:
            yield from loosened(event.depth_key, partial(beyond, event))
        yield from loosened(
            "rocof_limit_hz_per_s", "RoCoF cannot be held below {:g} Hz/s with this fleet".format
        )
        if uses_qss_limit(system, self.arrays.resources):
            words = "frequency cannot settle within less than {:g} Hz with this fleet"
            yield from loosened("qss_limit_hz", words.format)
        for event in self.case.events:
            key = event.floor_key
            floor = getattr(system, key)
            if isinstance(floor, float) and floor and (value := nearest(key, [0.0])) is not None:
                message = f"this fleet can secure a {event.loss_label} of at most {value:g} MW"
                yield Remedy(f"system.{key}", value, message)

    def _demand_remedy(self, change: Array) -> Iterator[Remedy]:
        given = self.case.demand
        first = self.arrays.horizon.first
        moved = np.flatnonzero(np.abs(change) > LEAST_SLACK_MW).tolist()
        if not moved:
            return
        # Short numbers are tried first; where intervals are tied tightly together, only exact ones work.
        for short in (True, False):
            series = np.broadcast_to(given, self.case.interval_count).tolist()
            for t in moved:
                exact = series[first + t] + float(change[t])
                series[first + t] = rounded(exact, up=change[t] > 0) if short else round(exact, 9)
            if min(series) < 0:
                return
            if solves := self.trials.solves(with_system(self.case, "demand_mw", tuple(series))):
                break
        listed = ", ".join(f"{series[first + t]:.10g} MW{self._when(t)}" for t in moved[:MOST_LISTED])
        more = f", and changes in {len(moved) - MOST_LISTED} more" if len(moved) > MOST_LISTED else ""
        value = series[0] if len(series) == 1 and not isinstance(given, tuple) else series
        yield Remedy(
            "system.demand_mw", value, f"the nearest demand that can be met is {listed}{more}", solves
        )
