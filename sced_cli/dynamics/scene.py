"""The losses of one group in one direction, and their way through the integrator.

A *moment* is one interval of one point. Each simulated event is one of those losses at a moment.
"""

from collections.abc import Callable, Collection
from functools import cached_property

import numpy as np

from sced_cli.base.arrays import Array, as_columns
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.event import EventArrays
from sced_cli.dynamics.engine.integrator import Course, integrate
from sced_cli.dynamics.engine.lineup import NOBODY, Lineup, Upsets, line_up, taken
from sced_cli.dynamics.engine.relays import Relays
from sced_cli.dynamics.fleet import Fleet, distinct_rows
from sced_cli.result.check.frequency import Frequency
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.solution import Dispatch

# Governors times events: enough to repay NumPy's calls, and few enough to stay in the processor's cache.
_CELLS_IN_A_BLOCK = 20_000
_MOST_EVENTS_IN_A_BLOCK = 4000
_MOST_SURVIVORS_LISTED = 4_000_000
# A product that switched on and off more sharply would need ever shorter steps.
_LEAST_FULL_AT_HZ = 0.001


def scenes_of(
    case: CaseArrays,
    dispatch: Dispatch,
    held_to_awards: bool,
    moments: Array | None = None,
    trips: Collection[str] | None = None,
) -> list["Scene"]:
    """List the events at the `moments`, a mask, of the `trips` that are named. None means all."""
    fleets = {one.name: Fleet(case, dispatch, one, held_to_awards) for one in case.directions}
    return [Scene(fleets[event.name], dispatch, event, moments, trips) for event in case.events]


class Scene:
    def __init__(
        self,
        fleet: Fleet,
        dispatch: Dispatch,
        event: EventArrays,
        moments: Array | None,
        trips: Collection[str] | None,
    ) -> None:
        self.case = case = fleet.case
        self.event = event
        self.fleet = fleet
        self.frequency = Frequency(case, dispatch, event)
        self.names = np.array(self.frequency.names, dtype=object)

        # Each loss is without its own services, and has the size at which it is simulated.
        self.losses = self.frequency.units
        if case.is_simulated:
            # The dispatch has paid a penalty for the rest.
            self.losses = self.losses.less(self.frequency.uncovered)
        happens = self.losses.loss > NEGLIGIBLE_MW
        if moments is not None:
            happens = happens & moments
        if trips is not None:
            happens = happens & np.array([name in trips for name in self.names])[:, None]
        self.moment, self.trip = np.nonzero(as_columns(happens).T)
        self.point, self.t = np.divmod(self.moment, case.count)
        self.interval = case.horizon.first + self.t + 1
        self.loss = self.of_trip(self.losses.loss)

        group = event.group
        self.in_group = group.has.ravel()
        self._trip_of = np.full(len(case.names), NOBODY)
        self._trip_of[event.trips.members] = event.trips.of
        self.responders, kinds = fleet.responders
        self.kinds = np.where(self.in_group[:, None], kinds, NOBODY)
        self.help = {name: self._help(dispatch, name) for name in event.responses}
        self.load_inertia = self.of_trip(group.background_inertia / group.rocof_limit)
        rocof_limit = fleet.direction.rocof_limit
        self.lost_inertia = case.full(event.stakes.inertia(fleet.inertia * rocof_limit) / rocof_limit)
        self.upsets = Upsets(
            sign=np.full(len(self.loss), float(event.sign)),
            loss=self.loss,
            inertia=self._left(fleet.inertia, self.lost_inertia) + self.load_inertia,
            damping=self.of_trip(group.damping),
            nominal_hz=self.of_trip(group.nominal),
        )
        self.relays = self._relays()

    def of_trip(self, array: Array) -> Array:
        """Pick each event's figure from an array by point, trip and interval, or from one of the group."""
        shape = self.case.shape[0], len(self.names), self.case.count
        return np.asarray(np.broadcast_to(array, shape)[self.point, self.trip, self.t])

    def _help(self, dispatch: Dispatch, response: str) -> Array:
        """Give the MW of a response that links have sold to the group, for each event."""
        if not dispatch.network or response not in dispatch.network.help:
            return np.zeros(len(self.loss))
        arriving = dispatch.network.help[response][:, self.event.helping_ends].sum(axis=1, keepdims=True)
        return self.of_trip(np.where(arriving > NEGLIGIBLE_MW, arriving, 0.0))

    @cached_property
    def depth_limits(self) -> dict[str, Array]:
        """The group's nadir limit and any zenith limit by name, for each event."""
        areas = self.event.group.areas
        return {
            side.depth: self.of_trip(self.case.areas.least_of(side.depth_key, areas))
            for side in self.case.directions
        }

    def left(self, by_resource: Array) -> Array:
        """Sum an amount over the group's resources that survive each event."""
        amounts = self.case.full(by_resource).astype(float)
        return self._left(amounts, self.event.stakes.share * amounts)

    def _left(self, amounts: Array, lost: Array) -> Array:
        total = amounts[:, self.event.group.resources].sum(axis=1, keepdims=True)
        left = self.of_trip(np.hstack([total - self.event.trips.total(lost), total]))
        return np.where(left > 1e-12 * self.of_trip(total), left, 0.0)

    def is_hit(self, events: Array) -> Array:
        """Mark the resources that trip, or that lose a unit, in a row for each of the events."""
        return np.asarray(self._trip_of == self.trip[events, None])

    def remaining(self, events: Array) -> Array:
        """Give the share that is left of each of the group's resources, in a row for each of the events."""
        lost = self.case.full(self.event.stakes.share)[self.point[events], :, self.t[events]]
        return np.asarray(self.in_group * (1 - lost * self.is_hit(events)))

    def survives(self, events: Array) -> Array:
        """Mark the group's resources of which any part is left, in a row for each of the events."""
        return np.asarray(self.remaining(events) > 0)

    def survivors(self, events: Array) -> Array:
        """Give each resource's place among the responders, or NOBODY, in a row for each of the events."""
        return np.where(self.survives(events), self.kinds.T[self.moment[events]], NOBODY)

    def lineup(self, events: Array) -> Lineup:
        upsets = taken(self.upsets, events)
        relays = taken(self.relays, events)
        survivors = self.survivors(events)
        return line_up(self.fleet.designs, self.responders, survivors, self.remaining(events), upsets, relays)

    def course(
        self, on_progress: Callable[[float], None] = lambda _: None, refinement: float = 1.0
    ) -> Course:
        """Follow frequency after every event. Equal events are simulated once."""
        first, place = distinct_rows(self._identities())
        figures = np.empty((len(Course._fields), len(first)))
        done = 0
        for block in self._blocks(first):

            def tell(share: float, done: int = done, size: int = len(block)) -> None:
                on_progress((done + share * size) / len(first))

            figures[:, block] = integrate(self.lineup(first[block]), refinement, on_progress=tell)
            done += len(block)
        return Course(*figures[:, place])

    def _blocks(self, events: Array) -> list[Array]:
        """Split the places of `events` into blocks, keeping together those of a moment, which share rows."""
        if not len(events):
            return []
        in_order = np.sort(self.kinds, axis=0)
        changes_of_kind = (in_order[1:] != in_order[:-1]).sum(axis=0)
        rows = 1 + changes_of_kind[self.moment[events]].mean()
        size = min(
            _CELLS_IN_A_BLOCK / rows, _MOST_EVENTS_IN_A_BLOCK, _MOST_SURVIVORS_LISTED / len(self.kinds)
        )
        return np.array_split(events.argsort(), max(1, round(len(events) / max(size, 1))))

    def _identities(self) -> Array:
        """A row for each event, with all that its course depends on."""
        trips = self.event.trips
        # The responder that goes, or for a trip group the trip group itself.
        lost = np.full((len(self.names), self.kinds.shape[1]), NOBODY)
        lost[trips.of] = self.kinds[trips.members]
        groups = np.flatnonzero(np.bincount(trips.of) > 1)
        lost[groups] = NOBODY - 1 - groups[:, None]
        fleets = distinct_rows(self.kinds.T)[1]
        shares = trips.most(self.case.full(self.event.stakes.share))
        share = self.of_trip(np.pad(shares, ((0, 0), (0, 1), (0, 0))))
        return np.vstack(
            [fleets[self.moment], lost[self.trip, self.moment], share, *self.upsets, *self.relays]
        ).T

    def _relays(self) -> Relays:
        """List the relays of the responses, with `timed` MW and help, and then those of the stages."""
        case = self.case
        fleet = self.fleet
        rows: list[dict[str, Array | float]] = []
        for name, timing in self.event.responses.items():
            trigger = self.of_trip(fleet.setting(name, "trigger_hz"))
            full_at = self.of_trip(fleet.setting(name, "full_at_hz"))
            delay, full = map(self.of_trip, timing)
            sold = self.left(fleet.timed[name]) + self.help[name]
            is_armed = sold + self.left(fleet.limited[name]) > 0
            per_hz = 1 / np.maximum(full_at, _LEAST_FULL_AT_HZ)
            rows.append(
                {
                    "is_stage": False,
                    "is_armed": is_armed,
                    "sign": self.event.sign,
                    "megawatts": sold,
                    "trigger_hz": trigger,
                    "delay_s": delay,
                    "full_s": full,
                    "per_hz": per_hz,
                }
            )
        demand = self.of_trip(np.maximum(self.event.group.demand, 0))
        for stage in case.definition.dynamics.load_shedding:
            shed = stage.share_of_demand * demand
            rows.append(
                {
                    "is_stage": True,
                    "is_armed": shed > 0,
                    "sign": 1,
                    "megawatts": shed,
                    "trigger_hz": stage.below_hz,
                    "delay_s": stage.delay_s,
                    "full_s": stage.delay_s,
                    "per_hz": 0,
                }
            )
        is_stage, is_armed, *others = (
            np.array([np.broadcast_to(row[field], len(self.loss)) for row in rows], dtype=float)
            for field in Relays._fields
        )
        return Relays(is_stage > 0, is_armed > 0, *others)
