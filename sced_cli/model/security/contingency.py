"""The losses to be secured, and what is left to meet each of them."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import over_time
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.program import SYSTEM, Program
from sced_cli.lp.pulp_versions import Expression, Variable
from sced_cli.model.decisions import Decisions


class Event(NamedTuple):
    """A loss, with how much of each service meets it, and the load's damping."""

    loss: Expression
    services: dict[str, Expression]
    damping: Expression


class Contingencies:
    """`system` is (L; I, R, Dr). `unit` is, for each credible k, (p_k − u; I − i_k, R − r_k, Dr − d_k).

    k counts trips: single resources, and trip groups, whose p_k, i_k and so on are sums over their members.
    """

    def __init__(
        self,
        lp: Program,
        case: CaseArrays,
        decisions: Decisions,
        totals: dict[str, Variable],
        damping: Variable,
    ) -> None:
        self._lp, self._uncovered, trips = lp, decisions.uncovered, case.trips
        self.names = trips.names
        self.credible = trips.most(over_time(case.credible & case.available & (case.p_max > 0), case.count))

        def by_trip(amount: Variable) -> Variable:
            return lp.total(amount, trips.of) if trips.groups else amount

        self.p = by_trip(decisions.p)
        self._own = {name: by_trip(own) for name, own in decisions.services.items()}
        p, u, L = self.p, decisions.uncovered, lp.add_variables("contingency", owners=SYSTEM)
        self.system = Event(L, totals, damping)
        self.unit = self._losing(p, self._own)

        # min_contingency ≤ L + u;  p_k ≤ L + u
        self.floor_rows = lp.add_rows(
            "contingency_floor", case.floor > 0, lambda floor: L + u >= floor, case.floor, owners=SYSTEM
        )
        self.loss_rows = lp.add_rows("largest_loss", self.credible, lambda: L + u - p >= 0, owners=self.names)

    def of_unit(self, k: int) -> Event:
        """`unit`, for one trip alone."""
        lp, owner = self._lp, np.array([k])
        services = {name: lp.select(own, owner) for name, own in self._own.items()}
        return self._losing(lp.select(self.p, owner), services)

    def _losing(self, p: Variable, own: dict[str, Variable]) -> Event:
        left = {name: total - own[name] for name, total in self.system.services.items()}
        return Event(p - self._uncovered, left, self.system.damping)
