"""A track is one integer variable through the intervals, such as a unit's state. It is decided in runs."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.nodes import TreeNode
from sced_cli.lp.outline import INTEGER_WITHIN, Outline

# The top track's level is at least this many times that of any other.
_CLEAR_LEAD = 1.5
# A track counts as heavy from this share of the heaviest track's weight.
AS_HEAVY = 0.5
# Neighbouring values that differ by no more than this are on one plateau.
_SAME_VALUE = 0.02
# A value that is nearer than this to an integer will most likely end there.
_CONTESTED = 0.2


class Tracks:
    """What a search knows of each track. All arrays have an entry for each integer column.

    A track's `weight` is its largest coefficient plus its highest level (see `reformulation.levels`).
    The top track is that of an agent whose level is far above all others'. Its fractions understate the
    cost most, so it is decided first. A track of no agent is a level or a count (`reformulation.counts`).
    """

    def __init__(self, outline: Outline, heights: Array) -> None:
        """`heights` holds the level of each column of the outline."""
        columns, rows = outline
        integer = np.flatnonzero(columns.is_integer)
        self._integer_columns = integer
        _, track = np.unique([columns.agent[integer], columns.family[integer]], axis=1, return_inverse=True)
        self.track = track.ravel()
        self.of_agent = columns.agent[integer] >= 0
        self.is_count = ~self.of_agent & (self._track_maximum(columns.upper[integer]) > 1)
        self.is_level = ~self.of_agent & ~self.is_count
        self.interval = columns.interval[integer]

        largest_coefficient = np.zeros(columns.size)
        np.maximum.at(largest_coefficient, rows.column, np.abs(rows.value))
        height = self._track_maximum(heights[integer])
        weight = self._track_maximum(largest_coefficient[integer]) + height
        # A level or a count decides for all of its agents at once, so it weighs double.
        self.weight = weight * np.where(self.of_agent, 1, 2)

        is_high = self.of_agent & (height * _CLEAR_LEAD > height[self.of_agent].max(initial=0))
        self.is_top = is_high & (len(np.unique(self.track[is_high])) == 1)

    def values(self, node: TreeNode) -> Array:
        """Return the integer columns' values in a solved node, rounded where they are all but integers."""
        assert node.values is not None
        values = node.values[self._integer_columns]
        return np.where(np.abs(values - values.round()) < INTEGER_WITHIN, values.round(), values)

    def runs(self, chosen: Array) -> list[Array]:
        """Split the chosen columns into runs of consecutive intervals of one track."""
        (at,) = chosen.nonzero()
        if not len(at):
            return []
        at = at[np.lexsort((self.interval[at], self.track[at]))]
        breaks = (np.diff(self.track[at]) != 0) | (np.diff(self.interval[at]) != 1)
        return np.split(at, np.flatnonzero(breaks) + 1)

    def plateaus(self, values: Array, chosen: Array) -> list[Array]:
        """Split the chosen columns into runs of about one value, those that leave most open first."""
        fractionality = np.abs(values - values.round()) * self.weight
        plateaus = [
            part
            for run in self.runs(chosen)
            for part in np.split(run, 1 + np.flatnonzero(np.abs(np.diff(values[run])) > _SAME_VALUE))
        ]
        return sorted(plateaus, key=lambda plateau: -fractionality[plateau].sum())

    def contested(self, values: Array, among: Array) -> list[Array]:
        """Return the plateaus of these tracks that are far from an integer."""
        return self.plateaus(values, among & (np.abs(values - values.round()) > _CONTESTED))

    def changing(self, values: Array) -> Array:
        """Mark the columns on either side of a change in their track."""
        order = np.lexsort((self.interval, self.track))
        (before,) = np.nonzero((np.diff(values[order]) != 0) & (np.diff(self.track[order]) == 0))
        changing = np.zeros(len(values), dtype=bool)
        changing[order[before]] = True
        changing[order[before + 1]] = True
        return changing

    def near(self, chosen: Array, reach: int) -> Array:
        """Mark the columns within `reach` intervals of a chosen one of their track."""
        padded = np.zeros((self.track.max() + 1, self.interval.max() + 1 + 2 * reach), dtype=bool)
        for shift in range(2 * reach + 1):
            padded[self.track[chosen], self.interval[chosen] + shift] = True
        return np.asarray(padded[self.track, self.interval + reach])

    def spanned(self, chosen: Array) -> Array:
        """Mark the columns from the first to the last chosen one of each track."""
        from_start = self.interval + 1
        from_end = self.interval.max() + 1 - self.interval
        up_to_last = from_start <= self._track_maximum(from_start * chosen)
        from_first = from_end <= self._track_maximum(from_end * chosen)
        return np.asarray(up_to_last & from_first)

    def _track_maximum(self, amounts: Array) -> Array:
        """Return, for each column, the largest amount in its track."""
        largest = np.zeros(len(amounts))
        np.maximum.at(largest, self.track, amounts)
        return np.asarray(largest[self.track])
