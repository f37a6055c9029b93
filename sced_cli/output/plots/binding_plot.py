"""Where each limit, reserve, rule and line binds over time."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sced_cli.base.arrays import Array
from sced_cli.case.events import SETTLING
from sced_cli.case.schema import Case
from sced_cli.output.plots import canvas
from sced_cli.output.plots.horizon_plots import time_axis
from sced_cli.published.columns import SECURITY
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


def binding_rows(case: Case, tables: dict[str, Table]) -> Rows:
    """Find when each limit binds. One that never does has a row too, unless its kind has too many."""
    intervals = tables["intervals"]

    def listed(column: str, name: str, separator: str = ", ") -> Array:
        cells = intervals.get(column, [None] * intervals.length)
        wanted = f"{separator}{name}{separator}"
        return np.array([wanted in f"{separator}{cell or ''}{separator}" for cell in cells])

    limits = {}
    if case.areas:
        limits = _limits_of_groups(case, tables[SECURITY], intervals.length)
    elif case.system.security != "none":
        for limit, label in _limit_labels(case).items():
            limits[label] = listed("binding", limit, separator="+")
    reserves = {name: intervals[f"{name}_price"] > TOLERANCE for name in case.offered.reserves}
    rules = {name: listed("binding_rules", name) for name in case.rule_names}
    congested = {name for cell in intervals.get("binding_lines", ()) if cell for name in cell.split(", ")}
    lines = {line.name: listed("binding_lines", line.name) for line in case.lines if line.name in congested}

    rows: Rows = {}
    for kind, binds in zip(_KINDS, (limits, reserves, rules, lines), strict=True):
        for name in _busiest(binds):
            rows[kind, name] = binds[name]
    return rows


def _limit_labels(case: Case) -> dict[str, str]:
    labels = {limit: label for event in case.events for limit, label in event.limits.items()}
    has_qss_limit = case.system.qss_limit_hz or any(area.qss_limit_hz for area in case.areas)
    if case.system.is_simulated and has_qss_limit:
        labels[SETTLING] = "QSS limit"
    return labels


def _limits_of_groups(case: Case, security: Table, count: int) -> dict[str, Array]:
    """Mark the intervals in which each group reaches each limit, for those that it ever does."""
    labels = _limit_labels(case)
    limits: dict[str, Array] = {}
    rows = zip(security["interval"], security["group"], security["binding"], strict=True)
    for interval, group, reached in rows:
        for limit in filter(labels.__contains__, (reached or "").split("+")):
            limits.setdefault(f"{group}: {labels[limit]}", np.zeros(count, dtype=bool))[interval - 1] = True
    return dict(sorted(limits.items()))


def _busiest(binds: dict[str, Array]) -> list[str]:
    """Choose the names that bind most often, and keep them in their order."""
    chosen = sorted(binds, key=lambda name: -binds[name].sum())[:_MOST_OF_A_KIND]
    return [name for name in binds if name in chosen]


def binding_plot(case: Case, rows: Rows) -> Figure:
    figure = canvas.new_figure(1.1 + 0.25 * max(len(rows), 3))
    count = len(next(iter(rows.values())))
    axes = figure.subplots()
    edges = time_axis(axes, case, count)
    for row, ((kind, _), where) in enumerate(rows.items()):
        spans = [(edges[start], edges[end] - edges[start]) for start, end in canvas.runs(where)]
        axes.broken_barh([(0, edges[-1])], (row - 0.35, 0.7), color="#F0F0F0")
        axes.broken_barh(spans, (row - 0.35, 0.7), color=_KINDS[kind])
    labels = [f"{canvas.short(name, 40)} ({where.sum():,})" for (_, name), where in rows.items()]
    axes.set_yticks(range(len(rows)), labels)
    axes.set(ylim=(len(rows) - 0.4, -0.6))
    axes.tick_params(axis="y", length=0)
    kinds = dict.fromkeys(kind for kind, _ in rows)
    canvas.legend_beside(axes, [Patch(color=_KINDS[kind], label=kind) for kind in kinds])
    return figure
