"""A horizon on the terminal: its prices and limits in brief, and for `--all` a row for every interval."""

from datetime import date
from typing import Any

from sced_cli.base.errors import listing
from sced_cli.base.printable import figure
from sced_cli.case.events import FALL, SETTLING, Event
from sced_cli.case.schema import Case
from sced_cli.case.services import price_labels
from sced_cli.output.economics import NOT_UNIQUE, marked_price, open_range
from sced_cli.output.horizon_figures import HorizonFigures
from sced_cli.output.overview import Overview, timings
from sced_cli.output.terminal.screen import Screen
from sced_cli.result.summary import Summary
from sced_cli.result.tables.tally import spans
from sced_cli.result.verdicts import PAST, standings

Row = dict[str, Any]

_WEEK_MIN = 7 * 24 * 60


def show_prices(screen: Screen, overview: Overview, horizon: HorizonFigures, summary: Summary) -> None:
    rows = [_price_row(name, overview, horizon) for name in horizon.price_labels]
    screen.table(("Price", "Mean", "Lowest", "First in", "Highest", "First in", "Mean MW"), rows)
    energy = "energy (the mean of the buses)" if overview.case.buses else "energy"
    screen.say(f"Prices are in {summary.currency}/MWh for {energy} and {summary.currency}/MW·h for the rest.")
    for note in summary.price_notes:
        screen.caution(note)
    not_unique = [
        f"{horizon.price_labels[name]} in {spans(intervals, most=3)}"
        for name, intervals in horizon.not_unique.items()
        if intervals
    ]
    if not_unique:
        screen.say(f"* Not unique: {'; '.join(not_unique)}. --all gives the ranges.")


def _price_row(name: str, overview: Overview, horizon: HorizonFigures) -> tuple[str, ...]:
    column = f"{name}_price"
    lowest = horizon.lowest_price[name].row
    highest = horizon.highest_price[name].row
    varies = figure(lowest[column]) != figure(highest[column])
    return (
        horizon.price_labels[name],
        figure(overview.mean(column)),
        marked_price(lowest, name),
        when_in_the_run(lowest, overview) if varies else "",
        marked_price(highest, name),
        when_in_the_run(highest, overview) if varies else "",
        _mean_cleared(name, overview),
    )


def _mean_cleared(name: str, overview: Overview) -> str:
    """A loss has a price too, but no amount of it is bought."""
    if name == "energy":
        return figure(overview.mean("demand_mw") - overview.mean("load_shed_mw"), 1)
    return figure(overview.mean(f"{name}_mw"), 1) if name in overview.case.services else ""


def show_limits(screen: Screen, overview: Overview, horizon: HorizonFigures, summary: Summary) -> None:
    case = overview.case
    rows = []
    for event in case.events:
        for limit in event.limits:
            worst = horizon.worst[limit].row
            label, value, bound = _limit_cells(worst, case, event, limit)
            binds = f"{horizon.binding_intervals[limit]:,} of {overview.count:,}"
            standing = PAST if standings(worst, case)[limit] == PAST else ""
            rows.append((label, binds, value, when_in_the_run(worst, overview), bound, standing))
    headers = ("Frequency limit", "Binds in", "Worst", "First in", "Limit", "")
    if any(row[-1] for row in rows):
        screen.table(headers, rows, text_columns=(0, 5))
    else:
        screen.table(headers[:-1], [row[:-1] for row in rows])
    sentences = [_loss_in_words(event, horizon, summary) for event in case.events]
    screen.say(" ".join([*sentences, overview.inertia_in_words]))


def _limit_cells(row: Row, case: Case, event: Event, limit: str) -> tuple[str, str, str]:
    """Returns a limit's label, the value that it holds in one interval, and its bound."""
    label = event.limits[limit]
    if limit == event.rate:
        rate = figure(row[f"{limit}_hz_per_s"], 3)
        return f"{label}, Hz/s", rate, f"max {case.system.rocof_limit_hz_per_s:g}"
    if limit == event.depth:
        depth_hz = row[f"{limit}_hz"]
        depth = "not arrested" if depth_hz is None else figure(depth_hz, 3)
        return f"{label}, Hz", depth, f"max {getattr(case.system, event.depth_key):g}"
    return f"spare {label}, MW", figure(row[f"{limit}_margin_mw"], 1), "min 0"


def _loss_in_words(event: Event, horizon: HorizonFigures, summary: Summary) -> str:
    setters = summary.loss_setters(event)
    if not setters:
        return f"No credible {event.loss_label}."
    largest_mw = horizon.largest_loss[event].row[f"{event.loss}_mw"]
    return f"The {event.loss_label} is up to {figure(largest_mw, 1)} MW, set by {listing(setters, 4)}."


def show_payments(screen: Screen, summary: Summary) -> None:
    def money(total: str) -> str:
        return f"{figure(summary.totals[total], 0)} {summary.currency}"

    sentences = [] if summary.held else [f"Consumers pay {money('consumer_payments')} for energy."]
    sentences.append(f"Services are paid {money('service_payments')}.")
    if summary.totals.get("congestion_rent"):
        sentences.append(f"Congestion rent is {money('congestion_rent')}.")
    if summary.totals.get("make_whole_payments"):
        sentences.append(f"Make-whole payments are {money('make_whole_payments')}.")
    if summary.totals.get("lost_opportunity_costs"):
        sentences.append(f"Lost opportunity is {money('lost_opportunity_costs')}.")
    screen.say(" ".join(sentences))


def show_every_interval(screen: Screen, overview: Overview) -> None:
    case = overview.case
    _show_price_by_interval(screen, overview)
    if case.products:
        responses = (f"{case.services[name].label}, {timing}" for name, timing in timings(case).items())
        screen.say(f"Response: {'; '.join(responses)}.")
    _show_open_ranges(screen, overview)
    for event in case.events:
        _show_event_by_interval(screen, overview, event)


def _show_price_by_interval(screen: Screen, overview: Overview) -> None:
    services = overview.case.services
    headers = ["Interval", "Demand\nMW", "Energy\nprice"]
    headers += [f"{service.title}\nprice" for service in services.values()]
    headers += [f"{service.title}\nMW" for service in services.values()]
    rows = []
    for row in overview.intervals:
        prices = [marked_price(row, name) for name in ("energy", *services)]
        cleared = [figure(row[f"{name}_mw"]) for name in services]
        rows.append([interval_label(row), figure(row["demand_mw"], 0), *prices, *cleared])
    screen.tables(headers, rows, text_columns=())


def _show_open_ranges(screen: Screen, overview: Overview) -> None:
    intervals_of: dict[str, list[int]] = {}
    for name, label in price_labels(overview.case.services.values()).items():
        for row in overview.intervals:
            if ends := open_range(row, name):
                intervals_of.setdefault(f"{label}: {ends}", []).append(row["interval"])
    if intervals_of:
        screen.say(NOT_UNIQUE)
    for price_range, intervals in intervals_of.items():
        screen.bullet(f"{price_range}, in {spans(intervals, most=len(intervals))}")


def _show_event_by_interval(screen: Screen, overview: Overview, event: Event) -> None:
    rate_label = event.labels[0] if event is FALL else event.rate.capitalize()
    headers = (
        "Interval",
        f"{event.loss_label.capitalize()}\nMW",
        f"{rate_label}\nHz/s",
        f"{event.depth.capitalize()}\nHz",
        "Binds",
        "Set by",
    )
    rows = []
    for row in overview.intervals:
        binding = (row["binding"] or "").split("+")
        rows.append(
            (
                interval_label(row),
                figure(row[f"{event.loss}_mw"], 0),
                figure(row[f"{event.rate}_hz_per_s"]),
                figure(row[f"{event.depth}_hz"]),
                "+".join(limit for limit in (*event.limits, SETTLING) if limit in binding),
                row[f"{event.loss}_resources"] or "",
            )
        )
    screen.table(headers, rows, text_columns=(4, 5))


def when_in_the_run(row: Row, overview: Overview) -> str:
    """Names one interval of a digest. In a run of over a week, its date says more than its time of day."""
    if "time" in row and overview.count * overview.case.system.interval_min > _WEEK_MIN:
        return f"{row['interval']} ({date.fromisoformat(row['time'][:10]):%d %b})"
    return interval_label(row)


def interval_label(row: Row) -> str:
    """Names an interval by its number, and by its time of day if the case has a start."""
    if "time" not in row:
        return str(row["interval"])
    hour_and_minute = row["time"][11:16]
    return f"{row['interval']} ({hour_and_minute})"
