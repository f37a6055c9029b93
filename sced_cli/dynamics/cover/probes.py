"""Copies of every governor at several levels of room, which follow an event but give it nothing."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.event import DirectionArrays
from sced_cli.dynamics.cover.parts import Units
from sced_cli.dynamics.engine.lineup import NOBODY, Lineup, Responders
from sced_cli.dynamics.fleet import Fleet
from sced_cli.dynamics.room import power_room
from sced_cli.dynamics.scene import Scene
from sced_cli.result.solution import Dispatch

# These are shares of the most that a governor is asked for within the limit.
_LEVELS = (0.03, 0.07, 0.13, 0.22, 0.33, 0.46, 0.62, 0.8, 1.0)
_LEAST_STEP_MW = 1e-4
_UNLIMITED_MW = 1e9


class Probes:
    """The probes of one direction. They do not depend on the dispatch.

    `levels` has the axes (resource, level, interval), and begins with 0. `kinds` has the place of each
    later level among the `responders`, or NOBODY.
    """

    def __init__(self, case: CaseArrays, direction: DirectionArrays) -> None:
        self._case = case
        self._direction = direction
        none = np.zeros(case.shape)
        self._idle = Dispatch(
            case.full(case.fleet.available), none, dict.fromkeys(case.services, none), none, none, {}
        )
        fleet = Fleet(case, self._idle, direction, held_to_awards=True)
        self._is_as_sold = fleet.fitting.is_as_sold
        self._roomiest = case.fleet.p_min if direction.sign > 0 else case.fleet.p_max
        self._span = np.minimum(power_room(case, self._roomiest, direction.sign), _UNLIMITED_MW)
        self._reach = self._span + direction.sign * self._roomiest
        self.lags = fleet.inertia_lag
        self.levels = self._levels(fleet)

        responders: list[Responders] = []
        kinds = []
        for level in self.levels.swapaxes(0, 1)[1:]:
            own, kind = Fleet(case, self._dispatch_at(level[None]), direction, held_to_awards=True).responders
            earlier = sum(len(one.design) for one in responders)
            kinds.append(np.where(kind == NOBODY, NOBODY, kind + earlier))
            responders.append(own)
        self.kinds = np.stack(kinds, axis=1)
        self.responders = joined(responders)

    def _levels(self, fleet: Fleet) -> Array:
        case = self._case
        sign = self._direction.sign
        is_generator = case.fleet.is_generator
        most = np.where(is_generator, self._span, case.fleet.cap[self._direction.ramp])
        # A valve may stop short of the unit's own limit, and then the first MW of room are of no use.
        valve_end = (fleet.fitting.high if sign > 0 else fleet.fitting.low) * fleet.rating
        useless = is_generator * np.clip(self._reach - sign * valve_end, 0, most)

        def asked_at(hz: Array) -> Array:
            return np.asarray(np.clip(fleet.gain * (hz - fleet.deadband), 0, most - useless))

        asked = asked_at(self._direction.depth_limit)
        levels = [0, *(useless + share * asked for share in _LEVELS), most]
        levels.append(useless + asked_at(case.areas.island_limit("qss_limit_hz")))
        ordered = np.sort([case.full(np.asarray(level, dtype=float))[0] for level in levels], axis=0)
        # Equal levels would give no slope.
        return np.asarray(ordered.swapaxes(0, 1) + _LEAST_STEP_MW * np.arange(len(levels))[:, None])

    def _dispatch_at(self, level: Array) -> Dispatch:
        """A machine has so much room and any award. An inverter has this award and all its room."""
        case = self._case
        direction = self._direction
        is_generator = case.fleet.is_generator
        offers = (case.fleet.cap[direction.ramp] > 0) & ~self._is_as_sold
        award = np.where(is_generator, _UNLIMITED_MW, level) * offers
        room = np.where(is_generator, np.minimum(level, self._span), self._span)
        energy = direction.sign * (self._reach - room)
        return self._idle._replace(energy=energy, services=self._idle.services | {direction.ramp: award})

    def units(self, scene: Scene, event: int) -> Units:
        """List the survivors of an event that could respond to it."""
        case = self._case
        direction = self._direction
        fleet = case.fleet

        def now(array: Array) -> Array:
            return np.asarray(case.full(array)[0, :, scene.t[event]])

        offers = sum(fleet.cap[name] for name in direction.responses) > 0
        offers = offers | (~fleet.is_generator & (fleet.cap[direction.inertia] > 0))
        who = np.flatnonzero(scene.survives(np.array([event]))[0] & now(offers & fleet.available))
        return Units(
            who=who,
            sign=direction.sign,
            reach=now(self._reach)[who],
            roomiest_output=now(self._roomiest)[who],
            ramp_cap=now(fleet.cap[direction.ramp])[who],
            is_generator=now(fleet.is_generator)[who],
            is_as_sold=now(self._is_as_sold)[who],
            inertia_worth=now(case.areas.at_resources(scene.event.group.inertia_worth))[who],
            remaining=scene.remaining(np.array([event]))[0, who],
        )

    def beside(self, real: Responders) -> Responders:
        """Put the probes ahead of the real responders. With no rating, they leave frequency as it is."""
        return joined([self.responders._replace(rating=0 * self.responders.rating), real])

    def power(self, lineup: Lineup, column: int, governed: Array) -> Array:
        """Give each probe's MW by instant, from the per-unit power of a column's rows. The last row is 0."""
        rating = self.responders.rating
        power = np.zeros((len(rating) + 1, governed.shape[1]))
        first = 0
        for bank in lineup.banks:
            kind = bank.kind[:, column]
            rows = np.flatnonzero((bank.weight[:, column] > 0) & (kind < len(rating)))
            power[kind[rows]] = self._direction.sign * rating[kind[rows], None] * governed[first + rows]
            first += len(kind)
        return power


def joined(parts: list[Responders]) -> Responders:
    return Responders(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))
