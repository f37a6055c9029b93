"""What fixed columns imply: bounds on other columns, and many rows that cannot bind."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.outline import WHOLE_WITHIN, Columns, Outline, Rows
from sced_cli.lp.sparse import Matrix, starts_of, sum_runs

_PASSES = 4
_TOLERANCE = 1e-9


def tightened(outline: Outline) -> tuple[Outline, Array]:
    """The same program with implied bounds, and only the rows that can still bind. With their numbers.

    The system's columns keep their bounds, so that the rows which hold them keep their duals.
    """
    (columns, rows), numbers = outline, np.arange(outline.rows.size)
    for _ in range(_PASSES):
        columns = _bounded(columns, without_fixed(rows, columns))
        least, most = _activity(rows, columns)
        (binding,) = np.nonzero((least < rows.lower - _TOLERANCE) | (most > rows.upper + _TOLERANCE))
        rows, numbers = without_fixed(rows.take(binding), columns), numbers[binding]
    return Outline(columns, rows), numbers


def without_fixed(rows: Rows, columns: Columns) -> Rows:
    """What the fixed columns add to a row comes off its bounds."""
    start, column, value = rows.matrix
    free = (columns.lower < columns.upper)[column]
    shift = sum_runs(start, value * np.where(free, 0, columns.lower[column]))
    return Rows(
        Matrix(starts_of(free)[start], column[free], value[free]), rows.lower - shift, rows.upper - shift
    )


def _bounded(columns: Columns, rows: Rows) -> Columns:
    """A row of one column is a bound. A row that can only just be met fixes all of its columns."""
    (start, column, value), row = rows.matrix, rows.row
    lower, upper, own = columns.lower.copy(), columns.upper.copy(), columns.agent[column] >= 0
    lone = own & (np.diff(start) == 1)[row]
    ends = [bound[row[lone]] / value[lone] for bound in (rows.lower, rows.upper)]
    np.maximum.at(lower, column[lone], np.minimum(*ends))
    np.minimum.at(upper, column[lone], np.maximum(*ends))

    least, most = _activity(rows, columns)
    pushed = np.sign(value) * ((most <= rows.lower).astype(int) - (least >= rows.upper))[row] * own
    lower[column[pushed > 0]] = columns.upper[column[pushed > 0]]
    upper[column[pushed < 0]] = columns.lower[column[pushed < 0]]

    lower[columns.whole] = np.ceil(lower[columns.whole] - WHOLE_WITHIN)
    upper[columns.whole] = np.floor(upper[columns.whole] + WHOLE_WITHIN)
    # Bounds that cross leave a row broken, which the solver will find.
    lower = np.minimum(lower, columns.upper)
    return columns._replace(lower=lower, upper=np.maximum(upper, lower))


def _activity(rows: Rows, columns: Columns) -> tuple[Array, Array]:
    """The least and the most that each row can be."""
    start, column, value = rows.matrix
    ends = value * columns.lower[column], value * columns.upper[column]
    return sum_runs(start, np.minimum(*ends)), sum_runs(start, np.maximum(*ends))
