"""Synchronous generators. Their inertia, i = D·ρ, is no decision: it comes with being online."""

from sced_cli.case.inputs import Inputs
from sced_cli.model.decisions import Decisions
from sced_cli.model.program import Program


def add_governor_headroom(lp: Program, x: Inputs, v: Decisions) -> None:
    """p + r ≤ governor_max"""
    can_bind = x.is_generator & v.always_on & (v.r.exists | (x.governor_max < x.p_max))
    lp.add_rows(
        "governor_headroom",
        can_bind,
        lambda k, t, top: v.p[k][t] + v.r[k][t] <= top,
        x.governor_max,
        on_reserves=True,
    )


def add_droop_headroom(lp: Program, x: Inputs, v: Decisions) -> None:
    """p + d ≤ p_max. As d ≤ r, the governor's row implies this unless it allows an overload."""
    can_bind = v.always_on & v.d.exists & (x.governor_max > x.p_max)
    lp.add_rows(
        "droop_headroom", can_bind, lambda k, t, top: v.p[k][t] + v.d[k][t] <= top, x.p_max, on_reserves=True
    )


def add_droop_within_ramp(lp: Program, x: Inputs, v: Decisions) -> None:
    """d ≤ r, for inverters too."""
    lp.add_rows("droop_within_ramp", v.d.exists, lambda k, t: v.d[k][t] - v.r[k][t] <= 0, on_reserves=True)
