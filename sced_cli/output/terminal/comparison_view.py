"""A comparison on the terminal: the cost first, then prices, the loss, and who gains and loses."""

from typing import NamedTuple

from sced_cli.base.errors import listing
from sced_cli.base.printable import figure, percentage
from sced_cli.case.events import EVENTS, Event
from sced_cli.output.held_rows import about_the_hold
from sced_cli.output.response_prices import ABOUT_THE_RAMP_PRICE
from sced_cli.output.rounds import how_it_was_found
from sced_cli.output.terminal.screen import Screen
from sced_cli.published.register import MONEY
from sced_cli.result.comparison import Change, Comparison, Figures, Side
from sced_cli.result.verdicts import event_label

_MOST_ROWS = 10
# Less than this would print as no change.
_VISIBLE = 0.005
_TOTALS = "consumer_payments", "service_payments", "make_whole_payments", "congestion_rent", "curtailed_mwh"


class _Row(NamedTuple):
    label: str
    change: Change
    decimals: int = 2


def show_comparison(found: Comparison, a: Side, b: Side, everything: bool) -> None:
    screen = Screen()
    sides = {"A": a, "B": b}
    _cost(screen, found)
    screen.line()
    for key, side in sides.items():
        _side(screen, key, side)
    if found.total_cost.difference is None:
        return
    is_horizon = any(side.figures.summary.intervals_solved > 1 for side in sides.values())
    # Figures of the whole case mix the areas, so they are shown only if a side has nothing else.
    both_have_areas = a.figures.summary.areas and b.figures.summary.areas
    if not both_have_areas:
        _prices(screen, found, a.figures, b.figures, is_horizon=is_horizon)
        _about_simulated_prices(screen, sides)
        _security(screen, found, sides, is_horizon=is_horizon)
    else:
        for note in found.price_notes:
            screen.caution(note)
    if found.areas:
        _areas(screen, found, a.figures, b.figures, is_horizon=is_horizon, everything=everything)
        if both_have_areas:
            _about_simulated_prices(screen, sides)
        _events(screen, found, is_horizon=is_horizon, everything=everything)
        _holds(screen, found)
        _service_payments(screen, found, a.figures, b.figures, everything=everything)
    _rules(screen, found, everything=everything)
    _technologies(screen, found)
    _movers(screen, found, is_horizon=is_horizon, everything=everything)
    _totals(screen, found, a.figures)


def _side(screen: Screen, key: str, side: Side) -> None:
    summary = side.figures.summary
    overrides = summary.provenance.overrides if summary.provenance else []
    screen.say((f"{key} is ", "bold"), ", ".join([side.source, *overrides]))
    screen.verdict(summary, indent="  ")
    if explanation := how_it_was_found(summary):
        screen.say(explanation, indent="  ")
    if about := about_the_hold(summary):
        screen.say(about, indent="  ")
    if summary.total_cost is None and summary.reason:
        screen.bullet(summary.reason)


def _cost(screen: Screen, found: Comparison) -> None:
    screen.say((_cost_in_words(found.total_cost, found.currency), "bold"))
    if found.difference_range:
        low, high = (_signed(end, 2) for end in found.difference_range)
        at_optima = f"at their optima, B less A is from {low} to {high} {found.currency}."
        if found.within_gaps:
            screen.caution(
                f"The difference is within the proved gaps, so either may be the cheaper: {at_optima} "
                "A smaller --gap narrows that."
            )
        else:
            screen.say(f"The difference is more than the gaps leave open: {at_optima}")
    # The notes begin with the warnings, which have gone to standard error.
    for note in found.notes[len(found.warnings) :]:
        screen.caution(note)


def _cost_in_words(cost: Change, currency: str) -> str:
    if cost.difference is None or cost.a is None:
        if cost.a is None and cost.b is None:
            lacking = "neither has a"
        else:
            lacking = "A has no" if cost.a is None else "B has no"
        return f"There is no difference in cost to give, since {lacking} complete dispatch."
    if cost.size < _VISIBLE:
        return f"A and B have the same total cost, {figure(cost.a)} {currency}."
    sign, way = ("+", "more") if cost.difference > 0 else ("", "less")
    share = f" ({sign}{percentage(cost.difference / cost.a)})" if cost.a > 0 else ""
    return f"B costs {figure(cost.size)} {currency} {way} than A{share}."


def _prices(screen: Screen, found: Comparison, a: Figures, b: Figures, *, is_horizon: bool) -> None:
    columns = a.columns | b.columns
    rows = []
    for name, label in (a.priced | b.priced).items():
        unit = columns[name].unit.replace(MONEY, found.currency)
        rows.append(_Row(f"{label}, {unit}", found.prices[name], decimals=4))
    if per_mws := found.prices.get("inertia_price_per_mws"):
        # It follows the prices of energy and of inertia by the MW.
        rows.insert(2, _Row(f"inertia, {found.currency}/GVA·s·h", _times(per_mws, 1000)))
    _table(screen, "Mean price" if is_horizon else "Price", rows)
    for note in found.price_notes:
        screen.caution(note)


def _about_simulated_prices(screen: Screen, sides: dict[str, Side]) -> None:
    simulated = [key for key, side in sides.items() if side.figures.summary.is_simulated]
    if simulated:
        screen.say(f"In {listing(simulated)}: {ABOUT_THE_RAMP_PRICE}")


def _security(screen: Screen, found: Comparison, sides: dict[str, Side], *, is_horizon: bool) -> None:
    worst, mean = ("worst ", "mean ") if is_horizon else ("", "")
    changes = found.security
    rows = []
    for name, column in sides["A"].figures.columns.items():
        if column.over_time != "worst" or name not in changes:
            continue
        if column.unit == "MW":
            rows.append(_Row(f"{column.label}, MW", changes[name]))
        else:
            rows.append(_Row(f"{worst}{column.label}, {column.unit}", changes[name], decimals=4))
    if "inertia_mws" in changes:
        rows.append(_Row(f"{mean}inertia, GVA·s", _times(changes["inertia_mws"], 0.001), decimals=3))
    if "units_online" in changes:
        rows.append(
            _Row(f"{mean}generators online", changes["units_online"], decimals=1 if is_horizon else 0)
        )
    _table(screen, "After the loss", rows)
    for event in EVENTS:
        securing = {key: side.figures for key, side in sides.items() if event in side.figures.summary.events}
        if securing:
            _loss(screen, event, securing, depth=changes[f"{event.depth}_hz"])


def _loss(screen: Screen, event: Event, sides: dict[str, Figures], depth: Change) -> None:
    """Says what sets the loss in each of the `sides`, which are those that secure the event."""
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
            screen.caution(endless)


def _areas(
    screen: Screen, found: Comparison, a: Figures, b: Figures, *, is_horizon: bool, everything: bool
) -> None:
    """Shows each area's energy, inertia and import, and those of its other prices that moved most."""
    currency = found.currency
    labels = a.priced | b.priced
    others = {
        f"{area}: {labels[name]}, {currency}/MW·h": change
        for area, changes in found.areas.items()
        for name, change in changes.items()
        if name in labels and name != "energy_price" and (everything or name != "inertia_price")
    }
    rows = []
    for area, changes in found.areas.items():
        rows += [
            _Row(f"{area}: energy, {currency}/MWh", changes["energy_price"]),
            _Row(f"{area}: inertia, {currency}/GVA·s·h", _times(changes["inertia_price_per_mws"], 1000)),
            _Row(f"{area}: net import, MW", changes["net_import_mw"]),
        ]
    _table(screen, "Mean by area" if is_horizon else "By area", rows)
    shown = list(others) if everything else _most_moved_first(others)[:_MOST_ROWS]
    heading = "Other prices" if everything else "Other prices that moved most"
    _table(screen, heading, [_Row(label, others[label], decimals=4) for label in shown])


def _events(screen: Screen, found: Comparison, *, is_horizon: bool, everything: bool) -> None:
    """Without `everything`, shows the events that bind on either side, or that one side lacks."""
    rows = []
    for event in found.events:
        figures = event.figures
        binding = figures["binding"]
        has_loss = figures["loss_mw"].a or figures["loss_mw"].b
        if has_loss and (everything or binding.a or binding.b or binding.difference is None):
            rows.append(
                (
                    event.group,
                    event_label(event.kind, event.direction),
                    _from_a_to_b(figures["loss_mw"], 0),
                    _from_a_to_b(figures["rocof_hz_per_s"], 2),
                    _from_a_to_b(figures["depth_hz"], 2),
                    _from_a_to_b(binding, 0),
                )
            )
    headers = ["Loss\nMW", "RoCoF\nHz/s", "Depth\nHz"]
    if is_horizon:
        headers = ["Largest\nloss, MW", "Worst RoCoF\nHz/s", "Worst depth\nHz"]
    if rows:
        screen.table(("Group", "Event, A → B", *headers, "Times\nbinding"), rows, text_columns=(0, 1))


def _from_a_to_b(change: Change, decimals: int) -> str:
    a = figure(change.a, decimals)
    b = figure(change.b, decimals)
    return a if a == b else f"{a} → {b}"


def _holds(screen: Screen, found: Comparison) -> None:
    rows = [_Row(f"{hold.name}, by {hold.held_by}", hold.intervals, decimals=0) for hold in found.holds]
    _table(screen, "Held back, intervals", rows)


def _service_payments(screen: Screen, found: Comparison, a: Figures, b: Figures, *, everything: bool) -> None:
    """Without `everything`, shows those whose payments for inertia moved most, or else are largest."""
    services = a.summary.services | b.summary.services
    for service in found.service_payments if everything else ["inertia"]:
        changes = found.service_payments[service]
        largest = {name: max(abs(change.a or 0), abs(change.b or 0)) for name, change in changes.items()}
        paid = [name for name in changes if largest[name] >= _VISIBLE]
        paid.sort(key=lambda name: (-round(changes[name].size, 2), -largest[name]))
        # A fleet of like generators would otherwise crowd out the batteries, which a study is often about.
        inverters = [name for name in paid if name in a.inverters | b.inverters][: _MOST_ROWS // 2]
        first = sorted(paid, key=lambda name: name not in inverters)[:_MOST_ROWS]
        shown = [name for name in paid if everything or name in first]
        heading = f"Paid for {services[service].label}, {found.currency}"
        _table(screen, heading, [_Row(name, changes[name]) for name in shown])
        if left_out := len(paid) - len(shown):
            screen.say(f"--all lists {left_out:,} more, and the payments for each other service.")


def _rules(screen: Screen, found: Comparison, *, everything: bool) -> None:
    rules = list(found.rules.items())
    if not everything:
        rules = [(name, rule) for name, rule in rules if rule["binding"].a or rule["binding"].b][:_MOST_ROWS]
    _table(screen, "Rule binds, times", [_Row(name, rule["binding"], decimals=0) for name, rule in rules])
    _table(
        screen, "Its mean price there", [_Row(name, rule["mean_price"], decimals=4) for name, rule in rules]
    )


def _technologies(screen: Screen, found: Comparison) -> None:
    """Prints nothing where each technology is a single resource, since resources have their own rows."""
    sizes = [row["resources"] for row in found.technologies.values()]
    if not any(max(size.a or 0, size.b or 0) > 1 for size in sizes):
        return
    headers = {
        "energy_mwh": "Energy\nMWh",
        "share_pct": "Share\npoints",
        "curtailed_mwh": "Curtailed\nMWh",
        "service_payments": f"Services\n{found.currency}",
        "profit": f"Profit\n{found.currency}",
    }
    if all("inertia_payment" in row for row in found.technologies.values()):
        headers["inertia_payment"] = f"Paid for\ninertia, {found.currency}"
    rows = [
        (name, *(_signed(row[column].difference, 1 if column == "share_pct" else 0) for column in headers))
        for name, row in found.technologies.items()
    ]
    screen.table(("By technology,\nB less A", *headers.values()), rows)


def _movers(screen: Screen, found: Comparison, *, is_horizon: bool, everything: bool) -> None:
    # A study is usually about the resource that it adds, so that is shown however little it moves.
    added = [resource.resource for resource in found.resources if resource.only_in]
    if len(added) > _MOST_ROWS // 2:
        added = []
    output, price = ("Mean output", "Mean price") if is_horizon else ("Output", "Price")
    outputs = {resource.resource: resource.energy_mw for resource in found.resources}
    profits = {resource.resource: resource.profit for resource in found.resources}
    any_left_out = False
    for heading, changes, always_shown in (
        (f"{output}, MW", outputs, added),
        (f"Profit, {found.currency}", profits, added),
        (f"{price} at bus, {found.currency}/MWh", found.bus_prices, []),
    ):
        moved = _most_moved_first(changes)
        shown = moved[:] if everything else moved[:_MOST_ROWS]
        shown += [name for name in always_shown if name not in shown]
        _table(screen, heading, [_Row(name, changes[name]) for name in shown])
        any_left_out |= not set(moved) <= set(shown)
    if any_left_out:
        screen.say("These are the ones that moved most; --all lists the rest.")
    elif not _most_moved_first(outputs) and not _most_moved_first(profits):
        screen.say("No resource's output or profit moves.")


def _most_moved_first(changes: dict[str, Change]) -> list[str]:
    moved = [name for name, change in changes.items() if change.size >= _VISIBLE]
    return sorted(moved, key=lambda name: -changes[name].size)


def _totals(screen: Screen, found: Comparison, figures: Figures) -> None:
    rows = []
    for name in _TOTALS:
        change = found.totals.get(name)
        if change and (change.a or change.b):
            column = figures.columns[name]
            label = column.label if column.unit == MONEY else f"{column.label}, {column.unit}"
            rows.append(_Row(label, change))
    _table(screen, f"In total, {found.currency}", rows)


def _table(screen: Screen, heading: str, rows: list[_Row]) -> None:
    cells = [
        (label, figure(change.a, decimals), figure(change.b, decimals), _signed(change.difference, decimals))
        for label, change, decimals in rows
    ]
    if cells:
        screen.table((heading, "A", "B", "B less A"), cells)


def _times(change: Change, factor: float) -> Change:
    a = None if change.a is None else change.a * factor
    b = None if change.b is None else change.b * factor
    return Change.of(a, b)


def _signed(value: float | None, decimals: int) -> str:
    return ("+" if round(value or 0, decimals) > 0 else "") + figure(value, decimals)
