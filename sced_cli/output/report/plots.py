"""Which plots a report has, and what each is drawn from."""

from collections.abc import Iterable, Iterator

import numpy as np
from matplotlib.figure import Figure

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.keys import or_else
from sced_cli.output.overview import Overview
from sced_cli.output.plots import area_plots, horizon_plots, security_plots
from sced_cli.output.plots.binding_plot import binding_plot, binding_rows
from sced_cli.output.plots.colours import Colours, folded
from sced_cli.output.plots.network_plots import network_plots
from sced_cli.output.plots.response_plot import response_plot
from sced_cli.output.plots.simulation_plots import events_plot
from sced_cli.output.report.worst_loss import WorstLoss
from sced_cli.output.response_prices import by_governor, dearest_first, ramp_services
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.tables.table import Table

_MOST_BARS = 24
_MOST_LAYERS = 12


class Plots:
    """The plots of a report, each with the name of its file.

    Those of one interval show where the nadir is nearest its limit. `worst` has an entry for each direction.
    """

    def __init__(self, overview: Overview, tables: dict[str, Table]) -> None:
        self.case = case = overview.case
        self._overview = overview
        self.tables = tables
        self.intervals = tables["intervals"]
        self.by_resource = {
            name: column.reshape(self.intervals.length, -1).T for name, column in tables["dispatch"].items()
        }
        self._colours = Colours(case)
        self.worst = [WorstLoss(case, tables, event) for event in case.events]
        self.governors = by_governor(overview, _MOST_BARS) if case.system.is_simulated else []
        self.arrays = self.worst[0].arrays
        self.dispatch = self.worst[0].dispatch
        groups = overview.groups(_MOST_BARS, with_system=False, alike=True)
        self._bars = [(label, members) for label, members in groups if self._amounts_of(members).any()]
        # This counts the resources whose bar would be empty.
        self.undrawn = len(case.resources) - sum(len(members) for _, members in self._bars)

    def __iter__(self) -> Iterator[tuple[str, Figure]]:
        system = self.case.system
        if excursions := [drawn for one in self.worst if (drawn := one.excursion)]:
            yield "frequency", security_plots.frequency_plot(system, excursions)
            yield "boundaries", security_plots.boundary_plot(system, excursions)
        if traces := [trace for one in self.worst if (trace := one.trace)]:
            yield "frequency", events_plot(self.case, traces)
        if self.governors:
            awards = dearest_first(self._overview, self.governors)
            yield "response-prices", response_plot(self.case, awards, self._prices_as_sold())
        if self._bars:
            amounts = np.array([self._amounts_of(members) for _, members in self._bars]).T
            response = "response" if self.case.products else "PFR ramp"
            labels = [label for label, _ in self._bars]
            yield "capacity", security_plots.capacity_plot(labels, amounts, response)
        if self.case.buses:
            yield from network_plots(self.case, self.tables)
        if self.intervals.length > 1:
            demand = self.intervals["demand_mw"]
            yield "dispatch", horizon_plots.dispatch_plot(self.case, self._output(), self._colours, demand)
            if self.case.areas:
                yield "security", area_plots.group_security_plot(self.case, self.tables)
                yield "prices", area_plots.area_price_plot(self.case, self.tables)
            else:
                yield "security", horizon_plots.security_plot(self.case, self.intervals)
                yield "prices", horizon_plots.price_plot(self.case, self.intervals)
            if binding := binding_rows(self.case, self.tables):
                yield "binding", binding_plot(self.case, binding)
            if self.arrays.stores.is_storage.any():
                yield "storage", horizon_plots.storage_plot(self.case, self._stored())

    def _prices_as_sold(self) -> list[float | None]:
        """Give each direction's ramp price, weighted by the awards. Areas have no one such price."""
        prices: list[float | None] = []
        for service in ramp_services(self.case):
            price = self.intervals[f"{service.name}_price"]
            held_mw = self.by_resource[f"{service.name}_mw"].sum(axis=0)
            if self.case.areas or held_mw.sum() <= NEGLIGIBLE_MW or np.isnan(price).any():
                prices.append(None)
            else:
                prices.append(float(np.average(price, weights=held_mw)))
        return prices

    def _amounts_of(self, members: list[int]) -> Array:
        """Sum the capacity online, energy, response, droop, virtual inertia and downward response."""
        arrays = self.arrays
        dispatch = self.dispatch

        def total(services: Iterable[str]) -> Array:
            return sum((dispatch.services[name] for name in services), np.zeros_like(dispatch.energy))

        amounts = (
            arrays.fleet.p_max * dispatch.online,
            dispatch.energy,
            total(arrays.fall.responses),
            dispatch.services[arrays.fall.sustained],
            np.where(arrays.fleet.is_generator, 0, dispatch.services[arrays.fall.inertia]),
            total(arrays.down.responses),
        )
        return np.array([array[0, members].sum() for array in amounts]).round(6)

    def _output(self) -> dict[str, Array]:
        layers: dict[str, Array] = {}
        for label, output in zip(self._colours.layers, self.by_resource["energy_mw"], strict=True):
            layers[label] = layers.get(label, 0) + output
        drawn = {label: power for label, power in layers.items() if np.abs(power).max() > NEGLIGIBLE_MW}
        return folded(drawn, _MOST_LAYERS)

    def _stored(self) -> list[tuple[str, str, Array]]:
        """Give each store's name, colour and stored energy, or their sum if there are many."""
        batteries = np.flatnonzero(self.arrays.stores.is_storage).tolist()
        stored = self.by_resource["soc_mwh"]
        # A cyclic store starts with what it ends with.
        initial = or_else(self.arrays.state.stored[0], stored[:, -1:])
        colours = [self._colours[self._colours.layers[k]] for k in batteries]
        series = [np.append(initial[k], stored[k]) for k in batteries]
        if len(series) > len(horizon_plots.DASHES):
            return [(f"all {len(series)} stores", colours[0], np.sum(series, axis=0))]
        return list(zip((self.arrays.names[k] for k in batteries), colours, series, strict=True))
