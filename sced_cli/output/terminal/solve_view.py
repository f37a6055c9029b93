"""A solved case on the terminal: the verdict first, then one interval in full or a horizon in brief."""

import shlex

from sced_cli.base.printable import figure
from sced_cli.case.schema import Case
from sced_cli.output.held_rows import about_the_hold, shortfall_table
from sced_cli.output.horizon_figures import HorizonFigures
from sced_cli.output.overview import Overview, has_damping
from sced_cli.output.rounds import about_the_simulation, how_it_was_found
from sced_cli.output.rule_rows import ABOUT_RULE_PRICES, missed_rules, rule_table
from sced_cli.output.technology_rows import is_worth_showing, technology_table
from sced_cli.output.terminal import horizon_view, interval_view, resource_view
from sced_cli.output.terminal.area_view import AreaView
from sced_cli.output.terminal.network_view import show_network
from sced_cli.output.terminal.response_view import show_response_prices
from sced_cli.output.terminal.screen import Screen
from sced_cli.result.cautions import OwnTrips
from sced_cli.result.summary import Diagnosis, Summary
from sced_cli.result.tables.table import Table

# Without `--all`, a single interval lists so many rules and lines, and a horizon fewer.
_MOST_RULES = 20
_MOST_LINES = 10
_MOST_SHORTFALLS = 12
_MOST_IN_A_HORIZON = 5
_MOST_TECHNOLOGIES = 12
# A horizon shows its dispatch unasked only where that is one short table.
_FEW_RESOURCES = 10
_FEW_SERVICES = 4


class SolveView:
    """Gathers a run window by window, and then prints it. `everything` stands for `--all`."""

    def __init__(self, case: Case, everything: bool) -> None:
        self._case = case
        self._everything = everything
        self._overview = Overview(case, everything)
        self._horizon = HorizonFigures(case)

    def add(self, tables: dict[str, Table]) -> None:
        self._overview.add(tables)
        self._horizon.add(tables["intervals"])

    def show(self, screen: Screen, summary: Summary, own_trips: OwnTrips) -> None:
        screen.verdict(summary)
        if explanation := how_it_was_found(summary):
            screen.say(explanation)
        if summary.infeasibility:
            _show_diagnosis(screen, summary.infeasibility)
        if not self._overview.count:
            return
        self._show_held(screen, summary)
        self._show_shortages(screen, summary)
        if own_trips.alarm:
            screen.caution(f"{own_trips.alarm} See below.")

        overview = self._overview
        areas = AreaView(screen, overview, overview.areas, summary) if overview.areas else None
        self._show_prices_and_frequency(screen, summary, areas)
        _show_security_caveats(screen, self._case, own_trips)
        if areas:
            areas.show_holds()
        show_response_prices(screen, overview)
        if self._case.interval_count == 1:
            self._show_rest_of_interval(screen, summary, areas)
        else:
            self._show_rest_of_horizon(screen, summary, areas)

    def _show_prices_and_frequency(self, screen: Screen, summary: Summary, areas: AreaView | None) -> None:
        case = self._case
        if areas:
            areas.show_prices(self._horizon)
            areas.show_events()
        elif case.interval_count == 1:
            row = self._overview.intervals[0]
            interval_view.show_prices(screen, row, case, summary)
            for event in case.events:
                interval_view.show_event(screen, row, case, event)
        else:
            horizon_view.show_prices(screen, self._overview, self._horizon, summary)
            horizon_view.show_limits(screen, self._overview, self._horizon, summary)

    def _show_rest_of_interval(self, screen: Screen, summary: Summary, areas: AreaView | None) -> None:
        case = self._case
        interval_view.show_reserves(screen, self._overview.intervals[0], case)
        self._show_rules(screen, summary, most=_MOST_RULES)
        self._show_network(screen, summary, most_lines=_MOST_LINES)
        if is_worth_showing(case, summary.technologies):
            screen.tables(*technology_table(summary.technologies, summary.currency))
        if areas:
            areas.show_service_payments()
        resource_view.show_dispatch(screen, self._overview)
        resource_view.show_settlement(screen, self._overview, summary)
        resource_view.show_totals(screen, self._overview, summary)
        if not self._everything and len(case.resources) > resource_view.MOST_ROWS:
            screen.say("This is a digest; --all lists every resource.")

    def _show_rest_of_horizon(self, screen: Screen, summary: Summary, areas: AreaView | None) -> None:
        case = self._case
        overview = self._overview
        self._show_rules(screen, summary, most=_MOST_IN_A_HORIZON)
        self._show_network(screen, summary, most_lines=_MOST_IN_A_HORIZON)
        most_technologies = None if self._everything else _MOST_TECHNOLOGIES
        screen.tables(*technology_table(summary.technologies, summary.currency, most=most_technologies))
        if areas:
            areas.show_service_payments()
        if self._everything:
            if areas:
                areas.show_every_interval()
            else:
                horizon_view.show_every_interval(screen, overview)
            resource_view.show_dispatch(screen, overview)
            resource_view.show_settlement(screen, overview, summary)
            resource_view.show_totals(screen, overview, summary)
            return
        is_small = len(case.resources) <= _FEW_RESOURCES and len(case.services) <= _FEW_SERVICES
        if is_small and not areas and not is_worth_showing(case, summary.technologies):
            resource_view.show_dispatch(screen, overview)
        screen.line()
        horizon_view.show_payments(screen, summary)
        screen.say("This is a digest; --all adds every interval and resource, and the settlement.")

    def _show_held(self, screen: Screen, summary: Summary) -> None:
        if about := about_the_hold(summary):
            screen.say(about)
        if not (summary.held and summary.held.shortfalls):
            return
        headers, rows = shortfall_table(summary, None if self._everything else _MOST_SHORTFALLS)
        screen.table(headers, rows, text_columns=(1, 4))
        if left_out := len(summary.held.shortfalls) - len(rows):
            screen.say(f"These are the largest; --all lists {left_out:,} more, as summary.json does.")

    def _show_shortages(self, screen: Screen, summary: Summary) -> None:
        overview = self._overview
        about_uncovered = "; frequency figures are before any shedding"
        if self._case.system.is_simulated:
            about_uncovered = "; each loss is simulated without that part"
        for column, energy_mwh in overview.shortfalls.items():
            if self._case.interval_count == 1:
                amount = f"{figure(overview.intervals[0][column])} MW"
            else:
                amount = f"{figure(energy_mwh)} MWh"
            note = about_uncovered if column.startswith("uncovered") else ""
            screen.caution(f"Penalty paid for {amount} of {overview.columns[column].label}{note}.")
        for shortage in missed_rules(summary):
            screen.caution(shortage)
        if overview.congestion:
            for shortage in overview.congestion.shortages():
                screen.caution(shortage)

    def _show_rules(self, screen: Screen, summary: Summary, most: int) -> None:
        if not summary.rule_totals:
            return
        headers, rows = rule_table(summary, None if self._everything else most)
        screen.table(headers, rows, text_columns=(0, 1))
        if left_out := len(summary.rule_totals) - len(rows):
            screen.say(f"{left_out:,} more rules are in rules.csv; --all lists them.")
        if self._everything or self._case.interval_count == 1:
            screen.say(ABOUT_RULE_PRICES)
            if share := self._overview.nonsynchronous_in_words:
                screen.say(share)

    def _show_network(self, screen: Screen, summary: Summary, most_lines: int) -> None:
        congestion = self._overview.congestion
        if congestion and summary.network:
            most = None if self._everything else most_lines
            show_network(screen, congestion, self._case, summary.network, most_lines=most)


def _show_diagnosis(screen: Screen, diagnosis: Diagnosis) -> None:
    screen.line()
    for cause in diagnosis.causes:
        screen.bullet(cause.message)
    if diagnosis.remedies:
        screen.line()
        screen.say(("Nearest values that work, each on its own", "bold"))
    for remedy in diagnosis.remedies:
        screen.bullet(remedy.message if remedy.solves else f"{remedy.message} (other causes may remain)")
        if not isinstance(remedy.value, list):
            value = remedy.value if isinstance(remedy.value, str) else f"{remedy.value:.12g}"
            assignment = shlex.quote(f"{remedy.path}={value}")
            screen.say(f"    --set {assignment}", wrap=False)


def _show_security_caveats(screen: Screen, case: Case, own_trips: OwnTrips) -> None:
    """Says what the case's setting of security does not guarantee."""
    if case.system.security == "none":
        screen.say("Security is off: no frequency limit is enforced.")
        return
    if case.system.is_simulated:
        screen.say(about_the_simulation(case))
    elif has_damping(case):
        depths = " or ".join(f"a {event.depth}" for event in case.events)
        screen.say(f"Damping is credited on the safe side, so {depths} binds inside its limit.")
    if explanation := own_trips.explanation(most=1):
        screen.line()
        screen.say(explanation)
