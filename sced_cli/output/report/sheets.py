"""The report's tables whose columns depend on the case, cut to the width of a page."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sced_cli.base.printable import figure
from sced_cli.output import economics
from sced_cli.output.overview import Overview
from sced_cli.output.report.rows import resource_rows
from sced_cli.result.summary import Summary

# In characters. A heading is bold, and so takes more room than its length.
_PAGE_WIDTH, _BETWEEN, _BOLD = 104, 1.2, 1.1
# From this amount on, money is shown in whole units.
_LARGE_AMOUNT = 1e6

# A figure may have a note under it.
Cell = str | tuple[str, str]


class Sheet(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def parts(self) -> list[list[int]]:
        """The columns of each table that it takes. Each begins with the first."""
        widths = list(map(self._width, range(len(self.headers))))
        count = math.ceil(sum(widths[1:]) / max(_PAGE_WIDTH - widths[0], _PAGE_WIDTH / 2))
        parts, taken = [[0] for _ in range(count)], 0.0
        for at, width in enumerate(widths[1:], 1):
            parts[int((taken + width / 2) / sum(widths[1:]) * count)].append(at)
            taken += width
        return [part for part in parts if part[1:]]

    def _width(self, at: int) -> float:
        """A line breaks between words."""
        cells = (" ".join(cell) if isinstance(cell := row[at], tuple) else cell for row in self.rows)
        longest = max((len(word) for cell in cells for word in cell.split()), default=0)
        return _BETWEEN + max(longest, _BOLD * max(map(len, self.headers[at].split()), default=0))


def _amounts(overview: Overview, *first: str) -> list[str]:
    unit = "mean MW" if overview.case.interval_count > 1 else "MW"
    titles = (service.title for service in overview.case.services.values())
    return [f"{title}\n{unit}" for title in (*first, *titles)]


def services_by_technology(overview: Overview, technologies: Sequence[dict[str, Any]]) -> Sheet:
    rows = [
        [row["technology"], *(figure(row[f"{name}_mw"], 1) for name in overview.case.services)]
        for row in technologies
    ]
    return Sheet(["Technology", *_amounts(overview)], rows)


def dispatch(overview: Overview, summary: Summary) -> Sheet:
    entries = resource_rows(overview, summary, with_system=False)
    horizon = overview.case.interval_count > 1
    headers = ["Resource", "Units", "Online\nmean" if horizon else "Online", *_amounts(overview, "Energy")]
    rows = [
        [
            entry.label,
            str(entry.units),
            figure(entry.sums["online"] / overview.count, 1 if horizon else 0),
            *(figure(entry.sums[name] / overview.count) for name in overview.amounts),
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
    headers += ["Lost opportunity"] * ("lost_opportunity_costs" in summary.totals)
    headers += ["Worth to rules"] * bool(summary.rule_totals)
    rows = [[one.label, *(figure(one.sums[name], decimals) for name in overview.money)] for one in entries]
    return Sheet(headers, rows)


def interval_name(row: dict[str, Any]) -> str:
    """Its time as people write it, or else its number."""
    if "time" not in row:
        return str(row["interval"])
    start = datetime.fromisoformat(row["time"])
    return start.isoformat(" ", "seconds" if start.second else "minutes")


def prices(overview: Overview, intervals: list[dict[str, Any]], money: str) -> Sheet:
    services = {name: service.title for name, service in overview.case.services.items()}
    services |= {event.loss: event.price_label.capitalize() for event in overview.case.events}
    headers = ["Interval", "Demand\nMW", f"Energy\n{money}/MWh"]
    headers += [f"{title}\n{money}/MW·h" for title in services.values()]

    def price(row: dict[str, Any], name: str) -> Cell:
        marked, span = economics.marked_price(row, name, 4), economics.open_range(row, name, 4)
        return (marked, span) if span else marked

    rows = [
        [
            interval_name(row),
            figure(row["demand_mw"]),
            *(price(row, name) for name in ("energy", *services)),
            figure(1000 * row["inertia_price_per_mws"]),
            row["binding"] or "",
        ]
        for row in intervals
    ]
    return Sheet([*headers, f"Inertia\n{money}/GVA·s·h", "Binding"], rows)
