"""A case's own rules: limits on sums over resources and lines, in each interval or over a period."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.rules import RuleArrays, RuleTerms
from sced_cli.case.operator.keys import ENERGY, FLOW, KINETIC, ONLINE
from sced_cli.lp.program import Program
from sced_cli.lp.pulp_versions import Expression, Variable
from sced_cli.model.decisions import Decisions
from sced_cli.model.network.transmission import Transmission


class Rules:
    """at_least − missed ≤ Σ times·sum − share·demand ≤ at_most + missed, added up over a period.

    `rows` are those of the lower limits, and those of the upper ones.
    """

    def __init__(
        self,
        lp: Program,
        case: CaseArrays,
        rules: RuleArrays,
        decisions: Decisions,
        network: Transmission | None,
    ) -> None:
        self._lp = lp
        self._rules = rules
        self.of_demand = rules.share_of_demand * case.demand
        self._summands: list[tuple[Variable, RuleTerms]] = []
        for quantity, terms in rules.terms.items():
            if quantity == KINETIC:
                mws_per_mw = case.areas.mws_per_mw[:, case.areas.of_resource[terms.owner]]
                terms = terms._replace(times=terms.times * mws_per_mw)
            self._summands += [(one, terms) for one in _variables(lp, case, decisions, network, quantity)]
        value = sum(self._in_rows(variable, terms) for variable, terms in self._summands)

        cost = rules.penalty * rules.paid_hours
        names = rules.names
        missed = lp.add_variables("rule_missed", rules.has_row & (cost > 0), cost=cost, owners=names)
        least, most = right_sides(rules, self.of_demand)
        has_least, has_most = map(np.isfinite, (least, most))
        self.rows = (
            lp.add_rows("rule_least", has_least, lambda: value + missed >= 0, owners=names, right_side=least),
            lp.add_rows("rule_most", has_most, lambda: value - missed <= 0, owners=names, right_side=most),
        )

    def _in_rows(self, variable: Variable, terms: RuleTerms) -> Expression:
        """Add each interval's terms into its period's row, whose place may differ from window to window."""
        rules = self._rules
        weights = terms.times * rules.weight[:, terms.rule]
        layouts, layout_of_window = np.unique(rules.row_at, axis=0, return_inverse=True)
        return sum(
            self._lp.combined(
                variable,
                terms.owner,
                weights * (layout_of_window.reshape(-1, 1, 1) == number),
                into=terms.rule[:, None] * self._lp.intervals + row_at[terms.rule],
                groups=len(rules.names),
            )
            for number, row_at in enumerate(layouts)
        )

    def values(self, by_column: Array) -> Array:
        """Give what each rule counts in each interval, at these values of the columns."""
        lp = self._lp
        value = np.zeros((len(self._rules.names), lp.intervals)) - lp.now(self.of_demand)
        for variable, (rule, owner, times) in self._summands:
            np.add.at(value, rule, lp.now(times) * lp.value(variable, by_column)[owner])
        return value


def right_sides(rules: RuleArrays, of_demand: Array) -> tuple[Array, Array]:
    """Give the least and the most that each row's terms may add up to. Without a row, they are infinite."""
    so_far = rules.so_far(of_demand)
    least = np.where(rules.has_row, rules.window_least + so_far, -np.inf)
    most = np.where(rules.has_row, rules.window_most + so_far, np.inf)
    return least, most


def _variables(
    lp: Program, case: CaseArrays, decisions: Decisions, network: Transmission | None, quantity: str
) -> list[Variable]:
    if quantity == FLOW and "flow" not in case.services:
        # A question that leaves the network out holds no rule either.
        return [network.flow] if network else []
    if quantity == ONLINE:
        return [decisions.on, lp.add_constants("always_online", case.fleet.always_on, case.fleet.always_on)]
    if quantity == ENERGY:
        return [decisions.p]
    return [decisions.i] if quantity == KINETIC else decisions.parts_of(quantity.removesuffix("_mw"))
