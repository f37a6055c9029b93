"""The resources' stores of energy as arrays."""

from functools import cached_property

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.horizon import Horizon
from sced_cli.case.arrays.keys import KeyReader, Replaceable, or_else
from sced_cli.case.facts import largest, most_offered
from sced_cli.case.fields import Series
from sced_cli.case.schema import Case

# Energy of which a smaller share would be left at the end is asked for as if this share were.
_LEAST_LEFT = 1e-6


class StoreArrays(Replaceable):
    """`retention` is the share of the stored energy that self-discharge leaves after one interval."""

    def __init__(self, case: Case, keys: KeyReader, horizon: Horizon) -> None:
        self._case = case
        self._horizon = horizon
        read = keys.of_resources
        capacity = read("soc_max_mwh", np.nan)
        self.is_storage = ~np.isnan(capacity[:1])
        self.soc_min = read("soc_min_mwh")
        self.soc_max = np.nan_to_num(capacity)
        each_way = np.sqrt(read("round_trip_efficiency_pct", 100) / 100)
        self.charge_efficiency = or_else(read("charge_efficiency_pct", np.nan) / 100, each_way)
        self.discharge_efficiency = or_else(read("discharge_efficiency_pct", np.nan) / 100, each_way)
        self.efficiency = self.charge_efficiency * self.discharge_efficiency
        self.hours = horizon.hours
        self.retention = (1 - read("self_discharge_pct_per_h") / 100) ** horizon.hours
        self.inflow = read("inflow_mw")
        # Such a store can spill, so it needs no room for downward services.
        self.has_inflow = keys.of_entries("inflow_mw", reduced_by=largest) > 0
        self.throughput_cost = read("throughput_cost")
        self.soc_final_min = read("soc_final_min_mwh")
        self.soc_window_min = np.where(self._horizon.windowed, read("soc_window_min_mwh"), 0.0)
        self.soc_closing_max = self._most_to_close_a_cycle()

    def ceiling(self, room: Array) -> Array:
        """Give the most MWh at the end of each interval, if so much `room` must be left."""
        return np.asarray(np.minimum(self.soc_max - room, self.soc_closing_max))

    def drawn(self, output: Array) -> Array:
        """Give the MW that an output takes from the store, which are negative while it charges."""
        return np.asarray(np.maximum(output / self.discharge_efficiency, output * self.charge_efficiency))

    def at(self, point: int) -> "StoreArrays":
        """Keep only the numbers of one point."""
        arrays = {name: one for name, one in vars(self).items() if isinstance(one, np.ndarray)}
        return self.replace(**{name: one[point, None] for name, one in arrays.items() if len(one) > 1})

    def worth_now(self, k: int, count: int) -> Array:
        """Give the MWh held now that are as good as one MWh after each of the next `count` intervals.

        Self-discharge makes that more than one. The first figure is for now, so there are `count` + 1.
        """
        left_at_end = self.retention.item(0, k, 0) ** np.arange(count, -1, -1)
        return np.asarray(left_at_end / max(left_at_end[0], _LEAST_LEFT))

    @cached_property
    def soc_final(self) -> Array:
        """The least energy at the end from which inflow and full charging would reach `soc_final_min_mwh`."""
        if self._horizon.first + self._horizon.count == self._case.interval_count:
            return self.soc_final_min
        least = np.zeros((len(self._horizon.firsts), len(self._case.resources), 1))
        for k in np.flatnonzero(self.soc_final_min.any(axis=0)).tolist():
            resource = self._case.resources[k]
            can_stop = vars(resource).get("committable")
            lowest = np.minimum(resource.p_min_mw, 0) if can_stop else resource.p_min_mw
            least[:, k, 0] = self._leading_to_final(k, lowest, resource.inflow_mw)
        return least

    def _most_to_close_a_cycle(self) -> Array:
        """Give the most energy from which a guided cycle can come back to its start, or else infinity.

        The store would have to give its full output, and spill all of its inflow.
        """
        plans = self._case.guide.stores if self._case.guide and self._horizon.windowed else {}
        resources = self._case.resources
        closing = [k for k, store in enumerate(resources) if store.name in plans and plans[store.name].closes]
        if not closing:
            return np.full((1, 1, 1), np.inf)
        most = np.full((len(self._horizon.firsts), len(resources), self._horizon.count), np.inf)
        for k in closing:
            most[:, k, -1] = self._leading_to_final(k, most_offered(resources[k]), inflow=0.0)
        return np.where(most < self.soc_max, most, np.inf)

    def _leading_to_final(self, k: int, output: Series | Array, inflow: Series) -> Array:
        """Give the energy at each window's end from which this course would end at `soc_final_min_mwh`."""
        total = self._case.interval_count
        ends = self._horizon.firsts + self._horizon.count
        resource = self._case.resources[k]
        is_available = np.array(resource.online) & ~np.array(resource.outage)
        drawn = self.drawn(np.where(is_available, output, 0.0).reshape(1, 1, -1))[0, k]
        gained = (np.array(inflow) - drawn) * self.hours.item(0)
        left_at_end = self.retention.item(0, k, 0) ** np.arange(total, -1, -1)
        from_each_interval_on = (gained * left_at_end[1:])[::-1].cumsum()[::-1]
        missing = self.soc_final_min.item(0, k, 0) - np.append(from_each_interval_on, 0)[ends]
        return np.asarray(missing / np.maximum(left_at_end[ends], _LEAST_LEFT))
