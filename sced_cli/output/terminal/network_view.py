"""A solved network on the terminal: its prices, and the lines that bind."""

from sced_cli.base.printable import figure
from sced_cli.case.schema import Case
from sced_cli.output.terminal.screen import Screen
from sced_cli.result.summary import NetworkSummary
from sced_cli.result.tables.congestion import Congestion

_MOST_LINES = 10


def show_network(
    screen: Screen, congestion: Congestion, case: Case, network: NetworkSummary, everything: bool
) -> None:
    horizon, unit = case.interval_count > 1, f"{case.currency}/MWh"
    if congestion.buses:
        shown_by_bus = "demand_mw", "generation_mw", "price"
        rows = [(row["bus"], *(figure(row[name]) for name in shown_by_bus)) for row in congestion.buses]
        screen.table(("Bus", "Demand\nMW", "Generation\nMW", f"Price\n{unit}"), rows)
    screen.line()
    screen.say(congestion.price_range())
    if binding := congestion.binding():
        shown = binding if everything else binding[:_MOST_LINES]
        price = "Top shadow\nprice" if horizon else "Shadow\nprice"
        headers = ["Binding line", "After the\noutage of", "Flow\nMW", "Limit\nMW", price]
        headers += ["In\ninterval", "Intervals\nbinding"] if horizon else []
        cells = []
        for line in shown:
            amounts = map(figure, (line.flow_mw, line.limit_mw, line.shadow_price))
            when = (str(line.interval), str(line.intervals)) if horizon else ()
            cells.append((line.name, line.outage, *amounts, *when))
        screen.table(headers, cells, (0, 1))
        if more := len(binding) - len(shown):
            screen.say(f"{more:,} more lines bind; --all lists them, as lines.csv does.")
    else:
        screen.say("No line's limit raises the cost.")
    screen.say(str(network))
