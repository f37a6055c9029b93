"""Agents that nothing in a program tells apart become one, whose columns are the sums of theirs.

Which columns and rows are alike is guessed by hashing, and no bound rests on the guess. A merged row is a sum
of original rows. Where that gives merged columns unequal coefficients, its bounds give way by as much as the
difference can amount to. So the sums of any solution solve the merged program, at the same cost.
"""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.outline import Columns, Outline, Rows
from sced_cli.lp.sparse import places_in_groups


class Merger:
    """`into` is the merged column of each original one, and `count` how many each merged one stands for."""

    def __init__(self, original: Columns, into: Array | None) -> None:
        """Any `into` will do. Unless it joins only columns of one cost, range and type, nothing is merged."""
        into = np.arange(original.size) if into is None else _numbered(into)
        first = np.unique(into, return_index=True)[1]
        numbers = original.cost, original.lower, original.upper, original.whole
        if not all((part == part[first][into]).all() for part in numbers):
            first = into = np.arange(original.size)
        self.into, self.count, self._each = into, np.bincount(into), original.take(first)
        lower, upper = self._each.lower * self.count, self._each.upper * self.count
        self.columns = self._each._replace(lower=lower, upper=upper)

    def rows(self, original: Rows) -> tuple[Rows, Array]:
        """And the merged row of each original one."""
        if len(self.count) == len(self.into):
            return original, np.arange(original.size)
        _, column, value = original.matrix
        terms = _sums(original.row, _hashed(self.into[column], value), original.size)
        row_into = _numbered(_hashed(original.lower, original.upper) + terms)
        bounds = (np.bincount(row_into, bound) + 0.0 for bound in (original.lower, original.upper))
        return self._evened(Rows.of_entries(row_into[original.row], column, value, *bounds)), row_into

    def shared_out(self, values: Array) -> Array:
        """Equally among the original columns."""
        return np.asarray((values / self.count)[self.into])

    def dealt(self, values: Array) -> Array:
        """Like `shared_out`, but each count goes to whole binaries.

        The agent that has been at 1 for longest is the first back to 0, and the other way round. No other
        order leaves longer runs.
        """
        columns, counts = self.columns, values.round()
        returned = np.zeros(columns.size)
        merged = np.flatnonzero(columns.whole & (self.count > 1))
        for agent, family in np.unique([columns.agent[merged], columns.family[merged]], axis=1).T:
            track = merged[(columns.agent[merged] == agent) & (columns.family[merged] == family)]
            returned[track] = np.maximum(-np.diff(counts[track], prepend=0), 0).cumsum()
        order, place = self.into.argsort(kind="stable"), np.empty(len(self.into), dtype=int)
        place[order] = places_in_groups(self.into[order])
        at_one = (place - returned[self.into]) % self.count[self.into] < counts[self.into]
        return np.where(columns.whole[self.into], at_one, self.shared_out(values))

    def _evened(self, sums: Rows) -> Rows:
        """With one coefficient for all the columns that are merged, of which some may have had none."""
        _, column, value = sums.matrix
        places, place = np.unique(sums.row * len(self.count) + self.into[column], return_inverse=True)
        row, merged = np.divmod(places, len(self.count))
        absent = self.count[merged] - np.bincount(place, minlength=len(places))
        # For a lower bound the largest is taken, which costs nothing where columns start from zero.
        side = np.where(np.isfinite(sums.lower), 1.0, -1.0)[row]
        even = np.where(absent > 0, 0.0, -np.inf)
        np.maximum.at(even, place, side[place] * value)
        even *= side

        added = np.append(even[place] - value, absent * even)
        uneven = np.append(place, np.arange(len(places)))[added != 0]
        ends = [added[added != 0] * bound[merged[uneven]] for bound in (self._each.lower, self._each.upper)]
        least, most = (np.bincount(row[uneven], end, sums.size) for end in np.sort(ends, axis=0))
        return Rows.of_entries(row, merged, even, sums.lower + least, sums.upper + most)


def alike(outline: Outline, kinds: Array) -> Array:
    """A colour for each column, which it shares with those that nothing tells it from, not even `kinds`.

    Each takes in the colours of its agent and of its rows, until no more columns are told apart.
    """
    columns, rows = outline
    row, column, value = rows.row, rows.matrix.column, _hashed(rows.matrix.value)
    agent = columns.agent + 1
    apart = np.where(columns.agent < 0, -1 - np.arange(columns.size), kinds[columns.agent])
    of_column = _hashed(apart, columns.family, columns.interval, columns.cost, columns.lower, columns.upper)
    of_column = _mixed(of_column + _sums(agent, of_column, agent.max() + 1)[agent])
    of_row, told_apart = _hashed(rows.lower, rows.upper), 0
    while told_apart < (told_apart := len(np.unique(of_column))) < columns.size:
        of_row = _mixed(of_row + _sums(row, of_column[column] + value, rows.size))
        of_column = _mixed(of_column + _sums(column, of_row[row] + value, columns.size))
        of_column = _mixed(of_column + _sums(agent, of_column, agent.max() + 1)[agent])
    return of_column


def _sums(group: Array, colours: Array, groups: int) -> Array:
    sums = np.zeros(groups, dtype=np.uint64)
    np.add.at(sums, group, _mixed(colours))
    return sums


def _hashed(*numbers: Array) -> Array:
    colours = np.ones(len(numbers[0]), dtype=np.uint64)
    for array in numbers:
        colours = _mixed(colours + (array + 0.0).view(np.uint64))
    return colours


def _mixed(colours: Array) -> Array:
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        colours = (colours ^ (colours >> np.uint64(31))) * np.uint64(factor)
    return np.asarray(colours ^ (colours >> np.uint64(31)))


def _numbered(colours: Array) -> Array:
    """From 0, in the order of their first appearance."""
    _, first, kind = np.unique(colours, return_index=True, return_inverse=True)
    return np.asarray(first.argsort().argsort()[kind])
