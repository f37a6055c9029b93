"""Plots of a network: the buses' prices, and how far its lines are loaded."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from sced_cli.base.arrays import Array
from sced_cli.base.printable import figure as as_figure
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.network import Rating
from sced_cli.case.schema import Case
from sced_cli.output.plots import canvas
from sced_cli.output.plots.horizon_plots import time_axis
from sced_cli.result.tables.table import Table

_MOST_BARS = 20
_MOST_CURVES = 6
_LEAST_PERCENT = 0.01
_MEAN = "energy price:\nmean by demand"


def network_plots(case: Case, tables: dict[str, Table]) -> Iterator[tuple[str, Figure]]:
    if not case.held:
        yield "bus-prices", _price_plot(case, tables)
    if loading := _loading_plot(case, tables["lines"], tables["intervals"].length):
        yield "line-loading", loading


def _price_plot(case: Case, tables: dict[str, Table]) -> Figure:
    mean = tables["intervals"]["energy_price"]
    prices = tables["buses"]["price"].reshape(len(mean), -1).T
    live = np.flatnonzero(~np.isnan(prices[:, 0]))
    names = [canvas.short(case.buses[at].name) for at in live]
    label = f"Price ({canvas.short(case.currency, 8)}/MWh)"
    if len(mean) > 1:
        return _prices_over_time(case, names, prices[live], mean, label)
    return _prices_in_order(names, prices[live, 0], mean.item(), label)


def _prices_in_order(names: list[str], prices: Array, mean: float, label: str) -> Figure:
    order = prices.argsort(kind="stable")
    if len(names) <= _MOST_BARS:
        figure = canvas.new_figure(1 + 0.25 * len(names))
        axes = figure.subplots()
        bars = axes.barh(range(len(names)), prices[order], color=canvas.BLUE, height=0.7)
        backing = {"fc": "white", "ec": "none", "pad": 0.5}
        axes.bar_label(bars, list(map(as_figure, prices[order])), padding=3, bbox=backing)
        axes.set_yticks(range(len(names)), [names[at] for at in order])
        axes.axvline(mean, color="black", ls="--", lw=1, label=_MEAN, zorder=2)
        axes.set(xlabel=label)
        axes.margins(x=0.1)
    else:
        figure = canvas.new_figure(3)
        axes = figure.subplots()
        axes.stairs(prices[order], baseline=None, color=canvas.BLUE, lw=2, label="bus price")
        axes.axhline(mean, color="black", ls="--", lw=1, label=_MEAN)
        ends = f"from the cheapest ({names[order[0]]}) to the dearest ({names[order[-1]]})"
        axes.set(xlabel=f"Buses, {ends}", ylabel=label)
    canvas.legend_beside(axes)
    return figure


def _prices_over_time(case: Case, names: list[str], prices: Array, mean: Array, label: str) -> Figure:
    figure = canvas.new_figure(3.2)
    axes = figure.subplots()
    edges = time_axis(axes, case, len(mean))
    if len(names) <= _MOST_CURVES:
        drawn = [
            axes.stairs(price, edges, baseline=None, color=colour, lw=2, label=name)
            for name, price, colour in zip(names, prices, canvas.PALETTE, strict=False)
        ]
    else:
        bands = {"all buses": (0, 100, canvas.PALE), "the middle half": (25, 75, canvas.SKY)}
        drawn = []
        for name, (*ends, colour) in bands.items():
            low, high = np.percentile(prices, ends, axis=0)
            drawn.append(axes.stairs(high, edges, baseline=low, fill=True, color=colour, label=name))
    drawn.append(axes.stairs(mean, edges, baseline=None, color="black", ls="--", lw=1, label=_MEAN))
    axes.use_sticky_edges = False
    axes.set(ylabel=label)
    canvas.legend_beside(axes, drawn)
    return figure


def _loadings(case: Case, lines: Table, count: int) -> dict[str, Array]:
    """Give each line's highest loading in percent, by the label of its bar. It is NaN without a limit."""
    grid = CaseArrays(case, count=count).network
    assert grid

    def percent(column: str, rating: Rating) -> Array:
        flows = lines[column].reshape(count, len(case.lines)).T
        limits = rating.facing(flows)[0]
        limits = np.where((limits > 0) & (limits < np.inf), limits, np.nan)
        return np.asarray(np.fmax.reduce(100 * np.abs(flows) / limits, axis=1))

    intact = percent("flow_mw", grid.rating)
    after_outage = percent("worst_outage_flow_mw", grid.emergency_rating)
    loadings = {
        "intact, of its limit": intact,
        "after the worst outage,\nof its emergency limit": after_outage,
    }
    return {label: loading for label, loading in loadings.items() if not np.isnan(loading).all()}


def _loading_plot(case: Case, lines: Table, count: int) -> Figure | None:
    """Draw the most loaded lines, each in its worst interval, if any that has a limit carries power."""
    loadings = _loadings(case, lines, count)
    if not loadings:
        return None
    worst = np.fmax.reduce(list(loadings.values()))
    loaded = np.flatnonzero(worst > _LEAST_PERCENT)
    if not len(loaded):
        return None
    shown = loaded[np.argsort(-worst[loaded].round(4), kind="stable")][:_MOST_BARS]

    figure = canvas.new_figure(1.2 + 0.25 * len(shown))
    axes = figure.subplots()
    height = 0.8 / len(loadings)
    for number, (name, colour) in enumerate(zip(loadings, (canvas.BLUE, canvas.ORANGE), strict=False)):
        places = np.arange(len(shown)) + (number + 0.5) * height - 0.4
        axes.barh(places, np.nan_to_num(loadings[name][shown]), height, color=colour, label=name)
    axes.axvline(100, color="black", lw=1)
    axes.set_yticks(range(len(shown)), [canvas.short(case.lines[at].name) for at in shown])

    label = "Highest loading (%)" if count > 1 else "Loading (%)"
    limited_count = np.count_nonzero(~np.isnan(worst))
    if len(shown) < limited_count:
        label += f", for the {len(shown)} most loaded of {limited_count:,} lines"
    axes.set(xlabel=label, ylim=(len(shown) - 0.5, -0.5))
    canvas.legend_beside(axes)
    return figure
