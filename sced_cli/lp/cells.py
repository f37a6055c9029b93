"""What a PuLP variable stands for: in each (owner, interval) cell, a sum of the program's columns."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.indexing import gather, starts_of, sum_runs


class Terms(NamedTuple):
    """Weighted columns, each in a cell. `weight` may have a first axis for the points."""

    cell: Array
    column: Array
    weight: Array


class Cells:
    """The columns in each cell of a grid of owners and intervals.

    Most cells hold one column. One that holds none is zero, and a lone owner stands for every owner.
    As in the equations, `k` is an owner and `t` an interval. Cells are numbered owner by owner.
    """

    def __init__(self, shape: tuple[int, int], cell: Array, column: Array) -> None:
        """Put each `column` into its `cell`."""
        self.shape = shape
        self._owners, self._intervals = shape
        self.counts = np.bincount(cell, minlength=self._owners * self._intervals)
        self.start = starts_of(self.counts)
        self.column = column[cell.argsort(kind="stable")]
        self._holds_no_sums = bool(self.counts.max(initial=0) <= 1)

    @cached_property
    def columns(self) -> Array:
        """The first column of each cell, or -1 for a cell that is empty."""
        first = np.append(self.column, -1)[self.start[:-1]]
        return np.where(self.counts > 0, first, -1).reshape(self.shape)

    def values(self, by_column: Array) -> Array:
        """Return each cell's value. `by_column` may have leading axes, and ends in a zero for empty cells."""
        if self._holds_no_sums:
            return by_column.take(self.columns, axis=-1)
        sums = sum_runs(self.start, by_column[..., self.column])
        return sums.reshape(*by_column.shape[:-1], *self.shape)

    def at(self, k: int, t: int) -> list[int]:
        """Return the columns of one cell."""
        cell = k * self._intervals + t if self._owners > 1 else t
        if self._holds_no_sums:
            column: int = self.columns.item(cell)
            return [column] if column >= 0 else []
        columns: list[int] = self.column[self.start.item(cell) : self.start.item(cell + 1)].tolist()
        return columns

    def at_each(self, k: Array, t: Array) -> tuple[Array, Array]:
        """List the columns of many cells: each one's cell, as an index into `k` and `t`, and its number."""
        cells = k * self._intervals + t if self._owners > 1 else t
        which, members = gather(self.start, cells)
        return which, self.column[members]

    def terms_at(self, k: Array, t: Array) -> tuple[Array, Array, Array | float]:
        """Return what `at_each` does, and the weight of each column."""
        return *self.at_each(k, t), 1.0

    def summed(self, group: Array, groups: int) -> "Cells":
        """Sum the owners of each group."""
        k, t = self._owner_and_interval()
        return Cells((groups, self._intervals), group[k] * self._intervals + t, self.column)

    def selected(self, owners: Array) -> "Cells":
        """Take the cells of each of these owners in turn."""
        shape = (len(owners), self._intervals)
        row, t = np.indices(shape).reshape(2, -1)
        return Cells(shape, *self.at_each(owners[row], t))

    def replaced(self, owners: Array, other: "Cells") -> "Cells":
        """Give the `owners` that are marked the cells that they have in `other`."""
        cells = []
        columns = []
        for source, is_taken in ((self, ~owners), (other, owners)):
            k, t = source._owner_and_interval()
            cells.append((k * self._intervals + t)[is_taken[k]])
            columns.append(source.column[is_taken[k]])
        return Cells(self.shape, np.concatenate(cells), np.concatenate(columns))

    def previous(self, initial: "Cells | None") -> "Cells":
        """Move every column one interval later. The first interval gets the columns of `initial`."""
        k, t = self._owner_and_interval()
        stays = t + 1 < self._intervals
        cell = (k * self._intervals + t + 1)[stays]
        column = self.column[stays]
        if initial is not None:
            initial_owner, _ = initial._owner_and_interval()
            cell = np.concatenate([cell, initial_owner * self._intervals])
            column = np.concatenate([column, initial.column])
        return Cells(self.shape, cell, column)

    def recent(self, span: Array) -> "Cells":
        """Repeat every column in its `span` of intervals, beginning with its own. Spans are by point."""
        k, t = self._owner_and_interval()
        own_cell = k * self._intervals + t
        spans = np.broadcast_to(span, (len(span), *self.shape))[:, k, t]
        repeats = spans.max(axis=0).clip(0, self._intervals - t).astype(int)
        start = starts_of(repeats)
        original, position = gather(start, np.arange(len(own_cell)))
        delay = position - start[original]
        cell = own_cell[original] + delay
        counts = delay < spans[:, original]
        if counts.all():
            return Cells(self.shape, cell, self.column[original])
        return WeightedCells(self.shape, [Terms(cell, self.column[original], 1.0 * counts)])

    def weighted(self, weights: Array, where: Array) -> Terms:
        """In each cell of `where`, sum all owners, each times its entry in that cell's row of `weights`."""
        k, t = self._owner_and_interval()
        by_interval = t.argsort(kind="stable")
        interval_start = starts_of(np.bincount(t, minlength=self._intervals))

        target_row, target_interval = where.nonzero()
        target_cell = target_row * self._intervals + target_interval
        target, position = gather(interval_start, target_interval)
        weight = weights[target_row[target], k[by_interval][position]]
        (kept,) = weight.nonzero()
        return Terms(
            cell=target_cell[target[kept]],
            column=self.column[by_interval][position[kept]],
            weight=weight[kept],
        )

    def combined(self, owners: Array, weights: Array, into: Array) -> Terms:
        """Put each of `owners`, times its weight, into the cell that `into` names for each interval."""
        shape = (len(owners), self._intervals)
        entry, t = np.indices(shape).reshape(2, -1)
        which, column = self.at_each(owners[entry], t)
        entry, t = entry[which], t[which]
        weight = np.broadcast_to(weights, (len(weights), *shape))[:, entry, t]
        return Terms(into[entry, t], column, weight)

    def _owner_and_interval(self) -> tuple[Array, Array]:
        """Return the owner and the interval of each entry of `column`."""
        cell = np.repeat(np.arange(len(self.counts)), self.counts)
        return np.divmod(cell, self._intervals)


class WeightedCells(Cells):
    """Cells whose columns have weights. Only `terms_at` applies them, so they serve only to write rows."""

    def __init__(self, shape: tuple[int, int], parts: list[Terms]) -> None:
        cell, column, weight = map(np.hstack, zip(*parts, strict=True))
        order = cell.argsort(kind="stable")
        super().__init__(shape, cell[order], column[order])
        self._weight = weight[..., order]

    def terms_at(self, k: Array, t: Array) -> tuple[Array, Array, Array | float]:
        which, members = gather(self.start, k * self._intervals + t)
        return which, self.column[members], self._weight[..., members]
