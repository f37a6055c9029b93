"""Arrays with the axes (point, owner, interval). An axis along which one does not vary has length 1."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def before(series: Array, initial: Array) -> Array:
    """Each interval's previous value. `series` must have its full time axis."""
    points = max(len(series), len(initial))
    head = np.broadcast_to(initial, (points, series.shape[1], 1))
    return np.concatenate([head, np.broadcast_to(series, (points, *series.shape[1:]))[:, :, :-1]], axis=2)


def over_time(array: Array, count: int) -> Array:
    return np.broadcast_to(array, (*array.shape[:2], count))
