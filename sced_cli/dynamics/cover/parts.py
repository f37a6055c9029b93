"""The largest loss that one event's survivors can take, as a sum of parts.

At every instant, the loss equals the power of inertia, of the load and of each resource. So it also equals
any weighted mean of those powers. With the trace of frequency at the limit, and with weights that say how
much power at each instant moves the figure, that mean stays true to first order when the dispatch changes.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array

# A unit with no award and no room is at a corner. A step this far inside shows which it lacks more.
_INSIDE_MW = 1e-7
_OFF = 1e-6


class Supply(NamedTuple):
    """What meets one loss: the dispatch of an interval by resource, and the totals that are `left`."""

    online: Array
    output: Array
    services: dict[str, Array]
    left: dict[str, float]
    damping: float


class Plane(NamedTuple):
    """The MW of loss that one unit of each part of a `Supply` covers.

    `left` and `damping` are common to all. The other figures are what each of `who` adds to that.
    """

    who: Array
    online: Array
    output: Array
    services: dict[str, Array]
    left: dict[str, float]
    damping: float

    def at(self, supply: Supply) -> float:
        common = sum(worth * supply.left[name] for name, worth in self.left.items())
        return float(self.own_parts(supply).sum() + common + self.damping * supply.damping)

    def own_parts(self, supply: Supply) -> Array:
        who = self.who
        parts = self.online * supply.online[who] + self.output * supply.output[who]
        return np.asarray(
            parts + sum(worth * supply.services[name][who] for name, worth in self.services.items())
        )

    def less(self, other: "Plane") -> "Plane":
        """Take away the units' terms in another plane of the same cover, whose common terms are the same."""
        return self._replace(
            online=self.online - other.online,
            output=self.output - other.output,
            services={name: worth - other.services[name] for name, worth in self.services.items()},
        )


class Units(NamedTuple):
    """The survivors that can respond. A unit's room is `reach`·online − sign·output."""

    who: Array
    sign: int
    reach: Array
    # A unit that is off is judged as it would be with the most room, and its whole award.
    roomiest_output: Array
    ramp_cap: Array
    is_generator: Array
    is_as_sold: Array
    # One MW of its inertia counts as so many in the group's total.
    inertia_worth: Array
    # This is 1, but for the fleet that has lost a unit.
    remaining: Array


@dataclass(frozen=True, eq=False)
class Cover:
    """A concave function of the dispatch. Its arrays have a last axis for the instants, as `weight` has.

    `governed` is what each unit's governor gives with no cap on its power, at each of its `levels` of room.
    `by_clock` is what one MW of each response gives, with the ramp first, and `virtual` one MW of inertia.
    """

    units: Units
    inertia: str
    weight: Array
    fall: Array
    # This is the power of one MW of the group's inertia.
    swing: Array
    by_clock: dict[str, Array]
    virtual: Array
    levels: Array
    governed: Array
    # A governor that first gives less does so at any award but 0. This spreads that over its whole cap.
    dip_per_mw: Array

    def scaled(self, factor: float) -> "Cover":
        return replace(self, weight=factor * self.weight, dip_per_mw=factor * self.dip_per_mw)

    def at(self, supply: Supply) -> float:
        return self.plane(supply).at(supply)

    def plane(self, supply: Supply) -> Plane:
        """Give a plane that touches the function at `supply`, and is nowhere below it.

        A unit gives min(room, min(governed(valve), award) + its products + its virtual inertia).
        """
        units = self.units
        ramp = next(iter(self.by_clock))
        room, amounts = self._per_unit_online(supply, ramp)
        award = np.where(units.is_as_sold, 0.0, amounts[ramp]) + _INSIDE_MW
        timed = {name: amounts[name] for name in self.by_clock} | {ramp: amounts[ramp] * units.is_as_sold}

        # A machine opens its valve as far as it has room. An inverter stops at its award.
        unsold_room = np.maximum(room - sum(timed.values()), 0) + _INSIDE_MW
        valve_is_award = ~units.is_generator & (award <= unsold_room + _INSIDE_MW)
        valve = np.where(valve_is_award, award, unsold_room)
        governed, governed_slope = self._governed_at(valve)
        power = np.minimum(governed, award[:, None]) + amounts[self.inertia][:, None] * self.virtual
        power += sum(timed[name][:, None] * share for name, share in self.by_clock.items())

        # Each instant's weight goes to whatever holds the unit back then.
        lacks_room = ~units.is_generator[:, None] & (power > room[:, None] + 10 * _INSIDE_MW)
        free = self.weight * ~lacks_room
        by_valve = free * (governed <= award[:, None])
        valve_worth = (by_valve * governed_slope).sum(axis=1)
        unsold_worth = valve_worth * ~valve_is_award
        room_worth = lacks_room @ self.weight + unsold_worth
        award_worth = (free - by_valve).sum(axis=1) + valve_worth * valve_is_award + self.dip_per_mw

        left = {name: float(share @ self.weight) for name, share in self.by_clock.items()}
        left[self.inertia] = float(self.swing @ self.weight)
        worth = {name: free @ share - unsold_worth for name, share in self.by_clock.items()}
        worth[ramp] = np.where(units.is_as_sold, worth[ramp], award_worth)
        services = {name: own - left[name] for name, own in worth.items()}
        beyond_common = (free * self.virtual).sum(axis=1) - left[self.inertia] * units.inertia_worth
        services[self.inertia] = np.where(units.is_generator, 0.0, beyond_common)
        online_worth = (by_valve * governed).sum(axis=1) - valve_worth * valve + room_worth * units.reach
        return Plane(
            who=units.who,
            online=units.remaining * online_worth,
            output=units.remaining * -units.sign * room_worth,
            services={name: units.remaining * own for name, own in services.items()},
            left=left,
            damping=float(self.fall @ self.weight),
        )

    def _per_unit_online(self, supply: Supply, ramp: str) -> tuple[Array, dict[str, Array]]:
        """Give each unit's room and services, as they would be if all of it were online."""
        units = self.units
        is_off = supply.online[units.who] < _OFF
        online = np.where(is_off, 1.0, supply.online[units.who])
        amounts = {name: supply.services[name][units.who] / online for name in (*self.by_clock, self.inertia)}
        amounts[ramp] = np.where(is_off, units.ramp_cap, amounts[ramp])
        output = np.where(is_off, units.roomiest_output, supply.output[units.who] / online)
        return units.reach - units.sign * output, amounts

    def _governed_at(self, valve: Array) -> tuple[Array, Array]:
        """Interpolate each governor's power between its levels, and give its slope there too."""
        unit = np.arange(len(valve))
        above = (self.levels[:, :-1] < valve[:, None]).sum(axis=1)
        start, end = self.levels[unit, above - 1], self.levels[unit, above]
        first, last = self.governed[unit, above - 1], self.governed[unit, above]
        slope = (last - first) / (end - start)[:, None]
        return first + slope * (valve - start)[:, None], slope
