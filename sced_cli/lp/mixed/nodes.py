"""The relaxations of one program under many bounds on its integer columns, in their own HiGHS instance.

HiGHS holds few of the rows, since a simplex step takes time in proportion to them. A row joins when a
solution breaks it. Fewer rows can only cost less, so a bound holds at whatever round it is reached.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.reformulation.substitution import Substitution
from sced_cli.lp.mixed.reformulation.tightening import tightened
from sced_cli.lp.outline import INTEGER_WITHIN, Outline, Rows
from sced_cli.lp.program import OutOfTime
from sced_cli.lp.solving.highs import INFEASIBLE, run, set_options
from sced_cli.lp.solving.instances import Unsolved, add_rows, new_highs

# Most rows are in MW. A curve has a row to break at any finer margin, and each costs a round.
_BROKEN_BY = 1e-2
# Integer values may leave no way to mend even the smallest break.
_INTEGER_BROKEN_BY = 1e-6
# A cost has risen if it has grown by this share.
_RISE = 1e-6
# To start a run takes about as long as this many simplex steps.
_STEPS_TO_START = 100
# With more columns than this, a run takes long enough that Ctrl-C must be able to stop it. A shorter run
# would spend much of its time on starting HiGHS's threads anew.
_LONG_RUN_COLUMNS = 20_000
_Status = highspy.HighsModelStatus
_BASIC = highspy.HighsBasisStatus.kBasic
# These are HiGHS's numbers for two pricing rules.
_DEVEX = 1
_STEEPEST_EDGE = 2


class _Basis(NamedTuple):
    """A basis of HiGHS, with the number of rows that it held at the time."""

    statuses: Any
    rows: int


class TreeNode(NamedTuple):
    """No solution with its integer columns between `lower` and `upper` costs less than `bound`.

    `values` are those of all columns, once the relaxation is solved. `basis` is where to go on from.
    """

    bound: float
    lower: Array
    upper: Array
    values: Array | None = None
    basis: _Basis | None = None

    def within(self, at: Any, lower: Any = None, upper: Any = None) -> "TreeNode":
        """Return an unsolved child of this node, with new bounds on the integer columns `at`."""
        child = TreeNode(self.bound, self.lower.copy(), self.upper.copy(), basis=self.basis)
        if lower is not None:
            child.lower[at] = lower
        if upper is not None:
            child.upper[at] = upper
        return child


def run_until(highs: Any, deadline: float, long: bool = True) -> Any:
    """Run HiGHS and return its status. Ctrl-C can stop a `long` run, and waits for any other."""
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
    """Solves the nodes of a tree, whose bounds are for its `integer_columns`.

    `work` is what it has spent so far. That is counted in simplex steps, so that no result depends on timing.
    """

    def __init__(
        self,
        outline: Outline,
        likely: Array,
        missing: Callable[[Array], Rows],
        deadline: float,
        negligible: float = 0.0,
    ) -> None:
        """It starts with the `likely` rows. Shown a solution, `missing` gives more rows that hold for all.

        A node with fractions is left as it is once a round of rows adds a `negligible` share to its cost.
        """
        self._negligible = negligible
        self._given_row_count = outline.rows.size
        self._missing = missing
        self._deadline = deadline
        self.work = 0

        tight, self._given_row_numbers = tightened(outline)
        self._columns, self._rows = tight
        self.integer_columns = np.flatnonzero(self._columns.is_integer)
        self._agent_integers = np.flatnonzero(self._columns.is_integer & (self._columns.agent >= 0))
        self._smaller = Substitution(tight)
        self._highs = new_highs(Outline(self._smaller.columns, Rows.of_cuts([])))
        self._basis: _Basis | None = None

        # This lists the rows that HiGHS holds, in its order.
        self._order = np.empty(0, dtype=int)
        # These mark the rows that it holds now, and those that it has ever held.
        self._held = np.zeros(self._rows.size, dtype=bool)
        self._needed = np.zeros(self._rows.size, dtype=bool)
        self._needed[self._smaller.used] = True
        self._hold(likely[self._given_row_numbers] & ~self._needed)
        self.offer(self._smaller.lost_bounds)

    @property
    def whole(self) -> TreeNode:
        """The unsolved node that holds every solution."""
        integers = self._columns.take(self.integer_columns)
        return TreeNode(bound=-np.inf, lower=integers.lower, upper=integers.upper)

    def root(self, node: TreeNode | None = None, sheds: bool = False) -> TreeNode:
        """Solve the first node, which is the `whole` unless another is given.

        If it `sheds`, slack rows leave between rounds. Later none can, since the nodes' bases count on them.
        """
        solved = self._solved(node or self.whole, np.inf, sheds)
        set_options(self._highs, presolve="off")
        return solved

    def solve(self, node: TreeNode, limit: float = np.inf) -> TreeNode:
        """Solve a node's relaxation. It is left without values once its bound is known to reach `limit`."""
        return self._solved(node, limit, sheds=False)

    def _solved(self, node: TreeNode, limit: float, sheds: bool) -> TreeNode:
        if node.values is not None or node.bound >= limit:
            return node
        highs = self._highs
        smaller = self._smaller
        is_free = smaller.is_kept[self.integer_columns]
        positions = smaller.place[self.integer_columns[is_free]]
        highs.changeColsBounds(len(positions), positions, node.lower[is_free], node.upper[is_free])
        # From a node's own basis a run is short, and devex needs no set-up after each change.
        pricing = _DEVEX if node.basis else _STEEPEST_EDGE
        set_options(
            highs, objective_bound=limit - smaller.constant_cost, simplex_dual_edge_weight_strategy=pricing
        )
        self._start_from(node.basis)
        cost_before = -np.inf
        while (status := self._run()) == _Status.kOptimal:
            if (cost := highs.getObjectiveValue() + smaller.constant_cost) >= limit:
                break
            values = smaller.values(np.array(highs.getSolution().col_value))
            tails_off = cost - cost_before < self._negligible * abs(cost) and not self._is_integer(values)
            if tails_off or not (broken := self._broken(values)).any():
                return self._with_basis(node._replace(bound=max(cost, node.bound), values=values))
            # While the cost stands still, the same rows could leave and join for ever.
            if sheds and cost - cost_before > _RISE * max(abs(cost), 1):
                self._shed_slack(values)
            self._hold(broken)
            cost_before = cost
        return self._with_basis(node._replace(bound=np.inf if status in INFEASIBLE else limit))

    def offer(self, rows: Rows) -> None:
        """Take in more rows that hold for every solution. They join when they are broken."""
        self._rows = Rows.stacked(self._rows, rows.without_fixed(self._columns))
        unheld = np.zeros(rows.size, dtype=bool)
        self._held = np.append(self._held, unheld)
        self._needed = np.append(self._needed, unheld)

    def duals(self) -> Array:
        """Return the last solve's duals by the outline's rows. Those of an agent's own may be left at 0."""
        duals = np.zeros(self._rows.size)
        duals[self._order] = self._highs.getSolution().row_dual
        return self._by_given_row(duals)

    def needed(self) -> Array:
        """Mark the outline's rows that HiGHS has ever held."""
        return self._by_given_row(self._needed)

    def as_needed(self, also: Array) -> Outline:
        """Return the program with the rows that HiGHS has ever held, and `also` these rows of the outline."""
        is_kept = self._needed.copy()
        is_kept[: len(self._given_row_numbers)] |= np.isin(self._given_row_numbers, also)
        return Outline(self._columns, self._rows.take(np.flatnonzero(is_kept)))

    def _by_given_row(self, own: Array) -> Array:
        given = np.zeros(self._given_row_count, dtype=own.dtype)
        given[self._given_row_numbers] = own[: len(self._given_row_numbers)]
        return given

    def _run(self) -> Any:
        status = run_until(self._highs, self._deadline, long=self._smaller.columns.size > _LONG_RUN_COLUMNS)
        self.work += max(self._highs.getInfo().simplex_iteration_count, 0) + _STEPS_TO_START
        return status

    def _is_integer(self, values: Array) -> bool:
        decisions = values[self._agent_integers]
        return bool((np.abs(decisions - decisions.round()) <= INTEGER_WITHIN).all())

    def _broken(self, values: Array) -> Array:
        """Mark the rows that these values break and that HiGHS lacks.

        Of those in the same columns, such as the planes of one curve, only the most broken is marked.
        """
        if (new := self._missing(values)).size:
            self.offer(new)
        margin = _INTEGER_BROKEN_BY if self._is_integer(values) else _BROKEN_BY
        excess = self._rows.excess(values)
        (broken,) = np.nonzero((excess > margin) & ~self._held)
        worst_first = broken[np.argsort(-excess[broken], kind="stable")]
        chosen = np.zeros(self._rows.size, dtype=bool)
        chosen[worst_first[self._rows.take(worst_first).first_in_their_columns()]] = True
        return chosen

    def _hold(self, rows: Array) -> None:
        """Give HiGHS the rows that this mask marks."""
        joining = np.flatnonzero(rows)
        add_rows(self._highs, self._smaller.rows(self._rows.take(joining)))
        self._held[joining] = True
        self._needed[joining] = True
        self._order = np.append(self._order, joining)

    def _shed_slack(self, values: Array) -> None:
        is_slack = self._rows.excess(values)[self._order] < -_BROKEN_BY
        self._highs.deleteRows(is_slack.sum(), np.flatnonzero(is_slack).astype(np.int32))
        self._held[self._order[is_slack]] = False
        self._order = self._order[~is_slack]

    def _with_basis(self, node: TreeNode) -> TreeNode:
        self._basis = _Basis(self._highs.getBasis(), len(self._order))
        return node._replace(basis=self._basis)

    def _start_from(self, basis: _Basis | None) -> None:
        if basis is None or basis is self._basis or not basis.statuses.valid:
            return
        if joined := len(self._order) - basis.rows:
            basis.statuses.row_status = basis.statuses.row_status[: basis.rows] + [_BASIC] * joined
        self._highs.setBasis(basis.statuses)
