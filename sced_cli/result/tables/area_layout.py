"""The columns of the services: by area, and for the whole case."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.result.assessment import Assessment
from sced_cli.result.check.frequency import area_totals
from sced_cli.result.check.links import net_imports

Columns = dict[str, Array]


class AreaLayout:
    def __init__(self, assessed: Assessment) -> None:
        self._assessed = assessed
        self._case = case = assessed.case
        self._inertia = inertia = case.fall.inertia
        dispatch = assessed.dispatch
        prices = assessed.prices
        areas = case.areas

        totals = area_totals(case, dispatch)
        self._amounts = {f"{name}_mw": total for name, total in totals.items()}
        self._amounts["inertia_mws"] = totals[inertia] * areas.mws_per_mw
        self._virtual = areas.total(np.where(case.fleet.is_generator, 0, dispatch.services[inertia]))
        self._prices = {f"{name}_price": price for name, price in prices.services.items()}
        self._prices["inertia_price_per_mws"] = prices.services[inertia] / areas.mws_per_mw
        if assessed.audit:
            for name in prices.services:
                low, high = assessed.audit.ranges[name]
                self._prices |= {f"{name}_price_low": low, f"{name}_price_high": high}

    def by_interval(self) -> Columns:
        """Amounts are sums, and prices are means weighted by demand."""
        case = self._case
        areas = case.areas
        columns = {name: _sum(amount) for name, amount in self._amounts.items()}
        # Inertia adds up only as kinetic energy, which is then stated at the system's RoCoF limit.
        mws_per_mw = case.system_key("nominal_frequency_hz") / (2 * case.system_key("rocof_limit_hz_per_s"))
        worth = areas.mws_per_mw / mws_per_mw
        columns[f"{self._inertia}_mw"] = _sum(self._amounts[f"{self._inertia}_mw"] * worth)
        columns["inertia_virtual_mw"] = _sum(self._virtual * worth)
        return columns | {name: areas.mean(price) for name, price in self._prices.items()}

    def by_area(self) -> Columns:
        areas = self._case.areas
        grid = self._case.network
        dispatch = self._assessed.dispatch
        prices = self._assessed.prices
        assert grid
        assert dispatch.network
        assert prices.network
        weights = np.maximum(grid.demand, 0)
        has_demand = grid.by_area(weights)[:, grid.area_map.of_bus] > 0
        weights = np.where(has_demand, weights, 1.0)
        return {
            "area": np.array(areas.names, dtype=object)[None, :, None],
            "demand_mw": areas.demand,
            "energy_mw": areas.total(dispatch.energy),
            "net_import_mw": net_imports(grid, dispatch.energy, dispatch.network).round(7),
            "load_shed_mw": grid.by_area(dispatch.network.shed),
            "energy_price": grid.by_area(weights * prices.network.buses) / grid.by_area(weights),
            "inertia_virtual_mw": self._virtual,
            **self._amounts,
            **self._prices,
        }


def _sum(by_area: Array) -> Array:
    return np.asarray(by_area.sum(axis=1, keepdims=True))
