"""The true course of a store's energy, which follows from its output.

Where the output leaves a choice, the store stays as full as it can: it spills as late as possible, and a
cyclic one starts as high as possible. If any course keeps the store's limits, then this one does.
"""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array, before
from sced_cli.case.arrays.keys import or_else
from sced_cli.case.arrays.stores import StoreArrays


class Charge(NamedTuple):
    """The MWh held at the start and at the end of each interval, and those spilt and burnt in it."""

    at_start: Array
    stored: Array
    spilt: Array
    burnt: Array


class Limits(NamedTuple):
    """The least and the most MWh that a store may hold at the end of each interval."""

    floor: Array
    ceiling: Array


def at_both_ends(needed: Array, initial: Array) -> Array:
    """Give the MWh needed at each interval's end, if each one needs its own at both of its ends.

    The end of a cyclic store, whose `initial` energy is NaN, is also its start.
    """
    if not needed.any():
        return needed
    after_the_last = np.where(np.isnan(initial), needed[:, :, :1], 0.0)
    following = before(needed[:, :, ::-1], after_the_last)[:, :, ::-1]
    return np.asarray(np.maximum(needed, following))


def follow_charge(
    stores: StoreArrays,
    initial: Array,
    output: Array,
    limits: Limits,
    *,
    may_burn: bool,
    stated_spill: Array | None = None,
) -> Charge:
    """Follow each store from its `initial` energy, which is NaN for a cyclic one.

    `stated_spill` is in MW, and NaN where the spill is free. A store that `may_burn` burns the least that it
    must, and any other passes its ceiling where it cannot spill enough.
    """
    gain = (stores.inflow - stores.drawn(output)) * stores.hours
    leaves_a_choice = may_burn or stores.inflow.any() or np.isnan(initial).any()
    if not leaves_a_choice and (stores.retention == 1).all() and stated_spill is None:
        # A plain battery needs only a running sum, and short windows ask for it thousands of times.
        stored = initial + gain.cumsum(axis=2)
        return Charge(stored - gain, stored, *np.zeros((2, *stored.shape)))

    spillable = stores.inflow * stores.hours
    spilt = np.zeros((1, 1, 1))
    if stated_spill is not None:
        spillable = np.where(np.isnan(stated_spill), spillable, 0.0)
        spilt = np.nan_to_num(stated_spill) * stores.hours

    figures = (initial, gain - spilt, spilt, spillable, stores.retention, *limits)
    shape = np.broadcast(*figures).shape
    storing = stores.is_storage[0, :, 0]
    of_stores = np.empty((len(figures), shape[0], storing.sum(), shape[2]))
    for part, figure in zip(of_stores, figures, strict=True):
        part[:] = figure[:, storing] if figure.shape[1] > 1 else figure
    start, gain, spilt, spillable, retention, floor, ceiling = of_stores
    start = start[:, :, :1]
    is_cyclic = np.isnan(start)

    least_gain = gain - spillable
    must_spill_early = spillable.any(axis=2, keepdims=True) & (least_gain > 0).any(axis=2, keepdims=True)
    if must_spill_early.any() and not may_burn:
        early = _leaving_room(retention, least_gain, ceiling, is_cyclic)
        ceiling = np.where(must_spill_early, np.maximum(early, np.minimum(floor, ceiling)), ceiling)

    course = _Course.of(retention, gain, ceiling)
    if is_cyclic.any():
        highest = course.highest_cycle(floor)
        start = or_else(start, np.maximum(highest, floor[:, :, -1:]))
    stored = course.from_start(start)
    excess = np.zeros_like(stored)
    if may_burn or spillable.any():
        unchecked = retention * before(stored, start) + gain
        excess = np.where(stored < ceiling, 0.0, np.maximum(unchecked - stored, 0))
    overflow = np.minimum(excess, spillable)
    burnt = (excess - overflow) * may_burn
    if not may_burn:
        if overflow.any():
            course = _Course.of(retention, gain - overflow, ceiling)
        stored = course.left * start + course.added

    charge = Charge(*np.zeros((4, *shape)))
    for whole, part in zip(charge, (before(stored, start), stored, spilt + overflow, burnt), strict=True):
        whole[:, storing] = part
    return charge


class _Course(NamedTuple):
    """From a start of x, the energy at the end of each interval is min(left·x + added, most)."""

    left: Array
    added: Array
    most: Array

    @classmethod
    def of(cls, retention: Array, gain: Array, ceiling: Array) -> "_Course":
        """Solve E = min(retention·E0 + gain, ceiling) for all intervals at once."""
        if (retention == 1).all():
            added = gain.cumsum(axis=2)
            lowest = np.minimum.accumulate(ceiling - added, axis=2)
            return cls(retention, added, np.where(lowest == ceiling - added, ceiling, added + lowest))
        # Two spans in a row have a course of the same form, so each round doubles the span.
        left, added, most = retention.copy(), gain.copy(), ceiling.copy()
        span = 1
        while span < gain.shape[2]:
            earlier, later = np.s_[:, :, :-span], np.s_[:, :, span:]
            most[later] = np.fmin(most[later], left[later] * most[earlier] + added[later])
            added[later] += left[later] * added[earlier]
            left[later] = left[later] * left[earlier]
            span *= 2
        return cls(left, added, most)

    def from_start(self, start: Array) -> Array:
        return np.asarray(np.fmin(self.left * start + self.added, self.most))

    def highest_cycle(self, floor: Array) -> Array:
        """Give the highest start to which the energy comes back at the end."""
        left, added, most = (array[:, :, -1:] for array in self)
        leaks = left < 1
        steady = np.where(leaks, added / np.where(leaks, 1 - left, 1), np.inf)
        # A slow leak magnifies the rounding of the output, which must not take the store below its floor.
        needed = (floor - self.added).max(axis=2, keepdims=True)
        return np.asarray(np.minimum(most, np.maximum(steady, needed)))


def _leaving_room(retention: Array, least_gain: Array, ceiling: Array, is_cyclic: Array) -> Array:
    """Lower the ceiling so that later pumping fits, if all the inflow until then is spilt."""
    backwards = np.s_[:, :, ::-1]
    last = ceiling[:, :, -1:]
    # Going back in time undoes the leak, and a figure that grows past all bounds limits nothing.
    with np.errstate(over="ignore", invalid="ignore"):
        course = _Course.of(
            1 / retention, (-least_gain / retention)[backwards], before(ceiling, last)[backwards]
        )
        last = np.where(is_cyclic, course.from_start(last)[:, :, -1:], last)
        return before(course.from_start(last), last)[backwards]
