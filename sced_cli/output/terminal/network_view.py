"""A solved network on the terminal: its prices, and the lines that bind."""

from sced_cli.base.printable import figure
from sced_cli.case.schema import Case
from sced_cli.output.terminal.screen import Screen
from sced_cli.result.summary import NetworkSummary
from sced_cli.result.tables.congestion import BindingLine, Congestion


def show_network(
    screen: Screen, congestion: Congestion, case: Case, network: NetworkSummary, most_lines: int | None
) -> None:
    if congestion.buses:
        rows = [
            (row["bus"], figure(row["demand_mw"]), figure(row["generation_mw"]), figure(row["price"]))
            for row in congestion.buses
        ]
        screen.table(("Bus", "Demand\nMW", "Generation\nMW", f"Price\n{case.currency}/MWh"), rows)
    screen.line()
    screen.say(congestion.price_range())
    binding = congestion.binding()
    shown = binding[:most_lines]
    if shown:
        _show_lines(screen, shown, is_horizon=case.interval_count > 1)
    elif not case.held:
        screen.say("No line's limit raises the cost.")
    if left_out := len(binding) - len(shown):
        screen.say(f"{left_out:,} more lines bind; --all lists them, as lines.csv does.")
    screen.say(str(network))


def _show_lines(screen: Screen, lines: list[BindingLine], *, is_horizon: bool) -> None:
    headers = ["Binding line", "After the\noutage of", "Flow\nMW", "Limit\nMW"]
    if is_horizon:
        headers += ["Top shadow\nprice", "In\ninterval", "Intervals\nbinding"]
    else:
        headers += ["Shadow\nprice"]
    rows = []
    for line in lines:
        cells = [line.name, line.outage, *map(figure, (line.flow_mw, line.limit_mw, line.shadow_price))]
        if is_horizon:
            cells += [str(line.interval), str(line.intervals)]
        rows.append(cells)
    screen.table(headers, rows, text_columns=(0, 1))
