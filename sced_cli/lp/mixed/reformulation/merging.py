"""Agents that nothing in a program tells apart become one, whose columns are the sums of theirs.

Which columns and rows are alike is guessed by hashing, and no bound rests on the guess. A merged row is a sum
of original rows. Where that gives merged columns unequal coefficients, its bounds give way by as much as the
difference can amount to. So the sums of any solution solve the merged program, at the same cost.
"""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.indexing import places_in_groups
from sced_cli.lp.outline import Columns, Outline, Rows


class Merger:
    """`into` is the merged column of each original one, and `count` how many each merged one stands for."""

    def __init__(self, original: Columns, into: Array | None) -> None:
        """Any `into` will do. Unless it joins only columns of one cost, range and type, nothing is merged."""
        if into is None or not _joins_only_equals(original, _numbered(into)):
            into = np.arange(original.size)
        self.into = _numbered(into)
        self.count = np.bincount(self.into)
        _, first = np.unique(self.into, return_index=True)
        # One original column stands for all that are merged with it.
        self._member = original.take(first)
        self.columns = self._member._replace(
            lower=self._member.lower * self.count, upper=self._member.upper * self.count
        )

    def rows(self, original: Rows) -> tuple[Rows, Array]:
        """Return the merged rows, and the merged row of each original one."""
        if len(self.count) == len(self.into):
            return original, np.arange(original.size)
        terms = _sums(original.row, _hashed(self.into[original.column], original.value), original.size)
        row_into = _numbered(_hashed(original.lower, original.upper) + terms)
        sums = Rows.of_entries(
            row=row_into[original.row],
            column=original.column,
            value=original.value,
            lower=np.bincount(row_into, weights=original.lower).astype(float),
            upper=np.bincount(row_into, weights=original.upper).astype(float),
        )
        return self._evened(sums), row_into

    def shared_out(self, values: Array) -> Array:
        """Divide each merged column's value equally among its original columns."""
        return np.asarray((values / self.count)[self.into])

    def dealt(self, values: Array) -> Array:
        """Divide values as `shared_out` does, but make each count into binaries of 0 and 1.

        The agent that has been at 1 for longest is the first back to 0, and the other way round. No other
        order leaves longer runs.
        """
        counts = values.round()
        order = self.into.argsort(kind="stable")
        rank = np.empty(len(self.into), dtype=int)
        rank[order] = places_in_groups(self.into[order])
        # The merged agents stand in a ring, in which those at 1 follow the last that went back to 0.
        place_in_ring = (rank - self._stops_so_far(counts)[self.into]) % self.count[self.into]
        is_one = place_in_ring < counts[self.into]
        return np.where(self.columns.is_integer[self.into], is_one, self.shared_out(values))

    def _stops_so_far(self, counts: Array) -> Array:
        """Return by how much each merged integer column's count has fallen in all, up to its interval."""
        columns = self.columns
        stops = np.zeros(columns.size)
        merged = np.flatnonzero(columns.is_integer & (self.count > 1))
        for agent, family in np.unique([columns.agent[merged], columns.family[merged]], axis=1).T:
            track = merged[(columns.agent[merged] == agent) & (columns.family[merged] == family)]
            stops[track] = np.maximum(-np.diff(counts[track], prepend=0), 0).cumsum()
        return stops

    def _evened(self, sums: Rows) -> Rows:
        """Restate rows in the merged columns, with one coefficient for all the members of each."""
        width = len(self.count)
        places, place = np.unique(sums.row * width + self.into[sums.column], return_inverse=True)
        row, merged = np.divmod(places, width)
        absent_members = self.count[merged] - np.bincount(place, minlength=len(places))

        # For a lower bound the largest is taken, which costs nothing where columns start from zero.
        side = np.where(np.isfinite(sums.lower), 1.0, -1.0)[row]
        coefficient = np.where(absent_members > 0, 0.0, -np.inf)
        np.maximum.at(coefficient, place, side[place] * sums.value)
        coefficient *= side

        # The bounds give way by the least and the most that the changed coefficients can add.
        change = np.append(coefficient[place] - sums.value, absent_members * coefficient)
        changed = np.append(place, np.arange(len(places)))[change != 0]
        change = change[change != 0]
        at_lower = change * self._member.lower[merged[changed]]
        at_upper = change * self._member.upper[merged[changed]]
        least = np.bincount(row[changed], weights=np.minimum(at_lower, at_upper), minlength=sums.size)
        most = np.bincount(row[changed], weights=np.maximum(at_lower, at_upper), minlength=sums.size)
        return Rows.of_entries(row, merged, coefficient, lower=sums.lower + least, upper=sums.upper + most)


def _joins_only_equals(columns: Columns, into: Array) -> bool:
    _, first = np.unique(into, return_index=True)
    properties = columns.cost, columns.lower, columns.upper, columns.is_integer
    return all((values == values[first][into]).all() for values in properties)


def alike(outline: Outline, kinds: Array) -> Array:
    """Colour the columns so that two share a colour only if nothing tells them apart, not even `kinds`.

    This is colour refinement: each column takes in the colours of its agent and of its rows, until no more
    columns are told apart. `kinds` has a number for each agent.
    """
    columns, rows = outline
    row, column = rows.row, rows.column
    entry_colour = _hashed(rows.value)
    agent = columns.agent + 1

    def with_agent(colour: Array) -> Array:
        return _mixed(colour + _sums(agent, colour, agent.max() + 1)[agent])

    # Each column of the system is a kind of its own.
    kind = np.where(columns.agent < 0, -1 - np.arange(columns.size), kinds[columns.agent])
    colour = with_agent(
        _hashed(kind, columns.family, columns.interval, columns.cost, columns.lower, columns.upper)
    )
    row_colour = _hashed(rows.lower, rows.upper)
    colours_before = 0
    while True:
        colours = len(np.unique(colour))
        if colours <= colours_before or colours == columns.size:
            return colour
        colours_before = colours
        row_colour = _mixed(row_colour + _sums(row, colour[column] + entry_colour, rows.size))
        colour = with_agent(_mixed(colour + _sums(column, row_colour[row] + entry_colour, columns.size)))


def _sums(group: Array, colours: Array, groups: int) -> Array:
    """Hash each group's colours, whatever their order."""
    sums = np.zeros(groups, dtype=np.uint64)
    np.add.at(sums, group, _mixed(colours))
    return sums


def _hashed(*numbers: Array) -> Array:
    """Hash arrays of numbers, element by element."""
    colours = np.ones(len(numbers[0]), dtype=np.uint64)
    for array in numbers:
        # Adding 0.0 makes floats of integers, and 0.0 of -0.0.
        colours = _mixed(colours + (array + 0.0).view(np.uint64))
    return colours


def _mixed(colours: Array) -> Array:
    """Scramble the bits, so that sums of different colours all but never agree."""
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        colours = (colours ^ (colours >> np.uint64(31))) * np.uint64(factor)
    return np.asarray(colours ^ (colours >> np.uint64(31)))


def _numbered(colours: Array) -> Array:
    """Number the colours from 0, in the order of their first appearance."""
    _, first, kind = np.unique(colours, return_index=True, return_inverse=True)
    return np.asarray(first.argsort().argsort()[kind])
