"""A case as arrays, with its defaults filled in.

Every array has the axes (point, resource, interval), and an axis along which it does not vary has
length 1. A solve has one point; a sweep has one for each set of values.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sced_cli.arrays import Array
from sced_cli.case.edits import Address, Edits, edited
from sced_cli.case.rules import largest
from sced_cli.case.schema import Block, Case, Series
from sced_cli.services import DROOP, INERTIA, RAMP, SERVICES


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


class CaseArrays:
    def __init__(
        self,
        case: Case,
        first: int = 0,
        count: int | None = None,
        state: State | None = None,
        points: Sequence[Edits] = ({},),
    ) -> None:
        """The `count` intervals from index `first`, entered in `state` (default: the case's own).

        All `points` edit the same keys, and differ only in their numbers.
        """
        self.definition, self.points, self.first = edited(case, points[0]), points, first
        self.count = self.definition.interval_count - first if count is None else count
        self.resources = self.definition.resources
        self.names = [resource.name for resource in self.resources]
        self.shape = (len(points), len(self.names), self.count)
        self.is_first = (np.arange(self.count) == 0).reshape(1, 1, -1)
        self.is_last = self.is_first[:, :, ::-1]
        self._given = list(map(vars, self.resources))

        self.security = self.definition.system.security
        self.physical_losses = self.definition.system.storage_losses == "physical"
        self.demand = self._system("demand_mw")
        self.floor = self._system("min_contingency_mw")
        self.hours = self._system("interval_min") / 60
        self.pfr_time = self._system("pfr_time_s")
        self.rocof_limit = self._system("rocof_limit_hz_per_s")
        self.nadir_limit = self._system("nadir_limit_hz")
        self.penalties = {
            key: self._system(key, "penalties")
            for key, price in self.definition.penalties
            if price is not None
        }

        self.is_generator = (np.arange(len(self.names)) < len(self.definition.generators)).reshape(1, -1, 1)
        self.available = self._key("online") > 0
        self.credible = self._key("credible_contingency") > 0
        self.committable = self._key("committable") > 0
        self.always_on = self.available & ~self.committable
        self.p_min, self.p_max = self._key("p_min_mw"), self._key("p_max_mw")
        self.governor_max = _or_else(self._key("governor_max_mw", np.nan), self.p_max)
        self.ramp_limit = self._key("ramp_mw_per_min", np.inf) * 60 * self.hours

        nominal = self._system("nominal_frequency_hz")
        response_per_hz = self.p_max / (self._key("droop_pct", np.inf) / 100 * nominal)
        rating = _or_else(self._key("rating_mva", np.nan), self._key("p_max_mw", read=largest))
        from_h = 2 * self._key("inertia_h_s") * rating / nominal
        # In MW, as every service is: i = D·ρ
        self.synchronous_inertia = (
            _or_else(self._key("inertia_mws_per_hz", np.nan), from_h) * self.rocof_limit
        )
        default_cap = {
            INERTIA: self.synchronous_inertia + self._key("inertia_max_mws_per_hz") * self.rocof_limit,
            RAMP: response_per_hz * self.nadir_limit,
            DROOP: response_per_hz * self._system("qss_limit_hz"),
        }
        self.cap = {
            name: _or_else(self._key(f"{name}_max_mw", np.nan), default_cap.get(name, 0.0))
            for name in SERVICES
        }
        self.offer = {name: self._key(f"{name}_offer") for name in SERVICES}

        self.quadratic, self.no_load = self._key("energy_quadratic"), self._key("no_load_cost")
        self.startup_cost = self._key("startup_cost")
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
        table = np.array([row for resource in self.resources for row in _block_rows(resource.energy_blocks)])[
            None
        ]
        for k, by_point in self._moving("energy_blocks"):
            table = table if len(table) > 1 else np.repeat(table, len(self.points), axis=0)
            table[:, first[k] : first[k] + counts[k]] = list(map(_block_rows, by_point))
        start, end, offer = (table[:, :, part, None] for part in range(3))
        return Blocks(owner, first, start, end, offer + self._key("energy_offer")[:, owner])

    def _later_charging(self) -> Array | float:
        """The most energy that each battery could take in after this window, in MWh."""
        last = self.first + self.count
        if last >= self.definition.interval_count:
            return 0.0

        def later(series: Series) -> Series:
            return series[last:] if isinstance(series, tuple) else series

        intake = np.zeros((1, len(self.names), 1))
        for k, given in enumerate(self._given):
            if given.get("soc_final_min_mwh"):
                power = np.maximum(0, np.negative(later(given["p_min_mw"]))) * np.asarray(
                    later(given["online"])
                )
                intake[0, k] = np.broadcast_to(power, self.definition.interval_count - last).sum()
        energy: Array = intake * self.hours * np.sqrt(self.efficiency)
        return energy

    def _by_point(self, address: Address, key: str) -> list[Any] | None:
        """The key's values, if the points differ in it."""
        if key not in self.points[0].get(address, ()):
            return None
        values = [edits[address][key] for edits in self.points]
        return values if values.count(values[0]) < len(values) else None

    def _moving(self, key: str) -> Iterator[tuple[int, list[Any]]]:
        for section, member in self.points[0]:
            if member is not None and (values := self._by_point((section, member), key)):
                yield member + len(self.definition.generators) * (section == "inverters"), values

    def _system(self, key: str, section: str = "system") -> Array:
        own = getattr(getattr(self.definition, section), key) or 0.0
        return self._stack(self._by_point((section, None), key) or [own])[:, None, :]

    def _key(self, key: str, absent: float = 0.0, read: Callable[[Any], Any] | None = None) -> Array:
        def stack(values: list[Any]) -> Array:
            return self._stack(list(map(read, values)) if read else values)

        array = stack([absent if (value := given.get(key)) is None else value for given in self._given])[None]
        for k, by_point in self._moving(key):
            moved = stack(by_point)
            shape = (*self.shape[:2], max(moved.shape[1], array.shape[2]))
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


def _or_else(given: Array, default: Array | float) -> Array:
    return np.where(np.isnan(given), default, given)


def _block_rows(blocks: Sequence[Block]) -> list[tuple[float, float, float]]:
    """(start, end, offer) of each block. The outer two reach as far as output can go."""
    edges = [-np.inf, *(block.up_to_mw for block in blocks[:-1]), np.inf]
    return list(zip(edges, edges[1:], [block.offer for block in blocks] or [0.0], strict=False))
