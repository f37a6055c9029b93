"""Arrays with the axes (point, owner, interval). An axis along which one does not vary has length 1."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sced_cli.base import progress

Array = NDArray[Any]

BLOCK_CELLS = 250_000
_MANY_BLOCKS = 20


def before(series: Array, initial: Array) -> Array:
    """Return each interval's previous value. `series` must have its full time axis."""
    points = max(len(series), len(initial))
    first = np.broadcast_to(initial, (points, series.shape[1], 1))
    rest = np.broadcast_to(series, (points, *series.shape[1:]))[:, :, :-1]
    return np.concatenate([first, rest], axis=2)


def over_time(array: Array, count: int) -> Array:
    return np.broadcast_to(array, (*array.shape[:2], count))


def padded(series: Array, count: int, fill: float = 0) -> Array:
    """Return the first `count` intervals of a series, with `fill` in those beyond its end."""
    filled = np.full((*series.shape[:2], count), fill, dtype=series.dtype)
    filled[:, :, : series.shape[2]] = series[:, :, :count]
    return filled


def in_blocks(members: Array, size_of_each: int) -> Iterator[Array]:
    """Split `members` into blocks whose work fits the processor's cache, so that memory stays flat."""
    step = max(1, BLOCK_CELLS // max(size_of_each, 1))
    return (members[first : first + step] for first in range(0, len(members), step))


def in_reported_blocks(members: Array, size_of_each: int, task: str) -> Iterator[Array]:
    """Split `members` into blocks, and report how far the `task` has come if it is a long one."""
    is_long = len(members) * size_of_each > _MANY_BLOCKS * BLOCK_CELLS
    done = 0
    for block in in_blocks(members, size_of_each):
        if is_long:
            progress.report("network", f"{done:,} of {len(members):,} {task}")
        yield block
        done += len(block)


def summed_by(group: Array, groups: int, array: Array) -> Array:
    """Sum the owners of each group, so that the owner axis becomes an axis of groups."""
    return from_columns(rows_summed_by(group, groups, as_columns(array)), len(array))


def rows_summed_by(group: Array, groups: int, matrix: Array) -> Array:
    """Sum the rows of each group."""
    width = matrix.shape[1]
    cells = group[:, None] * width + np.arange(width)
    sums = np.bincount(cells.ravel(), weights=matrix.ravel(), minlength=groups * width)
    return sums.reshape(groups, width).astype(float)


def as_columns(array: Array) -> Array:
    """Flatten to a matrix with a row for each owner, and a column for each point and interval."""
    return array.swapaxes(0, 1).reshape(array.shape[1], len(array) * array.shape[2])


def from_columns(matrix: Array, points: int) -> Array:
    """Undo `as_columns`."""
    return matrix.reshape(len(matrix), points, matrix.shape[1] // points).swapaxes(0, 1)
