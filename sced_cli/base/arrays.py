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
    """Each interval's previous value. `series` must have its full time axis."""
    points = max(len(series), len(initial))
    head = np.broadcast_to(initial, (points, series.shape[1], 1))
    return np.concatenate([head, np.broadcast_to(series, (points, *series.shape[1:]))[:, :, :-1]], axis=2)


def over_time(array: Array, count: int) -> Array:
    return np.broadcast_to(array, (*array.shape[:2], count))


def in_blocks(members: Array, size_of_each: int) -> Iterator[Array]:
    """So many at a time that the work on them stays in the processor's cache, and memory stays flat."""
    step = max(1, BLOCK_CELLS // max(size_of_each, 1))
    return (members[first : first + step] for first in range(0, len(members), step))


def in_reported_blocks(members: Array, size_of_each: int, task: str) -> Iterator[Array]:
    """Likewise, telling whoever waits how far the `task` has come, if it is a long one."""
    done, is_long = 0, len(members) * size_of_each > _MANY_BLOCKS * BLOCK_CELLS
    for block in in_blocks(members, size_of_each):
        if is_long:
            progress.report("network", f"{done:,} of {len(members):,} {task}")
        yield block
        done += len(block)


def summed_by(group: Array, groups: int, array: Array) -> Array:
    """Along the owner axis."""
    return from_columns(rows_summed_by(group, groups, as_columns(array)), len(array))


def rows_summed_by(group: Array, groups: int, matrix: Array) -> Array:
    width = matrix.shape[1]
    cells = group[:, None] * width + np.arange(width)
    return np.bincount(cells.ravel(), matrix.ravel(), groups * width).reshape(groups, width) + 0.0


def as_columns(array: Array) -> Array:
    """A row for each owner, and a column for each point and interval."""
    return array.swapaxes(0, 1).reshape(array.shape[1], len(array) * array.shape[2])


def from_columns(matrix: Array, points: int) -> Array:
    return matrix.reshape(len(matrix), points, matrix.shape[1] // points).swapaxes(0, 1)
