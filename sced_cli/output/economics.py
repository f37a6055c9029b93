"""The totals and price ranges that the terminal and the report both show, in words."""

from typing import Any

from sced_cli.base.printable import figure
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.facts import has_commitment
from sced_cli.case.schema import Case
from sced_cli.output.overview import Overview
from sced_cli.result.money.price_causes import is_unique
from sced_cli.result.summary import Summary

NOT_UNIQUE = "* Not unique: a little less and a little more have different slopes of cost."


def money_totals(summary: Summary, overview: Overview) -> list[tuple[str, float]]:
    """Returns each total with its label, but not those that can only be zero in this case."""
    totals = summary.totals
    commits = has_commitment(overview.case) and not summary.held

    def labelled(name: str) -> tuple[str, float]:
        return overview.columns[name].label, totals[name]

    rows = []
    if not summary.held:
        rows.append(labelled("consumer_payments"))
        if "surplus_mw" in overview.shortfalls:
            rows.append(("Dumping surplus pays", overview.paid_to_dump))
        rows.append(("Paid for energy", totals["energy_payment"]))
    for name, service in overview.paid.items():
        rows.append((f"Paid for {service.label}", totals[f"{name}_payment"]))
    rows.append(labelled("contingency_charges"))
    if "congestion_rent" in totals:
        rows.append(labelled("congestion_rent"))
    if totals["service_imbalance"] or (commits and summary.pricing == "relaxed"):
        rows.append(labelled("service_imbalance"))
    if commits:
        rows.append(labelled("make_whole_payments"))
    if "lost_opportunity_costs" in totals:
        rows.append(labelled("lost_opportunity_costs"))
    return rows


def curtailment(summary: Summary, case: Case) -> str | None:
    if not CaseArrays(case, count=1).is_curtailable.any():
        return None
    return f"Curtailed: {figure(summary.totals['curtailed_mwh'])} MWh that inverters could have given."


def open_range(row: dict[str, Any], name: str, decimals: int = 2) -> str | None:
    """Returns the range of a price in words, if an audit found that the price is not unique."""
    if f"{name}_price_low" not in row or row[f"{name}_price"] is None:
        return None
    low = row[f"{name}_price_low"]
    high = row[f"{name}_price_high"]
    if low is None:
        return "any" if high is None else f"at most {figure(high, decimals)}"
    if high is None:
        return f"at least {figure(low, decimals)}"
    if is_unique(row[f"{name}_price"], low, high):
        return None
    return f"{figure(low, decimals)} to {figure(high, decimals)}"


def price_per_gva_s(row: dict[str, Any]) -> str:
    """Writes the price of a GVA·s of inertia for an hour, which a held dispatch may lack."""
    per_mws = row["inertia_price_per_mws"]
    return figure(None if per_mws is None else 1000 * per_mws)


def marked_price(row: dict[str, Any], name: str, decimals: int = 2) -> str:
    """Writes a price, with a star if it is not unique. The star goes first, so that figures stay in line."""
    mark = "*" if open_range(row, name, decimals) else ""
    return mark + figure(row[f"{name}_price"], decimals)
