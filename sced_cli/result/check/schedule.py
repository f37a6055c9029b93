"""The limits that tie a resource's intervals together: ramps, starts, stops and minimum times."""

from collections.abc import Iterator

import numpy as np

from sced_cli.base.arrays import Array, before, over_time
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.result.check.shares import scaled
from sced_cli.result.check.violations import Check
from sced_cli.result.solution import Dispatch


def ramps(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    if not case.fleet.is_ramped.any():
        return
    previous = before(dispatch.energy, case.state.output)
    starts, stops = dispatch.starts_and_stops(case.state.online)
    low_before, high_before = case.fleet.limits_before
    change = dispatch.energy - previous
    floor_rise = case.fleet.p_min - low_before
    ceiling_fall = high_before - case.fleet.p_max
    to_start = case.fleet.p_min
    to_stop = np.maximum(ceiling_fall, low_before)
    is_divisible = case.fleet.is_divisible
    running = np.where(is_divisible, dispatch.online - starts, 1 - starts - stops)
    for move, way, step, forced, stated in (
        (change, case.up, case.fleet.ramp_up, floor_rise, case.fleet.startup_max),
        (-change, case.down, case.fleet.ramp_down, ceiling_fall, case.fleet.shutdown_max),
    ):
        applies = np.isfinite(step) & ~np.isnan(previous) & ~case.fleet.outage
        finite_step = np.where(np.isfinite(step), step, 0)
        at_start = np.maximum(finite_step, to_start)
        at_stop = np.maximum(finite_step, to_stop)
        # A fleet's units stop upward only from pumping, and start downward only to pump or for reserves.
        if way is case.up:
            at_start = np.where(np.isfinite(stated), stated, np.maximum(at_start, case.fleet.startup_min))
            at_stop = at_stop * (~is_divisible | (low_before < 0))
        else:
            holds_reserves = sum(case.fleet.cap[name] for name in way.ramped) > 0
            at_start = at_start * (~is_divisible | holds_reserves | (case.fleet.p_min < 0))
            at_stop = np.where(np.isfinite(stated), stated, np.maximum(at_stop, case.fleet.shutdown_min))
        limit = scaled(case, np.maximum(finite_step, forced), running)
        limit = limit + scaled(case, at_start, starts) + scaled(case, at_stop, stops)
        yield Check("ramp", move + dispatch.running(way.ramped), limit, applies, shown="ramp")


def switch_limits(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    if np.isinf(case.fleet.startup_max).all() and np.isinf(case.fleet.shutdown_max).all():
        return
    fleet = case.fleet
    state = case.state
    starts, stops = dispatch.starts_and_stops(state.online)

    def most(stated: Array, switching: Array, online: Array, p_max: Array) -> Array:
        """The part of a fleet that does not switch has its usual limit."""
        return scaled(case, np.where(np.isfinite(stated), stated, 0), switching) + scaled(
            case, p_max, online - switching
        )

    used = dispatch.energy + reserved(case, dispatch)
    limit = most(fleet.startup_max, starts, dispatch.online, fleet.p_max)
    yield Check("startup_max", used, limit, (starts > 0) & np.isfinite(fleet.startup_max), shown="ramp")
    used = before(used, state.output + state.reserved)
    p_max_before = over_time(fleet.limits_before[1], case.count)
    limit = most(fleet.shutdown_max, stops, before(dispatch.online, state.online), p_max_before)
    applies = (stops > 0) & np.isfinite(fleet.shutdown_max) & ~fleet.outage & ~np.isnan(used)
    yield Check("shutdown_max", used, limit, applies)


def switch_minimums(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    fleet = case.fleet
    if np.isinf(fleet.startup_min).all() and np.isinf(fleet.shutdown_min).all():
        return
    state = case.state
    starts, stops = dispatch.starts_and_stops(state.online)

    def negated_least(stated: Array, switching: Array, online: Array, p_min: Array) -> Array:
        """The part of a fleet that does not switch has its usual minimum."""
        return scaled(case, -np.maximum(stated, p_min), switching) + scaled(case, -p_min, online - switching)

    limit = negated_least(fleet.startup_min, starts, dispatch.online, fleet.p_min)
    applies = (starts > 0) & (fleet.startup_min > fleet.p_min)
    yield Check("startup_min", -dispatch.energy, limit, applies, shown="ramp")
    output = before(dispatch.energy, state.output)
    p_min_before = fleet.limits_before[0]
    limit = negated_least(fleet.shutdown_min, stops, before(dispatch.online, state.online), p_min_before)
    applies = (stops > 0) & (fleet.shutdown_min > p_min_before) & ~fleet.outage & ~np.isnan(output)
    yield Check("shutdown_min", -output, limit, applies)


def reserved(case: CaseArrays, dispatch: Dispatch) -> Array:
    """The room that upward reserves take: those that are held at all times, and the largest stage."""
    stages = [dispatch.running(names) for names in (*case.up.stages.values(), ())]
    return np.asarray(dispatch.running(case.up.held) + np.maximum.reduce(stages))


def minimum_times(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    if not case.fleet.is_switched.any():
        return
    online = dispatch.is_on
    switches = case.fleet.is_switched & (online != before(online, case.state.is_on))
    held = hours_in_state(case, online)[:, :, :-1]
    # An outage ends a run, whatever its length.
    yield Check("min_up", -held, -case.fleet.min_up_h, switches & ~online & case.fleet.available, "h")
    yield Check("min_down", -held, -case.fleet.min_down_h, switches & online, "h")
    could_restart = (
        case.until_later_must_run * case.horizon.hours >= case.fleet.min_down_h - 1e-9 * case.horizon.hours
    )
    yield Check("must_run", ~could_restart * 1.0, 0.0, switches & ~online & case.fleet.available, "")
    if case.fleet.must_run.any():
        steps = np.arange(case.count)
        last_stop = np.maximum.accumulate(np.where(switches & ~online, steps, -1), axis=2)
        last_choice = np.maximum.accumulate(
            np.where(switches & ~online & case.fleet.available, steps, -1), axis=2
        )
        is_held_off = ((last_stop < 0) | (last_stop > last_choice)) & ~has_been_off(
            case, online, case.fleet.min_down_h
        )
        applies = case.fleet.must_run & case.fleet.is_switched & case.fleet.available & ~is_held_off
        yield Check("must_run", ~online * 1.0, 0.0, applies, "")


def has_been_off(case: CaseArrays, online: Array, hours: Array, owners: Array | slice = slice(None)) -> Array:
    """Mark the units that have been off for so many hours by the start of each interval."""
    held = np.where(before(online, case.state.is_on), 0, hours_in_state(case, online)[:, :, :-1])
    return np.asarray(held[:, owners] >= hours - 1e-9 * case.horizon.hours)


def hours_in_state(case: CaseArrays, online: Array) -> Array:
    """How long each resource has been on, or off, at the start of each interval and after the last."""
    steps = np.arange(case.count)
    last_switch = np.maximum.accumulate(
        np.where(online != before(online, case.state.is_on), steps, -1), axis=2
    )
    at_end = np.where(
        last_switch < 0,
        case.state.hours + (steps + 1) * case.horizon.hours,
        (steps + 1 - last_switch) * case.horizon.hours,
    )
    return np.concatenate([np.broadcast_to(case.state.hours, (*online.shape[:2], 1)), at_end], axis=2)
