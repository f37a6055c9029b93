"""A comparison on the terminal: the cost first, then prices, the loss, and who gains and loses."""

from collections.abc import Callable, Iterable

from sced_cli.base.errors import listing
from sced_cli.base.printable import figure, percentage
from sced_cli.case.events import EVENTS, Event
from sced_cli.output.terminal.screen import Screen
from sced_cli.published.register import MONEY
from sced_cli.result.comparison import Change, Comparison, Figures, ResourceChange, Side

_MOST_ROWS = 10
# Less than this would print as no change.
_VISIBLE = 0.005
_TOTALS = "consumer_payments", "service_payments", "make_whole_payments", "congestion_rent", "curtailed_mwh"


def show_comparison(found: Comparison, a: Side, b: Side, everything: bool) -> None:
    screen, sides = Screen(), {"A": a, "B": b}
    _cost(screen, found)
    screen.line()
    for key, side in sides.items():
        summary = side.figures.summary
        overrides = "".join(
            f", {text}" for text in (summary.provenance.overrides if summary.provenance else ())
        )
        screen.say((f"{key} is ", "bold"), f"{side.source}{overrides}")
        screen.verdict(summary, indent="  ")
        if summary.total_cost is None and summary.reason:
            screen.bullet(summary.reason)
    if found.total_cost.difference is None:
        return
    horizon = max(side.figures.summary.intervals_solved for side in sides.values()) > 1
    _prices(screen, found, a.figures, b.figures, horizon)
    for note in found.price_notes:
        screen.say((note, "yellow"))
    _security(screen, found, sides, horizon)
    _rules(screen, found, everything)
    _technologies(screen, found)
    _movers(screen, found, horizon, everything)
    rows = [
        (column.label if column.unit == MONEY else f"{column.label}, {column.unit}", one, 2)
        for column in map(a.figures.columns.__getitem__, _TOTALS)
        if (one := found.totals.get(column.name)) and (one.a or one.b)
    ]
    _table(screen, f"In total, {found.currency}", rows)


def _cost(screen: Screen, found: Comparison) -> None:
    cost, money = found.total_cost, found.currency
    if cost.difference is None or cost.a is None:
        lacking = "neither has a" if cost.a is cost.b else "A has no" if cost.a is None else "B has no"
        screen.say((f"There is no difference in cost to give, since {lacking} complete dispatch.", "bold"))
    elif cost.size < _VISIBLE:
        screen.say((f"A and B have the same total cost, {figure(cost.a)} {money}.", "bold"))
    else:
        sign = "+" if cost.difference > 0 else ""
        share = f" ({sign}{percentage(cost.difference / cost.a)})" if cost.a > 0 else ""
        way = "more" if cost.difference > 0 else "less"
        screen.say((f"B costs {figure(cost.size)} {money} {way} than A{share}.", "bold"))
    if found.difference_range:
        low, high = (_signed(end, 2) for end in found.difference_range)
        within = "within the proved gaps, so either may be the cheaper"
        verdict = within if found.within_gaps else "more than the gaps leave open"
        text = f"The difference is {verdict}: at their optima, B less A is from {low} to {high} {money}."
        screen.say((f"{text} A smaller --gap narrows that.", "yellow") if found.within_gaps else text)
    for note in found.notes[len(found.warnings) :]:
        screen.say((note, "yellow"))


def _prices(screen: Screen, found: Comparison, a: Figures, b: Figures, horizon: bool) -> None:
    labels, columns, money = a.priced | b.priced, a.columns | b.columns, found.currency
    units = {name: columns[name].unit.replace(MONEY, money) for name in labels}
    rows = [(f"{labels[name]}, {unit}", found.prices[name], 4) for name, unit in units.items()]
    if per_mws := found.prices.get("inertia_price_per_mws"):
        rows.insert(2, (f"inertia, {money}/GVA·s·h", _times(per_mws, 1000), 2))
    _table(screen, "Mean price" if horizon else "Price", rows)


def _security(screen: Screen, found: Comparison, sides: dict[str, Side], horizon: bool) -> None:
    worst, mean, figures = "worst " if horizon else "", "mean " if horizon else "", found.security
    rows = []
    for name, column in sides["A"].figures.columns.items():
        if column.over_time == "worst" and name in figures:
            heading, decimals = (column.label, 2) if column.unit == "MW" else (worst + column.label, 4)
            rows.append((f"{heading}, {column.unit}", figures[name], decimals))
    if "inertia_mws" in figures:
        rows.append((f"{mean}inertia, GVA·s", _times(figures["inertia_mws"], 0.001), 3))
    if "units_online" in figures:
        rows.append((f"{mean}generators online", figures["units_online"], 1 if horizon else 0))
    _table(screen, "After the loss", rows)
    for event in EVENTS:
        if having := {key: one.figures for key, one in sides.items() if event in one.figures.summary.events}:
            _loss(screen, event, having, figures[f"{event.depth}_hz"])


def _loss(screen: Screen, event: Event, sides: dict[str, Figures], depth: Change) -> None:
    """`sides` are those that have the event."""
    named = {key: listing(one.loss_setters(event) or ["nothing"], 3) for key, one in sides.items()}
    where = ", and by ".join(f"{names} in {key}" for key, names in named.items())
    if named.get("A") == named.get("B"):
        where = f"{named['A']} in both"
    screen.say(f"The {event.loss_label} is set by {where}.")
    for key, hz in (("A", depth.a), ("B", depth.b)):
        if key not in sides:
            screen.say(f"{key} does not secure the {event.name} of frequency.")
        elif hz is None:
            endless = f"In {key} the {event.name} of frequency is not arrested, so there is no {event.depth}."
            screen.say((endless, "yellow"))


def _rules(screen: Screen, found: Comparison, everything: bool) -> None:
    """A side that lacks a rule has no figure for it."""
    names = [
        name for name, rule in found.rules.items() if everything or rule["binding"].a or rule["binding"].b
    ]
    for heading, key, decimals in (
        ("Rule binds, times", "binding", 0),
        ("Its mean price there", "mean_price", 4),
    ):
        shown = names if everything else names[:_MOST_ROWS]
        _table(screen, heading, [(name, found.rules[name][key], decimals) for name in shown])


def _technologies(screen: Screen, found: Comparison) -> None:
    """Not where each is a single resource, which has its own rows."""
    if not any(
        (row["resources"].a or 0) > 1 or (row["resources"].b or 0) > 1 for row in found.technologies.values()
    ):
        return
    columns = {"energy_mwh": "Energy\nMWh", "share_pct": "Share\npoints", "curtailed_mwh": "Curtailed\nMWh"}
    columns |= {"service_payments": f"Services\n{found.currency}", "profit": f"Profit\n{found.currency}"}
    rows = [
        (name, *(_signed(row[column].difference, 1 if column == "share_pct" else 0) for column in columns))
        for name, row in found.technologies.items()
    ]
    screen.table(("By technology,\nB less A", *columns.values()), rows)


def _movers(screen: Screen, found: Comparison, horizon: bool, everything: bool) -> None:
    left_out = False

    def show(heading: str, changes: dict[str, Change], wanted: Iterable[str] = ()) -> None:
        nonlocal left_out
        moved = sorted(
            (name for name in changes if changes[name].size >= _VISIBLE), key=lambda name: -changes[name].size
        )
        shown = dict.fromkeys((*(moved if everything else moved[:_MOST_ROWS]), *wanted))
        left_out |= bool(set(moved) - shown.keys())
        _table(screen, heading, [(name, changes[name], 2) for name in shown])

    def by_resource(figure_of: Callable[[ResourceChange], Change]) -> dict[str, Change]:
        return {one.resource: figure_of(one) for one in found.resources}

    # A study is usually about the resource that it adds, however little that moves.
    added = [one.resource for one in found.resources if one.only_in]
    added = added if len(added) <= _MOST_ROWS // 2 else []
    show(f"{'Mean output' if horizon else 'Output'}, MW", by_resource(lambda one: one.energy_mw), added)
    show(f"Profit, {found.currency}", by_resource(lambda one: one.profit), added)
    show(f"{'Mean price' if horizon else 'Price'} at bus, {found.currency}/MWh", found.bus_prices)
    if left_out:
        screen.say("These are the ones that moved most; --all lists the rest.")
    elif all(max(one.energy_mw.size, one.profit.size) < _VISIBLE for one in found.resources):
        screen.say("No resource's output or profit moves.")


def _table(screen: Screen, heading: str, rows: list[tuple[str, Change, int]]) -> None:
    if rows:
        cells = [
            (name, figure(one.a, decimals), figure(one.b, decimals), _signed(one.difference, decimals))
            for name, one, decimals in rows
        ]
        screen.table((heading, "A", "B", "B less A"), cells)


def _times(change: Change, factor: float) -> Change:
    return Change.of(change.a and change.a * factor, change.b and change.b * factor)


def _signed(value: float | None, decimals: int) -> str:
    return ("+" if round(value or 0, decimals) > 0 else "") + figure(value, decimals)
