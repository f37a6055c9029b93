"""A case as arrays, with its defaults filled in.

Every array has the axes (point, resource, interval), and an axis along which it does not vary has
length 1. A solve has one point; a sweep stacks cases that differ only in their numbers.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sced_cli.case.rules import largest
from sced_cli.case.schema import Case, Generator, Inverter, Resource

Array = NDArray[Any]


class State(NamedTuple):
    """What each resource brings into the first interval. NaN output means that none is known."""

    output: Array
    online: Array
    hours: Array
    stored: Array


class Blocks(NamedTuple):
    """All offer blocks along the resource axis. A plain `energy_offer` is one endless block."""

    owner: Array
    first: Array
    start: Array
    end: Array
    offer: Array


class Inputs:
    def __init__(
        self, cases: Sequence[Case], first: int = 0, count: int | None = None, state: State | None = None
    ) -> None:
        """The `count` intervals from index `first`, entered in `state` (default: the case's own)."""
        self.cases, self.case, self.first = cases, cases[0], first
        self.count = self.case.interval_count - first if count is None else count
        self.resources = self.case.resources
        self.names = [resource.name for resource in self.resources]
        self.shape = (len(cases), len(self.names), self.count)
        self._moved = self._moved_resources()

        self.security = self.case.system.security
        self.physical_losses = self.case.system.storage_losses == "physical"
        self.demand = self._system("demand_mw")
        self.floor = self._system("min_contingency_mw")
        self.hours = self._system("interval_min") / 60
        self.pfr_time = self._system("pfr_time_s")
        self.rocof_limit = self._system("rocof_limit_hz_per_s")
        self.nadir_limit = self._system("nadir_limit_hz")
        self.penalties = {
            key: np.array([getattr(case.penalties, key) for case in cases]).reshape(-1, 1, 1)
            for key, price in self.case.penalties
            if price is not None
        }

        self.is_generator = (np.arange(len(self.names)) < len(self.case.generators)).reshape(1, -1, 1)
        self.available = self._key("online") > 0
        self.credible = self._key("credible_contingency") > 0
        self.committable = self._key("committable") > 0
        self.p_min, self.p_max = self._key("p_min_mw"), self._key("p_max_mw")
        self.governor_max = _or_else(self._key("governor_max_mw", np.nan), self.p_max)
        self.ramp_limit = self._key("ramp_mw_per_min", np.inf) * 60 * self.hours

        nominal = self._system("nominal_frequency_hz")
        response_per_hz = self.p_max / (self._key("droop_pct", np.inf) / 100 * nominal)
        self.ramp_cap = _or_else(self._key("pfr_ramp_max_mw", np.nan), response_per_hz * self.nadir_limit)
        qss_response = response_per_hz * self._system("qss_limit_hz")
        self.droop_cap = _or_else(self._key("pfr_droop_max_mw", np.nan), qss_response)
        from_h = 2 * self._resource(_kinetic_energy) / nominal
        self.synchronous_d = _or_else(self._key("inertia_mws_per_hz", np.nan), from_h)
        self.virtual_d_max = self._key("inertia_max_mws_per_hz")

        self.quadratic, self.no_load = self._key("energy_quadratic"), self._key("no_load_cost")
        self.ramp_offer, self.droop_offer = self._key("pfr_ramp_offer"), self._key("pfr_droop_offer")
        self.inertia_offer, self.startup_cost = self._key("inertia_offer"), self._key("startup_cost")
        self.min_up_h, self.min_down_h = self._key("min_up_h"), self._key("min_down_h")

        capacity = self._key("soc_max_mwh", np.nan)
        self.is_storage = ~np.isnan(capacity[:1])
        self.soc_min, self.soc_max = self._key("soc_min_mwh"), np.nan_to_num(capacity)
        self.efficiency = self._key("round_trip_efficiency_pct", 100) / 100
        self.soc_final = self._key("soc_final_min_mwh") - self._later_charging()
        self.state = state or State(
            output=self._key("initial_mw", np.nan),
            online=self._key("initial_online", 1) > 0,
            hours=self._key("initial_hours", np.inf),
            stored=self._key("soc_initial_mwh"),
        )

    def full(self, array: Array) -> Array:
        return np.broadcast_to(array, self.shape)

    @cached_property
    def blocks(self) -> Blocks:
        counts = [max(1, len(resource.energy_blocks)) for resource in self.resources]
        first = np.cumsum([0, *counts[:-1]])
        owner = np.repeat(np.arange(len(counts)), counts)
        table = np.array([row for resource in self.resources for row in _block_rows(resource)])[None]
        moved = [k for k in self._moved if self.resources[k].energy_blocks]
        if moved:
            table = np.repeat(table, len(self.cases), axis=0)
            for point, case in enumerate(self.cases):
                resources = case.resources
                for k in moved:
                    table[point, first[k] : first[k] + counts[k]] = _block_rows(resources[k])
        start, end, offer = (table[:, :, part, None] for part in range(3))
        return Blocks(owner, first, start, end, offer + self._key("energy_offer")[:, owner])

    def _later_charging(self) -> Array | float:
        """The most energy that each battery could take in after this window, in MWh."""
        last = self.first + self.count
        if last >= self.case.interval_count:
            return 0.0

        def power(resource: Resource) -> float:
            if not (isinstance(resource, Inverter) and resource.soc_final_min_mwh):
                return 0.0
            intake = np.maximum(0, np.negative(resource.p_min_mw)) * np.asarray(resource.online)
            return float(np.broadcast_to(intake, self.case.interval_count)[last:].sum())

        energy: Array = self._resource(power) * self.hours * np.sqrt(self.efficiency)
        return energy

    def _moved_resources(self) -> list[int]:
        moved: set[int] = set()
        for case in self.cases[1:]:
            if case.generators is not self.case.generators or case.inverters is not self.case.inverters:
                pairs = enumerate(zip(case.resources, self.resources, strict=True))
                moved.update(k for k, (one, other) in pairs if one is not other)
        return sorted(moved)

    def _system(self, key: str) -> Array:
        values = [getattr(case.system, key) or 0.0 for case in self.cases]
        return self._stack(values[:1] if values.count(values[0]) == len(values) else values)[:, None, :]

    def _key(self, key: str, absent: float = 0.0) -> Array:
        return self._resource(lambda resource: absent if (v := vars(resource).get(key)) is None else v)

    def _resource(self, read: Callable[[Resource], Any]) -> Array:
        values = [read(resource) for resource in self.resources]
        array = self._stack(values)[None]
        for k in self._moved:
            by_point = [read(_nth_resource(case, k)) for case in self.cases]
            if by_point.count(values[k]) < len(by_point):
                moved = self._stack(by_point)
                shape = (len(self.cases), len(values), max(moved.shape[1], array.shape[2]))
                array = array if array.shape == shape else np.broadcast_to(array, shape).copy()
                array[:, k] = moved
        return array

    def _stack(self, values: list[Any]) -> Array:
        """A row for each number or series, cut to this window."""
        if tuple not in set(map(type, values)):
            return np.array(values, dtype=float)[:, None]
        array = np.empty((len(values), self.count))
        for row, value in zip(array, values, strict=True):
            row[:] = value[self.first : self.first + self.count] if isinstance(value, tuple) else value
        return array


def _nth_resource(case: Case, k: int) -> Resource:
    return case.generators[k] if k < len(case.generators) else case.inverters[k - len(case.generators)]


def _or_else(given: Array, default: Array) -> Array:
    return np.where(np.isnan(given), default, given)


def _kinetic_energy(resource: Resource) -> float:
    if not isinstance(resource, Generator) or not resource.inertia_h_s:
        return 0.0
    rating = largest(resource.p_max_mw) if resource.rating_mva is None else resource.rating_mva
    return resource.inertia_h_s * rating


def _block_rows(resource: Resource) -> list[tuple[float, float, float]]:
    """(start, end, offer) of each block. The outer two reach as far as output can go."""
    edges = [-np.inf, *(block.up_to_mw for block in resource.energy_blocks[:-1]), np.inf]
    offers = [block.offer for block in resource.energy_blocks] or [0.0]
    return list(zip(edges, edges[1:], offers, strict=False))


def before(series: Array, initial: Array) -> Array:
    """Each interval's previous value. `series` must have its full time axis."""
    points = max(len(series), len(initial))
    head = np.broadcast_to(initial, (points, series.shape[1], 1))
    return np.concatenate([head, np.broadcast_to(series, (points, *series.shape[1:]))[:, :, :-1]], axis=2)


def over_time(array: Array, count: int) -> Array:
    return np.broadcast_to(array, (*array.shape[:2], count))
