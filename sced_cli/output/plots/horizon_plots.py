"""Plots over time: dispatch, security, prices and stored energy."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sced_cli.base.arrays import Array
from sced_cli.case.schema import Case
from sced_cli.output.plots import canvas
from sced_cli.output.plots.colours import Colours
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.tables.table import Table

# Each event has a colour for its figures, one for its limit, and one for its worst own trip.
_EVENT_COLOURS = (canvas.BLUE, canvas.VERMILION, canvas.GREY), (canvas.GREEN, canvas.PURPLE, canvas.ORANGE)
_SERVICE_COLOURS = (canvas.ORANGE, canvas.PURPLE, canvas.VERMILION, canvas.SKY, canvas.YELLOW, canvas.GREY)
DASHES = ("-", "--", "-.", ":")
# A stack of more steps than this would be a blur, and megabytes of it.
_MOST_STACKED_STEPS = 1000
_PERIOD_MIN = {"hour": 60, "day": 24 * 60}


def dispatch_plot(case: Case, output: dict[str, Array], colours: Colours, demand: Array) -> Figure:
    """Stack the outputs under the demand. A long run shows the mean of each hour or day."""
    figure = canvas.new_figure(3.8)
    axes = figure.subplots()
    edges = time_axis(axes, case, len(demand))
    label, intervals_per_step = _stacked_step(case, len(demand))
    starts = np.arange(0, len(demand), intervals_per_step)
    lengths = np.diff(starts, append=len(demand))
    edges = np.append(edges[starts], edges[-1])

    def means(power: Array) -> Array:
        return np.asarray(np.add.reduceat(power, starts) / lengths)

    demand = means(demand)
    above = np.zeros(len(demand))
    below = np.zeros(len(demand))
    layers = []
    for name, power in output.items():
        colour = colours[name]
        raised = above + means(np.maximum(power, 0))
        lowered = below + means(np.minimum(power, 0))
        layers.append(
            axes.stairs(raised, edges, baseline=above, fill=True, color=colour, label=canvas.short(name))
        )
        axes.stairs(lowered, edges, baseline=below, fill=True, color=colour)
        above = raised
        below = lowered
    layers.append(axes.stairs(demand, edges, baseline=None, color="black", lw=1.5, label="demand"))
    axes.set(ylabel=label, ylim=(1.1 * below.min(), 1.05 * max(above.max(), demand.max(), 1)))
    canvas.legend_beside(axes, layers[::-1])
    return figure


def _stacked_step(case: Case, count: int) -> tuple[str, int]:
    """Give the label of the stack's axis, and the number of intervals in each of its steps."""
    label = "Output (MW)"
    intervals_per_step = 1
    for period, minutes in _PERIOD_MIN.items():
        intervals = minutes / case.system.interval_min
        if count > _MOST_STACKED_STEPS * intervals_per_step and intervals > 1 and intervals.is_integer():
            label = f"Mean output of each {period} (MW)"
            intervals_per_step = int(intervals)
    return label, intervals_per_step


def security_plot(case: Case, intervals: Table) -> Figure:
    """Draw inertia, the largest loss, RoCoF, the nadir and the generators online, one above the other."""
    figure = canvas.new_figure(8.4)
    panels = figure.subplots(5, sharex=True)
    inertia, loss, rate, depth, online = panels
    edges = time_axis(online, case, intervals.length)

    _draw_inertia(inertia, edges, case, intervals)
    for event, (colour, _, _) in zip(case.events, _EVENT_COLOURS, strict=False):
        _draw_steps(loss, edges, intervals[f"{event.loss}_mw"], f"largest {event.loss_label}", colour)
        _draw_steps(rate, edges, intervals[f"{event.rate}_hz_per_s"], event.labels[0], colour)
    rate.axhline(case.system.rocof_limit_hz_per_s, color=canvas.VERMILION, ls="--", lw=1, label="RoCoF limit")
    _draw_depths(depth, edges, case, intervals)
    _draw_steps(online, edges, intervals["units_online"], "units online")
    online.yaxis.set_major_locator(MaxNLocator(4, integer=True))

    depth_name = "Distance from\nnominal (Hz)" if len(case.events) > 1 else "Nadir (Hz below\nnominal)"
    names = ("Inertia (GVA·s)", "Largest loss (MW)", "RoCoF (Hz/s)", depth_name, "Generators online")
    for axes, name in zip(panels, names, strict=True):
        axes.set(ylabel=name, ylim=(0, 1.08 * axes.get_ylim()[1]))
        canvas.legend_beside(axes)
    return figure


def _draw_inertia(axes: Any, edges: Array, case: Case, intervals: Table) -> None:
    system = case.system
    _draw_steps(axes, edges, intervals["inertia_mws"] / 1000, "inertia")
    virtual_mw = intervals["inertia_virtual_mw"]
    if virtual_mw.max() > NEGLIGIBLE_MW:
        gva_s = virtual_mw * system.nominal_frequency_hz / (2000 * system.rocof_limit_hz_per_s)
        _draw_steps(axes, edges, gva_s, "of it, virtual", canvas.GREEN, dash="--")
    if system.min_inertia_mws is not None:
        floor = np.broadcast_to(system.min_inertia_mws, case.interval_count)[: intervals.length] / 1000
        axes.stairs(floor, edges, baseline=None, color=canvas.VERMILION, ls="--", lw=1, label="its floor")


def _draw_depths(axes: Any, edges: Array, case: Case, intervals: Table) -> None:
    """Draw the nadir and the zenith with their limits, and shade where frequency is not arrested."""
    for event, (colour, limit_colour, own_colour) in zip(case.events, _EVENT_COLOURS, strict=False):
        depth = intervals[f"{event.depth}_hz"]
        limit = getattr(case.system, event.depth_key)
        _draw_steps(axes, edges, depth, event.depth, colour)
        axes.axhline(limit, color=limit_colour, ls="--", lw=1, label=f"{event.depth} limit")
        shade(axes, edges, np.isnan(depth), f"{event.name} not arrested", limit_colour)
        # A stored table has only the columns of its own header.
        if case.system.security == "aggregate" and event.own_depth_column in intervals:
            own = intervals[event.own_depth_column]
            whose = event.own_trip.replace("_", " ")
            _draw_steps(axes, edges, own, f"{whose}'s own trip", own_colour, dash="-.")
            shade(axes, edges, np.isnan(own) & ~np.isnan(depth), f"{whose}'s trip not arrested", own_colour)


def _draw_steps(
    axes: Any, edges: Array, values: Array, label: str, colour: str = canvas.BLUE, dash: str = "-"
) -> None:
    width = 2 if len(values) <= 200 else 0.8
    axes.stairs(values, edges, baseline=None, color=colour, ls=dash, lw=width, label=label)


def shade(axes: Any, edges: Array, where: Array, label: str, colour: str) -> None:
    if where.any():
        full_height = axes.get_xaxis_transform()
        axes.stairs(
            where.astype(float),
            edges,
            transform=full_height,
            fill=True,
            color=colour,
            alpha=0.2,
            lw=0,
            label=label,
        )


def price_plot(case: Case, intervals: Table) -> Figure:
    """Draw the prices of energy, of inertia and of the other services, each on a scale of its own."""
    figure = canvas.new_figure(6)
    currency = canvas.short(case.currency, 8)
    energy, inertia, others = figure.subplots(3, sharex=True)
    edges = time_axis(others, case, intervals.length)

    def draw(axes: Any, prices: Array, label: str, colour: str, dash: str = "-") -> None:
        axes.stairs(prices, edges, baseline=None, color=colour, ls=dash, lw=2, label=label)

    if case.held:
        draw(energy, np.zeros(intervals.length), "none: output is held", "none")
        energy.set(yticks=[])
    else:
        draw(energy, intervals["energy_price"], "energy", canvas.BLUE)
    draw(inertia, 1000 * intervals["inertia_price_per_mws"], "inertia", canvas.GREEN)
    services = [service for service in case.services.values() if service.name != "inertia"]
    for service, colour, dash in zip(services, cycle(_SERVICE_COLOURS), cycle(DASHES), strict=False):
        draw(others, intervals[f"{service.name}_price"], service.label, colour, dash)

    energy.set(ylabel=f"Energy ({currency}/MWh)")
    inertia.set(ylabel=f"Inertia ({currency}/GVA·s·h)")
    others.set(ylabel=f"Services ({currency}/MW·h)")
    for axes in (energy, inertia, others):
        canvas.legend_beside(axes)
    return figure


def storage_plot(case: Case, stored: list[tuple[str, str, Array]]) -> Figure:
    """Draw each battery from its name, colour and series, which starts before the first interval."""
    figure = canvas.new_figure(2.8)
    axes = figure.subplots()
    edges = time_axis(axes, case, len(stored[0][2]) - 1)
    lines = [
        axes.plot(edges, energy, color=colour, ls=dash, lw=2, label=canvas.short(name))[0]
        for (name, colour, energy), dash in zip(stored, DASHES, strict=False)
    ]
    axes.set(ylabel="State of charge (MWh)", ylim=(0, None))
    canvas.legend_beside(axes, lines)
    return figure


def time_axis(axes: Any, case: Case, count: int) -> Array:
    """Label the axis of time for `count` intervals, and return the edges of those intervals."""
    system = case.system
    unit, minutes = ("h", 60) if count * system.interval_min >= 180 else ("min", 1)
    edges = np.arange(count + 1) * system.interval_min / minutes
    origin = f"{system.start:%Y-%m-%d %H:%M}" if system.start else "the start"
    axes.set(xlabel=f"Time from {origin} ({unit})", xlim=(0, edges[-1]))
    axes.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 3, 6, 10], integer=True))
    return edges
