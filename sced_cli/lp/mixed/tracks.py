"""A track is one whole column through the intervals, such as a unit's state. A search decides it in runs."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.nodes import TreeNode
from sced_cli.lp.mixed.outline import WHOLE_WITHIN, Outline

_CLEAR = 1.5
# Of the heaviest track's weight.
AS_HEAVY = 0.5


class Tracks:
    """All arrays are by whole column."""

    def __init__(self, outline: Outline, heights: Array) -> None:
        """A track weighs as much as its largest coefficient and its highest level together."""
        columns, rows = outline
        self._whole = whole = np.flatnonzero(columns.whole)
        self.track = np.unique([columns.agent[whole], columns.family[whole]], axis=1, return_inverse=True)[
            1
        ].ravel()
        self.of_agent, self.interval = columns.agent[whole] >= 0, columns.interval[whole]
        largest = np.zeros(columns.size)
        np.maximum.at(largest, rows.matrix.column, np.abs(rows.matrix.value))
        height = self._most(heights[whole])
        # A level decides for all of its agents at once.
        self.weight = (self._most(largest[whole]) + height) * np.where(self.of_agent, 1, 2)
        # An agent whose level stands clear of all others'. Its fractions understate the cost most.
        highest = self.of_agent & (height * _CLEAR > height[self.of_agent].max(initial=0))
        self.is_top = highest & (len(np.unique(self.track[highest])) == 1)

    def values(self, node: TreeNode) -> Array:
        """Of a solved node. Those that are all but whole are made so."""
        assert node.values is not None
        values = node.values[self._whole]
        return np.where(np.abs(values - values.round()) < WHOLE_WITHIN, values.round(), values)

    def runs(self, chosen: Array) -> list[Array]:
        """The chosen columns, split wherever the track changes or an interval is passed over."""
        (at,) = chosen.nonzero()
        at = at[np.lexsort((self.interval[at], self.track[at]))]
        breaks = (np.diff(self.track[at]) != 0) | (np.diff(self.interval[at]) != 1)
        return np.split(at, np.flatnonzero(breaks) + 1) if len(at) else []

    def changing(self, values: Array) -> Array:
        """The columns on either side of a change in their track."""
        order, changing = np.lexsort((self.interval, self.track)), np.zeros(len(values), dtype=bool)
        (before,) = np.nonzero((np.diff(values[order]) != 0) & (np.diff(self.track[order]) == 0))
        changing[order[before]] = changing[order[before + 1]] = True
        return changing

    def near(self, chosen: Array, reach: int) -> Array:
        """The columns within so many intervals of a chosen one of their track."""
        grid = np.zeros((self.track.max() + 1, self.interval.max() + 1 + 2 * reach), dtype=bool)
        for shift in range(2 * reach + 1):
            grid[self.track[chosen], self.interval[chosen] + shift] = True
        return np.asarray(grid[self.track, self.interval + reach])

    def spanned(self, chosen: Array) -> Array:
        """The columns from the first to the last chosen one of each track."""
        forwards, backwards = self.interval + 1, self.interval.max() + 1 - self.interval
        return np.asarray(
            (forwards <= self._most(forwards * chosen)) & (backwards <= self._most(backwards * chosen))
        )

    def _most(self, amounts: Array) -> Array:
        most = np.zeros(len(amounts))
        np.maximum.at(most, self.track, amounts)
        return np.asarray(most[self.track])
