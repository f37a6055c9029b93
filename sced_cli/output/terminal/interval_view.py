"""A case of one interval on the terminal: its prices, its reserves, and what frequency does after a loss."""

from typing import Any

from sced_cli.base.printable import figure
from sced_cli.case.events import FALL, Event
from sced_cli.case.schema import Case
from sced_cli.case.services import price_labels
from sced_cli.output.economics import NOT_UNIQUE, marked_price, open_range, price_per_gva_s
from sced_cli.output.overview import timings
from sced_cli.output.terminal.screen import Screen
from sced_cli.result.summary import Summary
from sced_cli.result.verdicts import standings

_PRICE_DECIMALS = 4


def show_prices(screen: Screen, row: dict[str, Any], case: Case, summary: Summary) -> None:
    currency = case.currency
    screen.table(("Product", "Price", "", "Cleared MW"), _price_rows(row, case), text_columns=(0, 2))
    for note in summary.price_notes:
        screen.caution(note)
    open_ranges = [
        f"{label}: {ends}"
        for name, label in price_labels(case.services.values()).items()
        if (ends := open_range(row, name, _PRICE_DECIMALS))
    ]
    if open_ranges:
        screen.say(NOT_UNIQUE)
    for text in open_ranges:
        screen.bullet(text)
    inertia = figure(row["inertia_mws"] / 1000, 3)
    price = f", at {price_per_gva_s(row)} {currency} per GVA·s for an hour"
    screen.line()
    screen.say(f"Inertia is {inertia} GVA·s{'' if row['inertia_price'] is None else price}.")


def _price_rows(row: dict[str, Any], case: Case) -> list[tuple[str, ...]]:
    label = "energy, mean of the buses" if case.buses else "energy"
    served_mw = row["demand_mw"] - row["load_shed_mw"]
    price = marked_price(row, "energy", _PRICE_DECIMALS)
    rows: list[tuple[str, ...]] = [(label, price, f"{case.currency}/MWh", figure(served_mw))]
    timing_of = timings(case) if case.products or case.system.pfr_delay_s else {}
    for name, service in case.services.items():
        label = f"{service.label}, {timing_of[name]}" if name in timing_of else service.label
        price = marked_price(row, name, _PRICE_DECIMALS)
        rows.append((label, price, f"{case.currency}/MW·h", figure(row[f"{name}_mw"])))
    return rows


def show_reserves(screen: Screen, row: dict[str, Any], case: Case) -> None:
    rows = [
        (reserve.name, *(figure(row[f"{reserve.name}_{end}"]) for end in ("required_mw", "mw", "short_mw")))
        for reserve in case.reserves
    ]
    if rows:
        screen.table(("Reserve", "Required MW", "Held MW", "Short MW"), rows)


def show_event(screen: Screen, row: dict[str, Any], case: Case, event: Event) -> None:
    if event is not FALL:
        screen.line()
    if row[f"{event.loss}_resource"] is None:
        screen.say(f"No credible {event.loss_label}.")
        return
    loss_mw = row[f"{event.loss}_mw"]
    which = "Worst" if case.system.security in ("each_unit", "simulated") else "Largest"
    setters = row[f"{event.loss}_resources"]
    screen.say(f"{which} {event.loss_label}: {figure(loss_mw)} MW, set by ", (setters, "bold"))

    rate_label, depth_label, cover_label = event.labels
    standing = standings(row, case)
    rate = figure(row[f"{event.rate}_hz_per_s"], 4)
    cover = figure(loss_mw + row[f"{event.cover}_margin_mw"])
    depth_limit = getattr(case.system, event.depth_key)
    rows = [
        (f"{rate_label}, Hz/s", rate, f"max {case.system.rocof_limit_hz_per_s:g}", standing[event.rate]),
        (f"{depth_label}, Hz", _depth_and_time(row, event), f"max {depth_limit:g}", standing[event.depth]),
        (f"{cover_label}, MW", cover, f"min {figure(loss_mw)}", standing[event.cover]),
    ]
    screen.table((f"After the {event.loss_label}", "Value", "Limit", ""), rows, text_columns=(0, 3))


def _depth_and_time(row: dict[str, Any], event: Event) -> str:
    depth_hz = row[f"{event.depth}_hz"]
    seconds = row[f"{event.depth}_time_s"]
    if depth_hz is None:
        return "not arrested"
    when = "in the end" if seconds is None else f"at {figure(seconds)} s"
    return f"{figure(depth_hz, 4)} {when}"
