"""A simulated event: frequency against the plan and the limits, and who gives the power."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from sced_cli.base.arrays import Array
from sced_cli.case.schema import Case
from sced_cli.dynamics.trace import SECONDS, Trace
from sced_cli.dynamics.verdicts import event_in_words
from sced_cli.output.plots import canvas
from sced_cli.output.plots.colours import Colours, folded

_MOST_LAYERS = 10
_NOT_OF_RESOURCES = {
    "load shed": canvas.VERMILION,
    "load's damping and inertia": "#9FB8C8",
    "help over links": "#5B4A8A",
}
_VISIBLE_SHARE = 1e-4


def simulation_plot(case: Case, traces: Sequence[Trace]) -> Figure:
    """Draw the first of the traces in full, with the frequency of others of its group behind it."""
    figure = canvas.new_figure(6)
    _draw_event(figure, case, traces)
    return figure


def events_plot(case: Case, traces: Sequence[Trace]) -> Figure:
    """Draw each of the traces in full, one below the other."""
    figure = canvas.new_figure(5 * len(traces))
    for part, trace in zip(figure.subfigures(len(traces), squeeze=False).flat, traces, strict=True):
        _draw_event(part, case, [trace])
    return figure


def _draw_event(figure: Any, case: Case, traces: Sequence[Trace]) -> None:
    worst = traces[0]
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2.4))
    which = worst.identity
    when = f" in interval {which.interval}" if case.interval_count > 1 else ""
    what = event_in_words(canvas.short(which.event), which.kind, canvas.short(which.group))
    top.set_title(f"{what[0].upper()}{what[1:]}, {worst.loss_mw:,.1f} MW{when}", loc="left")
    _draw_frequency(top, case, [trace for trace in traces if trace.identity.group == which.group])
    _draw_power(bottom, case, worst)
    for axes in (top, bottom):
        canvas.legend_beside(axes)


def _draw_frequency(axes: Any, case: Case, traces: Sequence[Trace]) -> None:
    worst, *others = traces
    limits = worst.limits

    def hertz(deviation: Array | float, sign: int = worst.sign) -> Array | float:
        return limits.nominal_hz - sign * deviation

    axes.plot(worst.seconds, hertz(worst.deviation), color=canvas.BLUE, lw=2, label="simulated", zorder=3)
    # A case that is cleared by simulation does not plan by the formula.
    if not case.system.is_simulated and not np.isnan(worst.planned).all():
        axes.plot(worst.seconds, hertz(worst.planned), color="black", ls="-.", label="planned", zorder=4)
    if len(worst.seconds) < len(SECONDS):
        end = worst.seconds[-1], hertz(worst.deviation[-1])
        axes.plot(*end, "X", color=canvas.VERMILION, label="collapse", zorder=5)
    for at, other in enumerate(others):
        label = None if at else "other chosen events"
        axes.plot(other.seconds, hertz(other.deviation, other.sign), color=canvas.PALE, zorder=1, label=label)
    for event in case.events:
        limit = limits.depths_hz[event.depth]
        # A swing back is shown against the limit on its own side, once it gets halfway there.
        if any(trace.sign == event.sign or -trace.deviation.min() > limit / 2 for trace in traces):
            axes.axhline(
                hertz(limit, event.sign), color=canvas.VERMILION, ls="--", label=f"{event.depth} limit"
            )
    if limits.qss_hz:
        axes.axhline(hertz(limits.qss_hz), color=canvas.GREEN, ls="--", lw=1, label="QSS limit")
    near = 1.25 * max(np.nanmax(worst.deviation), worst.limit_hz)
    stages = [stage for stage in case.dynamics.load_shedding if worst.sign > 0 and stage.below_hz < near]
    for at, stage in enumerate(stages):
        axes.axhline(
            hertz(stage.below_hz), color=canvas.PURPLE, ls=":", label=None if at else "load shedding"
        )
    steepest = np.array([0, worst.limit_hz])
    seconds = steepest / limits.rocof_hz_per_s
    axes.plot(seconds, hertz(steepest), color=canvas.ORANGE, ls=":", lw=2, label="RoCoF limit")
    axes.set(ylabel="Frequency (Hz)", xlim=(0, SECONDS[-1]))


def _draw_power(axes: Any, case: Case, trace: Trace) -> None:
    """Stack the power that helps on one side of 0, and the power that hinders on the other."""
    colours = Colours(case)
    layers = [
        (label, power, _NOT_OF_RESOURCES.get(label) or colours[label])
        for label, power in _layers(colours.layers, trace)
    ]
    layers.append(("machines' inertia", trace.inertia.sum() * trace.slope, canvas.PALE))
    above = np.zeros(len(trace.seconds))
    below = np.zeros(len(trace.seconds))
    for label, power, colour in layers:
        raised = above + np.maximum(power, 0)
        lowered = below + np.minimum(power, 0)
        axes.fill_between(
            trace.seconds, above, raised, color=colour, alpha=0.8, lw=0, label=canvas.short(label)
        )
        axes.fill_between(trace.seconds, below, lowered, color=colour, alpha=0.8, lw=0)
        above = raised
        below = lowered
    axes.axhline(trace.sign * trace.loss_mw, color="black", ls=":", label="loss")
    axes.axhline(0, color="black", lw=0.6)
    axes.set(xlabel="Time after the loss (s)", ylabel="Change of power (MW)")


def _layers(labels: list[str], trace: Trace) -> list[tuple[str, Array]]:
    """Sum the response by each resource's label in `labels`, and add the rest. Tiny layers are left out."""
    least = _VISIBLE_SHARE * trace.loss_mw
    response = trace.response - trace.inertia[:, None] * trace.slope
    others = list(zip(_NOT_OF_RESOURCES, (trace.shed, trace.relief, trace.help), strict=True))
    others = [(label, power) for label, power in others if np.abs(power).max() > least]
    moving = np.flatnonzero(np.abs(response).max(axis=1) > 1e-9)
    room = _MOST_LAYERS - len(others)
    layers: dict[str, Array] = {}
    for k in moving:
        layers[labels[k]] = layers.get(labels[k], 0) + response[k]
    ranked = sorted(layers.items(), key=lambda layer: -np.abs(layer[1]).sum())
    visible = {label: power for label, power in ranked if np.abs(power).max() > least}
    return [*folded(visible, room).items(), *others]
