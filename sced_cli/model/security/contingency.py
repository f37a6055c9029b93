"""The losses of one event, and what is left to meet each of them."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import over_time
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.event import EventArrays
from sced_cli.lp.families import Family
from sced_cli.lp.program import SYSTEM, Program
from sced_cli.lp.pulp_versions import Expression, Variable
from sced_cli.model.decisions import Decisions
from sced_cli.model.totals import Totals


class Loss(NamedTuple):
    """Its size, with the services that meet it and the load's damping."""

    size: Expression
    inertia: Expression
    sustained: Expression
    responses: dict[str, Expression]
    damping: Expression

    @property
    def ramp(self) -> Expression:
        return next(iter(self.responses.values()))


class Contingencies:
    """`system` is (L; I, R, Dr). `unit` is, for each credible k, (p_k − u; I − i_k, R − r_k, Dr − d_k).

    k counts trips: single resources, and trip groups, whose p_k, i_k and so on are sums over their members.
    `unit_rows` are those that secure a single trip's loss, which is charged by their duals.
    """

    def __init__(
        self, lp: Program, case: CaseArrays, event: EventArrays, decisions: Decisions, totals: Totals
    ) -> None:
        self._lp, self.event, self._totals, trips = lp, event, totals, case.trips
        self.names, self.unit_rows = trips.names, list[Family]()
        self.credible = trips.most(over_time(case.credible & case.available & (event.most > 0), case.count))

        def by_trip(amount: Variable) -> Variable:
            return lp.total(amount, trips.of) if trips.groups else amount

        self._p = p = by_trip(decisions.p)
        self._own = {name: by_trip(own) for name, own in decisions.services.items()}
        self._u, self.L = u, L = decisions.uncovered[event.name], lp.add_variables(event.loss, owners=SYSTEM)
        self.system, self.unit = self._loss(L, totals.services), self._losing(p, self._own)
        # min_contingency ≤ L + u;  p_k ≤ L + u
        name, floor = f"{event.loss}_floor", event.floor
        self.floor_rows = lp.add_rows(
            name, floor > 0, lambda floor: L + u >= floor, floor, owners=SYSTEM, priced=True
        )
        self.loss_rows = lp.add_rows(
            event.largest, self.credible, lambda: L + u - event.sign * p >= 0, owners=self.names, priced=True
        )

    def of_unit(self, k: int) -> Loss:
        """`unit`, for one trip alone."""
        lp, owner = self._lp, np.array([k])
        services = {name: lp.select(own, owner) for name, own in self._own.items()}
        return self._losing(lp.select(self._p, owner), services)

    def _losing(self, p: Variable, own: dict[str, Variable]) -> Loss:
        left = {name: total - own[name] for name, total in self._totals.services.items()}
        return self._loss(self.event.sign * p - self._u, left)

    def _loss(self, size: Expression, services: dict[str, Expression]) -> Loss:
        event, responses = self.event, {name: services[name] for name in self.event.responses}
        return Loss(size, services[event.inertia], services[event.sustained], responses, self._totals.load.B)
