"""Plots over time of a case with areas: each area's prices, and each group against its own limits."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sced_cli.base.arrays import Array
from sced_cli.case.schema import Case
from sced_cli.output.plots import canvas
from sced_cli.output.plots.horizon_plots import DASHES, shade, time_axis
from sced_cli.published.columns import AREAS, SECURITY
from sced_cli.result.check.violations import TOLERANCE
from sced_cli.result.tables.table import Table

_LOOKS = list(product(DASHES, canvas.PALETTE[:-1]))
Curves = dict[str, Array]


def area_price_plot(case: Case, tables: dict[str, Table]) -> Figure:
    """Draw a panel for energy, for inertia and for each other service that ever has a price."""
    currency = canvas.short(case.currency, 8)
    areas = tables[AREAS]
    prices = {} if case.held else {f"Energy\n({currency}/MWh)": areas["energy_price"]}
    prices[f"Inertia\n({currency}/GVA·s·h)"] = 1000 * areas["inertia_price_per_mws"]
    for name, service in case.services.items():
        if name != "inertia" and (np.abs(areas[f"{name}_price"]) > TOLERANCE).any():
            prices[f"{canvas.short(service.title, 20)}\n({currency}/MW·h)"] = areas[f"{name}_price"]

    figure = canvas.new_figure(0.6 + 1.5 * len(prices))
    panels = figure.subplots(len(prices), sharex=True, squeeze=False)[:, 0]
    edges = time_axis(panels[-1], case, tables["intervals"].length)
    for axes, (label, price) in zip(panels, prices.items(), strict=True):
        drawn = _draw_curves(axes, edges, _by_area(case, price), [area.name for area in case.areas])
        axes.set(ylabel=label)
    figure.legend(drawn, [curve.get_label() for curve in drawn], loc="outside right upper")
    return figure


def group_security_plot(case: Case, tables: dict[str, Table]) -> Figure:
    """Draw each area's inertia, and each group's worst RoCoF and depth as a share of that group's limit."""
    security = tables[SECURITY]
    count = tables["intervals"].length
    areas = [area.name for area in case.areas]
    # An area that is also a group keeps its look in every panel.
    names = list(dict.fromkeys((*areas, *security["group"])))
    rate = 100 * security["rocof_hz_per_s"] / security["rocof_limit_hz_per_s"]
    depth = 100 * security["depth_hz"] / security["depth_limit_hz"]

    figure = canvas.new_figure(5.2 + 1.6 * (1 + len(case.events)))
    inertia, loss, *of_limits, online = figure.subplots(4 + len(case.events), sharex=True)
    edges = time_axis(online, case, count)
    everything = np.ones(security.length, dtype=bool)

    kinetic_energy = _by_area(case, tables[AREAS]["inertia_mws"] / 1000)
    canvas.legend_beside(inertia, _draw_curves(inertia, edges, kinetic_energy, names))
    inertia.set(ylabel="Inertia (GVA·s)")
    losses = _worst_by_group(security, security["loss_mw"], everything, count)
    canvas.legend_beside(loss, _draw_curves(loss, edges, losses, names))
    loss.set(ylabel="Largest loss (MW)")

    shares = [("RoCoF", "no inertia", _worst_by_group(security, rate, everything, count))]
    for event in case.events:
        curves = _worst_by_group(security, depth, security["direction"] == event.name, count)
        shares.append((event.depth.capitalize(), f"{event.name} not arrested", curves))
    for axes, (label, when_empty, curves) in zip(of_limits, shares, strict=True):
        _draw_curves(axes, edges, curves, names)
        axes.axhline(100, color="black", ls="--", lw=1, label="each group's own limit")
        is_empty = np.logical_or.reduce([np.isnan(curve) for curve in curves.values()])
        shade(axes, edges, is_empty, when_empty, canvas.VERMILION)
        axes.set(ylabel=f"{label}\n(% of its limit)")
        canvas.legend_beside(axes)

    online.stairs(tables["intervals"]["units_online"], edges, baseline=None, color=canvas.GREY, lw=2)
    online.set(ylabel="Generators online")
    online.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    for axes in figure.axes:
        axes.set(ylim=(0, 1.08 * axes.get_ylim()[1]))
    return figure


def _by_area(case: Case, column: Array) -> Curves:
    by_area = column.reshape(-1, len(case.areas)).T
    return {area.name: values for area, values in zip(case.areas, by_area, strict=True)}


def _worst_by_group(security: Table, figures: Array, counted: Array, count: int) -> Curves:
    """Give each group's largest figure in each interval. An empty figure is the worst, and stays empty."""
    groups = security["group"]
    return {
        group: figures[counted & (groups == group)].reshape(count, -1).max(axis=1)
        for group in dict.fromkeys(groups[counted])
    }


def _draw_curves(axes: Any, edges: Array, curves: Curves, names: list[str]) -> list[Any]:
    """Each curve is thinner than the one before, so that equal curves all show."""
    widest = 3.6 if len(edges) <= 200 else 1.2
    widths = np.linspace(widest, widest / 3, len(curves))
    drawn = []
    for (name, values), width in zip(curves.items(), widths, strict=True):
        dash, colour = _LOOKS[names.index(name) % len(_LOOKS)]
        label = canvas.short(name)
        drawn.append(axes.stairs(values, edges, baseline=None, color=colour, ls=dash, lw=width, label=label))
    return drawn
