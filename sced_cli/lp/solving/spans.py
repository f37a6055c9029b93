"""A long program, solved a span of intervals at a time, only to find a basis to start the whole from.

A step of the simplex method costs as much as its program is long, if stores tie all its intervals together.
So most steps are taken in short spans, between which the stores are pinned to a plan.
"""

from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from sced_cli.base.arrays import Array
from sced_cli.base.threads import for_each
from sced_cli.lp.families import Family
from sced_cli.lp.outline import Columns, Outline, Piece, Rows
from sced_cli.lp.program import Program
from sced_cli.lp.solving.highs_model import Basis, set_basis, tight_among
from sced_cli.lp.solving.instances import new_highs

_EQUILIBRATED = {"simplex_scale_strategy": 2}
# Devex needs no set-up for a given basis. The caller breaks the ties, so that they stay broken the same way.
_OPTIONS = {
    **_EQUILIBRATED,
    "simplex_dual_edge_weight_strategy": 1,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
    "dual_feasibility_tolerance": 1e-9,
}
_BROKEN = 1e-7


def coarse_plan(lp: Program, step: int) -> Array | None:
    """Give the optimum if each variable keeps its value for `step` intervals, and rows hold on average."""
    columns, rows = (
        _merged(families, size, step)
        for families, size in ((lp.column_families, len(lp.cost)), (lp.row_families, len(lp.row_lower)))
    )
    size = columns.sum(axis=1)
    first_of_each = Columns.of_program(lp).take(columns.indices[columns.indptr[:-1]])
    merged_columns = first_of_each._replace(
        cost=columns @ lp.cost, lower=columns @ lp.lower / size, upper=columns @ lp.upper / size
    )
    merged_rows = Rows(csr_array(rows @ lp.matrix @ columns.T), rows @ lp.row_lower, rows @ lp.row_upper)
    highs = new_highs(Outline(merged_columns, merged_rows), **_EQUILIBRATED)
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
        cuts = np.fromiter(lp.cuts, int, len(lp.cuts))
        tight = np.append(self._tight, np.isin(cuts, list(self._tight_cuts)))
        for_each(lambda span: self._solve_span(span, tight), self._spans(width, pinned, only_broken))
        self._tight, tight_cuts = np.split(tight, [len(lp.row_lower)])
        self._tight_cuts = set(cuts[tight_cuts].tolist())
        self._is_cold = False

    def _spans(self, width: int, pinned: Array, only_broken: bool) -> list[Piece]:
        columns, rows = Outline.of_program(self._lp)
        is_wanted = rows.excess(self.values) > (_BROKEN if only_broken else -np.inf)
        columns.lower[pinned] = columns.upper[pinned] = self.values[pinned]
        rows = rows.without_fixed(columns)
        span = np.where(columns.lower < columns.upper, columns.interval // width, -1)
        return [one for one in Outline(columns, rows).pieces(span) if is_wanted[one.rows].any()]

    def _solve_span(self, span: Piece, tight: Array) -> None:
        self._lp.check_deadline()
        columns, rows, outline = span
        highs = new_highs(outline, **_OPTIONS)
        if not self._is_cold:
            set_basis(highs, self._basic[columns], self.values[columns] >= outline.columns.upper, tight[rows])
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
