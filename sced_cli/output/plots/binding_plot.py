"""Where each limit, reserve, rule and line binds over time."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sced_cli.base.arrays import Array
from sced_cli.case.schema import Case
from sced_cli.output.plots import canvas
from sced_cli.output.plots.horizon_plots import time_axis
from sced_cli.result.check.violations import TOLERANCE
from sced_cli.result.tables.table import Table

_KINDS = {
    "frequency limit": canvas.BLUE,
    "reserve with a price": canvas.GREEN,
    "rule": canvas.ORANGE,
    "line": canvas.PURPLE,
}
_MOST_OF_A_KIND = 12
# By kind and name, whether it binds in each interval.
Rows = dict[tuple[str, str], Array]


def binding_rows(case: Case, intervals: Table) -> Rows:
    """A limit that never binds has its row too, unless there are many of its kind. Then the busiest have."""

    def listed(column: str, joiner: str, name: str) -> Array:
        cells = intervals.get(column, [None] * intervals.length)
        return np.array([f"{joiner}{name}{joiner}" in f"{joiner}{cell or ''}{joiner}" for cell in cells])

    limits = {limit: label for event in case.events for limit, label in event.limits.items()}
    lines = {name for cell in intervals.get("binding_lines", ()) if cell for name in cell.split(", ")}
    by_kind = (
        {
            label: listed("binding", "+", limit)
            for limit, label in limits.items()
            if case.system.security != "none"
        },
        {name: intervals[f"{name}_price"] > TOLERANCE for name in case.offered.reserves},
        {name: listed("binding_rules", ", ", name) for name in case.rule_names},
        {line.name: listed("binding_lines", ", ", line.name) for line in case.lines if line.name in lines},
    )
    rows: Rows = {}
    for kind, found in zip(_KINDS, by_kind, strict=True):
        busiest = sorted(found, key={name: -where.sum() for name, where in found.items()}.__getitem__)
        rows |= {(kind, name): where for name, where in found.items() if name in busiest[:_MOST_OF_A_KIND]}
    return rows


def binding_plot(case: Case, rows: Rows) -> Figure:
    figure, count = canvas.new_figure(1.1 + 0.25 * max(len(rows), 3)), len(next(iter(rows.values())))
    axes = figure.subplots()
    edges = time_axis(axes, case, count)
    for row, ((kind, _), where) in enumerate(rows.items()):
        runs = np.flatnonzero(np.diff(where, prepend=False, append=False)).reshape(-1, 2)
        axes.broken_barh([(0, edges[-1])], (row - 0.35, 0.7), color="#F0F0F0")
        axes.broken_barh(
            [(edges[a], edges[b] - edges[a]) for a, b in runs], (row - 0.35, 0.7), color=_KINDS[kind]
        )
    labels = [f"{canvas.short(name)} ({where.sum():,})" for (_, name), where in rows.items()]
    axes.set_yticks(range(len(rows)), labels)
    axes.set(ylim=(len(rows) - 0.4, -0.6))
    axes.tick_params(axis="y", length=0)
    kinds = dict.fromkeys(kind for kind, _ in rows)
    canvas.legend_beside(axes, [Patch(color=_KINDS[kind], label=kind) for kind in kinds])
    return figure
