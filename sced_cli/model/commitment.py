"""Generators whose state u is a decision, with starts and stops that follow from it."""

import numpy as np
import pulp

from sced_cli.case.inputs import Array, Inputs, before, over_time
from sced_cli.model.decisions import Decisions
from sced_cli.model.lazy import LazyRows
from sced_cli.model.offers import block_range
from sced_cli.model.program import NOWHERE, Iterate, Program, Variables
from sced_cli.model.pulp_versions import Constraint, Expression
from sced_cli.model.ramps import jumps, ramp_limited, rise, rises


def add_commitment(lp: Program, x: Inputs, v: Decisions) -> list[LazyRows]:
    if not x.committable.any():
        return []
    start = lp.add_variables("start", x.committable, upper=1, cost=x.startup_cost)
    stop = lp.add_variables("stop", x.committable, upper=1)
    _add_transitions(lp, x, v, start, stop)
    _add_minimum_times(lp, x, v, start, stop)
    _hold_initial_state(lp, x, v)
    _add_committed_output(lp, x, v)
    _add_committed_reserves(lp, x, v)
    return _add_committed_ramps(lp, x, v, start, stop)


def _add_transitions(lp: Program, x: Inputs, v: Decisions, start: Variables, stop: Variables) -> None:
    """start − stop = u_t − u_(t−1)"""
    lp.add_rows(
        "transition",
        x.committable,
        lambda k, t, u0: start[k][t] - stop[k][t] == v.on[k][t] - (v.on[k][t - 1] if t else u0),
        x.state.online.astype(float),
    )


def _add_minimum_times(lp: Program, x: Inputs, v: Decisions, start: Variables, stop: Variables) -> None:
    """Σ recent starts ≤ u;  Σ recent stops ≤ 1 − u. Even over one interval they make both binary."""

    def recent(events: Variables, k: int, t: int, span: float) -> Expression:
        return pulp.lpSum(events[k][max(0, t + 1 - int(span)) : t + 1])

    up, down = (np.maximum(1, _whole_intervals(hours, x)) for hours in (x.min_up_h, x.min_down_h))
    lp.add_rows("min_up", x.committable, lambda k, t, n: recent(start, k, t, n) <= v.on[k][t], up)
    lp.add_rows("min_down", x.committable, lambda k, t, n: recent(stop, k, t, n) <= 1 - v.on[k][t], down)


def _hold_initial_state(lp: Program, x: Inputs, v: Decisions) -> None:
    """A run or a stop that began earlier lasts out its minimum time, though an outage ends a run."""
    owed = np.where(x.state.online, x.min_up_h, x.min_down_h) - x.state.hours
    held = x.committable & (np.arange(x.count) < _whole_intervals(owed, x))
    unbroken = np.logical_and.accumulate(over_time(x.available, x.count), axis=2)
    lp.lower[v.on.columns[lp.now(held & x.state.online & unbroken)]] = 1
    lp.upper[v.on.columns[lp.now(held & ~x.state.online)]] = 0


def _add_committed_output(lp: Program, x: Inputs, v: Decisions) -> None:
    """p_min·u ≤ p ≤ p_max·u, block by block, which is tighter than for their sum."""
    owner, blocks = x.blocks.owner.tolist(), v.blocks
    low, high = block_range(x)
    where = blocks.exists & x.committable[:, owner]

    def at_most(b: int, t: int, mw: float) -> Constraint:
        return blocks[b][t] <= mw * v.on[owner[b]][t]

    def at_least(b: int, t: int, mw: float) -> Constraint:
        return blocks[b][t] >= mw * v.on[owner[b]][t]

    lp.add_rows("committed_max", where, at_most, high, owners=blocks.owners)
    lp.add_rows("committed_min", where & (low > 0), at_least, low, owners=blocks.owners)


def _add_committed_reserves(lp: Program, x: Inputs, v: Decisions) -> None:
    """p + r ≤ governor_max·u;  p + d ≤ p_max·u;  r ≤ ramp cap·u;  d ≤ droop cap·u"""
    p, r, d, u = v.p, v.r, v.d, v.on
    governed = x.committable & x.available & (r.exists | (x.governor_max < x.p_max))
    overloads = x.committable & d.exists & (x.governor_max > x.p_max)
    lp.add_rows(
        "committed_governor", governed, lambda k, t, mw: p[k][t] + r[k][t] <= mw * u[k][t], x.governor_max
    )
    lp.add_rows("committed_droop", overloads, lambda k, t, mw: p[k][t] + d[k][t] <= mw * u[k][t], x.p_max)
    # These two only tighten the relaxation, but they do so greatly.
    lp.add_rows("ramp_cap", x.committable & r.exists, lambda k, t, mw: r[k][t] <= mw * u[k][t], x.ramp_cap)
    lp.add_rows("droop_cap", x.committable & d.exists, lambda k, t, mw: d[k][t] <= mw * u[k][t], x.droop_cap)


def _add_committed_ramps(
    lp: Program, x: Inputs, v: Decisions, start: Variables, stop: Variables
) -> list[LazyRows]:
    """p_t − p_(t−1) ≤ ramp·(u − start) + jump·start;  p_(t−1) − p_t ≤ ramp·(u − start) + jump·stop"""
    initial, p_max = np.nan_to_num(x.state.output), over_time(x.p_max, x.count)
    start_jump, stop_jump = jumps(x)

    def limit(name: str, sign: int, events: Variables, jump: Array, largest_move: Array) -> LazyRows:
        can_bind = x.committable & ramp_limited(x) & (x.ramp_limit < largest_move)
        ramp, jump = (np.where(can_bind, mw, 0) for mw in (x.ramp_limit, jump))

        def rule(k: int, t: int, p0: float, ramp: float, jump: float) -> Constraint:
            return sign * rise(v, k, t, p0) <= ramp * (v.on[k][t] - start[k][t]) + jump * events[k][t]

        def excess(iterate: Iterate) -> Array:
            running = v.on.values(iterate) - start.values(iterate)
            allowed = lp.now(ramp) * running + lp.now(jump) * events.values(iterate)
            return np.asarray(sign * rises(v, iterate, lp.now(initial)) - allowed)

        return LazyRows(lp.add_rows(name, NOWHERE, rule, initial, ramp, jump), can_bind, excess)

    return [
        limit("committed_ramp_up", 1, start, start_jump, p_max),
        limit("committed_ramp_down", -1, stop, stop_jump, before(p_max, initial)),
    ]


def _whole_intervals(hours: Array, x: Inputs) -> Array:
    # The margin keeps 0.25 h of 5-minute intervals at 3, whatever the rounding.
    intervals: Array = np.ceil(hours / x.hours - 1e-9)
    return intervals
