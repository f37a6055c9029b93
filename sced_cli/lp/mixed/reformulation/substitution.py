"""The same relaxation in fewer columns and rows, since a simplex step takes time in proportion to them.

Many rows of two entries tie a column x to a whole column w of the same agent. Where one says x = t + f·w, as
for a unit's inertia, x goes. Where it says x ≥ t + f·w, as for its output, x gives way to what it has above
that floor. Either way the row is no longer needed. Fixed columns go too.
"""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.outline import Columns, Outline, Rows
from sced_cli.lp.sparse import gather


class _Ties(NamedTuple):
    """Each says least ≤ x - factor·whole ≤ most, and comes from a `row`."""

    row: Array
    x: Array
    whole: Array
    factor: Array
    least: Array
    most: Array

    @classmethod
    def of(cls, columns: Columns, rows: Rows) -> "_Ties":
        (pairs,) = np.nonzero(np.diff(rows.matrix.start) == 2)
        (_, x, value), lower, upper = rows.take(pairs)
        other = np.arange(len(x)) ^ 1
        ends = lower.repeat(2) / value, upper.repeat(2) / value
        ties = cls(pairs.repeat(2), x, x[other], -value[other] / value, np.minimum(*ends), np.maximum(*ends))
        is_own = (columns.agent[x] >= 0) & (columns.agent[x] == columns.agent[ties.whole])
        return ties.take(is_own & columns.whole[ties.whole] & ~columns.whole[x])

    def take(self, chosen: Array) -> "_Ties":
        return _Ties(*(part[chosen] for part in self))

    def one_floor_each(self) -> "_Ties":
        """An equation, where a column has one."""
        floors = self.take(np.isfinite(self.least))
        floors = floors.take(np.argsort(floors.least < floors.most, kind="stable"))
        return floors.take(np.unique(floors.x, return_index=True)[1])


class Substitution:
    """Of an outline whose rows hold no fixed column.

    The new `columns` meet the rows that were `used`. They cost `constant_cost` less than the old ones, and
    may break the old ones' bounds, which `lost_bounds` states as rows. Whole columns keep their meaning.
    """

    def __init__(self, outline: Outline) -> None:
        columns, rows = outline
        ties = _Ties.of(columns, rows)
        floors = ties.one_floor_each()
        self.used = floors.row
        self.is_kept = columns.lower < columns.upper
        self._offset = np.where(self.is_kept, 0, columns.lower)
        self._offset[floors.x] = floors.least
        self.is_kept[floors.x[floors.least == floors.most]] = False
        self.place = (self.is_kept.cumsum() - 1).astype(np.int32)

        # The old columns are the offset and this matrix times the new ones.
        (kept,) = self.is_kept.nonzero()
        old, new = np.append(kept, floors.x), self.place[np.append(kept, floors.whole)]
        factors = np.append(np.ones(len(kept)), floors.factor)
        self._matrix = Rows.of_entries(old, new, factors, columns.lower, columns.upper).matrix

        cost = self._matrix.worth(np.arange(columns.size), columns.cost, len(kept))
        self.columns = _above(floors, ties, columns).take(kept)._replace(cost=cost)
        self.constant_cost = float(columns.cost @ self._offset)
        x, ones = floors.x, np.ones(len(floors.x))
        self.lost_bounds = Rows.of_entries(np.arange(len(x)), x, ones, columns.lower[x], columns.upper[x])

    def rows(self, old: Rows) -> Rows:
        """In the new columns."""
        shift = old.matrix.times(self._offset)
        entry, term = gather(self._matrix.start, old.matrix.column)
        column, value = self._matrix.column[term], old.matrix.value[entry] * self._matrix.value[term]
        return Rows.of_entries(old.row[entry], column, value, old.lower - shift, old.upper - shift)

    def values(self, new: Array) -> Array:
        """Of the old columns."""
        return np.asarray(self._offset + self._matrix.times(new))


def _above(floors: _Ties, ties: _Ties, columns: Columns) -> Columns:
    """With each column that has a floor measured from it, and capped by its ties and its old bound."""
    factor, least = np.zeros((2, columns.size))
    factor[floors.x], least[floors.x] = floors.factor, floors.least
    whole = np.full(columns.size, -1)
    whole[floors.x] = floors.whole
    own_bounds = floors._replace(factor=np.zeros(len(floors.x)), most=columns.upper[floors.x])
    lower, upper = columns.lower.copy(), columns.upper.copy()
    lower[floors.x], upper[floors.x] = 0, np.inf
    for caps in (own_bounds, ties.take(ties.whole == whole[ties.x])):
        slope = caps.factor - factor[caps.x]
        rise = np.maximum(slope * columns.lower[caps.whole], slope * columns.upper[caps.whole])
        np.minimum.at(upper, caps.x, np.maximum(caps.most - least[caps.x] + rise, 0))
    return columns._replace(lower=lower, upper=upper)
