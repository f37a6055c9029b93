"""A secured event with its numbers: what is lost, in which group of areas, and what meets it."""

from dataclasses import dataclass
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.area_map import Ties
from sced_cli.case.arrays.trips import Stakes, Trips
from sced_cli.case.events import Event

NONE = np.empty(0, dtype=int)
Kind = Literal["trip", "link", "help", "separation"]


class Timing(NamedTuple):
    """A response is zero until `delay` seconds after the loss, and rises evenly until `full`."""

    delay: Array
    full: Array


class Group(NamedTuple):
    """Areas that share a frequency, and what their load gives. It holds the tightest of their limits."""

    name: str
    areas: Array
    # These index the resources in those areas, and `has` marks them.
    resources: Array | slice
    has: Array
    nominal: Array
    rocof_limit: Array
    demand: Array
    # Damping is B in MW/Hz, and the load's inertia is in MW at the group's RoCoF limit.
    damping: Array
    background_inertia: Array
    # One MW of each area's inertia is worth ρ of the group over ρ of the area.
    inertia_worth: Array


class Lost(NamedTuple):
    """A signed sum that a group loses: what arrives at some `ends` of links, and over some AC `ties`.

    Or it is what links must draw from the group to give help at the `helped_ends`, in another island.
    """

    ends: Array = NONE
    ties: Ties = Ties(NONE, NONE)
    helped_ends: Array = NONE


@dataclass(frozen=True, eq=False, kw_only=True)
class DirectionArrays(Event):
    """The services that meet a fall or a rise, with their timing and the limits."""

    rocof_limit: Array
    depth_limit: Array
    # These name its services. The first response is the governors' ramp.
    inertia: str
    sustained: str
    responses: dict[str, Timing]

    @property
    def ramp(self) -> str:
        return next(iter(self.responses))

    @property
    def last_full(self) -> Array:
        return reduce(np.maximum, (timing.full for timing in self.responses.values()))


@dataclass(frozen=True, eq=False, kw_only=True)
class LossArrays(Event):
    """What one group can lose. A reserve may follow that, though no frequency limit does.

    It loses any one of its `trips`, or else its *base loss*. For an event of the kind `trip` that is the
    `floor`. Any other kind has no trips, and its base loss is the sum of its `lost_flows`.
    """

    kind: Kind
    group: Group
    trips: Trips
    stakes: Stakes
    floor: Array
    lost_flows: Lost
    base_name: str
    # This tells the event's rows from those of others in its direction. It is empty in a case of one area.
    owner: str
    # These are the two ends of each resource's range of output, times the sign of the event.
    least: Array
    most: Array

    @property
    def key(self) -> str:
        """This tells the event from all others."""
        return f"{self.name}: {self.owner}" if self.owner else self.name

    @property
    def names(self) -> list[str]:
        """These name its losses, with the base loss last."""
        return [*self.trips.names, self.base_name]


@dataclass(frozen=True, eq=False, kw_only=True)
class EventArrays(LossArrays, DirectionArrays):
    # It is 0 where the case gives none.
    qss_limit: Array
    # The load's damping helps to cover the loss at this deviation, which is min(qss, Δf).
    settled_at: Array
    # The help that arrives at these ends of links meets the loss.
    helping_ends: Array

    @property
    def damping(self) -> Array:
        return self.group.damping

    @property
    def single_ramp(self) -> bool:
        """It is true where response is as in the paper, whose closed forms then hold."""
        return not (len(self.responses) > 1 or self.responses[self.ramp].delay.any() or self.damping.any())
