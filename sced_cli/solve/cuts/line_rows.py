"""Which of a network's limits get rows: those that a solution breaks, or lies on.

Every round runs one power flow, and tests the intact network and the few outages that are watched. Only
when nothing else is missing are all outages worked through, a block at a time.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from sced_cli.base import progress
from sced_cli.base.arrays import Array, in_blocks, in_reported_blocks
from sced_cli.case.arrays.network import Rating
from sced_cli.lp.indexing import places_in_groups
from sced_cli.lp.program import Program
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.model.network.transmission import INTACT, LineLimits, Transmission
from sced_cli.solve.cuts.curve import Curve, Touch

# A limit that is reached to within so many MW gets a row too, since prices may have a kink there.
_NEAR = 1e-6
# An outage is watched if it brings a line within this share of its limit.
_WATCH_MARGIN = 0.1
# Ahead of branching, a line that is within this share of its limit gets a row.
_BRANCH_MARGIN = 0.1
_WATCHED_FOR_A_LINE = 20
# A smaller share of a lost line's flow is within the rounding of the shares.
_LEAST_SHARE = 1e-9
# Rows are dense, and relieving the worst lines relieves many others.
_LEAST_JOINING = 20
_LEAST_JOINING_IN_A_HORIZON = 6
# From so many, the rounds take long enough to be reported.
_MANY_LINES = 2000


class _Pairs(NamedTuple):
    """Each line is paired with an outage, and with the share of the lost line's flow that it takes on."""

    line: Array
    outage: Array
    share: Array

    def take(self, which: Array) -> "_Pairs":
        return _Pairs(*(part[which] for part in self))

    def followed_by(self, others: "_Pairs") -> "_Pairs":
        return _Pairs(*map(np.append, self, others))


class LineRows(Curve):
    name = "line_limit"

    def __init__(self, lp: Program, network: Transmission) -> None:
        self._lp = lp
        self._network = network
        self._grid = network.grid
        self._lines = lines = len(self._grid.lines)
        limited = network.limited_lines
        self._watched = _Pairs(limited, np.full(len(limited), INTACT), np.zeros(len(limited)))
        self._has_searched = False
        # At the last solution: each line's flow, and what it may carry when intact and after an outage.
        self._flows = np.zeros((lines, lp.intervals))
        self._most = np.ones((2, lines, lp.intervals))
        self._more_in_reverse = np.zeros((2, lines, 1))

    def start(self, known: Collection[Touch]) -> None:
        if known:
            pair, interval, side = np.array(list(known), dtype=int).T
            line, outage = np.divmod(pair, self._lines + 1)
            self._network.add_limits(LineLimits(line, outage - 1, side, interval))

    def touches(self) -> Iterator[tuple[int, Touch]]:
        """Yield each limit with the number of its row, since these are rows and not cuts."""
        held = self._network.limits
        parts = self._pair(held.line, held.outage), held.interval, held.side
        return zip(self._network.row.tolist(), map(Touch, *(part.tolist() for part in parts)), strict=True)

    def refine(self, solution: LpSolution) -> bool:
        lp = self._lp
        grid = self._grid
        self._flows = self._network.flows(solution.values)
        overload = lp.value(self._network.overload, solution.values)
        ratings = grid.rating, grid.emergency_rating
        self._most = np.array([lp.now(rating.forward) + overload for rating in ratings])
        self._more_in_reverse = np.array(
            np.broadcast_arrays(*(lp.now(one.more_in_reverse) for one in ratings))
        )
        if self._lines >= _MANY_LINES:
            progress.report("network", f"solving with {len(self._network.row):,} limits of lines held")
        return self._add_rows(margin=0) or (not self._has_searched and self.refine_further())

    def refine_further(self) -> bool:
        self._has_searched = True
        return bool(self._grid.secured.any()) and self._watch_more() and self._add_rows(margin=0)

    def add_likely_cuts(self) -> None:
        self._add_rows(_BRANCH_MARGIN)

    def hold_throughout(self) -> None:
        """Give each limit that has a row in some interval a row in all."""
        intervals = self._lp.intervals
        held = np.unique(self._network.limits[:3], axis=1)
        line, outage, side = held.repeat(intervals, axis=1)
        wanted = LineLimits(line, outage, side, interval=np.arange(len(line)) % intervals)
        is_new = ~np.isin(self._key(wanted), self._key(self._network.limits))
        self._network.add_limits(LineLimits(*(part[is_new] for part in wanted)))

    def _watch_more(self) -> bool:
        """Watch the outages that bring each line nearest to its limit, and say whether any is new."""
        grid = self._grid
        sizes = np.abs(self._flows)
        most_intact, most_after_outage = self._most
        room = ((1 - _WATCH_MARGIN) * most_after_outage - sizes).min(axis=1, keepdims=True)
        carried = sizes.max(axis=1)
        # An outage that does not touch a line matters only where that has a lower limit in an emergency.
        least_share = np.where((most_after_outage < most_intact).any(axis=1), -1, _LEAST_SHARE)

        found = self._watched.take(np.empty(0, dtype=int))
        excess = np.empty(0)
        for block in in_reported_blocks(np.flatnonzero(grid.secured), self._lines, "line outages screened"):
            self._lp.check_deadline()
            shares = self._network.factors.outage_shares(block)
            line, at = np.nonzero(np.abs(shares) * carried[block] >= room)
            pairs = _Pairs(line, block[at], shares[line, at])
            touched = np.abs(pairs.share) > least_share[line]
            pairs = pairs.take(touched & (line != pairs.outage) & grid.topology.online[line])
            worst = [beyond.max(axis=1) for _, _, beyond in self._measured(pairs, _WATCH_MARGIN)]
            found = found.followed_by(pairs)
            excess = np.concatenate([excess, *worst])
            kept = _largest_of_each(found.line, excess, _WATCHED_FOR_A_LINE) & (excess > -_NEAR)
            found = found.take(kept)
            excess = excess[kept]

        watched = self._pair(self._watched.line, self._watched.outage)
        is_new = ~np.isin(self._pair(found.line, found.outage), watched)
        self._watched = self._watched.followed_by(found.take(is_new))
        return bool(is_new.any())

    def _measured(self, pairs: _Pairs, margin: float) -> Iterator[tuple[_Pairs, Array, Array]]:
        """Yield the pairs in blocks, with their flows and how far those pass the limit less a margin."""
        for block in in_blocks(np.arange(len(pairs.line)), self._lp.intervals):
            line, outage, share = some = pairs.take(block)
            flows = self._flows[line] + share[:, None] * self._flows[outage]
            rating = (outage != INTACT).astype(int), line
            most = Rating(self._most[rating], self._more_in_reverse[rating]).facing(flows)
            yield some, flows, np.abs(flows) - (1 - margin) * most

    def _add_rows(self, margin: float) -> bool:
        """Add rows for the worst broken limits, or else for all that are reached; say if there were any."""
        found = []
        for pairs, flows, beyond in self._measured(self._watched, margin):
            at, t = np.nonzero(beyond > -_NEAR)
            if len(at):
                side = np.where(flows[at, t] < 0, -1, 1)
                found.append((pairs.line[at], pairs.outage[at], side, t, beyond[at, t]))
        if not found:
            return False
        *parts, excess = map(np.concatenate, zip(*found, strict=True))
        reached = LineLimits(*parts)
        new = np.flatnonzero(~np.isin(self._key(reached), self._key(self._network.limits)))
        broken = new[excess[new] > _NEAR]
        if broken.size:
            new = self._worst_of(broken, reached, excess, margin)
        self._network.add_limits(LineLimits(*(part[new] for part in reached)))
        return len(new) > 0

    def _worst_of(self, broken: Array, limits: LineLimits, excess: Array, margin: float) -> Array:
        """Choose one of the `broken` limits for each line and interval, and of those the most overloaded."""
        intervals = self._lp.intervals
        cell = limits.line[broken] * intervals + limits.interval[broken]
        worst = broken[_largest_of_each(cell, excess[broken], count=1)]
        rating = self._most[:, limits.line[worst], limits.interval[worst]].min(axis=0)
        loading = excess[worst] / np.maximum(rating, 1)
        held_per_interval = len(self._network.limits.line) // intervals
        least = _LEAST_JOINING if intervals == 1 else _LEAST_JOINING_IN_A_HORIZON
        joining = self._lines if margin else max(least, held_per_interval // 2)
        return np.asarray(worst[_largest_of_each(limits.interval[worst], loading, count=joining)])

    def _pair(self, line: Array, outage: Array) -> Array:
        """Give each pair of a line and an outage one number."""
        return np.asarray(line * (self._lines + 1) + outage + 1)

    def _key(self, limits: LineLimits) -> Array:
        """Give each limit one number, made of its line, outage, interval and side."""
        cell = self._pair(limits.line, limits.outage) * self._lp.intervals + limits.interval
        return np.asarray(2 * cell + (limits.side > 0))


def _largest_of_each(group: Array, amount: Array, count: int) -> Array:
    """Mark the `count` largest amounts of each group."""
    order = np.lexsort((-amount, group))
    among = np.empty(len(order), dtype=bool)
    among[order] = places_in_groups(group[order]) < count
    return among
