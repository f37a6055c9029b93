"""Plots of one interval: the frequency after its worst loss, its operating point, and its capacity."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from sced_cli.arrays import Array
from sced_cli.case.schema import System
from sced_cli.output import canvas
from sced_cli.result.swing import Swing


def frequency_plot(system: System, swing: Swing, alone: tuple[str, Swing] | None) -> Figure:
    """`alone` is the worst unit's loss without its own services, where the case does not secure that."""
    figure, nominal = canvas.new_figure(5.2), system.nominal_frequency_hz
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    end = min(system.pfr_time_s, 2 * swing.nadir_time) if swing.arrested else 1.5 * system.pfr_time_s
    seconds = np.linspace(0, max(end, 1.1 * swing.nadir_time) if swing.arrested else end, 300)
    top.plot(seconds, nominal - swing.deviation(seconds), color=canvas.BLUE, lw=2, label="frequency")
    depth = max(system.nadir_limit_hz, float(swing.deviation(seconds).max()))
    if alone:
        label = f"{canvas.short(alone[0], 18)} lost with its\nown inertia and reserves"
        top.plot(seconds, nominal - alone[1].deviation(seconds), color=canvas.GREY, ls="-.", label=label)
        depth = max(depth, min(2.5 * depth, float(alone[1].deviation(seconds).max())))
    if swing.arrested:
        lowest = nominal - float(swing.deviation(np.array(swing.nadir_time)))
        top.plot(
            swing.nadir_time,
            lowest,
            "o",
            color="black",
            label=f"nadir: {lowest:.3f} Hz at {swing.nadir_time:.2f} s",
        )
    top.axhline(nominal - system.nadir_limit_hz, color=canvas.VERMILION, ls="--", label="nadir limit")
    top.plot(
        seconds,
        nominal - system.rocof_limit_hz_per_s * seconds,
        color=canvas.ORANGE,
        ls=":",
        lw=2,
        label="RoCoF limit",
    )
    if system.qss_limit_hz:
        top.axhline(
            nominal - system.qss_limit_hz,
            color=canvas.GREEN,
            ls=(0, (6, 6)),
            lw=1,
            label="quasi-steady-state limit",
        )
    top.set(
        ylabel="Frequency (Hz)", ylim=(nominal - 1.1 * depth, nominal + 0.05 * depth), xlim=(0, seconds[-1])
    )

    governors = swing.governor_power(seconds)
    bottom.plot(seconds, swing.loss - governors, color=canvas.BLUE, lw=2, label="inertial power")
    bottom.plot(seconds, governors, color=canvas.ORANGE, lw=2, ls="--", label="governor power")
    bottom.axhline(swing.loss, color=canvas.GREY, ls=":", label="loss")
    bottom.axhline(0, color=canvas.PALE, zorder=0)
    bottom.set(xlabel="Time after the loss (s)", ylabel="Power (MW)")
    for axes in (top, bottom):
        canvas.legend_beside(axes)
    return figure


def boundary_plot(system: System, swing: Swing, droop: float) -> Figure:
    figure, loss = canvas.new_figure(3.9), swing.loss
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    product = loss**2 * system.rocof_limit_hz_per_s * system.pfr_time_s / (2 * system.nadir_limit_hz)
    widest, tallest = (1.8 * max(amount, loss, 0.7 * product**0.5) for amount in (swing.inertia, swing.ramp))
    inertia = np.linspace(widest / 200, widest, 400)
    secure = np.maximum(product / inertia, loss)
    left.fill_between(
        inertia,
        secure,
        tallest,
        where=(inertia >= loss) & (secure < tallest),
        color=canvas.SKY,
        alpha=0.2,
        lw=0,
        label="secure",
    )
    left.plot(inertia, product / inertia, color=canvas.VERMILION, ls="--", label="nadir limit")
    left.axvline(loss, color=canvas.ORANGE, ls=":", lw=2, label="RoCoF limit")
    left.axhline(loss, color=canvas.GREEN, ls="-.", label="droop cover")
    left.plot(swing.inertia, swing.ramp, "o", color="black", label="operating point")
    left.set(
        xlabel="Inertia reserve (MW)", ylabel="PFR ramp reserve (MW)", xlim=(0, widest), ylim=(0, tallest)
    )

    span = np.array([0, 1.6 * max(loss, droop)])
    right.fill_between(span, span, span[1], color=canvas.SKY, alpha=0.2, lw=0)
    right.plot(span, span, color=canvas.GREEN, ls="-.")
    right.plot(loss, droop, "o", color="black")
    right.set(xlabel="Loss (MW)", ylabel="PFR droop reserve (MW)", xlim=span, ylim=span)
    figure.legend(loc="outside lower center", ncols=5)
    return figure


def capacity_plot(names: Sequence[str], megawatts: dict[str, Array]) -> Figure:
    """`megawatts` holds each bar's capacity, energy, ramp, droop and virtual inertia."""
    figure = canvas.new_figure(1.2 + 0.26 * max(len(names), 4))
    axes, rows = figure.subplots(), np.arange(len(names))
    energy, ramp, droop = megawatts["energy"], megawatts["ramp"], megawatts["droop"]
    # Bars share a scale only where that leaves the smallest visible.
    capacity = np.maximum(megawatts["capacity"], np.maximum(energy + ramp, 1e-9))
    in_percent = capacity.max() > 15 * np.median(capacity)
    scale = 100 / capacity if in_percent else np.ones(len(names))
    axes.barh(rows, megawatts["capacity"] * scale, color=canvas.PALE, label="unused capacity")
    for label, start, width, colour, hatch in (
        ("energy", 0, energy, canvas.BLUE, None),
        ("PFR ramp and droop", energy, droop, canvas.ORANGE, "///"),
        ("PFR ramp only", energy + droop, ramp - droop, canvas.YELLOW, None),
        ("virtual inertia", energy + ramp, megawatts["virtual"], canvas.GREEN, ".."),
    ):
        # Reserves are thinner, so that a charging battery's energy still shows behind them.
        height = 0.8 if label == "energy" else np.where(energy < 0, 0.45, 0.8)
        axes.barh(
            rows,
            width * scale,
            height,
            start * scale,
            color=colour,
            hatch=hatch,
            edgecolor="white",
            lw=0,
            label=label,
        )
    sizes = (f", {mw:,.0f} MW" if in_percent else "" for mw in megawatts["capacity"])
    axes.set_yticks(rows, [canvas.short(name) + size for name, size in zip(names, sizes, strict=True)])
    axes.axvline(0, color="black", lw=0.6)
    axes.set(xlabel="Share of capacity (%)" if in_percent else "Power (MW)", ylim=(len(names) - 0.4, -0.6))
    canvas.legend_beside(axes)
    return figure
