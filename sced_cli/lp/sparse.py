"""The few sparse operations that are needed. Importing scipy's would take as long as a small solve."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array


def starts_of(counts: Array) -> Array:
    """Where each of consecutive runs of these lengths starts, and where the last one ends."""
    return np.concatenate([[0], counts.cumsum()])


def gather(start: Array, runs: Array) -> tuple[Array, Array]:
    """For every member of the chosen runs: the place of its run in `runs`, and its own position."""
    counts = start[runs + 1] - start[runs]
    which = np.repeat(np.arange(len(runs)), counts)
    return which, np.arange(len(which)) + (start[runs] + counts - counts.cumsum())[which]


def sum_runs(start: Array, members: Array) -> Array:
    """Along the last axis."""
    sums = np.zeros((*members.shape[:-1], len(start) - 1))
    (filled,) = (start[1:] > start[:-1]).nonzero()
    if len(filled):
        sums[..., filled] = np.add.reduceat(members, start[filled], axis=-1)
    return sums


def places_in_groups(group: Array) -> Array:
    """For each member of sorted groups, how many of its own come before it."""
    places: Array = np.arange(len(group)) - group.searchsorted(group)
    return places


def components(row: Array, column: Array, rows: int) -> Array:
    """For each row, the first of all those that are joined to it through shared columns."""
    label = np.arange(rows)
    while True:
        least = np.full(column.max(initial=0) + 1, rows)
        np.minimum.at(least, column, label[row])
        if (least[column] == label[row]).all():
            return label
        np.minimum.at(label, label[row], least[column])
        while (label[label] != label).any():
            label = label[label]


class Matrix(NamedTuple):
    """Compressed by rows: the entries of row n are those from start[n] up to start[n + 1]."""

    start: Array
    column: Array
    value: Array

    @classmethod
    def stacked(cls, parts: list["Matrix"]) -> "Matrix":
        start = starts_of(np.concatenate([np.diff(part.start) for part in parts]))
        return cls(start, *(np.concatenate([part[field] for part in parts]) for field in (1, 2)))

    def times(self, values: Array) -> Array:
        """A·x"""
        return sum_runs(self.start, self.value * values[self.column])

    def worth(self, rows: Array, duals: Array, columns: int) -> Array:
        """Aᵀ·y over these rows: what they pay for one unit of each column."""
        rows = rows[duals[rows] != 0]
        which, entries = gather(self.start, rows)
        return np.bincount(self.column[entries], self.value[entries] * duals[rows][which], columns) + 0.0
