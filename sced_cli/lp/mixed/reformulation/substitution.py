"""The same relaxation in fewer columns and rows, since a simplex step takes time in proportion to them.

Many rows of two entries tie a column x to an integer column w of its agent. Where one says x = t + f·w, as
for a unit's inertia, x goes. Where it says x ≥ t + f·w, as for its output, x gives way to what it has above
that floor. Either way the row is no longer needed. Fixed columns go too.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from sced_cli.base.arrays import Array
from sced_cli.lp.matrices import widened
from sced_cli.lp.outline import Columns, Outline, Rows


class _Ties(NamedTuple):
    """Rows of two entries, each restated as least ≤ x − factor·integer ≤ most."""

    row: Array
    x: Array
    integer: Array
    factor: Array
    least: Array
    most: Array

    @classmethod
    def of(cls, columns: Columns, rows: Rows) -> "_Ties":
        """Find the rows that tie a continuous column to an integer column of the same agent."""
        (numbers,) = np.nonzero(rows.lengths == 2)
        pairs = rows.take(numbers)
        # Each row is read both ways round. Flipping an entry's last bit gives the other entry of its row.
        x, value = pairs.column, pairs.value
        partner = np.arange(len(x)) ^ 1
        ends = pairs.lower.repeat(2) / value, pairs.upper.repeat(2) / value
        ties = cls(
            row=numbers.repeat(2),
            x=x,
            integer=x[partner],
            factor=-value[partner] / value,
            least=np.minimum(*ends),
            most=np.maximum(*ends),
        )
        is_one_agent = (columns.agent[x] >= 0) & (columns.agent[x] == columns.agent[ties.integer])
        return ties.take(is_one_agent & columns.is_integer[ties.integer] & ~columns.is_integer[x])

    def take(self, chosen: Array) -> "_Ties":
        return _Ties(*(part[chosen] for part in self))

    def one_floor_each(self) -> "_Ties":
        """Choose one tie with a lower bound for each column, and an equation where there is one."""
        floors = self.take(np.isfinite(self.least))
        equations_first = floors.take(np.argsort(floors.least < floors.most, kind="stable"))
        _, first = np.unique(equations_first.x, return_index=True)
        return equations_first.take(first)


class Substitution:
    """A change of variables, old = offset + matrix·new, for an outline whose rows hold no fixed column.

    The new `columns` meet the rows that were `used`. They cost `constant_cost` less than the old ones, and
    may break the old ones' bounds, which `lost_bounds` states as rows. Integer columns keep their meaning.
    `is_kept` marks the old columns that have a new one, and `place` holds its number.
    """

    def __init__(self, outline: Outline) -> None:
        columns, rows = outline
        ties = _Ties.of(columns, rows)
        floors = ties.one_floor_each()
        self.used = floors.row

        is_free = columns.lower < columns.upper
        self._offset = np.where(is_free, 0, columns.lower)
        self._offset[floors.x] = floors.least
        self.is_kept = is_free.copy()
        self.is_kept[floors.x[floors.least == floors.most]] = False
        self.place = (self.is_kept.cumsum() - 1).astype(np.int32)

        (kept,) = self.is_kept.nonzero()
        old = np.append(kept, floors.x)
        new = self.place[np.append(kept, floors.integer)]
        factors = np.append(np.ones(len(kept)), floors.factor)
        self._matrix = csr_array((factors, (old, new)), shape=(columns.size, len(kept)))

        measured = _measured_from_floors(columns, floors, ties)
        self.columns = measured.take(kept)._replace(cost=columns.cost @ self._matrix)
        self.constant_cost = float(columns.cost @ self._offset)
        self.lost_bounds = Rows.of_entries(
            row=np.arange(len(floors.x)),
            column=floors.x,
            value=np.ones(len(floors.x)),
            lower=columns.lower[floors.x],
            upper=columns.upper[floors.x],
        )

    def rows(self, old: Rows) -> Rows:
        """Restate rows in the new columns."""
        shift = old.activity(self._offset)
        matrix = widened(old.matrix, len(self._offset)) @ self._matrix
        matrix.sort_indices()
        return Rows(matrix, old.lower - shift, old.upper - shift)

    def values(self, new: Array) -> Array:
        """Return the values of the old columns, from those of the new."""
        return np.asarray(self._offset + self._matrix @ new)


def _measured_from_floors(columns: Columns, floors: _Ties, ties: _Ties) -> Columns:
    """Bound what each column has above its floor, by its old upper bound and by its other ties."""
    floor_factor = np.zeros(columns.size)
    floor_factor[floors.x] = floors.factor
    floor_least = np.zeros(columns.size)
    floor_least[floors.x] = floors.least
    floor_integer = np.full(columns.size, -1)
    floor_integer[floors.x] = floors.integer

    lower, upper = columns.lower.copy(), columns.upper.copy()
    lower[floors.x] = 0
    upper[floors.x] = np.inf
    old_bounds = floors._replace(factor=np.zeros(len(floors.x)), most=columns.upper[floors.x])
    ties_to_same_integer = ties.take(ties.integer == floor_integer[ties.x])
    for caps in (old_bounds, ties_to_same_integer):
        slope = caps.factor - floor_factor[caps.x]
        rise = np.maximum(slope * columns.lower[caps.integer], slope * columns.upper[caps.integer])
        room = caps.most - floor_least[caps.x] + rise
        np.minimum.at(upper, caps.x, np.maximum(room, 0))
    return columns._replace(lower=lower, upper=upper)
