"""One HTML file that holds a solved case's verdict, plots, prices and settlement, and what made them."""

import base64
from functools import partial
from typing import Any

import jinja2

from sced_cli.base.errors import listing
from sced_cli.base.printable import figure, percentage, printable
from sced_cli.case.copies import as_written
from sced_cli.case.facts import has_commitment
from sced_cli.case.schema import Case
from sced_cli.dynamics.assignment import assumptions_about
from sced_cli.files.writing.atomic import as_bytes
from sced_cli.files.writing.checksums import with_own_checksum
from sced_cli.files.writing.folder import OutputFolder
from sced_cli.files.writing.record import for_report
from sced_cli.output import economics
from sced_cli.output.held_rows import about_the_hold, shortfall_table
from sced_cli.output.overview import Overview, has_damping, timings
from sced_cli.output.plots import canvas
from sced_cli.output.report import sheets
from sced_cli.output.report.areas import area_limits, area_section
from sced_cli.output.report.plots import Plots
from sced_cli.output.report.requirements import requirements_in_words, span
from sced_cli.output.report.rows import resource_rows
from sced_cli.output.response_prices import ABOUT_THE_RAMP_PRICE, response_table
from sced_cli.output.rounds import about_the_simulation, how_it_was_found
from sced_cli.output.rule_rows import ABOUT_RULE_PRICES, missed_rules, rule_table
from sced_cli.output.technology_rows import is_worth_showing, technology_table
from sced_cli.published.columns import AREAS
from sced_cli.published.file_names import REPORT
from sced_cli.published.version import __version__
from sced_cli.result.cautions import OwnTrips
from sced_cli.result.summary import Summary
from sced_cli.result.tables.table import Table
from sced_cli.result.verdicts import event_standings, margin_of
from sced_cli.solve.options import flags_of

_MOST_INTERVALS = 168
_MOST_RULES = 60


def write_report(
    folder: OutputFolder,
    case: Case,
    summary: Summary,
    tables: dict[str, Table],
    own_trips: OwnTrips,
    unsecured: Summary | None,
    simulation: dict[str, Any] | None,
) -> None:
    """Write the report and its plots.

    `unsecured` is the same case under `security: none`. `simulation` is what that section shows.
    """
    results: dict[str, Any] = {"row": None, "assumed_governors": []}
    drawings: dict[str, str] = {}
    if summary.intervals_solved:
        overview = Overview(case)
        overview.add(tables)
        plots = Plots(overview, tables)
        results = _results(overview, summary, tables, plots)
        drawings = _save_plots(folder, plots)
    plot_files = [f"{name}.{form}" for name in drawings for form in ("svg", "png")]

    template = _environment(margin_of(case)).get_template("page.html.j2")
    page = template.render(
        case=case,
        system=case.system,
        summary=summary,
        made=summary.provenance,
        own_trips=own_trips,
        record=for_report(folder.checksums(plot_files)),
        unsecured=unsecured,
        simulation=simulation,
        version=__version__,
        money=printable(case.currency),
        horizon=case.interval_count > 1,
        entries=as_written(case).resources,
        commits=has_commitment(case),
        services={name: service.title for name, service in case.services.items()},
        timings=timings(case),
        is_simulated=case.system.is_simulated,
        how_it_was_found=how_it_was_found(summary),
        about_the_simulation=about_the_simulation(case),
        is_damped=has_damping(case),
        area_limits=area_limits(case),
        requirements=requirements_in_words(case, _MOST_RULES),
        plots=drawings,
        **results,
    )
    folder.write(REPORT, with_own_checksum(as_bytes(page)))


class TableOfContents:
    """The sections of a report, noted as their headings are written."""

    def __init__(self) -> None:
        self.titles: dict[str, str] = {}

    def add(self, anchor: str, title: str) -> str:
        """Note a section, and give its title back for the heading."""
        self.titles[anchor] = title
        return title


def _environment(margin: float) -> jinja2.Environment:
    """A figure may pass its limit by the `margin`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sced_cli.output.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters.update(figure=figure, percentage=percentage, text=printable, span=span)
    environment.globals.update(
        contents=TableOfContents(),
        flags_of=flags_of,
        listing=listing,
        standings=partial(event_standings, margin=margin),
    )
    return environment


def _save_plots(folder: OutputFolder, plots: Plots) -> dict[str, str]:
    """Save each plot as SVG and as PNG, and return each SVG in base 64, for the page to embed."""
    drawings = {}
    with canvas.styled():
        for name, plot in plots:
            drawing = canvas.render(plot, "svg")
            folder.write(f"{name}.svg", drawing)
            folder.write(f"{name}.png", canvas.render(plot, "png"))
            drawings[name] = base64.b64encode(drawing).decode()
    return drawings


def _results(overview: Overview, summary: Summary, tables: dict[str, Table], plots: Plots) -> dict[str, Any]:
    """Gather what the templates show of a case that has a dispatch."""
    case = overview.case
    money = printable(case.currency)
    listed = tables["intervals"].take(slice(_MOST_INTERVALS)).records()
    *resources, _total = resource_rows(overview, summary, with_system=True)
    by_technology = []
    if is_worth_showing(case, summary.technologies):
        by_technology.append(sheets.Sheet(*technology_table(summary.technologies, money)))
        by_technology.append(sheets.services_by_technology(overview, summary.technologies))
    areas = area_section(overview, summary, tables[AREAS], _MOST_INTERVALS, money) if case.areas else None
    responding = {case.resources[k].name for _, members in plots.governors for k in members}
    return {
        "overview": overview,
        "areas": areas,
        "row": plots.worst[0].row,
        "technologies": by_technology,
        "worst_losses": plots.worst,
        "rules": sheets.Sheet(*rule_table(summary, _MOST_RULES)),
        "reserves": sheets.reserves(overview, money),
        "about_rules": ABOUT_RULE_PRICES,
        "about_the_hold": about_the_hold(summary),
        "held_shortfalls": sheets.Sheet(*shortfall_table(summary, _MOST_INTERVALS)),
        "missed_rules": missed_rules(summary),
        "undrawn": plots.undrawn,
        "intervals": listed,
        "dispatch": sheets.dispatch(overview, summary),
        "prices": sheets.prices(overview, listed, money),
        "assumed_governors": assumptions_about(case, responding) if responding else [],
        "about_the_ramp_price": ABOUT_THE_RAMP_PRICE,
        "response_prices": sheets.Sheet(*response_table(overview, plots.governors, "Governor")),
        "settlement": sheets.settlement(overview, summary),
        "made_whole": [row for row in resources if row.make_whole],
        "interval_totals": sheets.interval_totals(case, listed),
        "totals": economics.money_totals(summary, overview),
        "curtailed": economics.curtailment(summary, case),
    }
