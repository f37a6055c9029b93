"""Inverter-based resources: wind, solar, and the power side of a battery."""

from sced_cli.case.inputs import Inputs
from sced_cli.model.decisions import Decisions
from sced_cli.model.program import Program


def add_inverter_headroom(lp: Program, x: Inputs, v: Decisions) -> None:
    """p + r + i ≤ p_max"""
    lp.add_rows(
        "inverter_headroom",
        ~x.is_generator & (v.r.exists | v.i.exists),
        lambda k, t, p_max: v.p[k][t] + v.r[k][t] + v.i[k][t] <= p_max,
        x.p_max,
    )


def add_inverter_footroom(lp: Program, x: Inputs, v: Decisions) -> None:
    """p − i/η ≥ p_min: the room to absorb power while frequency recovers."""
    lp.add_rows(
        "inverter_footroom",
        v.i.exists,
        lambda k, t, eta, p_min: v.p[k][t] - v.i[k][t] * (1 / eta) >= p_min,
        x.efficiency,
        x.p_min,
    )
