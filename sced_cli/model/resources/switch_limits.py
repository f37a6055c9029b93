"""Limits on output in the interval of a start, and in the one before a planned stop.

The upper limits count upward reserves too, and the lower ones output alone.
For a unit that is not committable, `on`, `start` and `stop` are zero, and numbers stand in for them.
"""

import numpy as np

from sced_cli.base.arrays import Array, before, over_time
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.families import Parts
from sced_cli.lp.program import Program
from sced_cli.lp.pulp_versions import Constraint, Variable
from sced_cli.model.decisions import Decisions
from sced_cli.model.resources.commitment import Switches
from sced_cli.model.resources.room import in_stage


def add_switch_limits(lp: Program, case: CaseArrays, decisions: Decisions, switches: Switches) -> None:
    for stage, names in (case.up.stages or {"": ()}).items():
        amounts = [decisions.p, *(decisions.services[name] for name in (*case.up.held, *names))]
        if np.isfinite(case.fleet.startup_max).any():
            _add_startup_limit(lp, case, amounts, decisions.on, switches.start, in_stage(lp, stage))
        if np.isfinite(case.fleet.shutdown_max).any():
            _add_shutdown_limit(lp, case, amounts, decisions.on, switches.stop, in_stage(lp, stage))
    if np.isfinite(case.fleet.startup_min).any():
        _add_startup_min(lp, case, decisions, switches.start)
    if np.isfinite(case.fleet.shutdown_min).any():
        _add_shutdown_min(lp, case, decisions, switches.stop)


def _starts(case: CaseArrays) -> tuple[Array, Array]:
    """Mark where the case itself gives a start, and where there can be one at all."""
    given = case.fleet.always_on & ~case.fleet.was_available
    return given, given | (case.fleet.committable & case.fleet.available)


def _planned_stops(case: CaseArrays) -> tuple[Array, Array]:
    """Mark where the case itself gives a stop, and where there can be one that is no outage."""
    given = ~case.fleet.committable & case.fleet.was_available & ~case.fleet.available
    return given, (given | case.fleet.committable) & ~case.fleet.outage


def _before_the_window(case: CaseArrays, amount: Array) -> tuple[Array, Array]:
    """Give the numbers that stand in for the previous amount and `on` in a window's first interval."""
    is_first = case.horizon.is_first
    return np.where(is_first, amount, 0), (is_first & case.fleet.committable) * case.state.online


def _add_startup_limit(
    lp: Program, case: CaseArrays, amounts: list[Variable], on: Variable, start: Variable, owners: Parts
) -> None:
    """p + s + s_k ≤ p_max·(on − start) + startup_max·start"""
    used = sum(amounts)
    given, possible = _starts(case)
    lp.add_rows(
        "startup_limit",
        possible & (case.fleet.startup_max < case.fleet.p_max),
        lambda p_max, most, given: used <= p_max * (on - start) + most * (start + given),
        case.fleet.p_max,
        case.fleet.startup_max,
        given,
        owners=owners,
    )


def _add_shutdown_limit(
    lp: Program, case: CaseArrays, amounts: list[Variable], on: Variable, stop: Variable, owners: Parts
) -> None:
    """One interval earlier, p + s + s_k ≤ p_max·(on − stop) + shutdown_max·stop"""
    state = case.state
    given, possible = _planned_stops(case)
    # Before the window all is known, and the output itself is as good a top as any.
    known = np.nan_to_num(state.output + state.reserved)
    # But of a fleet, the share that stays may have had any part of that output, up to its own limit.
    of_whole_fleet = known / np.where(state.is_on, state.online, 1)
    first_top = np.maximum(of_whole_fleet, case.fleet.is_divisible * case.fleet.limits_before[1][:, :, :1])
    top = before(over_time(case.fleet.p_max, case.count), np.where(case.fleet.is_divisible, first_top, known))
    used = sum(map(lp.previous, amounts))
    was_on = lp.previous(on)

    def rule(top: float, most: float, given: float, known: float, known_on: float) -> Constraint:
        return used + known <= top * (was_on + known_on - stop) + most * (stop + given)

    at_first = _before_the_window(case, known)
    where = possible & (case.fleet.shutdown_max < top)
    lp.add_rows("shutdown_limit", where, rule, top, case.fleet.shutdown_max, given, *at_first, owners=owners)


def _add_startup_min(lp: Program, case: CaseArrays, decisions: Decisions, start: Variable) -> None:
    """p ≥ p_min·(on − start) + startup_min·start"""
    given, possible = _starts(case)
    lp.add_rows(
        "startup_min",
        possible & (case.fleet.startup_min > case.fleet.p_min),
        lambda p_min, least, given: decisions.p >= p_min * (decisions.on - start) + least * (start + given),
        case.fleet.p_min,
        case.fleet.startup_min,
        given,
    )


def _add_shutdown_min(lp: Program, case: CaseArrays, decisions: Decisions, stop: Variable) -> None:
    """One interval earlier, p ≥ p_min·(on − stop) + shutdown_min·stop"""
    fleet = case.fleet
    state = case.state
    given, possible = _planned_stops(case)
    is_known = ~case.horizon.is_first | ~np.isnan(state.output)
    known = np.nan_to_num(state.output)
    # As with the upper limit, the share of a fleet that stays may have been at its own limit.
    of_whole_fleet = known / np.where(state.is_on, state.online, 1)
    first_bottom = np.minimum(of_whole_fleet, fleet.limits_before[0][:, :, :1])
    bottom = before(over_time(fleet.p_min, case.count), np.where(fleet.is_divisible, first_bottom, known))
    output = lp.previous(decisions.p)
    was_on = lp.previous(decisions.on)

    def rule(bottom: float, least: float, given: float, known: float, known_on: float) -> Constraint:
        return output + known >= bottom * (was_on + known_on - stop) + least * (stop + given)

    at_first = _before_the_window(case, known)
    where = possible & is_known & (fleet.shutdown_min > bottom)
    lp.add_rows("shutdown_min", where, rule, bottom, fleet.shutdown_min, given, *at_first)
