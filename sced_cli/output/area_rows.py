"""The tables of a case with areas, as the terminal and the report show them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.printable import figure
from sced_cli.case.events import SETTLING
from sced_cli.case.facts import technology_of
from sced_cli.output.area_figures import AreaFigures, EventRecord
from sced_cli.output.overview import Overview
from sced_cli.result.summary import Summary

# A table in words is its headers and its rows.
HeadersAndRows = tuple[list[str], list[list[str]]]

MWS_PER_GVA_S = 1000
# These are the headers of the amount of inertia, and of its price by the MW.
INERTIA_DETAILS = ("Inertia\nGVA·s", "Inertia\nprice")
# Less than this would print as no payment.
_VISIBLE = 0.005
# Where a payment is this large, its table has no decimals.
_LARGE_PAYMENT = 10_000
_LONGEST_GROUP = 16


def price_table(overview: Overview) -> HeadersAndRows:
    """Give a row for each area, of means over time. A star marks a price that is not always unique."""
    areas = _areas_of(overview)

    def cells(column: str, decimals: int = 2, factor: float = 1, service: str = "") -> list[str]:
        return [
            ("*" if (area, service) in areas.not_unique else "") + figure(mean * factor, decimals)
            for area, mean in areas.means(column).items()
        ]

    columns = {
        "Area": areas.names,
        "Net\nimport\nMW": cells("net_import_mw", decimals=1),
        "Inertia\nGVA·s": cells("inertia_mws", factor=1 / MWS_PER_GVA_S),
        "Energy\nprice": cells("energy_price"),
        "Inertia\nprice per\nGVA·s": cells("inertia_price_per_mws", factor=MWS_PER_GVA_S, service="inertia"),
    }
    for name, service in overview.case.services.items():
        columns[_stacked(f"{service.title} price")] = cells(f"{name}_price", service=name)
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def about_prices(currency: str) -> str:
    return (
        f"Prices are in {currency}/MWh for energy and {currency}/MW·h for services. "
        "Compare areas' inertia by the price of a GVA·s for an hour."
    )


def event_table(overview: Overview, records: Sequence[EventRecord] | None = None) -> HeadersAndRows:
    """Give the worst figures of each group's events, each with that group's limit."""
    headers = ["Group", "Event", "Loss\nMW", "RoCoF /\nlimit, Hz/s", "Depth /\nlimit, Hz", "Binds"]
    rows = []
    for record in _areas_of(overview).events if records is None else records:
        direction = record.direction
        rows.append(
            [
                record.group,
                record.label,
                figure(record.largest_loss.row["loss_mw"], 1),
                rate_and_limit(record.worst[direction.rate].row),
                depth_and_limit(record.worst[direction.depth].row),
                _what_binds(record, overview.count),
            ]
        )
    return headers, rows


def rate_and_limit(row: dict[str, Any]) -> str:
    rate = "no inertia" if row["rocof_hz_per_s"] is None else figure(row["rocof_hz_per_s"], 3)
    return f"{rate} / {row['rocof_limit_hz_per_s']:g}"


def depth_and_limit(row: dict[str, Any]) -> str:
    depth = "not arrested" if row["depth_hz"] is None else figure(row["depth_hz"], 3)
    return f"{depth} / {row['depth_limit_hz']:g}"


def _what_binds(record: EventRecord, intervals: int) -> str:
    counts = {limit: record.binding_intervals[limit] for limit in (*record.direction.limits, SETTLING)}
    return ", ".join(
        f"{limit} {count:,}" if intervals > 1 else limit
        for limit, count in counts.items()
        if count and (intervals > 1 or limit not in record.past)
    )


def limits_passed(overview: Overview) -> list[str]:
    """Say, for each group and event, which of the group's own limits are passed."""
    sentences = []
    for record in _areas_of(overview).events:
        for limit in record.past:
            row = record.worst[limit].row
            when = f", most in interval {row['interval']}" if overview.count > 1 else ""
            label = record.direction.limits[limit]
            sentences.append(f"In {record.group}, {label} is past its limit ({row['event']}){when}.")
    return sentences


def hold_table(summary: Summary) -> HeadersAndRows:
    headers = ["Link or ties", "Held back by"]
    rows = [[hold.name, hold.in_words] for hold in summary.holds]
    if summary.intervals_solved > 1:
        headers.append("Intervals")
        for row, hold in zip(rows, summary.holds, strict=True):
            row.append(f"{hold.intervals:,}")
    return headers, rows


def service_payment_table(overview: Overview, most: int | None = None) -> HeadersAndRows:
    """Give what each area's technologies are paid for inertia, and for the other services together.

    To keep to `most` rows, those that are paid least for inertia share the last.
    """
    case = overview.case
    area_of_bus = {bus.name: bus.area or "" for bus in case.buses}
    others = [overview.sums[f"{name}_payment"] for name in case.services if name != "inertia"]
    by_resource = np.stack([overview.sums["inertia_payment"], np.sum(others, axis=0)], axis=1)
    paid: dict[tuple[str, str], Array] = {}
    for at, resource in enumerate(case.resources):
        owner = area_of_bus[str(resource.bus)], technology_of(resource)
        paid[owner] = paid.get(owner, 0) + by_resource[at]

    ranked = [(owner, amounts) for owner, amounts in paid.items() if np.abs(amounts).max() >= _VISIBLE]
    ranked.sort(key=lambda entry: (-entry[1]).round(2).tolist())
    if most is not None and len(ranked) > most:
        rest = [amounts for _, amounts in ranked[most - 1 :]]
        ranked[most - 1 :] = [((f"{len(rest)} more", ""), np.sum(rest, axis=0))]
    decimals = 0 if any(amounts.max() >= _LARGE_PAYMENT for _, amounts in ranked) else 2
    rows = [[*owner, *(figure(amount, decimals) for amount in amounts)] for owner, amounts in ranked]
    return ["Area", "Technology", f"Paid for inertia, {case.currency}", "For other services"], rows


def short_names(groups: Iterable[str]) -> dict[str, str]:
    """Shorten each long group to its first area and a count, as in `north+3`, unless two would be alike."""
    short = {}
    for group in groups:
        first, *others = group.split("+")
        if len(others) > 1 and len(group) > _LONGEST_GROUP:
            short[group] = f"{first}+{len(others)}"
    uses = Counter(short.values())
    return {group: name for group, name in short.items() if uses[name] == 1}


def _stacked(heading: str) -> str:
    """A word to a line keeps the many columns of prices narrow."""
    return heading.replace(" ", "\n")


def _areas_of(overview: Overview) -> AreaFigures:
    assert overview.areas
    return overview.areas
