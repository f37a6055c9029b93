"""Inverter-based resources: wind, solar, and the power side of a battery."""

from sced_cli.case.arrays import CaseArrays
from sced_cli.lp.program import Program
from sced_cli.model.decisions import Decisions
from sced_cli.services import INERTIA, RAMP


def add_inverter_headroom(lp: Program, case: CaseArrays, decisions: Decisions) -> None:
    """p + r + i ≤ p_max"""
    p, r, i = decisions.p, decisions.r, decisions.i
    where = ~case.is_generator & (decisions.offered[RAMP] | decisions.offered[INERTIA])
    lp.add_rows("inverter_headroom", where, lambda p_max: p + r + i <= p_max, case.p_max)


def add_inverter_footroom(lp: Program, case: CaseArrays, decisions: Decisions) -> None:
    """p − i/η ≥ p_min: the room to absorb power while frequency recovers."""
    p, i = decisions.p, decisions.i
    where = ~case.is_generator & decisions.offered[INERTIA]
    lp.add_rows(
        "inverter_footroom", where, lambda eta, p_min: p - (1 / eta) * i >= p_min, case.efficiency, case.p_min
    )
