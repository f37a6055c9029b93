"""A large program, split by interval or by agent. The simplex method is far quicker on each part alone."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.memory import return_freed
from sced_cli.base.threads import for_each
from sced_cli.lp.matrices import widened
from sced_cli.lp.mixed.nodes import run_until
from sced_cli.lp.outline import Outline
from sced_cli.lp.solving.instances import Unsolved, new_highs

# This is HiGHS's own tolerance on a reduced cost.
_NO_COST = 1e-7


class Myopic(NamedTuple):
    """The optimum of the program without the rows that tie one interval to another."""

    values: Array
    duals: Array
    cost: float

    @classmethod
    def of(cls, outline: Outline, deadline: float) -> "Myopic":
        values = np.zeros(outline.columns.size)
        duals = np.zeros(outline.rows.size)
        last_shape = last_basis = None
        for columns, rows, part in outline.pieces(outline.columns.interval):
            highs = new_highs(part)
            shape = (len(columns), len(rows))
            if shape == last_shape:
                highs.setBasis(last_basis)
            solution = _optimum(highs, deadline)
            values[columns] = solution.col_value
            duals[rows] = solution.row_dual
            last_shape = shape
            last_basis = highs.getBasis()
        return cls(values, duals, float(outline.columns.cost @ values))


class Plans(NamedTuple):
    """What each agent would do at some prices, by column, and the lower bound that this proves."""

    values: Array
    bound: float


class Subproblems:
    """Each agent's own program. The `shared` rows are not enforced, but paid for at given duals."""

    def __init__(self, outline: Outline, deadline: float) -> None:
        self._outline = outline
        self._deadline = deadline
        self.shared = np.flatnonzero(outline.rows.groups(outline.columns.agent) < 0)
        self._shared_rows = outline.rows.take(self.shared)
        # Each agent has its columns, and a HiGHS instance that starts from its last plan.
        self._agents: list[tuple[Array, Any]] = []

    def free_memory(self) -> None:
        """Let go of the solvers, until more plans are asked for."""
        self._agents = []
        return_freed()

    def solve(self, duals: Array) -> Plans:
        """Find each agent's best plan. The Lagrangian bound holds whatever the shared rows' `duals` are."""
        columns = self._outline.columns
        rows = self._shared_rows
        if not self._agents:
            pieces = self._outline.pieces(columns.agent)
            self._agents = [(own, new_highs(part, presolve="off")) for own, _, part in pieces]

        # A dual of the wrong sign would price a bound that its row does not have, and so counts as zero.
        priced_bound = np.where(duals > 0, rows.lower, rows.upper)
        is_paid = (duals != 0) & np.isfinite(priced_bound)
        cost = columns.cost - np.where(is_paid, duals, 0) @ widened(rows.matrix, columns.size)

        # A column of the system is in no row now, and so goes to its cheaper bound.
        values = np.where(cost > 0, columns.lower, columns.upper)
        values[np.isinf(values) & (np.abs(cost) <= _NO_COST)] = 0

        def solve_agent(agent: tuple[Array, Any]) -> None:
            own, highs = agent
            highs.changeColsCost(len(own), np.arange(len(own), dtype=np.int32), cost[own])
            values[own] = _optimum(highs, self._deadline).col_value

        for_each(solve_agent, self._agents)
        return Plans(values, bound=float(cost @ values + duals[is_paid] @ priced_bound[is_paid]))


def _optimum(highs: Any, deadline: float) -> Any:
    if run_until(highs, deadline, long=False) != highspy.HighsModelStatus.kOptimal:
        raise Unsolved
    return highs.getSolution()
