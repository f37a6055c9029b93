"""One HTML file that holds a solved case's verdict, plots, prices and settlement."""

import base64
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from sced_cli import __version__
from sced_cli.arrays import Array
from sced_cli.case.arrays import CaseArrays
from sced_cli.case.schema import Case
from sced_cli.files.ours import REPORT
from sced_cli.files.output_folder import OutputFolder
from sced_cli.output import canvas, congestion, economics, horizon_plots, security_plots
from sced_cli.output.network_plots import network_plots
from sced_cli.output.overview import Overview, group_label, timings
from sced_cli.output.screen import figure
from sced_cli.printable import printable
from sced_cli.result.frequency import Events, Frequency, loss_names
from sced_cli.result.solution import Dispatch
from sced_cli.result.summary import Summary
from sced_cli.result.swing import NEGLIGIBLE_MW
from sced_cli.result.table import Table
from sced_cli.services import DROOP, INERTIA, title

_MOST_ROWS = 24
_MOST_INTERVALS = 168


def write_report(
    folder: OutputFolder, case: Case, summary: Summary, tables: dict[str, Table], unsecured: Summary | None
) -> Path:
    """`unsecured` is the same case under `security: none`."""
    content: dict[str, Any] = {"row": None, "plots": {}}
    if summary.intervals_solved:
        view = _View(case, tables)
        content |= view.content()
        content |= {
            "totals": economics.money_totals(summary, view.overview),
            "curtailed": economics.curtailment(summary, case),
        }
        with canvas.styled():
            for name, plot in view.plots():
                drawing = canvas.render(plot, "svg")
                folder.write(f"{name}.svg", drawing)
                folder.write(f"{name}.png", canvas.render(plot, "png"))
                content["plots"][name] = base64.b64encode(drawing).decode()
    loader = jinja2.PackageLoader("sced_cli.output", ".")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters |= {"figure": figure, "text": printable}
    environment.globals |= {
        "open_range": economics.open_range,
        "marked_price": economics.marked_price,
        "outages": congestion.outages,
    }
    page = environment.get_template("report.html.j2").render(
        case=case, system=case.system, summary=summary, unsecured=unsecured, version=__version__, **content
    )
    folder.write(REPORT, page)
    folder.publish()
    return folder.path / REPORT


class _View:
    """The tables rearranged for the page. Plots of one interval show the one with the deepest nadir."""

    def __init__(self, case: Case, tables: dict[str, Table]) -> None:
        self.case, self.tables, self.intervals = case, tables, tables["intervals"]
        self.overview = Overview(case, audited="energy_price_low" in self.intervals)
        self.overview.add(tables)
        self.by_resource = {
            name: column.reshape(self.intervals.length, -1).T for name, column in tables["dispatch"].items()
        }
        depth = np.nan_to_num(self.intervals["nadir_hz"], nan=np.inf).round(6)
        self.worst = int(np.where(depth == depth.max(), self.intervals["contingency_mw"], -1).argmax())
        self.arrays = CaseArrays(case, self.worst, 1)
        worst = {name: column[None, :, self.worst, None] for name, column in self.by_resource.items()}
        services = {name: worst[f"{name}_mw"] for name in case.services}
        self.dispatch = Dispatch(worst["online"], worst["energy_mw"], services, *np.zeros((3, 1, 1, 1)))
        self.frequency = Frequency(self.arrays, self.dispatch)
        self.event = self.frequency.deepest(self.frequency.secured)
        self.groups = self.overview.groups(_MOST_ROWS, self.overview.sums["energy_mw"], with_system=True)

    def content(self) -> dict[str, Any]:
        sums, everyone = self.overview.sums, list(range(len(self.overview.names)))
        return {
            "row": self.intervals.record(self.worst),
            "lost": (self._name(self.event), self.event.loss.item()),
            "audited": self.overview.audited,
            "services": {name: title(name) for name in self.case.services},
            "paid": [title(name) if name in self.case.services else "Damping" for name in self.overview.paid],
            "timings": timings(self.case),
            "inertia_gva_s": self.overview.inertia_gva_s,
            "worst_unit": self.overview.worst_unit,
            "intervals": self.intervals.take(slice(_MOST_INTERVALS)).records(),
            "congestion": self.overview.congestion,
            "slack_mwh": self.overview.slack_mwh,
            "settlement": [
                (label, [float(sums[column][members].sum()) for column in self.overview.money])
                for label, members in (*self.groups, ("Total", everyone))
            ],
        }

    def plots(self) -> Iterator[tuple[str, Figure]]:
        system = self.case.system
        if _falls(self.event):
            swing, unit = self.event.swing(self.arrays), self.frequency.deepest(self.frequency.units)
            differs = any(
                unit.services[name] != self.event.services[name] for name in (INERTIA, *swing.responses)
            )
            shown = (
                system.security == "aggregate" and _falls(unit) and (differs or unit.loss != self.event.loss)
            )
            alone = (self._name(unit), unit.swing(self.arrays)) if shown else None
            yield "frequency", security_plots.frequency_plot(system, swing, alone)
            droop, cover = self.event.services[DROOP].item(), self.event.cover(self.arrays).item()
            yield "boundaries", security_plots.boundary_plot(system, swing, droop, cover)
        yield "capacity", self._capacity()
        yield from network_plots(self.case, self.tables) if self.case.buses else ()
        if self.intervals.length > 1:
            yield (
                "dispatch",
                horizon_plots.dispatch_plot(self.case, self._output(), self.intervals["demand_mw"]),
            )
            yield "prices", horizon_plots.price_plot(self.case, self.intervals)
            if self.arrays.is_storage.any():
                yield "storage", horizon_plots.storage_plot(self.case, self._stored())

    def _name(self, event: Events) -> str:
        return loss_names(self.arrays)[int(event.who.item())]

    def _capacity(self) -> Figure:
        arrays, dispatch = self.arrays, self.dispatch
        groups = [(label, members) for label, members in self.groups if members[0] < len(arrays.names)]
        amounts = {
            "capacity": arrays.p_max * dispatch.online,
            "energy": dispatch.energy,
            "response": np.sum([dispatch.services[name] for name in arrays.responses], axis=0),
            "droop": dispatch.services[DROOP],
            "virtual": dispatch.services[INERTIA] * ~arrays.is_generator,
        }
        sums = {
            key: np.array([array[0, members].sum() for _, members in groups])
            for key, array in amounts.items()
        }
        return security_plots.capacity_plot(
            [label for label, _ in groups], sums, "response" if self.case.products else "PFR ramp"
        )

    def _output(self) -> dict[str, Array]:
        """By resource if there are colours enough; else by technology, or failing that by kind."""
        energy, colours = self.by_resource["energy_mw"], len(horizon_plots.COLOURS)
        layers: dict[str, Array] = {}
        for resource, output in zip(self.case.resources, energy, strict=True):
            label = resource.name if len(energy) <= colours else group_label(resource)
            layers[label] = layers.get(label, 0) + output
        return _folded(layers, colours)

    def _stored(self) -> dict[str, Array]:
        batteries = np.flatnonzero(self.arrays.is_storage).tolist()
        initial, stored = self.arrays.state.stored[0], self.by_resource["soc_mwh"]
        series = {self.arrays.names[k]: np.append(initial[k], stored[k]) for k in batteries}
        return (
            series
            if len(series) <= 6
            else {f"all {len(series)} batteries": np.sum(list(series.values()), axis=0)}
        )


def _falls(event: Events) -> bool:
    """In a way that can be drawn."""
    return bool(min(event.loss.item(), event.services[INERTIA].item()) > NEGLIGIBLE_MW)


def _folded(layers: dict[str, Array], most: int) -> dict[str, Array]:
    if len(layers) <= most:
        return layers
    ranked = sorted(layers, key=lambda label: -np.abs(layers[label]).sum())
    rest = np.sum([layers[label] for label in ranked[most - 1 :]], axis=0)
    return {label: layers[label] for label in ranked[: most - 1]} | {
        f"{len(ranked) - most + 1} other kinds": rest
    }
