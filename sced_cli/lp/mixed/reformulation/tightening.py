"""What fixed columns imply: bounds on other columns, and many rows that cannot bind."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.indexing import sum_runs
from sced_cli.lp.outline import INTEGER_WITHIN, Columns, Outline, Rows

_PASSES = 4
_TOLERANCE = 1e-9


def tightened(outline: Outline) -> tuple[Outline, Array]:
    """Return the program with implied bounds and only the rows that can still bind, and those rows' numbers.

    The system's columns keep their bounds, so that the rows which hold them keep their duals.
    """
    columns, rows = outline
    numbers = np.arange(rows.size)
    for _ in range(_PASSES):
        columns = _bounded(columns, rows.without_fixed(columns))
        least, most = _activity_range(rows, columns)
        (binding,) = np.nonzero((least < rows.lower - _TOLERANCE) | (most > rows.upper + _TOLERANCE))
        rows = rows.take(binding).without_fixed(columns)
        numbers = numbers[binding]
    return Outline(columns, rows), numbers


def _bounded(columns: Columns, rows: Rows) -> Columns:
    """Narrow the bounds of the agents' columns by what single rows imply."""
    row, column, value = rows.row, rows.column, rows.value
    lower, upper = columns.lower.copy(), columns.upper.copy()
    is_agent_entry = columns.agent[column] >= 0

    # A row of one column is a bound.
    is_alone = is_agent_entry & (rows.lengths == 1)[row]
    ends = [bound[row[is_alone]] / value[is_alone] for bound in (rows.lower, rows.upper)]
    np.maximum.at(lower, column[is_alone], np.minimum(*ends))
    np.minimum.at(upper, column[is_alone], np.maximum(*ends))

    # A row that can only just be met forces each of its columns to a bound.
    least, most = _activity_range(rows, columns)
    row_direction = (most <= rows.lower).astype(int) - (least >= rows.upper)
    direction = np.sign(value) * row_direction[row] * is_agent_entry
    forced_up = column[direction > 0]
    forced_down = column[direction < 0]
    lower[forced_up] = columns.upper[forced_up]
    upper[forced_down] = columns.lower[forced_down]

    lower[columns.is_integer] = np.ceil(lower[columns.is_integer] - INTEGER_WITHIN)
    upper[columns.is_integer] = np.floor(upper[columns.is_integer] + INTEGER_WITHIN)
    # Bounds that cross leave a row broken, which the solver will find.
    lower = np.minimum(lower, columns.upper)
    return columns._replace(lower=lower, upper=np.maximum(upper, lower))


def _activity_range(rows: Rows, columns: Columns) -> tuple[Array, Array]:
    """Return the least and the most that each row can be."""
    at_lower = rows.value * columns.lower[rows.column]
    at_upper = rows.value * columns.upper[rows.column]
    start = rows.matrix.indptr
    return sum_runs(start, np.minimum(at_lower, at_upper)), sum_runs(start, np.maximum(at_lower, at_upper))
