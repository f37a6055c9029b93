"""The optimum of a very large linear program that weighs only a few variables, found among their neighbours.

The other variables stay where they are until the duals show that moving them would gain. When none would,
the optimum of the part is that of the whole.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array

from sced_cli.base.arrays import Array
from sced_cli.lp.matrices import for_highs
from sced_cli.lp.solving.highs import set_options

_NO_GAIN = 1e-9
_FEASIBLE = 1e-7
_SETTINGS = {
    "output_flag": False,
    "allow_unbounded_or_infeasible": True,
    "dual_feasibility_tolerance": _NO_GAIN,
}
# Past either of these, it is quicker to solve the whole program.
_MOST_ROUNDS = 200
_MOST_NEARBY = 5_000


class Range(NamedTuple):
    lower: Array
    upper: Array

    def take(self, which: Array) -> "Range":
        return Range(self.lower[which], self.upper[which])

    def extended(self, count: int, *, lower: float, upper: float) -> "Range":
        return Range(np.append(self.lower, [lower] * count), np.append(self.upper, [upper] * count))


class Region(NamedTuple):
    """The variables lie within `bounds`, and `matrix` times them lies within `sums`."""

    bounds: Range
    sums: Range
    matrix: csc_array

    def instance(self) -> Any:
        """Return a HiGHS instance that holds this region, with no costs."""
        highs = highspy.Highs()
        set_options(highs, **_SETTINGS)
        rows, columns = self.matrix.shape
        nothing = np.empty(0, dtype=np.int32)
        highs.addRows(rows, *self.sums, 0, nothing, nothing, np.empty(0))
        highs.addCols(columns, np.zeros(columns), *self.bounds, *for_highs(self.matrix))
        return highs


def maximise_nearby(region: Region, at: Array, weights: Array, start: Array) -> Array | None:
    """Return values that maximise a weighted sum of the variables `at`, or None if none lie near `start`."""
    matrix = region.matrix
    sums = matrix @ start
    sum_room = Range(region.sums.lower - sums, region.sums.upper - sums)
    room = Range(region.bounds.lower - start, region.bounds.upper - start)
    if (sum_room.lower > _FEASIBLE).any() or (sum_room.upper < -_FEASIBLE).any():
        return None

    nearby = at
    for _ in range(_MOST_ROUNDS):
        part = matrix[:, nearby]
        rows = np.unique(part.indices)
        highs = Region(room.take(nearby), sum_room.take(rows), part[rows]).instance()
        highs.changeColsCost(len(at), np.arange(len(at), dtype=np.int32), -weights)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        duals = np.zeros(len(sums))
        duals[rows] = solution.row_dual
        gain = duals @ matrix
        would_move = ((gain > _NO_GAIN) & (room.upper > 0)) | ((gain < -_NO_GAIN) & (room.lower < 0))
        would_move[nearby] = False
        if not would_move.any():
            values = start.copy()
            values[nearby] += solution.col_value
            return values
        nearby = np.append(nearby, np.flatnonzero(would_move))
        if len(nearby) > _MOST_NEARBY:
            return None
    return None
