"""The four sums whose duals are the prices."""

import numpy as np
import pulp

from sced_cli.case.inputs import Array, Inputs
from sced_cli.model.decisions import Decisions
from sced_cli.model.program import EVERYWHERE, SYSTEM, Program, Rows, Variables
from sced_cli.model.pulp_versions import Constraint


class Totals:
    """Σp = demand;  Σi = I;  Σr = R;  Σd = Dr"""

    def __init__(self, lp: Program, x: Inputs, v: Decisions) -> None:
        self._lp, self._v = lp, v
        # Data held in fixed variables lets a sweep change a bound instead of restating a long row.
        self._demand = self._fixed("demand", x.demand)
        given = (v.synchronous_inertia * v.always_on).sum(axis=1, keepdims=True)
        self._given_inertia = self._fixed("synchronous_inertia", given)
        # Unbounded below, so that a service that nothing needs has a price of exactly zero.
        self.inertia, self.ramp, self.droop = (
            lp.add_variables(name, lower=-np.inf, owners=SYSTEM)
            for name in ("total_inertia", "total_pfr_ramp", "total_pfr_droop")
        )
        self.sums: list[Rows] = [
            lp.add_rows(name, EVERYWHERE, rule, owners=SYSTEM, on_reserves=name.startswith("pfr"))
            for name, rule in (
                ("balance", self._balance),
                ("inertia_sum", self._inertia_sum),
                ("pfr_ramp_sum", lambda _, t: v.r.total(t) == self.ramp[0][t]),
                ("pfr_droop_sum", lambda _, t: v.d.total(t) == self.droop[0][t]),
            )
        ]

    def _fixed(self, name: str, value: Array) -> Variables:
        return self._lp.add_variables(name, lower=value, upper=value, owners=SYSTEM)

    def _balance(self, _: int, t: int) -> Constraint:
        v = self._v
        # In place, since `+` would copy the long sum.
        excess = v.blocks.total(t)
        excess += v.shed[0][t] - v.surplus[0][t] - self._demand[0][t]
        return excess == 0

    def _inertia_sum(self, _: int, t: int) -> Constraint:
        v = self._v
        each = self._lp.now(v.synchronous_inertia)[:, 0]
        committed = pulp.lpSum(float(each[k]) * v.on[k][t] for k in np.flatnonzero(v.on.columns[:, t] >= 0))
        return v.i.total(t) + committed + self._given_inertia[0][t] == self.inertia[0][t]
