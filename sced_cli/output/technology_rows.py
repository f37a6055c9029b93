"""The table by technology, as the terminal and the report show it."""

from collections.abc import Sequence
from typing import Any

from sced_cli.base.printable import figure
from sced_cli.case.schema import Case

Rows = Sequence[dict[str, Any]]


def is_worth_showing(case: Case, technologies: Rows) -> bool:
    """It says nothing new unless the case names technologies, and some has several resources."""
    return any(one.technology for one in case.resources) and len(technologies) < len(case.resources)


def technology_table(technologies: Rows, currency: str) -> tuple[list[str], list[list[str]]]:
    """The headers and the rows."""
    whole = max(abs(row["energy_mwh"]) for row in technologies) >= 1000
    columns = {"energy_mwh": "Energy\nMWh", "share_pct": "Share\n%", "curtailed_mwh": "Curtailed\nMWh"}
    columns |= {
        "energy_payment": f"Paid for\nenergy, {currency}",
        "service_payments": f"Paid for\nservices, {currency}",
    }
    columns["profit"] = f"Profit\n{currency}"
    rows = [
        [
            row["technology"],
            *(figure(row[name], 1 if name == "share_pct" else 0 if whole else 2) for name in columns),
        ]
        for row in technologies
    ]
    return ["Technology", *columns.values()], rows
