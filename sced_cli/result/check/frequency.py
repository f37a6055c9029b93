"""What frequency does in one event, worked out from the dispatch."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.event import EventArrays
from sced_cli.case.events import SETTLING
from sced_cli.result.check.links import base_loss
from sced_cli.result.check.simulated import NEAR_LIMIT, SimulatedFigures, Simulation
from sced_cli.result.check.swing import NEGLIGIBLE_MW, Response, Swing
from sced_cli.result.solution import Dispatch

AT_LIMIT = 1 - 1e-5


def area_totals(case: CaseArrays, dispatch: Dispatch) -> dict[str, Array]:
    """Add up each service in each area. Inertia includes that of the load."""
    totals = {name: case.areas.total(own) for name, own in dispatch.services.items()}
    return totals | {case.fall.inertia: totals[case.fall.inertia] + case.areas.background_inertia}


def given_to_group(case: CaseArrays, dispatch: Dispatch, event: EventArrays) -> dict[str, Array]:
    """Give each resource's services as an event counts them: its inertia is at the group's RoCoF limit."""
    worth = case.areas.at_resources(event.group.inertia_worth)
    return dispatch.services | {event.inertia: dispatch.services[event.inertia] * worth}


def taken_by_trips(case: CaseArrays, dispatch: Dispatch, event: EventArrays) -> dict[str, Array]:
    """Give the services that each of an event's trips takes away, as the event counts them."""
    stakes = event.stakes
    taken = {name: stakes.share * amount for name, amount in dispatch.services.items()}
    worth = case.areas.at_resources(event.group.inertia_worth)
    taken[event.inertia] = stakes.inertia(dispatch.services[event.inertia]) * worth
    return {name: event.trips.total(amount) for name, amount in taken.items()}


class Losses(NamedTuple):
    """An event's losses along the owner axis, each with what meets it. `who` indexes `Frequency.names`.

    Where they have been `simulated`, RoCoF and the depth are those of the simulation, and not of a formula.
    """

    event: EventArrays
    who: Array
    loss: Array
    services: dict[str, Array]
    simulated: SimulatedFigures | None = None

    @property
    def inertia(self) -> Array:
        return self.services[self.event.inertia]

    def pick(self, index: Array) -> "Losses":
        picked = partial(np.take_along_axis, indices=index, axis=1)
        services = {name: picked(amount) for name, amount in self.services.items()}
        simulated = self.simulated.pick(index) if self.simulated else None
        return Losses(self.event, picked(self.who), picked(self.loss), services, simulated)

    def less(self, uncovered: Array) -> "Losses":
        """The same once relays have shed `uncovered`, which a simulation has taken off already."""
        return self._replace(loss=np.maximum(self.loss - uncovered, 0))

    def rocof(self) -> Array:
        """Give RoCoF, which by the formula is ρ·L/I, and infinite without inertia."""
        if self.simulated:
            return self.simulated.rocof
        return _ratio(self.event.rocof_limit * self.loss, self.inertia, self.loss)

    def swing(self) -> Swing:
        """Give the swing equation of each loss. It means nothing where there is no inertia."""
        inertia = self.inertia / self.event.rocof_limit
        timings = self.event.responses.items()
        responses = {name: Response(self.services[name].clip(0), *timing) for name, timing in timings}
        return Swing(self.loss, np.where(inertia > 0, inertia, 1), self.event.damping, responses)

    def depth(self) -> Array:
        """Give how far frequency moves, or infinity. For one ramp that is L²·T·ρ / (2·I·R), if R ≥ L."""
        if self.simulated:
            return self.simulated.depth
        event = self.event
        ramp = self.services[self.event.ramp]
        if not event.single_ramp:
            return self._if_it_moves(self.swing().nadir()[0])
        depth = _ratio(self.loss**2 * event.last_full * event.rocof_limit, 2 * self.inertia * ramp, self.loss)
        return np.where(ramp < self.loss * (1 - 1e-6) - NEGLIGIBLE_MW, np.inf, depth)

    def depth_time(self) -> Array:
        """Give when frequency stops moving. That is never where only damping holds it within some level."""
        if self.simulated:
            return self.simulated.depth_time
        return self._if_it_moves(self.swing().nadir()[1])

    def cover(self) -> Array:
        """Give the droop reserve with what damping adds to it, Dr + B·min(qss, Δf)."""
        return np.asarray(self.services[self.event.sustained] + self.event.damping * self.event.settled_at)

    def usage(self) -> dict[str, Array]:
        """Each figure as a share of its limit."""
        event = self.event
        simulated = self.simulated
        usage = {
            event.rate: self.rocof() / event.rocof_limit,
            event.depth: simulated.depth_usage if simulated else self._credited_depth() / event.depth_limit,
            event.cover: _ratio(self.loss, self.cover(), self.loss),
        }
        return usage | {SETTLING: simulated.settling_usage} if simulated else usage

    def reached(self) -> dict[str, Array]:
        """Mark, for each limit, the losses that reach or pass it."""
        reached = {}
        for limit, share in self.usage().items():
            is_simulated = self.simulated is not None and limit != self.event.cover
            reached[limit] = share >= (NEAR_LIMIT if is_simulated else AT_LIMIT)
        return reached

    def _credited_depth(self) -> Array:
        """Give the depth as the dispatch was cleared, unless the true one is deeper and past the limit."""
        depth = self.depth()
        limit = self.event.depth_limit
        if not self.event.damping.any():
            return depth
        credited = self._if_it_moves(self.swing().credited_fall(limit))
        return np.where(depth * AT_LIMIT > limit, np.maximum(depth, credited), credited)

    def deepest(self) -> "Losses":
        return self.pick(_largest_of_the_worst(self.depth(), self.loss))

    def _if_it_moves(self, figure: Array) -> Array:
        return np.where(self.loss > NEGLIGIBLE_MW, np.where(self.inertia > 0, figure, np.inf), 0.0)


class Frequency:
    """`units` are the single losses, each without its own services; `secured` are those the case promises.

    Of the two, only `secured` has the figures of a `simulation`.
    """

    def __init__(
        self, case: CaseArrays, dispatch: Dispatch, event: EventArrays, simulation: Simulation | None = None
    ) -> None:
        self.case = case
        self.event = event
        self.names = event.names
        points, _, intervals = dispatch.energy.shape
        self.uncovered = np.broadcast_to(dispatch.uncovered[event.key], (points, 1, intervals))
        given = given_to_group(case, dispatch, event)
        self.totals = self._totals(given, dispatch)

        self._signed_output = event.sign * dispatch.energy
        of_trips = event.trips.total(event.stakes.loss(self._signed_output))
        base = np.broadcast_to(base_loss(case, dispatch, event), (points, 1, intervals))
        self._base = base
        loss = np.maximum(np.concatenate([of_trips, base], axis=1), 0)
        taken = taken_by_trips(case, dispatch, event)
        who = np.broadcast_to(np.arange(loss.shape[1])[None, :, None], loss.shape)
        left = {
            name: np.hstack([np.maximum(total - taken[name], 0), total])
            for name, total in self.totals.items()
        }
        self.secured = self.units = Losses(event, who, loss, left)
        if simulation:
            self.secured = self.units._replace(simulated=simulation.figures[event.key])
        if not case.secures_each_unit:
            largest = loss.max(axis=1, keepdims=True)
            setter = (loss >= largest - NEGLIGIBLE_MW).argmax(axis=1, keepdims=True)
            self.secured = Losses(event, setter, largest, self.totals)

    def _totals(self, given: dict[str, Array], dispatch: Dispatch) -> dict[str, Array]:
        """Add up what the group's resources, its load and the links that help it give."""
        event = self.event
        totals = {
            name: own[:, event.group.resources].sum(axis=1, keepdims=True) for name, own in given.items()
        }
        totals[event.inertia] = totals[event.inertia] + event.group.background_inertia
        if dispatch.network:
            for name, amount in dispatch.network.help.items():
                totals[name] = totals[name] + amount[:, event.helping_ends].sum(axis=1, keepdims=True)
        return totals

    def intakes(self) -> Losses:
        """Give the single losses that would move frequency the other way. A fleet's is at most one unit."""
        fleet = self.case.fleet
        drawn = np.minimum(-self._signed_output, fleet.unit_mw) * fleet.credible
        return self.units._replace(loss=np.hstack([self.event.trips.total(drawn), -self._base]).clip(0))

    @cached_property
    def headline(self) -> Losses:
        """The secured loss that comes nearest a limit; among equals, the largest."""
        secured = self.secured
        if not self.case.secures_each_unit:
            return secured
        usage = np.maximum.reduce(list(secured.usage().values()))
        return secured.pick(_largest_of_the_worst(usage, secured.loss))

    @property
    def own_trips(self) -> Losses:
        """Each single loss without its own services, with the figures of a simulation if there is one."""
        return self.secured if self.case.secures_each_unit else self.units

    @cached_property
    def reached(self) -> dict[str, Array]:
        """Marks, for each limit, the secured losses that reach or pass it."""
        reached = self.secured.less(self.uncovered).reached()
        return {limit: losses & (self.case.security != "none") for limit, losses in reached.items()}

    @cached_property
    def ties(self) -> Array:
        """Among `names`, those that are as large as the headline's."""
        loss = self.headline.loss
        as_large: Array = np.isclose(self.units.loss, loss, rtol=1e-7, atol=NEGLIGIBLE_MW)
        return as_large & (loss > NEGLIGIBLE_MW)

    def held_losses(self) -> Array:
        """Among `names`, those that could be no larger without more inertia or reserves."""
        held: Array = np.logical_or.reduce(list(self.reached.values()))
        return held if self.case.secures_each_unit else held & self.ties


def _ratio(numerator: Array, denominator: Array, loss: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(loss > NEGLIGIBLE_MW, numerator / np.maximum(denominator, 0), 0.0)


def _largest_of_the_worst(badness: Array, loss: Array) -> Array:
    worst = badness >= badness.max(axis=1, keepdims=True) * (1 - 1e-7)
    return np.asarray(np.where(worst, loss.round(6), -1).argmax(axis=1, keepdims=True))
