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
from sced_cli.lp.mixed.reformulation.substitution import Substitution
from sced_cli.lp.mixed.reformulation.tightening import tightened, without_fixed
from sced_cli.lp.program import OutOfTime
from sced_cli.lp.solving.highs import INFEASIBLE, SMALL_TERMS, run, set_options

# Most rows are in MW. A curve has a row to break at any finer margin, and each costs a round.
_BROKEN_BY = 1e-2
# Whole values may leave no way to mend even the smallest break.
_WHOLE_BROKEN_BY = 1e-6
# What a run costs beside its steps.
_STEPS_TO_START = 100
_Status, _BASIC = highspy.HighsModelStatus, highspy.HighsBasisStatus.kBasic
_DEVEX, _BY_LARGEST_ENTRY = 1, 4


class Unsolved(RuntimeError):
    """HiGHS gave neither a solution nor a bound."""


class _Basis(NamedTuple):
    """HiGHS's own, and how many rows it held then."""

    statuses: Any
    rows: int


class TreeNode(NamedTuple):
    """No solution with its whole columns between `lower` and `upper` costs less than `bound`.

    `values` are those of all columns, once the relaxation is solved. `basis` is where to go on from.
    """

    bound: float
    lower: Array
    upper: Array
    values: Array | None = None
    basis: _Basis | None = None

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
    if highs.addVars(columns.size, columns.lower, columns.upper) == highspy.HighsStatus.kError:
        raise Unsolved
    highs.changeColsCost(columns.size, np.arange(columns.size, dtype=np.int32), columns.cost)
    _add_rows(highs, rows)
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
    """`whole` lists the whole columns, which a node's bounds are for. `work` is what it has spent so far."""

    def __init__(
        self, outline: Outline, likely: Array, missing: Callable[[Array], Rows], deadline: float
    ) -> None:
        """It starts with the `likely` rows. Shown a solution, `missing` gives more rows that hold for all."""
        (self._columns, self._rows), self._numbers = tightened(outline)
        self._given, self._missing, self._deadline = outline.rows.size, missing, deadline
        columns = self._columns
        self.whole = np.flatnonzero(columns.whole)
        self._decided = np.flatnonzero(columns.whole & (columns.agent >= 0))
        self._smaller = smaller = Substitution(Outline(columns, self._rows))
        self._highs = new_highs(Outline(smaller.columns, self._rows.take(np.empty(0, dtype=int))))
        # The rows that HiGHS holds, in its order; and masks of those, and of all that it has ever held.
        self._order = np.empty(0, dtype=int)
        self._held, self._needed = np.zeros((2, self._rows.size), dtype=bool)
        self._needed[smaller.used] = True
        self._hold(likely[self._numbers] & ~self._needed)
        self.offer(smaller.lost_bounds)
        self._basis: _Basis | None = None
        # In simplex steps and not in seconds, so that no result depends on timing.
        self.work = 0

    def root(self, drops_rows: bool = True) -> TreeNode:
        """If it `drops_rows`, HiGHS afterwards holds only those that bind."""
        if self._run() == _Status.kOptimal and drops_rows:
            is_basic = [status == _BASIC for status in self._highs.getBasis().row_status]
            slack = np.flatnonzero(is_basic).astype(np.int32)
            self._highs.deleteRows(len(slack), slack)
            self._held[self._order[slack]] = False
            self._order = np.delete(self._order, slack)
        set_options(self._highs, presolve="off", simplex_dual_edge_weight_strategy=_DEVEX)
        return self.solve(TreeNode(-np.inf, self._columns.lower[self.whole], self._columns.upper[self.whole]))

    def solve(self, node: TreeNode, limit: float = np.inf) -> TreeNode:
        """It is left without values as soon as its bound is known to reach `limit`."""
        if node.values is not None or node.bound >= limit:
            return node
        highs, smaller = self._highs, self._smaller
        free = smaller.is_kept[self.whole]
        highs.changeColsBounds(
            free.sum(), smaller.place[self.whole[free]], node.lower[free], node.upper[free]
        )
        set_options(highs, objective_bound=limit - smaller.constant_cost)
        self._start_from(node.basis)
        while (status := self._run()) == _Status.kOptimal:
            if (cost := highs.getObjectiveValue() + smaller.constant_cost) >= limit:
                break
            values = smaller.values(np.array(highs.getSolution().col_value))
            if not self._hold(self._broken(values)):
                return self._left(node._replace(bound=cost, values=values))
        return self._left(node._replace(bound=np.inf if status in INFEASIBLE else limit))

    def offer(self, rows: Rows) -> None:
        """More rows that hold for every solution."""
        self._rows = Rows.stacked(self._rows, without_fixed(rows, self._columns))
        unheld = np.zeros(rows.size, dtype=bool)
        self._held, self._needed = np.append(self._held, unheld), np.append(self._needed, unheld)

    def duals(self) -> Array:
        """Of the last solve, by the outline's rows. Those of an agent's own rows may be left at 0."""
        duals = np.zeros(self._rows.size)
        duals[self._order] = self._highs.getSolution().row_dual
        return self._by_given_row(duals)

    def needed(self) -> Array:
        """A mask of the outline's rows that HiGHS has ever held."""
        return self._by_given_row(self._needed)

    def as_needed(self) -> Outline:
        """The program with those rows alone, and any others that were offered and needed."""
        return Outline(self._columns, self._rows.take(np.flatnonzero(self._needed)))

    def _by_given_row(self, own: Array) -> Array:
        given = np.zeros(self._given, dtype=own.dtype)
        given[self._numbers] = own[: len(self._numbers)]
        return given

    def _run(self) -> Any:
        status = run_until(self._highs, self._deadline)
        self.work += max(self._highs.getInfo().simplex_iteration_count, 0) + _STEPS_TO_START
        return status

    def _broken(self, values: Array) -> Array:
        is_whole = (np.abs(values[self._decided] - values[self._decided].round()) <= WHOLE_WITHIN).all()
        margin = _WHOLE_BROKEN_BY if is_whole else _BROKEN_BY
        broken = (self._rows.excess(values) > margin) & ~self._held
        if not broken.any() and (new := self._missing(values)).size:
            self.offer(new)
            return np.append(broken, new.excess(values) > margin)
        return np.asarray(broken)

    def _hold(self, rows: Array) -> bool:
        """Says if the mask `rows` had any."""
        if len(joining := np.flatnonzero(rows)):
            _add_rows(self._highs, self._smaller.rows(self._rows.take(joining)))
            self._held[joining] = self._needed[joining] = True
            self._order = np.append(self._order, joining)
        return len(joining) > 0

    def _left(self, node: TreeNode) -> TreeNode:
        self._basis = _Basis(self._highs.getBasis(), len(self._order))
        return node._replace(basis=self._basis)

    def _start_from(self, basis: _Basis | None) -> None:
        if basis is None or basis is self._basis or not basis.statuses.valid:
            return
        if joined := len(self._order) - basis.rows:
            basis.statuses.row_status = basis.statuses.row_status[: basis.rows] + [_BASIC] * joined
        self._highs.setBasis(basis.statuses)


def _add_rows(highs: Any, rows: Rows) -> None:
    start, column, value = rows.matrix
    sparse = len(value), start[:-1].astype(np.int32), column.astype(np.int32), value
    if highs.addRows(rows.size, rows.lower, rows.upper, *sparse) == highspy.HighsStatus.kError:
        raise Unsolved
