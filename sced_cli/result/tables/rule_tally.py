"""How often each rule binds and at what price, added up window by window."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.schema import Case
from sced_cli.result.summary import RuleTotal
from sced_cli.result.tables.table import DECIMALS, Table


class RuleTally:
    def __init__(self, case: Case) -> None:
        self._number = {name: at for at, name in enumerate(case.rule_names)}
        self._over_h = {rule.name: rule.over_h for rule in case.rules}
        # By rule: its rows, those in which it binds, the sum of their prices, and what is missed.
        self._sums = np.zeros((4, len(self._number)))
        self._top = np.zeros(len(self._number))

    def add(self, rules: Table, binding: Array) -> None:
        """Add a table of rules, whose rows that bind are marked by `binding`."""
        at = np.array([self._number[name] for name in rules["rule"]], dtype=int)
        np.add.at(
            self._sums.T, at, np.column_stack([np.ones(len(at)), binding, rules["price"], rules["missed"]])
        )
        np.maximum.at(self._top, at, rules["price"])

    def totals(self) -> list[RuleTotal]:
        by_rule = zip(self._number, self._sums.T.tolist(), self._top.tolist(), strict=True)
        return [
            RuleTotal(
                rule=name,
                over_h=self._over_h.get(name),
                rows=int(rows),
                binding=int(binding),
                mean_price=round(price / (binding or 1), DECIMALS),
                top_price=top,
                missed=round(missed, DECIMALS),
            )
            for name, (rows, binding, price, missed), top in by_rule
        ]
