"""Limits on the change of output, for resources whose state is given. Few bind, so they are lazy."""

import numpy as np

from sced_cli.case.inputs import Array, Inputs, before, over_time
from sced_cli.model.decisions import Decisions
from sced_cli.model.lazy import LazyRows
from sced_cli.model.program import NOWHERE, Iterate, Program
from sced_cli.model.pulp_versions import Expression


def ramp_limited(x: Inputs) -> Array:
    """The cells that have a ramp limit and a known output before them."""
    known = (np.arange(x.count) > 0) | ~np.isnan(x.state.output)
    limited: Array = np.isfinite(x.ramp_limit) & known
    return limited


def jumps(x: Inputs) -> tuple[Array, Array]:
    """How far a start, and a stop, may move: the larger of the ramp limit and p_min."""
    p_min = over_time(x.p_min, x.count)
    return np.maximum(x.ramp_limit, p_min), np.maximum(x.ramp_limit, before(p_min, p_min[:, :, :1]))


def rise(v: Decisions, k: int, t: int, initial: float) -> Expression:
    """p_t − p_(t−1)"""
    return v.p[k][t] - (v.p[k][t - 1] if t else initial)


def rises(v: Decisions, iterate: Iterate, initial: Array) -> Array:
    """The value of `rise` in every cell."""
    return np.diff(v.energy(iterate), axis=1, prepend=initial)


def add_ramp_limits(lp: Program, x: Inputs, v: Decisions) -> list[LazyRows]:
    """|p_t − p_(t−1)| ≤ ramp·60h"""
    wanted = ramp_limited(x) & ~x.committable
    if not wanted.any():
        return []
    online = over_time(x.available, x.count)
    was_online = before(online, x.state.online)
    start, stop = jumps(x)
    limit = np.where(online == was_online, x.ramp_limit, np.where(online, start, stop))
    initial = np.nan_to_num(x.state.output)

    def change(iterate: Iterate) -> Array:
        return rises(v, iterate, lp.now(initial))

    up = lp.add_rows("ramp_up", NOWHERE, lambda k, t, p0, most: rise(v, k, t, p0) <= most, initial, limit)
    down = lp.add_rows(
        "ramp_down", NOWHERE, lambda k, t, p0, most: rise(v, k, t, p0) >= -most, initial, limit
    )
    return [
        LazyRows(up, wanted, lambda iterate: change(iterate) - lp.now(limit)),
        LazyRows(down, wanted, lambda iterate: -change(iterate) - lp.now(limit)),
    ]
