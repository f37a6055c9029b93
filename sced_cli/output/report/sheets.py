"""The report's tables whose columns depend on the case, cut to the width of a page."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sced_cli.base.printable import figure
from sced_cli.case.facts import technology_of
from sced_cli.case.schema import Case
from sced_cli.output import economics
from sced_cli.output.overview import Overview
from sced_cli.output.report.rows import resource_rows
from sced_cli.result.summary import Summary

# Widths are in characters.
_PAGE_WIDTH = 104
_GAP = 1.2
# A heading is bold, and so takes more room than its length.
_BOLD = 1.1
# From this amount on, money is shown in whole units.
_LARGE_AMOUNT = 1e6

# A figure may have a note under it.
Cell = str | tuple[str, str]


class Sheet(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def zero_columns(self) -> list[int]:
        """List the columns, after the first, in which every row shows 0.

        A price of 0 that is not unique has a mark or a note, so its column is not among them.
        """
        columns = range(1, len(self.headers))
        return [column for column in columns if all(_shows_zero(row[column]) for row in self.rows)]

    def left_out(self) -> list[str]:
        """Give the heading of each column that is not shown, on one line."""
        return [self.headers[column].replace("\n", " ") for column in self.zero_columns()]

    def parts(self) -> list[list[int]]:
        """Share the columns that are not all 0 among tables that fit a page, each with the first column."""
        zero_columns = self.zero_columns()
        shown = [column for column in range(1, len(self.headers)) if column not in zero_columns]
        widths = [self._width(column) for column in shown]
        total_width = sum(widths)
        room = max(_PAGE_WIDTH - self._width(0), _PAGE_WIDTH / 2)
        table_count = math.ceil(total_width / room)

        parts = [[0] for _ in range(table_count)]
        width_so_far = 0.0
        for column, width in zip(shown, widths, strict=True):
            middle = width_so_far + width / 2
            parts[int(middle / total_width * table_count)].append(column)
            width_so_far += width
        return [part for part in parts if len(part) > 1]

    def _width(self, column: int) -> float:
        """Measure a column by its longest word, since a line breaks between words."""
        cells = [row[column] for row in self.rows]
        texts = [" ".join(cell) if isinstance(cell, tuple) else cell for cell in cells]
        in_cells = max((len(word) for text in texts for word in text.split()), default=0)
        in_heading = max((len(word) for word in self.headers[column].split()), default=0)
        return _GAP + max(in_cells, _BOLD * in_heading)


def _shows_zero(cell: Cell) -> bool:
    return isinstance(cell, str) and re.fullmatch(r"-?0(\.0+)?", cell.strip()) is not None


def _amount_columns(case: Case) -> dict[str, str]:
    """Give the heading of each service's column. Across areas, inertia adds up only as kinetic energy."""
    headers = {}
    for name, service in case.services.items():
        ending, unit = ("mws", "MW·s") if case.areas and name == "inertia" else ("mw", "MW")
        headers[f"{name}_{ending}"] = _amount_header(case, service.title, unit)
    return headers


def _amount_header(case: Case, title: str, unit: str) -> str:
    return f"{title}\nmean {unit}" if case.interval_count > 1 else f"{title}\n{unit}"


def services_by_technology(overview: Overview, technologies: Sequence[dict[str, Any]]) -> Sheet:
    columns = _amount_columns(overview.case)
    inertia: dict[str, float] = defaultdict(float)
    for resource, mws in zip(overview.case.resources, overview.inertia_mws, strict=True):
        inertia[technology_of(resource)] += mws / overview.count
    rows = []
    for row in technologies:
        amounts = row | {"inertia_mws": inertia[row["technology"]]}
        rows.append([row["technology"], *(figure(amounts[column], 1) for column in columns)])
    return Sheet(["Technology", *columns.values()], rows)


def reserves(overview: Overview, money: str) -> Sheet:
    horizon = overview.case.interval_count > 1
    unit = "mean MW" if horizon else "MW"
    price = "Mean price" if horizon else "Price"
    headers = ["Reserve", "Direction", "Stage", f"Required\n{unit}", f"Held\n{unit}", f"Short\n{unit}"]
    headers.append(f"{price}\n{money}/MW·h")
    rows = []
    for reserve in overview.case.reserves:
        columns = [reserve.name + ending for ending in ("_required_mw", "_mw", "_short_mw", "_price")]
        means = [figure(overview.mean(column)) for column in columns]
        rows.append([reserve.name, reserve.direction, reserve.stage or "", *means])
    return Sheet(headers, rows)


def dispatch(overview: Overview, summary: Summary) -> Sheet:
    entries = resource_rows(overview, summary, with_system=False)
    horizon = overview.case.interval_count > 1
    online = "online"
    decimals = 1 if horizon else 0
    if "online_share" in overview.sums:
        online = "online_share"
        decimals = 2
    amounts = {"energy_mw": _amount_header(overview.case, "Energy", "MW")} | _amount_columns(overview.case)
    headers = [
        "Resource",
        "Units",
        "Online\nmean" if horizon else "Online",
        *amounts.values(),
    ]
    rows = [
        [
            entry.label,
            str(entry.units),
            figure(entry.sums[online] / overview.count, decimals),
            *(figure(entry.sums[name] / overview.count) for name in amounts),
        ]
        for entry in entries
    ]
    further = {}
    if entries[-1].stored_mwh is not None:
        stored = (entry.stored_mwh for entry in entries)
        further["Stored at the\nend, MWh"] = ["" if mwh is None else figure(mwh) for mwh in stored]
    if not horizon:
        further["Limited by"] = [*(entry.limited_by for entry in entries[:-1]), ""]
    rows = [[*row, *cells] for row, *cells in zip(rows, *further.values(), strict=True)]
    return Sheet([*headers, *further], rows)


def settlement(overview: Overview, summary: Summary) -> Sheet:
    entries = resource_rows(overview, summary, with_system=True)
    total = entries[-1].sums
    decimals = 0 if max(abs(total["energy_payment"]), abs(total["offer_cost"])) >= _LARGE_AMOUNT else 2
    headers = ["Resource", "Energy", *(service.title for service in overview.paid.values())]
    headers += ["Contingency charge", "Offer cost", "Profit"]
    if "lost_opportunity_costs" in summary.totals:
        headers.append("Lost opportunity")
    if summary.rule_totals:
        headers.append("Worth to rules")
    rows = [[one.label, *(figure(one.sums[name], decimals) for name in overview.money)] for one in entries]
    return Sheet(headers, rows)


def interval_name(row: dict[str, Any]) -> str:
    """Name an interval by its time as people write it, or else by its number."""
    if "time" not in row:
        return str(row["interval"])
    start = datetime.fromisoformat(row["time"])
    return start.isoformat(" ", "seconds" if start.second else "minutes")


def interval_totals(case: Case, intervals: list[dict[str, Any]]) -> Sheet:
    headers = ["Interval", "Generators online", "Consumers pay", "Curtailed MWh"]
    for event in case.events:
        headers += [f"{event.loss_label.capitalize()} MW", "Set by"]
    rows = []
    for row in intervals:
        cells = [
            interval_name(row),
            str(row["units_online"]),
            figure(row["consumer_payments"]),
            figure(row["curtailed_mwh"]),
        ]
        for event in case.events:
            cells += [figure(row[f"{event.loss}_mw"]), row[f"{event.loss}_resources"] or ""]
        rows.append(cells)
    return Sheet(headers, rows)


def price_cell(row: dict[str, Any], name: str) -> Cell:
    """Write a price, with its range under it if it is not unique."""
    marked = economics.marked_price(row, name, 4)
    ends = economics.open_range(row, name, 4)
    return (marked, ends) if ends else marked


def prices(overview: Overview, intervals: list[dict[str, Any]], money: str) -> Sheet:
    services = {name: service.title for name, service in overview.case.services.items()}
    if overview.case.areas:
        # A MW of inertia is not the same thing in each area, so only its price for a GVA·s has a mean.
        del services["inertia"]
    services |= {event.loss: event.price_label.capitalize() for event in overview.case.events}
    headers = ["Interval", "Demand\nMW", f"Energy\n{money}/MWh"]
    headers += [f"{title}\n{money}/MW·h" for title in services.values()]

    rows = [
        [
            interval_name(row),
            figure(row["demand_mw"]),
            *(price_cell(row, name) for name in ("energy", *services)),
            economics.price_per_gva_s(row),
            row["binding"] or "",
        ]
        for row in intervals
    ]
    return Sheet([*headers, f"Inertia\n{money}/GVA·s·h", "Binding"], rows)
