"""What must be held of each reserve. Its total is S, and `short` is what a penalty is paid for."""

from collections.abc import Sequence

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.reserves import ReserveArrays
from sced_cli.lp.families import Family
from sced_cli.lp.program import SYSTEM, Program
from sced_cli.lp.pulp_versions import Constraint, Expression, Variable
from sced_cli.model.security.contingency import LargestLoss


def add_requirement(
    lp: Program, case: CaseArrays, reserve: ReserveArrays, S: Variable, followed: Sequence[LargestLoss]
) -> None:
    """S + short ≥ requirement + share·(L + u);  under each_unit, S − s_k + short ≥ requirement + share·p_k

    Each loss that the reserve follows has rows of its own.
    """
    name = reserve.name
    numbers = (reserve.requirement, reserve.share)
    short = lp.add_variables(
        f"{name}_short", reserve.penalty > 0, cost=case.horizon.weight * reserve.penalty, owners=SYSTEM
    )

    def add(family: str, where: Array, held: Expression, lost: Expression, owners: list[str]) -> Family:
        def rule(fixed: float, share: float) -> Constraint:
            return held + short >= fixed + share * lost

        return lp.add_rows(family, where, rule, *numbers, owners=owners, priced=True, imposed=True)

    is_needed = (reserve.requirement > 0) | (reserve.share > 0)
    if not followed:
        add("reserve_requirement", is_needed, S, 0, [name])
    for losses in followed:
        owner = f"{name} {losses.event.owner}".strip()
        add("reserve_requirement", is_needed, S, losses.L + losses.u, [owner])
        if case.secures_each_unit:
            where = losses.credible & (reserve.share > 0)
            owners = [f"{name} without {trip}" for trip in losses.names]
            lost = losses.event.sign * losses.p
            losses.unit_rows.append(add("unit_reserve", where, S - losses.own[name], lost, owners))
