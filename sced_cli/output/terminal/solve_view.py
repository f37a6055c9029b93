"""A solved case on the terminal: the verdict, prices and security first, then dispatch and settlement."""

import shlex
from collections.abc import Iterator
from typing import Any

import numpy as np

from sced_cli.base.printable import figure
from sced_cli.case.events import FALL
from sced_cli.case.schema import Case
from sced_cli.case.services import price_labels
from sced_cli.output.economics import NOT_UNIQUE, curtailment, marked_price, money_totals, open_range
from sced_cli.output.overview import Overview, timings
from sced_cli.output.rule_rows import ABOUT_RULE_PRICES, missed_rules, rule_table
from sced_cli.output.technology_rows import is_worth_showing, technology_table
from sced_cli.output.terminal.event_view import event_cells, event_headers, event_legend, show_event
from sced_cli.output.terminal.network_view import show_network
from sced_cli.output.terminal.screen import Screen
from sced_cli.result.cautions import OwnTrips
from sced_cli.result.summary import Diagnosis, Summary
from sced_cli.result.tables.tally import spans

_MOST_ROWS = 20
# Of services beyond the usual three. More would take several tables with a row for each interval.
_MOST_BY_INTERVAL = 4


def show_result(screen: Screen, summary: Summary, overview: Overview, own_trips: OwnTrips) -> None:
    case = overview.case
    screen.verdict(summary)
    if summary.infeasibility:
        _diagnosis(screen, summary.infeasibility)
    if not overview.count:
        return
    for column, energy in overview.shortfalls.items():
        amount = (
            f"{figure(energy)} MWh" if overview.count > 1 else f"{figure(overview.intervals[0][column])} MW"
        )
        note = "; frequency figures are before any shedding" if column.startswith("uncovered") else ""
        screen.say((f"Penalty paid for {amount} of {overview.columns[column].label}{note}.", "yellow"))
    for shortage in (
        *missed_rules(summary),
        *(overview.congestion.shortages() if overview.congestion else ()),
    ):
        screen.say((shortage, "yellow"))
    if own_trips.alarm:
        screen.say((f"{own_trips.alarm} See below.", "yellow"))
    if case.interval_count == 1:
        _prices(screen, overview.intervals[0], case, summary)
        for event in case.events:
            show_event(screen, overview.intervals[0], case, event)
    else:
        _horizon(screen, overview, summary)
    _promise(screen, case, own_trips)
    _rules(screen, overview, summary)
    if overview.congestion and summary.network:
        show_network(screen, overview.congestion, case, summary.network, overview.everything)
    if is_worth_showing(case, summary.technologies):
        screen.table(*technology_table(summary.technologies, summary.currency))
    _dispatch(screen, overview)
    _settlement(screen, overview, summary)
    _totals(screen, overview, summary)
    if not overview.everything and (
        len(case.resources) > _MOST_ROWS or overview.count > len(overview.intervals)
    ):
        screen.say("This is a digest; --all lists every resource and interval.")


def _diagnosis(screen: Screen, diagnosis: Diagnosis) -> None:
    screen.line()
    for cause in diagnosis.causes:
        screen.bullet(cause.message)
    if diagnosis.remedies:
        screen.line()
        screen.say(("Nearest values that work, each on its own", "bold"))
    for remedy in diagnosis.remedies:
        screen.bullet(remedy.message + ("" if remedy.solves else " (other causes may remain)"))
        if not isinstance(remedy.value, list):
            value = remedy.value if isinstance(remedy.value, str) else f"{remedy.value:.12g}"
            screen.say(f"    --set {shlex.quote(f'{remedy.path}={value}')}", wrap=False)


def _prices(screen: Screen, row: dict[str, Any], case: Case, summary: Summary) -> None:
    currency, timed = case.currency, timings(case) if case.products or case.system.pfr_delay_s else {}
    energy = "energy, mean of the buses" if case.buses else "energy"
    served = row["demand_mw"] - row["load_shed_mw"]
    rows = [(energy, marked_price(row, "energy", 4), f"{currency}/MWh", figure(served))]
    for name, service in case.services.items():
        shown = f"{service.label}, {timed[name]}" if name in timed else service.label
        rows.append((shown, marked_price(row, name, 4), f"{currency}/MW·h", figure(row[f"{name}_mw"])))
    screen.table(("Product", "Price", "", "Cleared MW"), rows, (0, 2))
    _about_prices(screen, [row], case, summary)
    screen.line()
    stored, price = figure(row["inertia_mws"] / 1000, 3), figure(1000 * row["inertia_price_per_mws"])
    screen.say(f"Inertia is {stored} GVA·s, at {price} {currency} per GVA·s for an hour.")


def _about_prices(screen: Screen, rows: list[dict[str, Any]], case: Case, summary: Summary) -> None:
    for note in summary.price_notes:
        screen.say((note, "yellow"))
    ranges: dict[tuple[str, str], list[int]] = {}
    for name, label in price_labels(case.services.values()).items():
        for row in rows:
            if shown := open_range(row, name, 4 if case.interval_count == 1 else 2):
                ranges.setdefault((label, shown), []).append(row["interval"])
    if ranges:
        screen.say(NOT_UNIQUE)
    for (label, shown), intervals in ranges.items():
        screen.bullet(f"{label}: {shown}" + (f", in {spans(intervals)}" if case.interval_count > 1 else ""))


def _by_interval(screen: Screen, heading: str, overview: Overview, column: str) -> None:
    """Each value once, with the intervals that have it."""
    found: dict[Any, list[int]] = {}
    for row in overview.intervals:
        found.setdefault(row[column], []).append(row["interval"])
    parts = [f"{'none' if value is None else value} in {spans(at, len(at))}" for value, at in found.items()]
    screen.say(f"{heading}: {'; '.join(parts)}.")


def _horizon(screen: Screen, overview: Overview, summary: Summary) -> None:
    def when(row: dict[str, Any]) -> str:
        return f"{row['interval']} {row['time'][11:16]}" if "time" in row else str(row["interval"])

    def cleared(row: dict[str, Any]) -> Iterator[str]:
        for one in others:
            yield from (marked_price(row, one.name, 2), figure(row[f"{one.name}_mw"]))

    case, services = overview.case, overview.case.services
    others = [one for one in services.values() if one.is_own or one.listed_by]
    usual = price_labels(one for one in services.values() if one not in others)
    rows = [
        (
            when(row),
            figure(row["demand_mw"], 0),
            *(marked_price(row, name, 2) for name in usual),
            *event_cells(row, FALL),
        )
        for row in overview.intervals
    ]
    prices = [f"{name.split()[-1].capitalize()}\nprice" for name in usual.values()]
    headers = ("#", "Demand\nMW", *prices, *event_headers(FALL))
    screen.table(headers, rows, (len(headers) - 1,))
    for event in case.events[1:]:
        cells = [
            (when(row), row[f"{event.loss}_resource"] or "", *event_cells(row, event))
            for row in overview.intervals
        ]
        screen.table(("#", "Load that\ncan be lost", *event_headers(event)), cells, (1, 5))
    if len(others) > _MOST_BY_INTERVAL and not overview.everything:
        means = [
            (one.label, *(figure(overview.mean(f"{one.name}_{end}")) for end in ("price", "mw")))
            for one in others
        ]
        screen.table(("Other services", "Mean price", "Mean MW"), means)
    elif others:
        headings = (f"{one.label}\n{heading}" for one in others for heading in ("price", "MW"))
        screen.tables(("#", *headings), [(when(row), *cleared(row)) for row in overview.intervals])
    if overview.case.products:
        timed = (f"{services[name].label}, {time}" for name, time in timings(overview.case).items())
        screen.say(f"Response: {'; '.join(timed)}.")
    screen.say(overview.inertia_in_words)
    screen.say(f"Prices are in {summary.currency}/MWh for energy and {summary.currency}/MW·h for services.")
    _about_prices(screen, overview.intervals, overview.case, summary)
    for event in case.events:
        screen.say(event_legend(case, event))
    for event in case.events:
        if overview.everything:
            _by_interval(screen, f"The {event.loss_label} is set by", overview, f"{event.loss}_resources")
        elif names := summary.loss_setters(event):
            screen.say(f"Setting the {event.loss_label}, or tied for it: {', '.join(names)}.")


def _promise(screen: Screen, case: Case, trips: OwnTrips) -> None:
    """What this security setting does not guarantee."""
    system = case.system
    if system.load_damping_pct_per_hz and system.security != "none":
        depths = " or ".join(f"a {event.depth}" for event in case.events)
        screen.say(f"Damping is credited on the safe side, so {depths} binds inside its limit.")
    if system.security == "none":
        screen.say("Security is off: no frequency limit is enforced.")
    elif explanation := trips.explanation(most=1):
        screen.line()
        screen.say(explanation)


def _rules(screen: Screen, overview: Overview, summary: Summary) -> None:
    if overview.count == 1 and overview.case.reserves:
        row, ends = overview.intervals[0], ("required_mw", "mw", "short_mw")
        held = [(name, *(figure(row[f"{name}_{end}"]) for end in ends)) for name in summary.reserves]
        screen.table(("Reserve", "Required MW", "Held MW", "Short MW"), held)
    if not summary.rule_totals:
        return
    headers, rows = rule_table(summary, None if overview.everything else _MOST_ROWS)
    screen.table(headers, rows, (0, 1))
    if more := len(summary.rule_totals) - len(rows):
        screen.say(f"{more:,} more rules are in rules.csv; --all lists them.")
    screen.say(ABOUT_RULE_PRICES)
    if share := overview.nonsynchronous_in_words:
        screen.say(share)


def _dispatch(screen: Screen, overview: Overview) -> None:
    sums, mean = overview.sums, "mean " if overview.count > 1 else ""
    rows: list[tuple[str, ...]] = []
    limited: dict[str, list[str]] = {}
    for name, members in overview.groups(_MOST_ROWS, with_system=False):
        stored = overview.stored[members]
        cells = [figure(sums[column][members].sum() / overview.count) for column in overview.amounts]
        cells.append("" if np.isnan(stored).all() else figure(np.nansum(stored)))
        rows.append((name if sums["online"][members].any() else f"{name} (off)", *cells))
        limits = set(overview.limited_by[members])
        if overview.case.interval_count == 1 and len(limits) == 1 and None not in limits:
            limited.setdefault(limits.pop(), []).append(name)
    headers = [
        f"{name}\n{mean}MW" for name in ("Energy", *(one.title for one in overview.case.services.values()))
    ]
    screen.tables(("Dispatch", *headers, "Final SoC\nMWh"), rows)
    if limited:
        screen.table(
            ("Limited by", ""), [(limit, ", ".join(names)) for limit, names in limited.items()], (0, 1)
        )


def _settlement(screen: Screen, overview: Overview, summary: Summary) -> None:
    sums = overview.sums
    services = sum(sums[f"{name}_payment"] for name in overview.paid)
    columns = np.array(
        [sums["energy_payment"], services, sums["contingency_charge"], sums["offer_cost"], sums["profit"]]
    )
    decimals = 2 if np.abs(columns).sum(axis=1).max() < 1e6 else 0
    groups = [*overview.groups(_MOST_ROWS, with_system=True), ("total", list(range(len(overview.names))))]
    totals = ((name, columns[:, members].sum(axis=1)) for name, members in groups)
    rows = [(name, *(figure(total, decimals) for total in row)) for name, row in totals]
    headers = ("Energy\npayment", "Service\npayments", "Contingency\ncharge", "Offer\ncost", "Profit")
    screen.table((f"Settlement, {summary.currency}", *headers), rows)
    lost = dict(zip(overview.names, sums.get("lost_opportunity_cost", ()), strict=False))
    for heading, amounts in (
        (("Needed to break even", "Make-whole\npayment"), summary.make_whole),
        (("Would earn more on its own", "Lost\nopportunity"), lost),
    ):
        owed = sorted(((name, a) for name, a in amounts.items() if a > 0), key=lambda entry: -entry[1])
        if len(owed) > (most := _MOST_ROWS // 2) and not overview.everything:
            owed[most:] = [(f"{len(owed) - most} more", sum(amount for _, amount in owed[most:]))]
        if owed:
            screen.table(heading, [(name, figure(amount, decimals)) for name, amount in owed])


def _totals(screen: Screen, overview: Overview, summary: Summary) -> None:
    case = overview.case
    rows = [(name, figure(total)) for name, total in money_totals(summary, overview)]
    screen.table(("In total", summary.currency), rows)
    if curtailed := curtailment(summary, case):
        screen.say(curtailed)
    if len(set(summary.units_online)) > 1:
        _by_interval(screen, "Generators online", overview, "units_online")
    else:
        screen.say(f"Generators online: {summary.units_online[0]:,} of {len(case.generators):,}.")
