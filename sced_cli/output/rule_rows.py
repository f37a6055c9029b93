"""The rules of a result as the rows of a table, for the terminal and the report."""

from sced_cli.base.errors import listing
from sced_cli.base.printable import figure
from sced_cli.result.summary import RuleTotal, Summary

ABOUT_RULE_PRICES = (
    "A rule's price is what one more unit of room would save: in an hour, or in the period if it has one."
)


def by_importance(summary: Summary) -> list[RuleTotal]:
    """Those that are missed or priced first, and then those that bind. Otherwise in the order of the case."""
    return sorted(summary.rule_totals, key=lambda one: (not one.missed, not one.top_price, not one.binding))


def rule_table(summary: Summary, most: int | None) -> tuple[list[str], list[list[str]]]:
    """The headers, and at `most` so many rows."""
    totals, money = by_importance(summary)[:most], summary.currency
    varies, missed = any(total.rows > 1 for total in totals), any(total.missed for total in totals)
    prices = [f"Mean price\nthere, {money}", f"Top price,\n{money}"] if varies else [f"Price, {money}"]
    rows = [
        [
            total.rule,
            _how_often(total),
            *(figure(price, 4) for price in (total.mean_price, total.top_price)[: 1 + varies]),
        ]
        + [figure(total.missed)] * missed
        for total in totals
    ]
    return ["Rule", "Binds", *prices] + ["Missed"] * missed, rows


def missed_rules(summary: Summary) -> list[str]:
    if not (totals := [total for total in summary.rule_totals if total.missed]):
        return []
    names = listing([f"{total.rule} by {figure(total.missed)}" for total in totals])
    return [f"A penalty is paid for missing the {'rules' if totals[1:] else 'rule'} {names}."]


def _how_often(total: RuleTotal) -> str:
    if total.rows == 1:
        return "yes" if total.binding else "no"
    return f"in {total.binding:,} of {total.rows:,} {'periods' if total.over_h else 'intervals'}"
