"""Every constraint, recomputed from a dispatch. This shares no code with the model."""

from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np

from sced_cli.base.arrays import Array, before
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.services import DROOP, INERTIA, RAMP
from sced_cli.result.check.energy import Energy
from sced_cli.result.check.frequency import Frequency, Losses
from sced_cli.result.check.line_flows import BALANCED_AFTER_OUTAGE
from sced_cli.result.check.power_flow import NO_CAUSE, PowerFlow
from sced_cli.result.check.violations import Check
from sced_cli.result.solution import Dispatch


def constraints(
    case: CaseArrays, dispatch: Dispatch, energy: Energy, frequencies: list[Frequency], flow: PowerFlow | None
) -> Iterator[Check]:
    return chain(
        system_limits(case, dispatch),
        own_limits(case, dispatch, energy),
        _minimum_times(case, dispatch),
        *(_security(one.secured.less(one.uncovered)) for one in frequencies if case.security != "none"),
        _network(case, flow) if flow else (),
    )


def own_limits(case: CaseArrays, dispatch: Dispatch, energy: Energy) -> Iterator[Check]:
    """On what a resource gives while it is online."""
    return chain(
        _output(case, dispatch), _reserves(case, dispatch), _storage(case, energy), _ramps(case, dispatch)
    )


def system_limits(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    supply = dispatch.energy.sum(axis=1, keepdims=True) + dispatch.shed - dispatch.surplus
    yield Check("balance_over", supply, case.demand, system=True)
    yield Check("balance_short", -supply, -case.demand, system=True)
    for key, amount, most in (
        ("load_shed", dispatch.shed, 1e300 if case.network else case.demand),
        ("surplus", dispatch.surplus, 1e300),
        *(("uncovered_contingency", amount, 1e300) for amount in dispatch.uncovered.values()),
    ):
        yield Check(key, amount, most if key in case.penalties else 0.0, system=True)
        yield Check(key, -amount, 0.0, system=True)


def _network(case: CaseArrays, flow: PowerFlow) -> Iterator[Check]:
    grid, (shed, surplus, _, overload) = flow.grid, flow.dispatch
    yield Check("load_shed", shed, np.maximum(grid.demand, 0), owners=grid.buses)
    yield Check("negative_slack", -np.minimum(shed, surplus), 0.0, owners=grid.buses)
    largest = np.abs(flow.flows).max(axis=1, keepdims=True, initial=0)
    yield Check("bus_balance", largest + np.abs(flow.mismatch), largest, owners=grid.buses)
    unconfirmed = ~(flow.outage_mismatch <= BALANCED_AFTER_OUTAGE)
    yield Check(
        "outage_balance", np.abs(flow.flows) * flow.outage_mismatch, 0.0, unconfirmed, owners=grid.lines
    )
    allowed = overload if "line_overload" in case.penalties else 0.0
    yield Check("line_overload", np.abs(overload), allowed, owners=grid.lines)
    yield Check("min_flow", -flow.flows, -grid.min_flow, grid.topology.is_link[:, None], owners=grid.lines)
    yield Check(
        "line_limit", np.abs(flow.flows), grid.rating.facing(flow.flows) + overload, owners=grid.lines
    )
    after, outage = flow.after_outages.flows, flow.after_outages.cause
    most = grid.emergency_rating.facing(after) + overload
    yield Check("emergency_limit", np.abs(after), most, outage != NO_CAUSE, owners=grid.lines, outage=outage)


def _output(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    online, output = dispatch.online, dispatch.energy
    wrong_state = np.where(case.committable, online & ~case.available, online != case.available)
    yield Check("online", wrong_state * 1.0, 0.0, unit="")
    yield Check("p_max", output, case.p_max * online, shown="p_max")
    yield Check("p_min", -output, -case.p_min * online, shown="p_min")
    inertia, given = dispatch.services[INERTIA], case.synchronous_inertia * online
    yield Check("synchronous_inertia", inertia, given, case.is_generator)
    yield Check("synchronous_inertia", -inertia, -given, case.is_generator)


def _reserves(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    online, p = dispatch.online, dispatch.energy
    r, d, i = (dispatch.services[name] for name in (RAMP, DROOP, INERTIA))
    response = sum(dispatch.services[name] for name in case.fall.responses)
    generator, inverter = case.is_generator & online, ~case.is_generator & online
    yield Check("negative_reserve", -np.minimum.reduce(list(dispatch.services.values())), 0.0)
    for name, amount in dispatch.services.items():
        offered = ~case.is_generator | (name != INERTIA)
        yield Check(f"{name}_max", amount, case.cap[name] * online, offered)
    yield Check("droop_within_ramp", d, response)
    yield Check("governor_headroom", p + response, case.governor_max, generator, shown="reserves")
    yield Check("droop_headroom", p + d, case.p_max, generator & (d > 0), shown="reserves")
    above, below = case.headroom_factor * (response + i), case.footroom_factor * i / case.efficiency
    yield Check("inverter_headroom", p + above, case.p_max, inverter & (above > 0), shown="reserves")
    lowest = p + case.footroom_relief * r - below
    yield Check("inverter_footroom", -lowest, -case.p_min, inverter & (below > 0), shown="reserves")


def _storage(case: CaseArrays, energy: Energy) -> Iterator[Check]:
    if not case.is_storage.any():
        return
    held = (energy.pfr + energy.inertia) / np.sqrt(case.efficiency)
    backed = case.is_storage & (held > 0)
    stored, of_energy = energy.stored, partial(Check, unit="MWh", shown="stored_energy")
    yield of_energy("soc_max", stored, case.soc_max, case.is_storage)
    yield of_energy("soc_min", -stored, -case.soc_min, case.is_storage)
    for name, least in (("soc_final_min", case.soc_final), ("soc_window_min", case.soc_window_min)):
        yield of_energy(name, -stored, -least, case.is_last & (least > 0))
    yield Check("reserve_energy_start", case.soc_min + held, before(stored, case.state.stored), backed, "MWh")
    yield of_energy("reserve_energy_end", case.soc_min + held, stored, backed)


def _ramps(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    if np.isinf(case.ramp_limit).all():
        return
    previous = before(dispatch.energy, case.state.output)
    was_online = before(dispatch.online, case.state.online)
    (low_before, high_before), change = case.limits_before, dispatch.energy - previous
    ceiling_fall = high_before - case.p_max
    forced = np.select(
        [dispatch.online & ~was_online, was_online & ~dispatch.online, change > 0],
        [case.p_min, np.maximum(ceiling_fall, low_before), case.p_min - low_before],
        ceiling_fall,
    )
    applies = np.isfinite(case.ramp_limit) & ~np.isnan(previous) & ~case.outage
    yield Check("ramp", np.abs(change), np.maximum(case.ramp_limit, forced), applies, shown="ramp")


def _minimum_times(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    if not case.committable.any():
        return
    online = dispatch.online
    switches = case.committable & (online != before(online, case.state.online))
    held = hours_in_state(case, online)[:, :, :-1]
    # An outage ends a run, whatever its length.
    yield Check("min_up", -held, -case.min_up_h, switches & ~online & case.available, "h")
    yield Check("min_down", -held, -case.min_down_h, switches & online, "h")


def hours_in_state(case: CaseArrays, online: Array) -> Array:
    """How long each resource has been on, or off, at the start of each interval and after the last."""
    steps = np.arange(case.count)
    last_switch = np.maximum.accumulate(
        np.where(online != before(online, case.state.online), steps, -1), axis=2
    )
    at_end = np.where(
        last_switch < 0, case.state.hours + (steps + 1) * case.hours, (steps + 1 - last_switch) * case.hours
    )
    return np.concatenate([np.broadcast_to(case.state.hours, (*online.shape[:2], 1)), at_end], axis=2)


def _security(losses: Losses) -> Iterator[Check]:
    event, who = losses.event, losses.who
    yield Check(event.rate, losses.rocof(), event.rocof_limit, unit="Hz/s", who=who)
    yield Check(event.depth, losses.depth(), event.depth_limit, unit="Hz", who=who)
    yield Check(event.fault(event.cover), losses.loss, losses.cover(), who=who)
