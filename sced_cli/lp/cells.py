"""What a PuLP variable stands for: in each (owner, interval) cell, a sum of the program's columns."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.sparse import gather, starts_of, sum_runs


class Terms(NamedTuple):
    """`weight` may have a first axis for the points."""

    cell: Array
    column: Array
    weight: Array


class Cells:
    """Most cells hold one column. One that holds none is zero, and a lone owner stands for every owner."""

    def __init__(self, shape: tuple[int, int], cell: Array, column: Array) -> None:
        """Each `column` is in its `cell`, numbered owner by owner."""
        self.shape = shape
        self.counts = np.bincount(cell, minlength=shape[0] * shape[1])
        self.start, self.column = starts_of(self.counts), column[cell.argsort(kind="stable")]
        self._single = self.counts.max(initial=0) <= 1

    @cached_property
    def columns(self) -> Array:
        """The first column of each cell, or -1."""
        return np.where(self.counts > 0, np.append(self.column, -1)[self.start[:-1]], -1).reshape(self.shape)

    def values(self, by_column: Array) -> Array:
        """`by_column` may have leading axes, and ends in a zero for the cells that are empty."""
        if self._single:
            return by_column.take(self.columns, axis=-1)
        return sum_runs(self.start, by_column[..., self.column]).reshape(*by_column.shape[:-1], *self.shape)

    def at(self, k: int, t: int) -> list[int]:
        cell = (k if self.shape[0] > 1 else 0) * self.shape[1] + t
        columns: list[int] = self.column[self.start.item(cell) : self.start.item(cell + 1)].tolist()
        return columns

    def at_each(self, k: Array, t: Array) -> tuple[Array, Array]:
        """The columns of these cells, each with the place of its cell among them."""
        which, members = gather(self.start, k * self.shape[1] + t if self.shape[0] > 1 else t)
        return which, self.column[members]

    def summed(self, group: Array, groups: int) -> "Cells":
        k, t = self._places()
        return Cells((groups, self.shape[1]), group[k] * self.shape[1] + t, self.column)

    def selected(self, owners: Array) -> "Cells":
        shape = (len(owners), self.shape[1])
        row, t = np.indices(shape).reshape(2, -1)
        return Cells(shape, *self.at_each(owners[row], t))

    def previous(self, initial: "Cells | None") -> "Cells":
        initial = initial or Cells(self.shape, *np.empty((2, 0), dtype=int))
        (k, t), (first_k, _) = self._places(), initial._places()
        later, intervals = t + 1 < self.shape[1], self.shape[1]
        cell = np.concatenate([(k * intervals + t + 1)[later], first_k * intervals])
        return Cells(self.shape, cell, np.concatenate([self.column[later], initial.column]))

    def recent(self, span: Array) -> "Cells":
        k, t = self._places()
        cell = k * self.shape[1] + t
        reach = np.broadcast_to(span, self.shape)[k, t].clip(0, self.shape[1] - t).astype(int)
        start = starts_of(reach)
        which, members = gather(start, np.arange(len(cell)))
        return Cells(self.shape, cell[which] + members - start[which], self.column[which])

    def weighted(self, weights: Array, where: Array) -> Terms:
        """In each cell of `where`, the sum over these owners, each times its entry in a row of `weights`."""
        (k, t), (row, when) = self._places(), where.nonzero()
        by_interval = t.argsort(kind="stable")
        which, members = gather(starts_of(np.bincount(t, minlength=self.shape[1])), when)
        weight = weights[row[which], k[by_interval][members]]
        (kept,) = weight.nonzero()
        return Terms(
            (row * self.shape[1] + when)[which[kept]], self.column[by_interval][members[kept]], weight[kept]
        )

    def combined(self, owners: Array, weights: Array, into: Array) -> Terms:
        shape = (len(owners), self.shape[1])
        entry, t = np.indices(shape).reshape(2, -1)
        which, column = self.at_each(owners[entry], t)
        entry, t = entry[which], t[which]
        return Terms(into[entry, t], column, np.broadcast_to(weights, (len(weights), *shape))[:, entry, t])

    def terms_at(self, k: Array, t: Array) -> tuple[Array, Array, Array | float]:
        """`at_each`, and the weight of each column."""
        return *self.at_each(k, t), 1.0

    def _places(self) -> tuple[Array, Array]:
        return np.divmod(np.repeat(np.arange(len(self.counts)), self.counts), self.shape[1])


class WeightedCells(Cells):
    """For the rules of rows alone."""

    def __init__(self, shape: tuple[int, int], parts: list[Terms]) -> None:
        cell, column, weight = map(np.hstack, zip(*parts, strict=True))
        order = cell.argsort(kind="stable")
        super().__init__(shape, cell[order], column[order])
        self._weight = weight[..., order]

    def terms_at(self, k: Array, t: Array) -> tuple[Array, Array, Array | float]:
        which, members = gather(self.start, k * self.shape[1] + t)
        return which, self.column[members], self._weight[..., members]
