"""A long program, solved a span of intervals at a time, only to find a basis to start the whole from.

A step of the simplex method costs as much as its program is long, if stores tie all its intervals together.
So most steps are taken in short spans, between which the stores are pinned to a plan.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array, vstack

from sced_cli.base.arrays import Array
from sced_cli.base.threads import for_each
from sced_cli.lp.cuts import compressed
from sced_cli.lp.families import Family, intervals_of
from sced_cli.lp.matrices import for_highs
from sced_cli.lp.program import Program
from sced_cli.lp.solving.highs import set_options
from sced_cli.lp.solving.highs_model import Basis, set_basis, tight_among

# Devex needs no set-up for a given basis. The caller breaks the ties, so that they stay broken the same way.
_OPTIONS = {
    "simplex_dual_edge_weight_strategy": 1,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
    "dual_feasibility_tolerance": 1e-9,
}
_BROKEN = 1e-7


class _Numbers(NamedTuple):
    matrix: csr_array
    cost: Array
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array

    def highs(self, **options: Any) -> Any:
        highs = highspy.Highs()
        set_options(highs, output_flag=False, **options)
        highs.addVars(len(self.cost), self.lower, self.upper)
        highs.changeColsCost(len(self.cost), np.arange(len(self.cost), dtype=np.int32), self.cost)
        highs.addRows(len(self.row_lower), self.row_lower, self.row_upper, *for_highs(self.matrix))
        return highs


def coarse_plan(lp: Program, step: int) -> Array | None:
    """Give the optimum if each variable keeps its value for `step` intervals, and rows hold on average."""
    columns, rows = (
        _merged(families, size, step)
        for families, size in ((lp.column_families, len(lp.cost)), (lp.row_families, len(lp.row_lower)))
    )
    size = columns.sum(axis=1)
    merged = csr_array(rows @ lp.matrix @ columns.T)
    bounds = columns @ lp.lower / size, columns @ lp.upper / size, rows @ lp.row_lower, rows @ lp.row_upper
    highs = _Numbers(merged, columns @ lp.cost, *bounds).highs()
    return np.asarray(columns.T @ np.array(highs.getSolution().col_value)) if _solves(highs) else None


class Spans:
    """`values` begin as a plan. They, and the basis, are mended in each span that is solved."""

    def __init__(self, lp: Program, plan: Array) -> None:
        self._lp = lp
        self.values = plan
        self._basic = np.zeros(len(plan), dtype=bool)
        self._tight = np.zeros(len(lp.row_lower), dtype=bool)
        self._tight_cuts: set[int] = set()
        self._is_cold = True

    @property
    def basis(self) -> Basis:
        self._grow()
        return Basis(self._basic, self.values >= self._lp.upper, self._tight, self._tight_cuts)

    def solve(self, width: int, pinned: Array, only_broken: bool) -> None:
        """Solve the spans of so many intervals. A row that ties two of them by other columns is left out."""
        lp = self._lp
        self._grow()
        numbers = _with_cuts(lp)
        cuts = np.fromiter(lp.cuts, int, len(lp.cuts))
        tight = np.append(self._tight, np.isin(cuts, list(self._tight_cuts)))
        is_free = lp.lower < lp.upper
        is_free[pinned] = False
        column_span = np.where(is_free, intervals_of(lp.column_families, len(lp.cost)) // width, -1)
        row_span = _span_of_rows(numbers.matrix, column_span)
        spans = np.unique(row_span[_is_broken(numbers, self.values)] if only_broken else row_span)

        fixed = numbers.matrix @ np.where(is_free, 0, self.values)

        def solve(span: int) -> None:
            lp.check_deadline()
            rows, columns = np.flatnonzero(row_span == span), np.flatnonzero(column_span == span)
            self._solve_span(numbers, fixed, tight, rows, columns)

        for_each(solve, spans[spans >= 0].tolist())
        self._tight, tight_cuts = np.split(tight, [len(lp.row_lower)])
        self._tight_cuts = set(cuts[tight_cuts].tolist())
        self._is_cold = False

    def _solve_span(self, whole: _Numbers, fixed: Array, tight: Array, rows: Array, columns: Array) -> None:
        own = _Numbers(
            csr_array(whole.matrix[rows][:, columns]),
            *(part[columns] for part in (whole.cost, whole.lower, whole.upper)),
            *((bound - fixed)[rows] for bound in (whole.row_lower, whole.row_upper)),
        )
        highs = own.highs(**_OPTIONS)
        if not self._is_cold:
            set_basis(highs, self._basic[columns], self.values[columns] >= own.upper, tight[rows])
        if _solves(highs):
            _, members = highs.getBasicVariables()
            self.values[columns] = highs.getSolution().col_value
            self._basic[columns] = np.isin(np.arange(len(columns)), members)
            tight[rows] = tight_among(members)

    def _grow(self) -> None:
        """Take in the columns and rows that the program has gained."""
        lp = self._lp
        self.values = np.append(self.values, np.clip(0, lp.lower, lp.upper)[len(self.values) :])
        self._basic = np.pad(self._basic, (0, len(lp.cost) - len(self._basic)))
        self._tight = np.pad(self._tight, (0, len(lp.row_lower) - len(self._tight)))


def _solves(highs: Any) -> bool:
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def _is_broken(numbers: _Numbers, values: Array) -> Array:
    activity = numbers.matrix @ values
    return np.asarray((activity < numbers.row_lower - _BROKEN) | (activity > numbers.row_upper + _BROKEN))


def _with_cuts(lp: Program) -> _Numbers:
    cuts = lp.cuts.values()
    start, columns, weights = compressed(cuts)
    matrix = vstack(
        [lp.matrix, csr_array((weights, columns, start), shape=(len(cuts), len(lp.cost)))], format="csr"
    )
    row_lower = np.append(lp.row_lower, [cut.lower for cut in cuts])
    row_upper = np.append(lp.row_upper, [cut.upper for cut in cuts])
    return _Numbers(matrix, lp.cost, lp.lower, lp.upper, row_lower, row_upper)


def _span_of_rows(matrix: csr_array, column_span: Array) -> Array:
    """Give the one span of each row's free columns, or -1 if they have none or several."""
    span = column_span[matrix.indices]
    row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))[span >= 0]
    span = span[span >= 0]
    row_span = np.full(matrix.shape[0], -1)
    row_span[row] = span
    row_span[row[row_span[row] != span]] = -1
    return row_span


def _merged(families: list[Family], size: int, step: int) -> csr_array:
    """Give the matrix that adds up each owner's members of a family over each `step` intervals."""
    group = np.zeros(size, dtype=int)
    first = 0
    for family in families:
        owner, t = np.nonzero(family.number >= 0)
        group[family.members] = first + owner * family.number.shape[1] + t // step
        first += family.number.size
    _, group = np.unique(group, return_inverse=True)
    return csr_array((np.ones(size), (group, np.arange(size))))
