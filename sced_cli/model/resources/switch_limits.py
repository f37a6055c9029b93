"""Limits on output and upward reserves in the interval of a start, and in the one before a planned stop.

For a unit that is not committable, `on`, `start` and `stop` are zero, and numbers stand in for them.
"""

import numpy as np

from sced_cli.base.arrays import before, over_time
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


def _add_startup_limit(
    lp: Program, case: CaseArrays, amounts: list[Variable], on: Variable, start: Variable, owners: Parts
) -> None:
    """p + s + s_k ≤ p_max·(on − start) + startup_max·start"""
    used = sum(amounts)
    given = case.fleet.always_on & ~case.fleet.was_available
    lp.add_rows(
        "startup_limit",
        (given | (case.fleet.committable & case.fleet.available))
        & (case.fleet.startup_max < case.fleet.p_max),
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
    given = ~case.fleet.committable & case.fleet.was_available & ~case.fleet.available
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

    at_first = (
        np.where(case.horizon.is_first, known, 0),
        (case.horizon.is_first & case.fleet.committable) * state.online,
    )
    where = (given | case.fleet.committable) & ~case.fleet.outage & (case.fleet.shutdown_max < top)
    lp.add_rows("shutdown_limit", where, rule, top, case.fleet.shutdown_max, given, *at_first, owners=owners)
