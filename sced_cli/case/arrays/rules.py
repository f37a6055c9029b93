"""A case's rules as arrays, with the axes (point, rule, interval).

A rule without `over_h` has periods of one interval. A period's row stands at the last of its intervals that
the window has, since only there is its value known.
"""

from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.keys import KeyReader, Replaceable, or_else
from sced_cli.case.fields import Series
from sced_cli.case.operator.keys import FLOW, intervals_in
from sced_cli.case.operator.patterns import Labels
from sced_cli.case.schema import Case

# What earlier windows used of a limit is known only to this share of it.
_ROUNDING = 1e-9


class RuleTerms(NamedTuple):
    """The terms of one quantity. Each puts that of an `owner`, a resource or a line, into a `rule`."""

    rule: Array
    owner: Array
    times: Array


class Leeway(NamedTuple):
    """How a window departs from its even share of a period that goes on after it. Arrays are by rule.

    It may go `beyond_share`. The rest of the period will add between `later_least` and `later_most`.
    """

    beyond_share: Array | float = 0.0
    later_least: Array | float = -np.inf
    later_most: Array | float = np.inf

    def at(self, point: int) -> "Leeway":
        return Leeway(*(_at(part, point) if isinstance(part, np.ndarray) else part for part in self))


class RuleArrays(Replaceable):
    """`least` and `most` are the limits of a whole period, and infinite where there is none.

    `window_least` and `window_most` are what the window gets of them, once `spent` is taken off.
    """

    def __init__(
        self, case: Case, keys: KeyReader, indices: Array, hours: Array, spent: Array, leeway: Leeway
    ) -> None:
        """`spent` is what earlier windows used of each period, and is NaN where that is not known."""
        read = partial(keys.of_entries, section="rules")
        self.names = [rule.name for rule in case.rules]
        self.terms = _terms(case, keys)
        self.share_of_demand = read("share_of_demand")
        self.penalty = read("penalty")
        self.is_period = np.array([bool(rule.over_h) for rule in case.rules]).reshape(1, -1, 1)
        # An interval's value counts for its `weight` in its period, and a miss is paid for `paid_hours`.
        self.weight = np.where(self.is_period, hours, 1)
        self.paid_hours = np.where(self.is_period, 1, hours)

        minutes = case.system.interval_min
        spans = [intervals_in(rule.over_h, minutes) or 1 if rule.over_h else 1 for rule in case.rules]
        span = np.array(spans).reshape(1, -1, 1)
        self._lay_out_periods(span, indices, case.interval_count)

        # A last period that is cut short gets its share of the limits.
        size = (self.end - self.first) / span
        self.least = read("at_least", -np.inf) * size
        self.most = read("at_most", np.inf) * size
        self._planned = _planned(case)
        self._share_out(spent, leeway)

    def of_window(self, point: int, spent: Array, leeway: Leeway) -> "RuleArrays":
        """Keep the periods and limits of one of several windows, which is entered with so much `spent`."""
        arrays = {name: one for name, one in vars(self).items() if isinstance(one, np.ndarray)}
        window = self.replace(**{name: _at(one, point) for name, one in arrays.items()})
        window._share_out(spent, leeway.at(point))
        return window

    def _share_out(self, spent: Array, leeway: Leeway) -> None:
        self.spent = np.where(self._began_earlier, spent, 0.0)
        with np.errstate(invalid="ignore"):
            self.window_least = self._for_window(self.least, -1, leeway.beyond_share, leeway.later_most)
            self.window_most = self._for_window(self.most, 1, leeway.beyond_share, leeway.later_least)

    def _lay_out_periods(self, span: Array, indices: Array, interval_count: int) -> None:
        """Each interval's period runs from the index `first` up to `end`, and has its row at `row_at`."""
        opens = indices[:, :, :1]
        closes = indices[:, :, -1:] + 1
        self.first = indices // span * span
        self.end = np.minimum(self.first + span, interval_count)
        self._began_earlier = self.first < opens
        self._seen_from = np.maximum(self.first, opens)
        self._seen_to = np.minimum(self.end, closes)
        self.row_at = self._seen_to - 1 - opens
        self.has_row = indices == self._seen_to - 1
        self.is_complete = indices == self.end - 1

    def _for_window(
        self, limit: Array, side: int, beyond_share: Array | float, later: Array | float
    ) -> Array:
        """Work out the window's part of a limit. `side` is 1 for an upper limit and −1 for a lower one."""
        remaining = self.end - self._seen_from
        left = limit - self.spent + side * self._began_earlier * _ROUNDING * np.clip(np.abs(limit), 1, 1e12)
        left = or_else(left, limit * remaining / (self.end - self.first))
        share = left * (self._seen_to - self._seen_from) / remaining
        if self._planned is not None:
            share = np.where(self.is_period & (self._seen_to < self.end), self._on_plan(limit, left), share)
        allowed = side * np.minimum(side * share + beyond_share, side * left - side * later)
        gives_way = (self._seen_to < self.end) & (self.penalty == 0)
        return np.asarray(np.where(gives_way, allowed, share))

    def _on_plan(self, limit: Array, left: Array) -> Array:
        """Give the share that brings a period up to its guide. What that leaves unused is spread evenly."""
        assert self._planned is not None
        rules = np.arange(len(self.names))[:, None]
        at_first, at_close, at_end = (
            self._planned[rules, at] for at in (self.first, self._seen_to, self.end)
        )
        unused = limit - (at_end - at_first)
        for_later = at_end - at_close + unused * (self.end - self._seen_to) / (self.end - self.first)
        return np.where(np.isfinite(limit), left - for_later, limit)

    def so_far(self, by_interval: Array) -> Array:
        """Each interval's value, added to those of its period that came before it in the window."""
        weighted = by_interval * self.weight
        if not self.is_period.any():
            return np.asarray(weighted)
        weighted, start = np.broadcast_arrays(weighted, self._seen_from - self._seen_from[:, :, :1])
        running = weighted.cumsum(axis=2)
        earlier = np.take_along_axis(running - weighted, start, axis=2)
        return np.where(self.is_period, running - earlier, weighted)


def _at(array: Array, point: int) -> Array:
    """Keep one point of an array, unless it is the same for all or has no axis of points."""
    return array[point, None] if array.ndim == 3 and len(array) > 1 else array


def _planned(case: Case) -> Array | None:
    """Give what the guide has used of each rule by each edge of an interval, if there is a guide."""
    if case.plan is None:
        return None
    nothing = np.zeros(case.interval_count + 1)
    return np.array([case.plan.used.get(rule.name, nothing) for rule in case.rules])


def _terms(case: Case, keys: KeyReader) -> dict[str, RuleTerms]:
    """Gather the terms of all rules by the quantity that they sum."""
    resources = Labels.of(case)
    lines = Labels.of(case, "lines")
    found: dict[str, list[tuple[int, list[int], Series]]] = defaultdict(list)
    for number, rule in enumerate(case.rules):
        for term in rule.terms:
            found[term.sum].append(
                (number, (lines if term.sum == FLOW else resources).members(term.of), term.times)
            )
    terms = {}
    for quantity, listed in found.items():
        rules, members, times = zip(*listed, strict=True)
        place = np.repeat(np.arange(len(listed)), list(map(len, members)))
        if len(place):
            owners = np.concatenate(members).astype(int)
            terms[quantity] = RuleTerms(np.array(rules)[place], owners, keys.stacked(list(times))[:, place])
    return terms
