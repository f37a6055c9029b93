"""Every constraint, recomputed from a dispatch. This shares no code with the model."""

from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.events import RISE
from sced_cli.case.services import DROOP, INERTIA, RAMP
from sced_cli.result.check.energy import Energy
from sced_cli.result.check.frequency import Frequency
from sced_cli.result.check.line_flows import BALANCED_AFTER_OUTAGE
from sced_cli.result.check.links import link_limits
from sced_cli.result.check.power_flow import NO_CAUSE, PowerFlow
from sced_cli.result.check.schedule import has_been_off, minimum_times, ramps, switch_limits, switch_minimums
from sced_cli.result.check.shares import scaled, share_limits
from sced_cli.result.check.violations import Check
from sced_cli.result.solution import Dispatch


def constraints(
    case: CaseArrays, dispatch: Dispatch, energy: Energy, frequencies: list[Frequency], flow: PowerFlow | None
) -> Iterator[Check]:
    yield from system_limits(case, dispatch)
    yield from own_limits(case, dispatch, energy)
    yield from minimum_times(case, dispatch)
    yield from share_limits(case, dispatch)
    if case.security != "none":
        for frequency in frequencies:
            yield from _security(frequency)
    if flow:
        yield from _network(case, flow)


def own_limits(case: CaseArrays, dispatch: Dispatch, energy: Energy) -> Iterator[Check]:
    """Check each resource against its own limits."""
    return chain(
        _output(case, dispatch),
        _caps(case, dispatch),
        _headroom(case, dispatch),
        _footroom(case, dispatch),
        _storage(case, energy),
        ramps(case, dispatch),
        switch_limits(case, dispatch),
        switch_minimums(case, dispatch),
    )


def system_limits(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    supply = dispatch.energy.sum(axis=1, keepdims=True) + dispatch.shed - dispatch.surplus
    if dispatch.network:
        supply = supply - dispatch.network.link_losses.sum(axis=1, keepdims=True)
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
    grid = flow.grid
    shed, surplus, overload = flow.dispatch.shed, flow.dispatch.surplus, flow.dispatch.overload
    yield Check("load_shed", shed, np.maximum(grid.demand, 0), owners=grid.buses)
    yield Check("negative_slack", -np.minimum(shed, surplus), 0.0, owners=grid.buses)
    yield from link_limits(case, grid, flow.dispatch)
    if grid.islands_in_use > 1:
        demand = np.abs(grid.by_island(grid.demand))
        islands = ["+".join(case.areas.names[area] for area in areas) for areas in case.areas.islands]
        yield Check("island_balance", demand + np.abs(flow.island_imbalance), demand, owners=islands)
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
    wrong_state = np.where(
        case.fleet.committable, dispatch.is_on & ~case.fleet.available, online != case.fleet.available
    )
    yield Check("online", wrong_state * 1.0, 0.0, unit="")
    yield Check("p_max", output, scaled(case, case.fleet.p_max, online), shown="p_max")
    yield Check("p_min", -output, scaled(case, -case.fleet.p_min, online), shown="p_min")
    inertia = dispatch.services[INERTIA]
    for sign in (1, -1):
        given = scaled(case, sign * case.fleet.synchronous_inertia, online)
        yield Check("synchronous_inertia", sign * inertia, given, case.fleet.is_generator)


def _caps(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    online, services = dispatch.is_on, dispatch.services
    caps = {name: scaled(case, cap, dispatch.online) for name, cap in case.fleet.cap.items()}
    for reserve in case.reserves:
        if reserve.offline_cap.any():
            could_start = ~online & has_been_off(case, online, case.fleet.min_down_h)
            caps[reserve.name] = np.where(could_start, reserve.offline_cap, caps[reserve.name])
    for stage in (case.up.stages or {"": ()}).values():
        held = sum(services[name] for name in (*case.up.held, *stage))
        yield Check("offline_room", held, case.fleet.p_max, ~online)
    yield Check("negative_reserve", -np.minimum.reduce(list(services.values())), 0.0)
    for name, amount in services.items():
        yield Check(f"{name}_max", amount, caps[name], ~case.fleet.is_generator | (name != INERTIA))
    for event in case.directions:
        response = sum(services[name] for name in event.responses)
        yield Check(f"{event.cover}_within_ramp", services[event.sustained], response)


def _headroom(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    online = dispatch.is_on
    p_max = scaled(case, case.fleet.p_max, dispatch.scale)
    governor_max = scaled(case, case.fleet.governor_max, dispatch.scale)
    p = dispatch.energy
    alpha = case.fleet.headroom_factor
    d = dispatch.services[DROOP]
    i = dispatch.services[INERTIA]
    response = dispatch.running(case.up.responses)
    s = dispatch.running(case.up.held)
    generator = case.fleet.is_generator & online
    inverter = ~case.fleet.is_generator & online
    yield Check("governor_headroom", p + response + s, governor_max, generator, shown="reserves")
    yield Check("droop_headroom", p + d + s, p_max, generator & (d + s > 0), shown="reserves")
    above = alpha * (response + s + i)
    yield Check("inverter_headroom", p + above, p_max, inverter & (above > 0), shown="reserves")
    for stage in case.up.stages.values():
        above = alpha * (s + dispatch.running(stage))
        yield Check("stage_headroom", p + above, p_max, above > 0, shown="reserves")


def _footroom(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    p = dispatch.energy
    r = dispatch.services[RAMP]
    i = dispatch.services[INERTIA]
    inverter = ~case.fleet.is_generator & dispatch.is_on
    below = case.fleet.footroom_factor * i / case.stores.efficiency
    lowest = p + case.fleet.footroom_relief * r - below
    yield Check("inverter_footroom", -lowest, -case.fleet.p_min, inverter & (below > 0), shown="reserves")
    if not (case.down.responses or case.down.reserves):
        return
    s = dispatch.running(case.down.held)
    absorbed = np.where(inverter & (RISE in case.definition.events), i, 0)
    for name, amount in (
        ("footroom", dispatch.running(case.down.responses) + absorbed),
        *(("stage_footroom", dispatch.running(stage)) for stage in case.down.stages.values()),
    ):
        below = case.fleet.headroom_factor * (s + amount)
        yield Check(
            name, below - p, scaled(case, -case.fleet.p_min, dispatch.scale), below > 0, shown="reserves"
        )


def _storage(case: CaseArrays, energy: Energy) -> Iterator[Check]:
    if not case.stores.is_storage.any():
        return
    held = energy.held
    backed = case.stores.is_storage & (held > 0)
    stored = energy.stored
    of_energy = partial(Check, unit="MWh", shown="stored_energy")
    yield of_energy("soc_max", stored, case.stores.soc_max, case.stores.is_storage)
    yield of_energy("soc_min", -stored, -case.stores.soc_min, case.stores.is_storage)
    for name, least in (
        ("soc_final_min", case.stores.soc_final),
        ("soc_window_min", case.stores.soc_window_min),
    ):
        yield of_energy(name, -stored, -least, case.horizon.is_last & (least > 0))
    closing_max = case.stores.soc_closing_max
    yield Check("soc_cyclic", stored, closing_max, np.isfinite(closing_max), "MWh")
    is_cyclic = np.isnan(case.state.stored) & case.horizon.is_last
    mismatch = np.abs(stored - energy.at_start[:, :, :1])
    yield Check("soc_cyclic", case.stores.soc_max + mismatch, case.stores.soc_max, is_cyclic, "MWh")
    yield Check("spill", energy.spill, case.stores.inflow, case.stores.is_storage)
    yield Check("negative_spill", -energy.spill, 0.0, case.stores.is_storage)
    yield Check("reserve_energy_start", case.stores.soc_min + held, energy.at_start, backed, "MWh")
    yield of_energy("reserve_energy_end", case.stores.soc_min + held, stored, backed)
    absorbs = case.stores.is_storage & (energy.room > 0)
    yield Check("reserve_room_start", energy.at_start + energy.room, case.stores.soc_max, absorbs, "MWh")
    yield of_energy("reserve_room_end", stored + energy.room, case.stores.soc_max, absorbs)


def _security(frequency: Frequency) -> Iterator[Check]:
    event = frequency.event
    # These are the model's rows. A simulation judges its own figures.
    losses = frequency.secured.less(frequency.uncovered)._replace(simulated=None)
    names = [event.owner]
    if event.kind == "trip":
        names = [f"{name} in {event.owner}" if event.owner else name for name in frequency.names]
    of_loss = partial(Check, who=losses.who, owners=names)
    if event.kind == "help":
        yield Check("uncovered_contingency", frequency.uncovered, 0.0, system=True)
    yield of_loss(event.rate, losses.rocof(), event.rocof_limit, unit="Hz/s")
    if not frequency.case.is_simulated:
        yield of_loss(event.depth, losses.depth(), event.depth_limit, unit="Hz")
    yield of_loss(event.fault(event.cover), losses.loss, losses.cover())
