"""Generators whose state `on` is a decision, with starts and stops that follow from it."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array, over_time, padded
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.services import DROOP, INERTIA
from sced_cli.lp.families import Parts
from sced_cli.lp.program import Program
from sced_cli.lp.pulp_versions import Variable
from sced_cli.model.decisions import Decisions
from sced_cli.model.resources.offers import block_names, block_range
from sced_cli.model.resources.room import in_stage


class Switches(NamedTuple):
    start: Variable
    stop: Variable


class Entry(NamedTuple):
    """The constants of the state that the window is entered in. Only fleets have the last two."""

    online: Variable
    held_on: Variable
    held_off: Variable


def _add_entry(lp: Program, case: CaseArrays) -> Entry:
    state = case.state
    is_near = case.fleet.is_divisible & (np.arange(case.count) < state.held_on.shape[2])
    return Entry(
        lp.add_constants("initial_online", state.online, case.fleet.committable & case.horizon.is_first),
        lp.add_constants("held_on", padded(state.held_on, case.count), is_near),
        lp.add_constants("held_off", padded(state.held_off, case.count), is_near),
    )


def add_commitment(lp: Program, case: CaseArrays, decisions: Decisions) -> tuple[Switches, Entry]:
    start_cost = case.fleet.start_costs.hottest
    stop_cost = np.where(case.fleet.outage, 0, case.fleet.shutdown_cost)
    start = lp.add_variables("start", case.fleet.committable & case.fleet.available, upper=1, cost=start_cost)
    # Within the window, the rows `must_run` rule such a stop out. A bound does so for what lies beyond it.
    is_needed_soon = case.fleet.available & (
        case.horizon.whole_intervals(case.fleet.min_down_h) > case.until_later_must_run
    )
    stop = lp.add_variables("stop", case.fleet.committable, upper=~is_needed_soon, cost=stop_cost)
    switches = Switches(start, stop)
    entry = _add_entry(lp, case)
    if case.fleet.committable.any():
        _add_transitions(lp, case, decisions.on, switches, entry)
        _add_minimum_times(lp, case, decisions.on, switches, entry)
        _hold_initial_state(lp, case, decisions.on)
        _add_must_run(lp, case, decisions.on, switches.stop, entry)
        _add_cold_starts(lp, case, switches)
        _add_offline_reserves(lp, case, decisions, switches.stop)
        _add_offline_room(lp, case, decisions)
        _add_committed_output(lp, case, decisions)
        _add_committed_headroom(lp, case, decisions)
        _add_committed_services(lp, case, decisions)
    return switches, entry


def _add_transitions(lp: Program, case: CaseArrays, on: Variable, switches: Switches, entry: Entry) -> None:
    """start − stop = on_t − on_(t−1)"""
    was_on = lp.previous(on, entry.online)
    lp.add_rows("transition", case.fleet.committable, lambda: switches.start - switches.stop == on - was_on)


def _add_minimum_times(lp: Program, case: CaseArrays, on: Variable, switches: Switches, entry: Entry) -> None:
    """Σ recent starts ≤ on;  Σ recent stops ≤ 1 − on. Even over one interval they make both binary.

    A start is recent only until the unit is next unavailable, since that ends its run.
    The shares of a fleet that started or stopped before the window count as recent while they are held.
    """
    up, down = (
        np.maximum(1, case.horizon.whole_intervals(hours))
        for hours in (case.fleet.min_up_h, case.fleet.min_down_h)
    )
    t = np.arange(case.count)
    outages = np.where(case.fleet.available, np.inf, t)
    next_out = np.minimum.accumulate(outages[:, :, ::-1], axis=2)[:, :, ::-1]
    recent_starts = lp.recent(switches.start, np.minimum(up, next_out - t))
    recent_stops = lp.recent(switches.stop, down)
    lp.add_rows(
        "min_up",
        case.fleet.committable,
        lambda unbroken: recent_starts + unbroken * entry.held_on <= on,
        _unbroken(case),
    )
    lp.add_rows("min_down", case.fleet.committable, lambda: recent_stops + entry.held_off <= 1 - on)


def _unbroken(case: CaseArrays) -> Array:
    """Mark where a unit has been available since the window began."""
    return np.logical_and.accumulate(over_time(case.fleet.available, case.count), axis=2)


def _hold_initial_state(lp: Program, case: CaseArrays, on: Variable) -> None:
    """A run or a stop that began earlier lasts out its minimum time, though an outage ends a run."""
    owed = case.horizon.whole_intervals(case.fleet.min_up_h - case.state.hours)
    must_stay = case.state.is_on & (np.arange(case.count) < owed) & _unbroken(case)
    lp.change("lower", lp.columns(on)[lp.now(case.fleet.is_switched & must_stay)], 1)
    lp.change("upper", lp.columns(on)[lp.now(case.full(_must_rest(case)))], 0)


def _must_rest(case: CaseArrays) -> Array:
    """Mark where a stop that began before the window has yet to last out its minimum time."""
    owed = case.horizon.whole_intervals(case.fleet.min_down_h - case.state.hours)
    return np.asarray(case.fleet.is_switched & ~case.state.is_on & (np.arange(case.count) < owed))


def _add_must_run(lp: Program, case: CaseArrays, on: Variable, stop: Variable, entry: Entry) -> None:
    """on + Σ recent stops at which it was not available + the share that is held off ≥ 1"""
    where = case.fleet.must_run & case.fleet.committable & case.fleet.available & ~_must_rest(case)
    if where.any():
        forced = lp.recent(
            stop, np.where(case.fleet.available, 0, case.horizon.whole_intervals(case.fleet.min_down_h))
        )
        lp.add_rows("must_run", where, lambda: on + forced + entry.held_off >= 1)


def _add_cold_starts(lp: Program, case: CaseArrays, switches: Switches) -> None:
    """For each step by which a start grows dearer, a start is cold unless it uses up a recent stop.

    start − cold + unused ≤ Σ stops less than after_h ago;  start − cold + unused ≤ (unused + stop)_(t−1)
    The second only tightens the relaxation, in which one small stop would else make many starts hot.
    """
    _, owner, after_h, extra = case.fleet.start_costs
    if not len(owner):
        return
    names = Parts((f"{case.names[k]} after {after_h[0, at, 0]:g} h" for at, k in enumerate(owner)), owner)
    hours_off = np.where(case.state.is_on, np.inf, case.state.hours)[:, owner]
    still_warm = np.arange(case.count) < case.horizon.whole_intervals(after_h - hours_off)
    where = (case.fleet.committable & case.fleet.available)[:, owner] & (extra > 0) & ~still_warm
    start, stop = (lp.select(switch, owner) for switch in switches)
    recent_stops = lp.previous(lp.recent(stop, case.horizon.whole_intervals(after_h) - 1))
    cold = lp.add_variables("cold_start", where, upper=1, cost=extra, owners=names)
    cools = np.asarray(where.any(axis=2, keepdims=True))
    unused = lp.add_variables("unused_stop", cools, upper=1, owners=names)
    carried = lp.previous(unused) + lp.previous(stop)
    lp.add_rows("cold_start", where, lambda: start - cold + unused <= recent_stops, owners=names)
    lp.add_rows("unused_stop", cools, lambda due: due * start - cold + unused <= carried, where, owners=names)


def _add_offline_reserves(lp: Program, case: CaseArrays, decisions: Decisions, stop: Variable) -> None:
    """offline ≤ cap·(1 − on − Σ stops less than min_down_h ago)"""

    def add(name: str, cap: Array) -> None:
        offline = decisions.offline[name]
        on = decisions.on
        resting = lp.recent(stop, case.horizon.whole_intervals(case.fleet.min_down_h))
        most = np.where(_must_rest(case), 0, cap)
        lp.add_rows(f"{name}_offline_cap", cap > 0, lambda most: offline <= most * (1 - on - resting), most)

    for reserve in case.reserves:
        add(reserve.name, reserve.offline_cap)


def _add_offline_room(lp: Program, case: CaseArrays, decisions: Decisions) -> None:
    """While a unit is off, s + s_k ≤ p_max·(1 − on), for each stage k."""
    caps = {reserve.name: reserve.offline_cap for reserve in case.reserves}

    def add(stage: str, names: tuple[str, ...]) -> None:
        held = sum(decisions.offline[name] for name in names)
        where = np.asarray(sum(caps[name] for name in names) > case.fleet.p_max)
        lp.add_rows(
            "offline_room",
            where,
            lambda p_max: held <= p_max * (1 - decisions.on),
            case.fleet.p_max,
            owners=in_stage(lp, stage),
        )

    for stage, names in (case.up.stages or {"": ()}).items():
        add(stage, (*case.up.held, *names))


def _add_committed_output(lp: Program, case: CaseArrays, decisions: Decisions) -> None:
    """p_min·on ≤ p ≤ p_max·on, block by block, which is tighter than for their sum."""
    block = decisions.blocks
    on = lp.select(decisions.on, case.fleet.blocks.owner)
    where = (case.fleet.committable & case.fleet.available)[:, case.fleet.blocks.owner]
    names = block_names(case)
    low, high = block_range(case)
    lp.add_rows("committed_max", where & (high > 0), lambda high: block <= high * on, high, owners=names)
    lp.add_rows("committed_min", where & (low != 0), lambda low: block >= low * on, low, owners=names)


def _add_committed_headroom(lp: Program, case: CaseArrays, decisions: Decisions) -> None:
    """p + r + Σq + s ≤ governor_max·on;  p + d + s ≤ p_max·on"""
    p, response, d, s, on = decisions.p, decisions.response, decisions.d, decisions.s, decisions.on
    governed = (
        case.fleet.committable
        & case.fleet.available
        & (decisions.holds | (case.fleet.governor_max < case.fleet.p_max))
    )
    overloads = (
        case.fleet.committable
        & decisions.any_offered((DROOP, *case.up.held))
        & (case.fleet.governor_max > case.fleet.p_max)
    )
    lp.add_rows(
        "committed_governor", governed, lambda top: p + response + s <= top * on, case.fleet.governor_max
    )
    lp.add_rows("committed_droop", overloads, lambda p_max: p + d + s <= p_max * on, case.fleet.p_max)


def _add_committed_services(lp: Program, case: CaseArrays, decisions: Decisions) -> None:
    """i = D·ρ·on;  any other service ≤ cap·on, which only tightens the relaxation, but does so greatly."""
    on = decisions.on

    def add(service: str, amount: Variable) -> None:
        where = case.fleet.committable & decisions.offered[service]
        cap = case.fleet.cap[service]
        if service == INERTIA:
            lp.add_rows("synchronous_inertia", where, lambda cap: amount == cap * on, cap)
        else:
            lp.add_rows(f"{service}_cap", where, lambda cap: amount <= cap * on, cap)

    for service, amount in decisions.services.items():
        add(service, amount)
