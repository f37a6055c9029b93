"""A column of `sweep.csv` as a curve over one parameter, or a heat map over two."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas
from matplotlib.figure import Figure

from sced_cli.arrays import Array
from sced_cli.output import canvas
from sced_cli.sweep.plan import Plan

_UNITS = {
    "total_cost": "¤", "startup_cost": "¤", "cost_per_h": "¤/h", "no_load_cost": "¤/h",
    "throughput_cost": "¤/MWh", "_price_per_mws": "¤/h per MW·s", "_mws": "MW·s", "_pct_per_hz": "%/Hz",
    "energy_price": "¤/MWh", "energy_offer": "¤/MWh", "_price": "¤/MW·h", "_offer": "¤/MW·h",
    "load_shed": "¤/MWh", "surplus": "¤/MWh", "uncovered_contingency": "¤/MWh",
    "_hz_per_s": "Hz/s", "_mws_per_hz": "MW·s/Hz", "_mw_per_min": "MW/min", "_mwh": "MWh", "_mw": "MW",
    "_payments": "¤", "_charges": "¤", "_imbalance": "¤", "_costs": "¤",
    "_mva": "MVA", "_hz": "Hz", "_s": "s", "_min": "min", "_pct": "%", "_h": "h", "_hours": "h",
}  # fmt: skip


def draw_column(plan: Plan, table: Path, column: str) -> bytes:
    """As a PNG. Over a horizon, a point shows the column's mean."""
    places = list(range(1, len(plan.axes) + 1))
    header = pandas.read_csv(table, nrows=0).columns
    rows = pandas.read_csv(table, usecols=["point", "status", column, *header[places]], low_memory=False)
    points = rows.drop_duplicates("point").set_index("point")
    values = rows.groupby("point")[column].mean().to_numpy(dtype=float)
    unanswered = points["status"].where(
        ~points["status"].isin(["optimal", "feasible", "shortage", "insecure"])
    )
    labels = [f"{axis.column} (factor)" if axis.scales else _label(axis.column, plan) for axis in plan.axes]
    title = _label(column, plan) + (
        ", mean over intervals" if plan.case.interval_count > 1 and column != "total_cost" else ""
    )

    with canvas.styled():
        figure = canvas.new_figure(5)
        axes = figure.subplots()
        where = [
            _positions(axis, points[name], label)
            for axis, name, label in zip((axes.xaxis, axes.yaxis), header[places], labels, strict=False)
        ]
        if len(where) == 1:
            _curve(axes, where[0], values, title, joined=pandas.api.types.is_float_dtype(points[header[1]]))
        else:
            _heat_map(figure, axes, where[0], where[1], values, title)
        _mark(figure, axes, where, unanswered)
        axes.set_title(canvas.short(plan.case.name, 70))
        return canvas.render(figure, "png")


def _label(name: str, plan: Plan) -> str:
    plain = name.removesuffix("_low").removesuffix("_high")
    unit = next((unit for ending, unit in _UNITS.items() if plain.endswith(ending)), None)
    return canvas.short(name, 60) + (
        f" ({unit.replace('¤', canvas.short(plan.case.currency, 8))})" if unit else ""
    )


def _positions(axis: Any, values: "pandas.Series[Any]", label: str) -> Array:
    """Numbers stand where they are; words are spaced evenly."""
    axis.set_label_text(label)
    if pandas.api.types.is_float_dtype(values) and values.notna().all():
        return values.to_numpy(dtype=float)
    codes, words = pandas.factorize(values.astype(object).fillna("as in the case").map(str))
    axis.set_ticks(range(len(words)), [canvas.short(word) for word in words])
    return np.asarray(codes, dtype=float)


def _curve(axes: Any, x: Array, values: Array, title: str, joined: bool) -> None:
    order = x.argsort(kind="stable")
    axes.plot(
        x[order],
        values[order],
        color=canvas.BLUE,
        ls="-" if joined else "",
        marker="o" if len(x) <= 60 else "",
    )
    axes.set_ylabel(title)


def _heat_map(figure: Figure, axes: Any, x: Array, y: Array, values: Array, title: str) -> None:
    (xs, across), (ys, up) = np.unique(x, return_inverse=True), np.unique(y, return_inverse=True)
    if len(xs) * len(ys) > 4 * len(values) or min(len(xs), len(ys)) == 1:
        # Points from a table need not lie on a grid.
        drawn = axes.scatter(x, y, c=values, cmap="viridis", marker="s")
    else:
        grid = np.full((len(ys), len(xs)), np.nan)
        grid[up, across] = values
        drawn = axes.pcolormesh(xs, ys, grid, shading="nearest", cmap="viridis")
    figure.colorbar(drawn, label=title)


def _mark(figure: Figure, axes: Any, where: list[Array], unanswered: "pandas.Series[Any]") -> None:
    statuses = unanswered.dropna().unique()
    for status, marker, colour in zip(
        statuses, "x+1", (canvas.VERMILION, canvas.GREY, "black"), strict=False
    ):
        at = (unanswered == status).to_numpy(dtype=bool, na_value=False)
        style = {
            "marker": marker,
            "color": colour,
            "ls": "",
            "label": status,
            "ms": 6 if len(at) < 2000 else 3,
        }
        if len(where) == 2:
            axes.plot(where[0][at], where[1][at], **style)
        else:
            axes.plot(where[0][at], np.full(at.sum(), 0.02), transform=axes.get_xaxis_transform(), **style)
    if len(statuses):
        figure.legend(loc="outside lower center", ncols=3)
