"""What each resource gives and earns, and the totals of the settlement, on the terminal."""

import numpy as np

from sced_cli.base.errors import listing
from sced_cli.base.printable import figure
from sced_cli.output.economics import curtailment, money_totals
from sced_cli.output.overview import Overview
from sced_cli.output.terminal.screen import Screen
from sced_cli.result.summary import Summary
from sced_cli.result.tables.tally import spans

# Without `--all`, more resources than this are put in groups.
MOST_ROWS = 20
_MOST_OWED = 10
# From this sum on, money is shown without decimals.
_LARGE_SUM = 1e6


def show_dispatch(screen: Screen, overview: Overview) -> None:
    sums = overview.sums
    units = dict.fromkeys(overview.amounts, "MW")
    if overview.areas:
        # A row may pool resources of several areas, whose MW of inertia do not add up.
        sums = sums | {"inertia_mw": overview.inertia_mws}
        units["inertia_mw"] = "MW·s"
    rows = []
    for name, members in overview.groups(MOST_ROWS, with_system=False):
        label = name if sums["online"][members].any() else f"{name} (off)"
        amounts = [figure(sums[column][members].sum() / overview.count) for column in overview.amounts]
        stored_mwh = overview.stored[members]
        final_charge = "" if np.isnan(stored_mwh).all() else figure(np.nansum(stored_mwh))
        of_store = [final_charge]
        if overview.has_inflow:
            of_store.append(figure(overview.spilt_mwh[members].sum()) if final_charge else "")
        rows.append((label, *amounts, *of_store))
    mean = "mean " if overview.count > 1 else ""
    titles = ["Energy", *(service.title for service in overview.case.services.values())]
    headers = [f"{title}\n{mean}{unit}" for title, unit in zip(titles, units.values(), strict=True)]
    headers.append("Final SoC\nMWh")
    if overview.has_inflow:
        headers.append("Spilt\nMWh")
    screen.tables(("Dispatch", *headers), rows)
    if overview.case.interval_count == 1:
        _show_what_limits(screen, overview)


def _show_what_limits(screen: Screen, overview: Overview) -> None:
    names_by_limit: dict[str, list[str]] = {}
    for name, members in overview.groups(MOST_ROWS, with_system=False):
        limits = set(overview.limited_by[members])
        if len(limits) == 1 and None not in limits:
            names_by_limit.setdefault(limits.pop(), []).append(name)
    rows = [(limit, ", ".join(names)) for limit, names in names_by_limit.items()]
    if rows:
        screen.table(("Limited by", ""), rows, text_columns=(0, 1))


def show_settlement(screen: Screen, overview: Overview, summary: Summary) -> None:
    sums = overview.sums
    columns = {
        "Energy\npayment": sums["energy_payment"],
        "Service\npayments": np.sum([sums[f"{name}_payment"] for name in overview.paid], axis=0),
        "Contingency\ncharge": sums["contingency_charge"],
        "Offer\ncost": sums["offer_cost"],
        "Profit": sums["profit"],
    }
    largest_sum = max(np.abs(amounts).sum() for amounts in columns.values())
    decimals = 2 if largest_sum < _LARGE_SUM else 0
    everyone = list(range(len(overview.names)))
    rows = [
        (name, *(figure(amounts[members].sum(), decimals) for amounts in columns.values()))
        for name, members in [*overview.groups(MOST_ROWS, with_system=True), ("total", everyone)]
    ]
    screen.table((f"Settlement, {summary.currency}", *columns), rows)
    if overview.areas and overview.everything:
        _show_service_payments(screen, overview, decimals)

    if owed := _largest_first(summary.make_whole, decimals, everything=overview.everything):
        screen.table(("Needed to break even", "Make-whole\npayment"), owed)
    if "lost_opportunity_cost" in sums:
        lost_by_name = dict(zip(overview.names, sums["lost_opportunity_cost"], strict=True))
        if lost := _largest_first(lost_by_name, decimals, everything=overview.everything):
            screen.table(("Would earn more on its own", "Lost\nopportunity"), lost)


def _show_service_payments(screen: Screen, overview: Overview, decimals: int) -> None:
    payments = np.stack([overview.sums[f"{name}_payment"] for name in overview.paid], axis=1)
    rows = [
        (name, *(figure(amount, decimals) for amount in paid))
        for name, paid in zip(overview.names, payments, strict=True)
        if paid.round(decimals).any()
    ]
    titles = [service.title for service in overview.paid.values()]
    screen.tables((f"Paid for services, {overview.case.currency}", *titles), rows)


def _largest_first(amounts: dict[str, float], decimals: int, *, everything: bool) -> list[tuple[str, str]]:
    """Returns a row for each positive amount. Past the first few, they share one."""
    ranked = [(name, amount) for name, amount in amounts.items() if amount > 0]
    ranked.sort(key=lambda entry: -entry[1])
    rest = ranked[_MOST_OWED:]
    if rest and not everything:
        ranked[_MOST_OWED:] = [(f"{len(rest)} more", sum(amount for _, amount in rest))]
    return [(name, figure(amount, decimals)) for name, amount in ranked]


def show_totals(screen: Screen, overview: Overview, summary: Summary) -> None:
    rows = [(name, figure(total)) for name, total in money_totals(summary, overview)]
    screen.table(("In total", summary.currency), rows)
    if curtailed := curtailment(summary, overview.case):
        screen.say(curtailed)
    screen.say(f"Generators online: {_generators_online(summary, len(overview.case.generators))}.")
    if shares := _shares_online(overview):
        title = "Mean share online" if overview.count > 1 else "Share online"
        screen.say(f"{title}: {listing(shares, MOST_ROWS)}.")


def _shares_online(overview: Overview) -> list[str]:
    return [
        f"{unit.name} {figure(100 * overview.sums['online_share'][k] / overview.count, 1)} %"
        for k, unit in enumerate(overview.case.generators)
        if unit.is_divisible
    ]


def _generators_online(summary: Summary, fleet_size: int) -> str:
    intervals_by_count: dict[int, list[int]] = {}
    for interval, count in enumerate(summary.units_online, start=1):
        intervals_by_count.setdefault(count, []).append(interval)
    if len(intervals_by_count) == 1:
        return f"{summary.units_online[0]:,} of {fleet_size:,}"
    return "; ".join(
        f"{count} in {spans(intervals, most=len(intervals))}"
        for count, intervals in intervals_by_count.items()
    )
