"""What fixed columns imply: a row with one free column left is a bound on it, and many rows cannot bind."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.outline import WHOLE_WITHIN, Columns, Outline
from sced_cli.lp.sparse import sum_runs

_PASSES = 3
_TOLERANCE = 1e-9


def tightened(outline: Outline) -> tuple[Columns, Array]:
    """The columns within their implied bounds, and a mask of the rows that can still bind.

    The system's columns keep their bounds, so that the rows which hold them keep their duals.
    """
    columns, rows = outline
    lower, upper, left = columns.lower.copy(), columns.upper.copy(), np.arange(rows.size)
    for _ in range(_PASSES):
        start, column, value = rows.matrix
        row, free = rows.row, (lower < upper)[column]
        fixed_part = sum_runs(start, value * np.where(free, 0, lower[column]))
        lone = free & (np.bincount(row, free, rows.size) == 1)[row] & (columns.agent[column] >= 0)
        ends = [(bound - fixed_part)[row[lone]] / value[lone] for bound in (rows.lower, rows.upper)]
        np.maximum.at(lower, column[lone], np.minimum(*ends))
        np.minimum.at(upper, column[lone], np.maximum(*ends))
        lower[columns.whole] = np.ceil(lower[columns.whole] - WHOLE_WITHIN)
        upper[columns.whole] = np.floor(upper[columns.whole] + WHOLE_WITHIN)
        # Bounds that cross leave their row broken, which the solver will find.
        lower = np.minimum(lower, columns.upper)
        upper = np.maximum(upper, lower)

        ends = [value * bound[column] for bound in (lower, upper)]
        least, most = sum_runs(start, np.minimum(*ends)), sum_runs(start, np.maximum(*ends))
        (binding,) = np.nonzero(~((least >= rows.lower - _TOLERANCE) & (most <= rows.upper + _TOLERANCE)))
        rows, left = rows.take(binding), left[binding]
    can_bind = np.zeros(outline.rows.size, dtype=bool)
    can_bind[left] = True
    return columns._replace(lower=lower, upper=upper), can_bind
