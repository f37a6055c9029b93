"""A case's resources as arrays: their limits, their offers and the caps on their services."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.areas import AreaArrays
from sced_cli.case.arrays.horizon import Horizon
from sced_cli.case.arrays.keys import KeyReader, Replaceable, or_else
from sced_cli.case.arrays.starts import StartCosts
from sced_cli.case.arrays.trips import Trips
from sced_cli.case.facts import largest, smallest
from sced_cli.case.fields import Series
from sced_cli.case.schema import Block, Case
from sced_cli.case.services import INERTIA


class Blocks(NamedTuple):
    """All offer blocks along the resource axis. A plain `energy_offer` is one endless block."""

    owner: Array
    first: Array
    start: Array
    end: Array
    offer: Array


class FleetArrays(Replaceable):
    def __init__(self, case: Case, keys: KeyReader, horizon: Horizon, areas: AreaArrays) -> None:
        self._case = case
        self._keys = keys
        self._horizon = horizon
        self.credible = keys.of_resources("credible_contingency") > 0
        self.trips = Trips(case.resources)
        self._read_output_limits()
        self._read_ramps_and_commitment()
        self._read_service_caps(areas)
        self._read_offers()

    def _read_output_limits(self) -> None:
        key = self._keys.of_resources
        positions = np.arange(len(self._case.resources)).reshape(1, -1, 1)
        self.is_generator = positions < len(self._case.generators)
        self.committable = key("committable") > 0
        self.unit_mw = key("unit_mw", np.inf)
        self.has_units = np.isfinite(self.unit_mw)
        # Any share of a committable fleet may be online. Any other committable unit is on or off.
        self.is_divisible = self.committable & self.has_units
        self.is_switched = self.committable & ~self.has_units
        self.available = self._available(lag=0)
        self.always_on = self.available & ~self.committable
        self.p_min = key("p_min_mw")
        self.p_max = self._most_offered(lag=0)
        self.governor_max = or_else(key("governor_max_mw", np.nan), self.p_max)
        nameplate = self._keys.of_entries("p_max_mw", reduced_by=largest)
        self.rating = or_else(key("rating_mva", np.nan), nameplate)
        self.headroom_factor = key("headroom_factor", 1)
        self.footroom_factor = key("footroom_factor", 1)
        self.footroom_relief = key("footroom_relief")

    def _read_ramps_and_commitment(self) -> None:
        key = self._keys.of_resources
        self.ramp_up = key("ramp_mw_per_min", np.inf) * 60 * self._horizon.hours
        self.ramp_down = or_else(key("ramp_down_mw_per_min", np.nan) * 60 * self._horizon.hours, self.ramp_up)
        self.is_ramped = np.isfinite(self.ramp_down)
        self.startup_max = key("startup_max_mw", np.inf)
        self.shutdown_max = key("shutdown_max_mw", np.inf)
        self.startup_min = key("startup_min_mw", -np.inf)
        self.shutdown_min = key("shutdown_min_mw", -np.inf)
        self.has_stop_limit = np.isfinite(self.shutdown_max) | np.isfinite(self.shutdown_min)
        self.min_up_h = key("min_up_h")
        self.min_down_h = key("min_down_h")
        self.must_run = key("must_run") > 0

    def _read_service_caps(self, areas: AreaArrays) -> None:
        """Every cap is in MW, and so is inertia, as i = D·ρ with the ρ of the resource's own area."""
        key = self._keys.of_resources
        nominal = areas.at_resources(areas.nominal)
        rocof_limit = areas.at_resources(areas.rocof_limit)
        kinetic_energy = key("inertia_h_s") * self.rating + key("inertia_mws")
        synchronous = or_else(key("inertia_mws_per_hz", np.nan), 2 * kinetic_energy / nominal)
        virtual = key("inertia_max_mws_per_hz") + 2 * key("inertia_max_h_s") * self.rating / nominal
        self.synchronous_inertia = synchronous * rocof_limit

        default_cap = {INERTIA: self.synchronous_inertia + virtual * rocof_limit}
        response_per_hz = self.p_max / (key("droop_pct", np.inf) / 100 * nominal)
        for event in self._case.events:
            ramp, *_ = self._case.services_meeting(event, "response")
            (sustained,) = self._case.services_meeting(event, "cover")
            default_cap[ramp] = response_per_hz * areas.island_limit(event.depth_key)
            default_cap[sustained] = response_per_hz * areas.island_limit("qss_limit_hz")
        self.cap = {
            name: or_else(self._keys.of_entries(f"{name}_max_mw", np.nan), default_cap.get(name, 0.0))
            for name in self._case.services
        }

    def _read_offers(self) -> None:
        self.offer = {name: self._keys.of_entries(f"{name}_offer") for name in self._case.services}
        self.quadratic = self._keys.of_resources("energy_quadratic")
        self.no_load = self._keys.of_resources("no_load_cost")
        self.shutdown_cost = self._keys.of_resources("shutdown_cost")

    def _most_offered(self, lag: int) -> Array:
        read = partial(self._keys.of_entries, lag=lag)
        return np.asarray(np.minimum(read("p_max_mw"), read("offered_mw", np.inf)))

    def _available(self, lag: int) -> Array:
        read = partial(self._keys.of_entries, lag=lag)
        available: Array = (read("online") > 0) & (read("outage") == 0)
        if self.committable.any():
            # A committable unit that cannot reach its least output is out.
            return available & ~(self.committable & (self._most_offered(lag) < read("p_min_mw")))
        return available

    @cached_property
    def can_draw(self) -> Array:
        """Marks the resources that can draw power in any interval of the case."""
        return np.asarray(self._keys.of_entries("p_min_mw", reduced_by=smallest) < 0)

    @cached_property
    def start_costs(self) -> StartCosts:
        own = [keys.get("startup_costs", ()) for keys in self._keys.resources]
        varied = dict(self._keys.varied("startup_costs"))
        by_point = [
            [varied[k][point] if k in varied else costs for k, costs in enumerate(own)]
            for point in range(len(self._keys.points) if varied else 1)
        ]
        return StartCosts.of(by_point, self._keys.of_resources("startup_cost"))

    @cached_property
    def outage(self) -> Array:
        """Marks where a resource is out by no choice of its own, as against a planned stop."""
        out_from_the_start = (self._horizon.indices == 0) & ~self.available
        outage: Array = (
            (self._keys.of_resources("outage") > 0)
            | out_from_the_start
            | (self.committable & (self.p_max < self.p_min))
        )
        return outage

    @cached_property
    def limits_before(self) -> tuple[Array, Array]:
        """p_min and p_max one interval earlier. Before the case, they are widened to `initial_mw`."""
        initial = np.where(self._horizon.indices == 0, self._keys.of_resources("initial_mw", np.nan), np.nan)
        p_min = self._keys.of_entries("p_min_mw", lag=1)
        p_max = self._most_offered(lag=1)
        return np.fmin(p_min, initial), np.fmax(p_max, initial)

    @cached_property
    def was_available(self) -> Array:
        """Marks who was available one interval earlier. Before the case, `initial_online` says so."""
        return np.where(
            self._horizon.indices == 0,
            self._keys.of_resources("initial_online", 1) > 0,
            self._available(lag=1),
        )

    @cached_property
    def blocks(self) -> Blocks:
        counts = [max(1, len(resource.energy_blocks)) for resource in self._case.resources]
        first = np.cumsum([0, *counts[:-1]])
        owner = np.repeat(np.arange(len(counts)), counts)
        start, end, offer = (self._of_blocks(part, first) for part in (_starts, _ends, _offers))
        return Blocks(owner, first, start, end, offer + self._keys.of_resources("energy_offer")[:, owner])

    def _of_blocks(self, figures: Callable[[Sequence[Block]], list[Series]], first: Array) -> Array:
        """Read one figure of every block. `first` is the position of each resource's first block."""
        array = self._keys.stacked(
            [one for own in self._case.resources for one in figures(own.energy_blocks)]
        )
        for k, by_point in self._keys.varied("energy_blocks"):
            moved = self._keys.stacked([one for blocks in by_point for one in figures(blocks)])
            moved = moved.reshape(len(by_point), -1, moved.shape[2])
            shape = (len(by_point), array.shape[1], max(moved.shape[2], array.shape[2]))
            if array.shape != shape:
                array = np.broadcast_to(array, shape).copy()
            array[:, first[k] : first[k] + moved.shape[1]] = moved
        return array


def _starts(blocks: Sequence[Block]) -> list[Series]:
    """The first block reaches as far down as output can go."""
    return [-np.inf, *(block.up_to_mw for block in blocks[:-1])]


def _ends(blocks: Sequence[Block]) -> list[Series]:
    """The last block reaches as far up as output can go."""
    return [*(block.up_to_mw for block in blocks[:-1]), np.inf]


def _offers(blocks: Sequence[Block]) -> list[Series]:
    return [block.offer for block in blocks] or [0.0]
