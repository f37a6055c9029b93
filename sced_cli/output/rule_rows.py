"""The rules of a result as the rows of a table, for the terminal and the report."""

from sced_cli.base.errors import listing
from sced_cli.base.printable import figure
from sced_cli.result.summary import RuleTotal, Summary

ABOUT_RULE_PRICES = (
    "A rule's price is what one more unit of room would save: in an hour, or in the period if it has one."
)


def by_importance(summary: Summary) -> list[RuleTotal]:
    """Puts first the rules that are missed, then those with a price, and then those that bind."""
    return sorted(
        summary.rule_totals, key=lambda rule: (not rule.missed, not rule.top_price, not rule.binding)
    )


def rule_table(summary: Summary, most: int | None) -> tuple[list[str], list[list[str]]]:
    """Returns the headers, and at `most` so many rows."""
    totals = by_importance(summary)[:most]
    currency = summary.currency
    columns = {"Rule": [total.rule for total in totals], "Binds": [_how_often(total) for total in totals]}
    mean_prices = [figure(total.mean_price, 4) for total in totals]
    if any(total.rows > 1 for total in totals):
        columns[f"Mean price\nthere, {currency}"] = mean_prices
        columns[f"Top price,\n{currency}"] = [figure(total.top_price, 4) for total in totals]
    else:
        columns[f"Price, {currency}"] = mean_prices
    if any(total.missed for total in totals):
        columns["Missed"] = [figure(total.missed) for total in totals]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def missed_rules(summary: Summary) -> list[str]:
    misses = [f"{total.rule} by {figure(total.missed)}" for total in summary.rule_totals if total.missed]
    if not misses:
        return []
    noun = "rules" if len(misses) > 1 else "rule"
    if summary.held:
        return [f"The held dispatch misses the {noun} {listing(misses)}."]
    return [f"A penalty is paid for missing the {noun} {listing(misses)}."]


def _how_often(total: RuleTotal) -> str:
    if total.rows == 1:
        return "yes" if total.binding else "no"
    return f"in {total.binding:,} of {total.rows:,} {'periods' if total.over_h else 'intervals'}"
