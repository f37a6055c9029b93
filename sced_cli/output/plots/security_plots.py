"""Plots of one interval: the frequency after its worst loss, its operating point, and its capacity."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from sced_cli.base.arrays import Array
from sced_cli.case.events import FALL, Event
from sced_cli.case.schema import System
from sced_cli.output.plots import canvas
from sced_cli.result.check.swing import NEGLIGIBLE_MW, Swing

_RESPONSE_COLOURS = (canvas.ORANGE, canvas.GREEN, canvas.PURPLE, canvas.SKY, canvas.YELLOW, canvas.VERMILION)


class Excursion(NamedTuple):
    """The worst loss of one event. `alone` is the worst unit's without its own services, if unsecured."""

    event: Event
    swing: Swing
    alone: tuple[str, Swing] | None
    # The droop reserve with what damping adds to it, and that part alone, in MW.
    cover: float
    relief: float
    droop_label: str


def frequency_plot(system: System, excursions: Sequence[Excursion]) -> Figure:
    """The fall and the rise in one picture, and under it what meets each loss."""
    figure, nominal = canvas.new_figure(3.2 + 2 * len(excursions)), system.nominal_frequency_hz
    ratios = 1.5 + 1.5 * len(excursions), *[2] * len(excursions)
    top, *below = panels = figure.subplots(1 + len(excursions), sharex=True, height_ratios=ratios)
    spans, reaches = zip(*(_draw_excursion(top, system, one) for one in excursions), strict=True)
    margin = 0.05 * max(map(abs, reaches))
    top.set(ylabel="Frequency (Hz)", xlim=(0, 1.05 * max(spans)))
    top.set_ylim(nominal + 1.05 * min(0, *reaches) - margin, nominal + 1.05 * max(0, *reaches) + margin)
    for axes, (event, swing, *_) in zip(below, excursions, strict=True):
        seconds = _until_the_nadir(swing)
        _stack_responses(axes, swing, seconds, swing.deviation(seconds).ravel(), event.loss_label)
    below[-1].set(xlabel="Time after the loss (s)")
    for axes in panels:
        canvas.legend_beside(axes)
    return figure


def _draw_excursion(axes: Any, system: System, excursion: Excursion) -> tuple[float, float]:
    """Gives how long it lasts, and how far from nominal the picture must reach for it."""
    (event, swing, alone, *_), nominal = excursion, system.nominal_frequency_hz
    limit, is_fall = getattr(system, event.depth_key), event is FALL

    def hz(deviation: Any) -> Any:
        return nominal - event.sign * deviation

    furthest, when = (value.item() for value in swing.nadir())
    seconds = _until_the_nadir(swing)
    deviation, span = swing.deviation(seconds).ravel(), seconds[-1]
    name = f"after the loss of {event.lost}" if system.zenith_limit_hz else "frequency"
    axes.plot(seconds, hz(deviation), color=canvas.BLUE if is_fall else canvas.GREEN, lw=2, label=name)
    depth = max(limit, deviation.max())
    if alone:
        own_seconds = _until_the_nadir(alone[1])
        further = alone[1].deviation(own_seconds).ravel()
        span, depth = max(span, min(2 * span, own_seconds[-1])), max(depth, min(2.5 * depth, further.max()))
        label = f"{canvas.short(alone[0], 18)} lost with its\nown inertia and reserves"
        axes.plot(own_seconds, hz(further), color=canvas.GREY, ls="-." if is_fall else "--", label=label)
    if when < np.inf:
        label = f"{event.depth}: {hz(furthest):.3f} Hz at {when:.2f} s"
        axes.plot(when, hz(furthest), "o" if is_fall else "s", color="black", label=label)
    axes.axhline(
        hz(limit), color=canvas.VERMILION if is_fall else canvas.PURPLE, ls="--", label=f"{event.depth} limit"
    )
    steepest = hz(system.rocof_limit_hz_per_s * seconds)
    axes.plot(seconds, steepest, color=canvas.ORANGE, ls=":", lw=2, label=f"{event.labels[0]} limit")
    return span, -event.sign * depth


def _until_the_nadir(swing: Swing) -> Array:
    """Past it, the model's response no longer follows frequency as a governor would."""
    when, last = swing.nadir()[1].item(), max(response.full.item() for response in swing.responses.values())
    return np.linspace(0, when if 0 < when < np.inf else 1.5 * last, 600)


def _stack_responses(axes: Any, swing: Swing, seconds: Array, deviation: Array, loss: str) -> None:
    """The fastest lowest. Inertia gives what they leave of the loss."""
    by_speed = sorted(swing.responses.items(), key=lambda entry: entry[1].full.item())
    layers = {name: response.power(seconds).ravel() for name, response in by_speed}
    layers["load damping"] = swing.damping.item() * deviation
    below = np.zeros(len(seconds))
    for (name, power), colour in zip(layers.items(), cycle(_RESPONSE_COLOURS), strict=False):
        if power.max() > NEGLIGIBLE_MW:
            axes.fill_between(seconds, below, below + power, color=colour, alpha=0.7, lw=0, label=name)
            below = below + power
    axes.plot(seconds, swing.loss.item() - below, color=canvas.BLUE, lw=2, label="inertial power")
    axes.axhline(swing.loss.item(), color=canvas.GREY, ls=":", label=loss)
    axes.axhline(0, color=canvas.PALE, zorder=0)
    axes.set(ylabel="Power (MW)")


def _least_inertia(swing: Swing, totals: Array, depth_limit: float, rocof_limit: float) -> Array:
    """In MW, to hold the limit on depth as it was cleared, with each total of response in the present mix."""
    cleared = sum(response.amount.item() for response in swing.responses.values())
    mixed = {}
    for name, response in swing.responses.items():
        share = response.amount / cleared if cleared else 1 / len(swing.responses)
        mixed[name] = response._replace(amount=totals * share)
    energy = swing._replace(inertia=np.ones(()), responses=mixed).credited_fall(depth_limit).ravel()
    return energy * rocof_limit / depth_limit


def boundary_plot(system: System, excursions: Sequence[Excursion]) -> Figure:
    """The cleared reserves against the limits, in a row of panels for each event."""
    figure = canvas.new_figure(3.9 * len(excursions))
    parts = figure.subfigures(len(excursions), squeeze=False).ravel()
    for part, excursion in zip(parts, excursions, strict=True):
        left, right = part.subplots(1, 2, width_ratios=(3, 2))
        _draw_boundaries(left, system, excursion)
        _draw_cover(right, excursion)
        part.legend(loc="outside lower center", ncols=5)
        if system.zenith_limit_hz:
            part.suptitle(f"After the loss of {excursion.event.lost}")
    return figure


def _draw_boundaries(axes: Any, system: System, excursion: Excursion) -> None:
    event, swing, relief = excursion.event, excursion.swing, excursion.relief
    loss, inertia = swing.loss.item(), swing.inertia.item() * system.rocof_limit_hz_per_s
    response = sum(one.amount.item() for one in swing.responses.values())
    tallest = 1.8 * max(response, loss)
    totals = np.linspace(min(max(loss - relief, 0), tallest), tallest, 400)
    needed = _least_inertia(swing, totals, getattr(system, event.depth_key), system.rocof_limit_hz_per_s)
    widest = 1.8 * max(inertia, loss, needed[-1])
    axes.fill_betweenx(
        totals, np.clip(needed, loss, widest), widest, color=canvas.SKY, alpha=0.2, lw=0, label="secure"
    )
    axes.plot(needed, totals, color=canvas.VERMILION, ls="--", label=f"{event.depth} limit")
    axes.axvline(loss, color=canvas.ORANGE, ls=":", lw=2, label="RoCoF limit")
    axes.axhline(loss - relief, color=canvas.GREEN, ls="-.", label="droop cover")
    axes.plot(inertia, response, "o", color="black", label="operating point")
    ramp, *products = swing.responses
    held = "Response in the cleared mix" if products else f"{ramp} reserve"
    axes.set(xlabel="Inertia reserve (MW)", ylabel=f"{held} (MW)", xlim=(0, widest), ylim=(0, tallest))


def _draw_cover(axes: Any, excursion: Excursion) -> None:
    event, loss, cover = excursion.event, excursion.swing.loss.item(), excursion.cover
    span = np.array([0, 1.6 * max(loss, cover)])
    axes.fill_between(span, span, span[1], color=canvas.SKY, alpha=0.2, lw=0)
    axes.plot(span, span, color=canvas.GREEN, ls="-.")
    axes.plot(loss, cover, "o", color="black")
    held = f"{excursion.droop_label} reserve" + (" and damping" if excursion.relief > 0 else "")
    axes.set(xlabel=f"{event.loss_label.capitalize()} (MW)", ylabel=f"{held} (MW)", xlim=span, ylim=span)


def capacity_plot(names: Sequence[str], megawatts: Array, response: str) -> Figure:
    """The rows of `megawatts`: capacity, energy, response, droop, virtual inertia and downward response."""
    figure = canvas.new_figure(1.2 + 0.26 * max(len(names), 4))
    axes, rows = figure.subplots(), np.arange(len(names))
    online, energy, ramp, droop, virtual, downward = megawatts
    # Bars share a scale only where that leaves the smallest visible.
    capacity = np.max([online, energy + ramp, downward - energy], axis=0).clip(min=1e-9)
    in_percent = capacity.max() > 15 * np.median(capacity)
    scale = 100 / capacity if in_percent else np.ones(len(names))
    axes.barh(rows, online * scale, color=canvas.PALE, label="unused capacity")
    for name, start, width, colour, hatch in (
        ("energy", 0, energy, canvas.BLUE, None),
        (f"{response} and droop", energy, droop, canvas.ORANGE, "///"),
        (f"{response} only", energy + droop, ramp - droop, canvas.YELLOW, None),
        ("virtual inertia", energy + ramp, virtual, canvas.GREEN, ".."),
        ("downward response", energy, -downward, canvas.PURPLE, None),
    ):
        if np.abs(width).max() <= NEGLIGIBLE_MW:
            continue
        # A reserve that lies over the energy is thinner, so that the energy still shows behind it.
        height = 0.8 if name == "energy" else np.where(energy * width < 0, 0.45, 0.8)
        look: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": "white", "lw": 0}
        axes.barh(rows, width * scale, height, start * scale, label=name, **look)
    sizes = (f", {mw:,.0f} MW" if in_percent else "" for mw in np.where(online > 0, online, capacity))
    axes.set_yticks(rows, [canvas.short(name, 36) + size for name, size in zip(names, sizes, strict=True)])
    axes.axvline(0, color="black", lw=0.6)
    axes.set(xlabel="Share of capacity (%)" if in_percent else "Power (MW)", ylim=(len(names) - 0.4, -0.6))
    canvas.legend_beside(axes)
    return figure
