"""What the summary adds up from the tables, window by window, and what it says of the prices."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby

import numpy as np

from sced_cli.base.errors import listing
from sced_cli.base.printable import percentage
from sced_cli.case.events import SETTLING
from sced_cli.case.facts import has_commitment
from sced_cli.case.operator.keys import KINETIC, MIN_INERTIA, ONLINE
from sced_cli.case.schema import Case
from sced_cli.published.columns import RULES, Contents
from sced_cli.result.summary import HeldSummary, Summary
from sced_cli.result.tables.held_layout import largest_move, shortfalls_of, worst_in_words
from sced_cli.result.tables.holds import HoldTally
from sced_cli.result.tables.layout import Layout
from sced_cli.result.tables.over_time import OverTime
from sced_cli.result.tables.rule_tally import RuleTally
from sced_cli.result.tables.table import DECIMALS, Table
from sced_cli.result.tables.technologies import TechnologyTally

# A search that has proved its schedule the best leaves a gap below this.
NO_GAP = 1e-8
_MOST_NAMED = 5
_UNSEEN_MW = 1e-4


class Tally:
    """A tally fills in the summary. `relaxed` says that prices are those of a relaxation."""

    def __init__(self, summary: Summary, case: Case, contents: Contents, relaxed: bool) -> None:
        self._summary = summary
        self._case = case
        self._totals = contents.totals
        self._relaxed = relaxed
        self._over_time = OverTime(contents)
        self._rules = RuleTally(case)
        summary.rule_totals = self._rules.totals()
        self._technologies = TechnologyTally(case)
        self._holds = HoldTally()
        self._without_prices: list[int] = []
        # The intervals of each text in these columns.
        self._texts: dict[str, dict[str, list[int]]] = {"unpriced": {}, "ramping_resource": {}, "binding": {}}

    def add(self, tables: dict[str, Table], layout: Layout) -> None:
        """The `tables` are those of the `layout`."""
        summary = self._summary
        intervals = tables["intervals"]
        self._over_time.add(tables)
        self._technologies.add(tables.__getitem__)
        self._holds.add(layout, tables)
        if RULES in tables:
            self._rules.add(tables[RULES], layout.rules_binding())
        if summary.held:
            self._without_prices += intervals["interval"][np.isnan(intervals["inertia_price"])].tolist()
            summary.held.shortfalls += shortfalls_of(layout.assessed)
            summary.held.moved_mw = max(summary.held.moved_mw, largest_move(layout.assessed))
        if layout.simulation:
            summary.broken_events = (summary.broken_events or 0) + layout.simulation.broken_events
        summary.units_online += intervals["units_online"].tolist()
        for event, names in zip(self._case.events, layout.loss_setters(), strict=True):
            so_far = summary.loss_setters(event)
            so_far[:] = dict.fromkeys((*so_far, *names))
        for column, found in self._texts.items():
            for interval, text in zip(intervals["interval"].tolist(), intervals[column], strict=True):
                if text:
                    found.setdefault(text, []).append(interval)

    def conclude(self) -> None:
        self._write_totals()
        if unpriced := self._texts["unpriced"]:
            self._summary.warnings.append(
                unpriced_warning(self._case, unpriced, self._when(unpriced.values()))
            )
        if self._summary.held:
            self._conclude_held(self._summary.held)
        self._summary.price_notes += [*self._notes_on_pricing(), *self._notes_on_limits()]

    def _conclude_held(self, held: HeldSummary) -> None:
        summary = self._summary
        if held.moved_mw > _UNSEEN_MW:
            summary.warnings.append(
                f"{held.source}: outputs were moved by up to {held.moved_mw:.2g} MW, "
                "within the rounding of their figures, to meet the limits exactly"
            )
        summary.price_notes.append("Output is held, so energy has no price, and there are no profits.")
        if self._without_prices:
            summary.price_notes.append(
                f"The services fall short{self._when([self._without_prices])}, "
                "so they have no prices there, and nothing is paid or charged for them."
            )
        if held.shortfalls:
            when = self._when([list({one.interval for one in held.shortfalls})])
            summary.errors.insert(
                0, f"the held dispatch is not secure{when}: {worst_in_words(held.shortfalls)}"
            )

    def _write_totals(self) -> None:
        summary = self._summary
        over_time = self._over_time
        if over_time.count:
            for name, table in self._totals.items():
                summary.totals[name] = round(float(over_time.sums[table][name].sum()), DECIMALS) + 0.0
        owed = over_time.figures("settlement", "make_whole_payment")
        summary.make_whole = {name: round(amount, DECIMALS) for name, amount in owed.items() if amount > 0}
        summary.rule_totals = self._rules.totals()
        summary.technologies = self._technologies.table().records()
        summary.holds = self._holds.totals()

    def _notes_on_pricing(self) -> Iterator[str]:
        if self._relaxed:
            yield "These are relaxed prices: those of a dispatch in which units may be partly on."
            return
        gap = self._summary.gap or 0
        if gap > NO_GAP:
            yield gap_note(gap)
        if not self._case.held and (hidden := self._hidden_by_the_schedule()):
            yield (
                f"A fixed schedule hides the cost of a rule that binds at a price of 0 ({listing(hidden)}); "
                "--pricing relaxed shows it."
            )

    def _notes_on_limits(self) -> Iterator[str]:
        binding = self._texts["binding"]
        bound = {limit for text in binding for limit in text.split("+")}
        for limit in sorted(bound - set(self._case.limits)):
            intervals = (at for text, at in binding.items() if limit in text.split("+"))
            name = "The QSS limit on where frequency settles" if limit == SETTLING else f"The limit {limit}"
            yield f"{name} binds{self._when(intervals)}."
        if ramping := self._texts["ramping_resource"]:
            names = ", ".join(list(ramping)[:_MOST_NAMED])
            if len(ramping) > _MOST_NAMED:
                names += f" and {len(ramping) - _MOST_NAMED} more"
            when = self._when(ramping.values())
            yield f"The ramp limit of {names} puts the energy price outside all offers{when}."

    def _when(self, intervals: Iterable[list[int]]) -> str:
        return f" in {spans(chain(*intervals))}" if self._case.interval_count > 1 else ""

    def _hidden_by_the_schedule(self) -> list[str]:
        """Name the rules that bind at no price, and are on what only a commitment can change."""
        case = self._case
        if not has_commitment(case):
            return []
        on_states = {
            rule.name for rule in case.rules if {term.sum for term in rule.terms} <= {ONLINE, KINETIC}
        }
        on_states |= {rule.name for rule in case.keyed_rules if rule.key == MIN_INERTIA}
        free = (total.rule for total in self._summary.rule_totals if total.binding and not total.top_price)
        return [name for name in free if name in on_states]


def unpriced_warning(case: Case, cells: Iterable[str], where: str) -> str:
    """Warn of the services that are named in these `cells` of the column `unpriced`."""
    unpriced = dict.fromkeys(case.services[name] for cell in cells for name in cell.split("+"))
    labels = [one.label for one in unpriced]
    services = listing(labels, len(labels)) + (" are" if labels[1:] else " is")
    roles = {(one.role, one.direction) for one in unpriced}
    limits = [f"the {event.depth}" for event in case.events if ("response", event.direction) in roles]
    if not limits and ("inertia", "both") in roles:
        limits = [" or ".join(("RoCoF", *(f"the {event.depth}" for event in case.events)))]
    limits += (event.limits[event.cover] for event in case.events if ("cover", event.direction) in roles)
    return (
        f"{services} priced at 0{where}, yet committed units are needed to hold {' and '.join(limits)}; "
        "a fixed schedule hides their cost, and --pricing relaxed shows it"
    )


def gap_note(gap: float) -> str:
    return (
        f"These prices come from one schedule, with a gap of up to {percentage(gap)}. Another within that "
        "gap may have very different ones. With commitment, --pricing relaxed depends on no schedule."
    )


def spans(intervals: Iterable[int], most: int = 8) -> str:
    """Describe the intervals in words, such as `intervals 1, 4 to 6`."""
    ordered = sorted(intervals)
    runs = [[at for _, at in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    shown = ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs[:most])
    more = f" and {sum(map(len, runs[most:])):,} more" if len(runs) > most else ""
    return f"{'intervals' if ordered[1:] else 'interval'} {shown}{more}"
