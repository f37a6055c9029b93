"""Synchronous generators that are not committable. `commitment` has the rows of those that are."""

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.services import DROOP
from sced_cli.lp.program import Program
from sced_cli.model.decisions import Decisions


def add_governor_headroom(lp: Program, case: CaseArrays, decisions: Decisions) -> None:
    """p + r + Σq ≤ governor_max"""
    p, response = decisions.p, decisions.response
    where = case.is_generator & case.always_on & (decisions.responds | (case.governor_max < case.p_max))
    lp.add_rows("governor_headroom", where, lambda top: p + response <= top, case.governor_max)


def add_droop_headroom(lp: Program, case: CaseArrays, decisions: Decisions) -> None:
    """p + d ≤ p_max. As d ≤ r + Σq, the governor's row implies this unless it allows an overload."""
    p, d = decisions.p, decisions.d
    where = case.always_on & decisions.offered[DROOP] & (case.governor_max > case.p_max)
    lp.add_rows("droop_headroom", where, lambda p_max: p + d <= p_max, case.p_max)


def add_droop_within_ramp(lp: Program, decisions: Decisions) -> None:
    """d ≤ r + Σq, for every kind of resource."""
    lp.add_rows("droop_within_ramp", decisions.offered[DROOP], lambda: decisions.d <= decisions.response)
