"""The relaxations of one program under many bounds on its whole columns, in a HiGHS instance of their own.

HiGHS holds few of the rows, since a simplex step takes time in proportion to them. A row joins when a
solution breaks it. Fewer rows can only cost less, so a bound holds at whatever round it is reached.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.outline import WHOLE_WITHIN, Outline, Rows
from sced_cli.lp.mixed.tightening import tightened
from sced_cli.lp.program import OutOfTime
from sced_cli.lp.solving.highs import INFEASIBLE, SMALL_TERMS, run, set_options

# Most rows are in MW. A curve has a row to break at any finer margin, and each costs a round.
_BROKEN_BY = 1e-2
# Whole values may leave no way to mend even the smallest break.
_WHOLE_BROKEN_BY = 1e-6
_Status = highspy.HighsModelStatus
_DEVEX, _BY_LARGEST_ENTRY = 1, 4


class Unsolved(RuntimeError):
    """HiGHS gave neither a solution nor a bound."""


class TreeNode(NamedTuple):
    """No solution with its whole columns between `lower` and `upper` costs less than `bound`.

    `values` are those of all columns, once the relaxation is solved. `basis` is where to go on from.
    """

    bound: float
    lower: Array
    upper: Array
    values: Array | None = None
    basis: Any = None

    def within(self, at: Any, lower: Any = None, upper: Any = None) -> "TreeNode":
        """A part of this node, not yet solved."""
        child = TreeNode(self.bound, self.lower.copy(), self.upper.copy(), None, self.basis)
        if lower is not None:
            child.lower[at] = lower
        if upper is not None:
            child.upper[at] = upper
        return child


def new_highs(outline: Outline, **options: Any) -> Any:
    """With all columns continuous."""
    columns, rows = outline
    highs = highspy.Highs()
    set_options(highs, output_flag=False, simplex_scale_strategy=_BY_LARGEST_ENTRY, **SMALL_TERMS, **options)
    statuses = highs.addVars(columns.size, columns.lower, columns.upper), _add_rows(highs, rows)
    highs.changeColsCost(columns.size, np.arange(columns.size, dtype=np.int32), columns.cost)
    if highspy.HighsStatus.kError in statuses:
        raise Unsolved
    return highs


def run_until(highs: Any, deadline: float, long: bool = True) -> Any:
    """Gives the status. Ctrl-C waits for a run unless that is `long`."""
    for _ in range(2):
        if (seconds := deadline - time.monotonic()) <= 0:
            raise OutOfTime
        # HiGHS counts a linear program's time limit from its first run.
        set_options(highs, time_limit=seconds + highs.getRunTime())
        if (status := run(highs, long)) == _Status.kTimeLimit:
            raise OutOfTime
        if status in (_Status.kOptimal, _Status.kObjectiveBound, *INFEASIBLE):
            return status
        # An old basis may be too badly conditioned to go on from.
        highs.clearSolver()
    raise Unsolved


class NodeSolver:
    def __init__(
        self, outline: Outline, first_rows: Array, missing: Callable[[Array], Rows], deadline: float
    ) -> None:
        """`missing` gives further rows that hold for every solution, having seen the values of one."""
        (self.columns, can_bind), self.rows = tightened(outline), outline.rows
        first_rows = first_rows & can_bind
        self.whole = np.flatnonzero(self.columns.whole).astype(np.int32)
        self._missing, self.deadline = missing, deadline
        # `needed` are the rows that HiGHS has ever held.
        self._held, self.needed = first_rows.copy(), first_rows.copy()
        self._order = np.flatnonzero(first_rows)
        self._highs = new_highs(Outline(self.columns, self.rows.take(self._order)))
        self._basis: Any = None
        # Counted in simplex steps and not in seconds, so that no result depends on timing.
        self.work = 0

    def root(self, drops_rows: bool = True) -> TreeNode:
        """If it `drops_rows`, HiGHS afterwards holds only those that bind."""
        if self._run() == _Status.kOptimal and drops_rows:
            basic = self._highs.getBasicVariables()[1]
            slack = np.sort(~basic[basic < 0]).astype(np.int32)
            self._highs.deleteRows(len(slack), slack)
            self._held[self._order[slack]] = False
            self._order = np.delete(self._order, slack)
        set_options(self._highs, presolve="off", simplex_dual_edge_weight_strategy=_DEVEX)
        return self.solve(TreeNode(-np.inf, self.columns.lower[self.whole], self.columns.upper[self.whole]))

    def solve(self, node: TreeNode, limit: float = np.inf) -> TreeNode:
        """It is left without values as soon as its bound is known to reach `limit`."""
        if node.values is not None or node.bound >= limit:
            return node
        highs = self._highs
        highs.changeColsBounds(len(self.whole), self.whole, node.lower, node.upper)
        set_options(highs, objective_bound=limit)
        self._start_from(node.basis)
        while (status := self._run()) == _Status.kOptimal and highs.getObjectiveValue() < limit:
            values = np.array(highs.getSolution().col_value)
            if not self._add_broken(values):
                return self._left(node._replace(bound=highs.getObjectiveValue(), values=values))
        if status in INFEASIBLE:
            return self._left(node._replace(bound=np.inf))
        return self._left(node._replace(bound=limit))

    def offer(self, rows: Rows) -> None:
        """More rows that hold for every solution."""
        self.rows, unheld = Rows.stacked(self.rows, rows), np.zeros(rows.size, dtype=bool)
        self._held, self.needed = np.append(self._held, unheld), np.append(self.needed, unheld)

    def duals(self) -> Array:
        """Of the last solve, by row."""
        duals = np.zeros(self.rows.size)
        duals[self._order] = self._highs.getSolution().row_dual
        return duals

    def _run(self) -> Any:
        status = run_until(self._highs, self.deadline)
        self.work += max(self._highs.getInfo().simplex_iteration_count, 0) + 100
        return status

    def _add_broken(self, values: Array) -> bool:
        decided = values[self.columns.whole & (self.columns.agent >= 0)]
        margin = _BROKEN_BY if (np.abs(decided - decided.round()) > WHOLE_WITHIN).any() else _WHOLE_BROKEN_BY
        broken = (self.rows.excess(values) > margin) & ~self._held
        if not broken.any() and (new := self._missing(values)).size:
            self.offer(new)
            broken = np.append(broken, new.excess(values) > margin)
        if not len(joining := np.flatnonzero(broken)):
            return False
        if _add_rows(self._highs, self.rows.take(joining)) == highspy.HighsStatus.kError:
            raise Unsolved
        self._held[joining] = self.needed[joining] = True
        self._order = np.append(self._order, joining)
        return True

    def _left(self, node: TreeNode) -> TreeNode:
        self._basis = self._highs.getBasis(), len(self._order)
        return node._replace(basis=self._basis)

    def _start_from(self, basis: Any) -> None:
        if basis is None or basis is self._basis or not basis[0].valid:
            return
        given, rows = basis
        if rows < len(self._order):
            given.row_status = given.row_status[:rows] + [highspy.HighsBasisStatus.kBasic] * (
                len(self._order) - rows
            )
        self._highs.setBasis(given)


def _add_rows(highs: Any, rows: Rows) -> Any:
    start, column, value = rows.matrix
    sparse = len(value), start[:-1].astype(np.int32), column.astype(np.int32), value
    return highs.addRows(rows.size, rows.lower, rows.upper, *sparse)
