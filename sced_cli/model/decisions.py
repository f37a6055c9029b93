"""The decision variables, with their bounds and linear costs.

A variable that could only be zero is left out. Costs are money for the interval, so the objective
is the case's `total_cost`.
"""

import numpy as np

from sced_cli.case.inputs import Array, Inputs
from sced_cli.model.offers import add_blocks
from sced_cli.model.program import SYSTEM, Iterate, Program, Variables
from sced_cli.model.pulp_versions import Expression


class Decisions:
    """`p` energy, `r` ramp reserve, `d` droop reserve, `i` virtual inertia, `on` commitment; by [k][t]."""

    def __init__(self, lp: Program, x: Inputs) -> None:
        self._lp, self._x = lp, x
        self.blocks, self.p = add_blocks(lp, x)

        # r ≤ ramp cap;  d ≤ droop cap;  i = D·ρ ≤ D_max·ρ
        responds = x.available & (x.ramp_cap > 0)
        self.r = lp.add_variables(
            "pfr_ramp", responds, upper=x.ramp_cap, cost=x.hours * x.ramp_offer, waiting=lp.waiting.reserves
        )
        self.d = lp.add_variables(
            "pfr_droop",
            responds & (x.droop_cap > 0),
            upper=x.droop_cap,
            cost=x.hours * x.droop_offer,
            waiting=lp.waiting.reserves,
        )
        self.i = lp.add_variables(
            "virtual_inertia",
            x.available & (x.virtual_d_max > 0),
            upper=x.virtual_d_max * x.rocof_limit,
            cost=x.hours * x.inertia_offer,
        )

        self.on = lp.add_variables(
            "online", x.committable, upper=x.available, cost=x.hours * x.no_load, binary=True
        )
        self.always_on = x.available & ~x.committable
        self.synchronous_inertia = x.synchronous_d * x.rocof_limit
        no_load = (x.hours * x.no_load * self.always_on).sum(axis=1, keepdims=True)
        lp.add_variables("no_load", no_load != 0, lower=1, upper=1, cost=no_load, owners=SYSTEM)

        self.shed = self._penalised("load_shed", x.demand)
        self.surplus = self._penalised("surplus", np.inf)
        self.uncovered = self._penalised("uncovered_contingency", np.inf)

    def _penalised(self, key: str, upper: Array | float) -> Variables:
        price = self._x.penalties.get(key, np.zeros((1, 1, 1)))
        return self._lp.add_variables(key, price > 0, upper=upper, cost=self._x.hours * price, owners=SYSTEM)

    def state(self, k: int, t: int) -> Expression:
        """1 or 0 for an available resource: a constant, or its binary."""
        return self.on[k][t] if self.on.columns[k, t] >= 0 else 1.0

    def energy(self, iterate: Iterate) -> Array:
        if "energy" not in iterate.memo:
            iterate.memo["energy"] = np.add.reduceat(self.blocks.values(iterate), self._x.blocks.first)
        return iterate.memo["energy"]

    def online(self, iterate: Iterate) -> Array:
        online: Array = self.on.values(iterate) + self.always_on[0]
        return online

    def inertia(self, iterate: Iterate) -> Array:
        inertia: Array = self.i.values(iterate) + self._lp.now(self.synchronous_inertia) * self.online(
            iterate
        )
        return inertia
