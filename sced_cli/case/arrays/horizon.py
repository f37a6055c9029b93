"""The intervals that a set of arrays covers."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.keys import KeyReader, Replaceable


class Horizon(Replaceable):
    """`hours` is the length of an interval, and `weight` the hours for which its cost counts.

    A store must be able to keep up its sustained response for `sustained_h`.
    """

    def __init__(self, keys: KeyReader, *, windowed: bool) -> None:
        # These are the intervals' indices in the whole case, for each window.
        self.indices = keys.indices
        self.firsts: Array = self.indices[:, 0, 0]
        self.first = int(self.firsts[0])
        self.count = self.indices.shape[2]
        self.windowed = windowed
        self.is_first = (np.arange(self.count) == 0).reshape(1, 1, -1)
        self.is_last = self.is_first[:, :, ::-1]
        self.hours = keys.of_part("interval_min") / 60
        self.weight = self.hours
        self.sustained_h = self.hours

    def interval_number(self, point: int, t: int) -> int:
        """Number an interval as results do, from 1."""
        return int(self.firsts[point if len(self.firsts) > 1 else 0]) + t + 1

    def whole_intervals(self, hours: Array) -> Array:
        # The margin keeps 0.25 h of 5-minute intervals at 3, whatever the rounding.
        return np.asarray(np.ceil(hours / self.hours - 1e-9))
