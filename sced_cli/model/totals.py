"""The sums whose duals are the prices."""

import numpy as np

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.families import Family
from sced_cli.lp.program import EVERYWHERE, SYSTEM, Program
from sced_cli.lp.pulp_versions import Expression, Variable
from sced_cli.model.decisions import Decisions


def add_balance(lp: Program, case: CaseArrays, decisions: Decisions) -> Family:
    """Σp + shed − surplus = demand"""
    supply, shed, surplus = lp.total(decisions.p), decisions.shed, decisions.surplus
    demand = lp.add_constants("demand", case.demand, owners=SYSTEM)
    return lp.add_rows("balance", EVERYWHERE, lambda: supply + shed - surplus - demand == 0, owners=SYSTEM)


def add_total(lp: Program, service: str, amounts: Variable, of_load: Expression) -> tuple[Variable, Family]:
    """Σi + the load's = I;  Σr = R;  Σd = Dr;  Σq = Q"""
    # Unbounded below, so that a service that nothing needs has a price of exactly zero.
    total, supply = lp.add_variables(f"total_{service}", lower=-np.inf, owners=SYSTEM), lp.total(amounts)
    return total, lp.add_rows(
        f"{service}_sum", EVERYWHERE, lambda: supply + of_load - total == 0, owners=SYSTEM
    )
