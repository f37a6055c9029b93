"""The table by technology, as the terminal and the report show it."""

from collections.abc import Sequence
from typing import Any

from sced_cli.base.printable import figure
from sced_cli.case.schema import Case

Rows = Sequence[dict[str, Any]]

# Where a technology gives this much, the table has no decimals.
_LARGE_MWH = 1000


def is_worth_showing(case: Case, technologies: Rows) -> bool:
    """The table says nothing new unless the case names technologies, and one has several resources."""
    names_technologies = any(resource.technology for resource in case.resources)
    return names_technologies and len(technologies) < len(case.resources)


def technology_table(
    technologies: Rows, currency: str, most: int | None = None
) -> tuple[list[str], list[list[str]]]:
    """Returns the headers and the rows. To keep to `most` rows, the smallest technologies share the last."""
    headers = {
        "energy_mwh": "Energy\nMWh",
        "share_pct": "Share\n%",
        "curtailed_mwh": "Curtailed\nMWh",
        "energy_payment": f"Paid for\nenergy, {currency}",
        "service_payments": f"Paid for\nservices, {currency}",
        "profit": f"Profit\n{currency}",
    }
    if all(row["energy_payment"] is None for row in technologies):
        del headers["energy_payment"], headers["profit"]
    if most is not None and len(technologies) > most:
        ranked = sorted(technologies, key=lambda row: -abs(row["energy_mwh"]))
        smallest = ranked[most - 1 :]
        pooled = {column: sum(row[column] or 0 for row in smallest) for column in headers}
        technologies = [*ranked[: most - 1], {"technology": f"{len(smallest)} more", **pooled}]
    is_large = max(abs(row["energy_mwh"]) for row in technologies) >= _LARGE_MWH
    decimals = dict.fromkeys(headers, 0 if is_large else 2) | {"share_pct": 1}
    rows = [
        [row["technology"], *(figure(row[column], decimals[column]) for column in headers)]
        for row in technologies
    ]
    return ["Technology", *headers.values()], rows
