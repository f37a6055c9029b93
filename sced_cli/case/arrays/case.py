"""A case as arrays, with its defaults filled in.

Every array has the axes (point, resource, interval), and an axis along which it does not vary has
length 1. A solve has one point, a sweep has one for each set of values, and rolling windows have one each.
"""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.aims import Aims
from sced_cli.case.arrays.areas import AreaArrays
from sced_cli.case.arrays.event import LossArrays
from sced_cli.case.arrays.event_list import EventList
from sced_cli.case.arrays.fleet import FleetArrays
from sced_cli.case.arrays.horizon import Horizon
from sced_cli.case.arrays.keys import KeyReader, Replaceable, or_else
from sced_cli.case.arrays.network import NetworkArrays
from sced_cli.case.arrays.reserves import ReserveArrays, Way
from sced_cli.case.arrays.rules import Leeway, RuleArrays
from sced_cli.case.arrays.stores import StoreArrays
from sced_cli.case.edits import SYSTEM, Address, Edits, edited
from sced_cli.case.events import EVENTS, Event
from sced_cli.case.operator.keys import KeyedRule
from sced_cli.case.schema import Case

# A reserve follows the loss of a resource, a floor or a link.
_FOLLOWED = ("trip", "link")


class State(NamedTuple):
    """What each resource brings into the first interval. NaN output means that none is known."""

    output: Array
    online: Array
    hours: Array
    # This is NaN for a cyclic store, whose energy at the start is a decision.
    stored: Array
    # These are the upward reserves that it held, with those of its largest stage.
    reserved: Array
    # This is what each rule's period has used so far, or NaN if that is not known.
    spent: Array
    # These shares of a committable fleet must stay on, or off, in each of the intervals to come.
    held_on: Array
    held_off: Array

    @property
    def is_on(self) -> Array:
        return np.asarray(self.online > 0)

    def of(self, members: Sequence[int]) -> "State":
        return State(*(array if array is self.spent else array[:, members] for array in self))


class CaseArrays(Replaceable):
    def __init__(
        self,
        case: Case,
        first: int = 0,
        count: int | None = None,
        state: State | None = None,
        points: Sequence[Edits] = ({},),
        *,
        stride: int = 0,
        windowed: bool = False,
    ) -> None:
        """The `count` intervals from index `first`, entered in `state` (default: the case's own).

        All `points` edit the same keys, and differ only in their numbers. Or they edit nothing, and each
        begins `stride` intervals after the one before. `windowed` says that `soc_window_min_mwh` and the aims
        of a guide apply.
        """
        self.definition = edited(case, points[0])
        self.points = points
        self.resources = self.definition.resources
        self.names = [resource.name for resource in self.resources]
        self.services = self.definition.services
        self.leeway = Leeway()
        self.security = self.definition.system.security
        self.is_simulated = self.definition.system.is_simulated
        # Each trip is then met without the services of the unit that is lost.
        self.secures_each_unit = self.security in ("each_unit", "simulated")
        self.physical_losses = self.definition.system.storage_losses == "physical"

        self.count = self.definition.interval_count - first if count is None else count
        self.shape = (len(points), len(self.names), self.count)
        firsts = first + stride * np.arange(len(points) if stride else 1)
        keys = KeyReader(self.definition, points, firsts[:, None, None] + np.arange(self.count))
        self._keys = keys
        self.horizon = Horizon(keys, windowed=windowed)
        self.network = NetworkArrays(self.definition, keys) if self.definition.buses else None
        self.demand = self.network.total if self.network else keys.of_part("demand_mw")
        self.areas = AreaArrays(self.definition, keys, self.network, self.demand)
        self.fleet = FleetArrays(self.definition, keys, self.horizon, self.areas)
        self.stores = StoreArrays(self.definition, keys, self.horizon)
        guide = self.definition.plan
        self.aims = Aims.of(self.definition, guide, self.horizon) if guide and windowed else None
        self.penalties = {
            key: keys.of_part(key, at=("penalties", None))
            for key, price in self.definition.penalties
            if price is not None
        }
        held = self.definition.held
        self.held = held.part(self.names, first, self.count) if held else None
        self._read_events_and_reserves()
        self.state = state or self._initial_state()

    def _read_events_and_reserves(self) -> None:
        listed = EventList(self.definition, self._keys, self.fleet, self.areas, self.network)
        secured = self.definition.events
        # A direction holds each resource's timing and limits, and an event those of one group of areas.
        self.directions = [listed.direction(direction) for direction in secured]
        self.fall = self.directions[0]
        self.events = [event for direction in secured for event in listed.events(direction)]
        # These are the limits that the model's equations hold. A simulation may take over the depth.
        simulated = [direction.depth for direction in secured if self.is_simulated]
        self.limits = tuple(limit for limit in self.definition.limits if limit not in simulated)
        self.reserves = [self._reserve(number) for number in range(len(self.definition.reserves))]
        self.up = Way.of("up", self.services.values(), self.definition.reserves)
        self.down = Way.of("down", self.services.values(), self.definition.reserves)
        # A reserve may follow a loss in a direction that no event secures.
        self.losses: list[LossArrays] = list(self.events)
        for direction in EVENTS:
            if direction not in secured and self.is_followed(direction):
                self.losses += [loss for loss in listed.losses(direction) if loss.kind in _FOLLOWED]

    def _initial_state(self) -> State:
        was_online = self.key("initial_online", 1) > 0
        output = np.where(was_online, self.key("initial_mw", np.nan), 0.0)
        hours = self.key("initial_hours", np.inf)
        held_on, held_off = self._initially_held(was_online, hours)
        return State(
            output=output,
            online=was_online,
            hours=hours,
            stored=np.where(self.key("soc_cyclic") > 0, np.nan, self.key("soc_initial_mwh")),
            reserved=np.zeros_like(output),
            spent=np.full((1, len(self.definition.rules), 1), np.nan),
            held_on=held_on,
            held_off=held_off,
        )

    def _initially_held(self, was_online: Array, hours: Array) -> tuple[Array, Array]:
        """Hold all of a fleet for the rest of its minimum time. The arrays reach as far as the longest."""
        fleet = self.fleet
        whole = self.horizon.whole_intervals
        longest = (fleet.is_divisible * whole(np.maximum(fleet.min_up_h, fleet.min_down_h))).max(initial=0)
        ahead = np.arange(int(min(longest, self.definition.interval_count)))
        stays_on = was_online & (ahead < whole(fleet.min_up_h - hours))
        stays_off = ~was_online & (ahead < whole(fleet.min_down_h - hours))
        return 1.0 * (fleet.is_divisible & stays_on), 1.0 * (fleet.is_divisible & stays_off)

    def linear(self) -> "CaseArrays":
        """Drop the quadratic costs, for a question that has a cost of its own."""
        return self.replace(fleet=self.fleet.replace(quadratic=np.zeros_like(self.fleet.quadratic)))

    def window(self, case: Case, members: Sequence[int] | None = None, count: int = 0) -> "CaseArrays":
        """Read these intervals, or the first `count`, of a variant that may have only some `members`."""
        state = self.state if members is None else self.state.of(members)
        variant = CaseArrays(
            case,
            self.horizon.first,
            count or self.count,
            state if self.horizon.first else None,
            windowed=self.horizon.windowed,
        )
        return variant if count else variant.replace(leeway=self.leeway)

    def full(self, array: Array) -> Array:
        return np.broadcast_to(array, self.shape)

    def is_followed(self, event: Event) -> bool:
        """Say whether a reserve's requirement grows with the event's loss."""
        return any(reserve.direction == event.direction and reserve.share.any() for reserve in self.reserves)

    @cached_property
    def is_curtailable(self) -> Array:
        """An inverter that can ever draw power is a link or a load, and wastes nothing by giving less."""
        return np.asarray(
            ~self.fleet.is_generator
            & ~self.stores.is_storage
            & ~self.fleet.can_draw
            & (self.key("interconnector") == 0)
        )

    @cached_property
    def rules(self) -> RuleArrays | None:
        if not self.definition.rules:
            return None
        return RuleArrays(
            self.definition,
            self._keys,
            self.horizon.indices,
            self.horizon.hours,
            self.state.spent,
            self.leeway,
        )

    @cached_property
    def until_later_must_run(self) -> Array:
        """The number of intervals from each one to the first after the window in which a unit must run.

        It is infinite where there is none within the longest minimum down time.
        """
        end = self.horizon.first + self.count
        reach = int(np.ceil((self.fleet.min_down_h / self.horizon.hours).max()))
        count = min(reach, self.definition.interval_count - end)
        if not (count > 0 and any(unit.must_run for unit in self.definition.generators)):
            return np.full((1, 1, 1), np.inf)
        later = CaseArrays(self.definition, end, count, points=self.points)
        is_due = later.fleet.must_run & later.fleet.available
        first_due = np.where(is_due, later.horizon.indices, np.inf).min(axis=2, keepdims=True)
        return np.asarray(first_due - self.horizon.indices)

    @property
    def lost_directions(self) -> list[Event]:
        """These are the directions in which a loss is secured, or followed by a reserve."""
        return [one for one in EVENTS if any(loss.name == one.name for loss in self.losses)]

    def followed_by(self, reserve: ReserveArrays) -> list[LossArrays]:
        """List the losses with whose largest a reserve's requirement grows."""
        if not reserve.share.any():
            return []
        return [
            loss for loss in self.losses if loss.direction == reserve.direction and loss.kind in _FOLLOWED
        ]

    def limit_of(self, rule: KeyedRule) -> Array:
        return self._keys.of_part(rule.key, at=SYSTEM if rule.area is None else ("areas", rule.area))

    def areas_of(self, rule: KeyedRule) -> Array:
        return np.arange(len(self.areas.names)) if rule.area is None else np.array([rule.area])

    def _reserve(self, number: int) -> ReserveArrays:
        reserve = self.definition.reserves[number]
        read = partial(self.system_key, at=("reserves", number))
        can_start = self.fleet.committable & self.fleet.available & (reserve.direction == "up")
        return ReserveArrays(
            reserve.name,
            reserve.direction,
            read("requirement_mw"),
            read("share_of_loss"),
            or_else(read("duration_h", np.nan), self.horizon.hours),
            read("penalty"),
            np.where(can_start, self._keys.of_entries(f"{reserve.name}_offline_max_mw"), 0.0),
        )

    def system_key(self, key: str, absent: float = 0.0, at: Address = SYSTEM) -> Array:
        """Read a key of `system`, or of the part `at`. `absent` stands in where the case leaves it out."""
        return self._keys.of_part(key, absent, at)

    def key(self, key: str, absent: float = 0.0) -> Array:
        """Read a key of each resource."""
        return self._keys.of_resources(key, absent)
