"""The minimum times of a committable fleet, which hold for each share of it that starts or stops."""

from collections.abc import Iterator

import numpy as np

from sced_cli.base.arrays import Array, over_time, padded
from sced_cli.case.arrays.case import CaseArrays, State
from sced_cli.result.check.violations import Check
from sced_cli.result.solution import Dispatch

# Shares are published to nine decimals, and a large fleet turns the last of them into MW that count.
_ROUNDING = 2e-9


def scaled(case: CaseArrays, limit: Array, share: Array) -> Array:
    """Give the part of an upper limit that goes with a share of the resource."""
    if not case.fleet.is_divisible.any():
        return np.asarray(limit * share)
    return np.asarray(limit * share + _ROUNDING * np.abs(limit) * case.fleet.is_divisible)


def share_limits(case: CaseArrays, dispatch: Dispatch) -> Iterator[Check]:
    fleet = case.fleet
    if not fleet.is_divisible.any():
        return
    online = dispatch.online
    starts, stops = dispatch.starts_and_stops(case.state.online)
    available = over_time(fleet.available, case.count)
    held_on, held_off = _held(case, case.state, starts, stops, available)
    yield Check("min_up", held_on, online, fleet.is_divisible & available, "")
    yield Check("min_down", held_off, 1 - online, fleet.is_divisible, "")
    if fleet.must_run.any():
        _, kept_off = _held(case, case.state, starts, stops * ~available, available)
        applies = fleet.is_divisible & available
        yield Check("must_run", 1 - online, kept_off, applies & fleet.must_run, "")
        is_needed_soon = case.horizon.whole_intervals(fleet.min_down_h) > case.until_later_must_run
        yield Check("must_run", stops, 0.0, applies & is_needed_soon, "")


def held_after(
    case: CaseArrays, state: State, dispatch: Dispatch, available: Array, kept: int
) -> tuple[Array, Array]:
    """Give the shares that must stay on, and off, in the intervals after the first `kept`."""
    ahead = state.held_on.shape[2]
    if not ahead:
        return state.held_on, state.held_off
    starts, stops = (
        padded(case.fleet.is_divisible * share[:, :, :kept], kept + ahead)
        for share in dispatch.starts_and_stops(state.online)
    )
    # The next window knows of its own outages.
    available = padded(over_time(available, case.count)[:, :, :kept], kept + ahead, fill=True)
    held_on, held_off = _held(case, state, starts, stops, available)
    return held_on[:, :, kept:], held_off[:, :, kept:]


def _held(
    case: CaseArrays, state: State, starts: Array, stops: Array, available: Array
) -> tuple[Array, Array]:
    """Give the shares that have yet to last out their minimum times. An outage ends every run."""
    count = starts.shape[2]
    t = np.arange(count)
    up, down = (
        np.maximum(case.horizon.whole_intervals(hours), 1)
        for hours in (case.fleet.min_up_h, case.fleet.min_down_h)
    )
    last_out = np.maximum.accumulate(np.where(available, -1, t), axis=2)
    held_on = _sum_after(starts, np.maximum(t - up, last_out)) + padded(state.held_on, count) * (last_out < 0)
    held_off = _sum_after(stops, t - down) + padded(state.held_off, count)
    return held_on, held_off


def _sum_after(shares: Array, earlier: Array) -> Array:
    """In each interval, add up the shares of those since the `earlier` one, with its own."""
    so_far = np.pad(shares.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
    first = np.broadcast_to(np.maximum(earlier + 1, 0).astype(int), shares.shape)
    return np.asarray(so_far[:, :, 1:] - np.take_along_axis(so_far, first, axis=2))
