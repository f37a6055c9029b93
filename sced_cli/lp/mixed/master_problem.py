"""The master problem of Dantzig and Wolfe's decomposition, whose duals are the prices to try next.

It finds the cheapest convex combination of the plans that each agent has proposed so far. Left alone, its
duals swing wildly while plans are few. So it is stabilised by the boxstep method: a shared row may be missed
at a price a little to either side of the best so far, which keeps its dual within that box.

Its rows are the shared rows, and then a convexity row for each agent, which makes the weights of the agent's
plans add up to 1. Its columns are those of the system, then two slacks for each boxed row, then the plans.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array

from sced_cli.base.arrays import Array
from sced_cli.lp.matrices import for_highs
from sced_cli.lp.mixed.nodes import run_until
from sced_cli.lp.outline import Columns, Outline, Rows
from sced_cli.lp.solving.highs_model import accepted
from sced_cli.lp.solving.instances import Unsolved, new_highs

# A box first reaches these shares of its own price, and of the mean price, to either side.
_SHARE_OF_OWN_PRICE = 0.1
_SHARE_OF_MEAN_PRICE = 0.02
# Boxes grow and shrink by this factor.
_RESIZING = 2.0
# Boxes grow after a step that gains more than this share of what the master problem predicted.
_GOOD_STEP = 0.7
_NEGLIGIBLE = 1e-6


class _Round(NamedTuple):
    """The agents that proposed a new plan in one round, and the values of all agents' integer columns."""

    agents: Array
    integer_values: Array


class MasterProblem:
    def __init__(self, columns: Columns, shared: Rows, duals: Array, deadline: float) -> None:
        """`duals` are the first prices of the `shared` rows, and must be those of some linear program."""
        self._columns = columns
        self._shared = shared
        self._deadline = deadline
        self._agent_columns = np.flatnonzero(columns.agent >= 0)
        self._integer_columns = np.flatnonzero(columns.is_integer & (columns.agent >= 0))
        self._agents = np.unique(columns.agent[self._agent_columns])
        self._highs = self._without_plans()

        # Only the rows that plans appear in have a box.
        is_agent_entry = columns.agent[shared.column] >= 0
        self._boxed_rows = np.unique(shared.row[is_agent_entry])
        self._slacks = self._add_slacks()
        self._centre = duals[self._boxed_rows]
        self._first_half_width = _first_half_width(self._centre)
        self._half_width = self._first_half_width
        self._widening = np.ones(len(self._boxed_rows))
        self._price_slacks()

        self._first_plan: int = self._highs.getNumCol()
        self._solution = np.zeros(self._first_plan)
        self._rounds: list[_Round] = []
        self._known_plans: set[tuple[int, float]] = set()

    def add_plans(self, values: Array) -> None:
        """Add a column for each agent whose part of `values` is a plan that it has not proposed before."""
        is_new = self._note_plans(values)
        agents = self._agents[is_new]
        cost = self._sum_by_agent(self._columns.cost * values)[is_new]

        shared = self._shared
        agent_of_entry = self._columns.agent[shared.column]
        is_used = np.isin(agent_of_entry, agents) & (np.abs(values[shared.column]) > _NEGLIGIBLE)
        contribution = (shared.value * values[shared.column])[is_used]
        convexity_rows = shared.size + np.flatnonzero(is_new)
        self._add_columns(
            cost,
            upper=1.0,
            row=np.append(shared.row[is_used], convexity_rows),
            column=np.append(agents.searchsorted(agent_of_entry[is_used]), np.arange(len(agents))),
            value=np.append(contribution, np.ones(len(agents))),
        )
        self._rounds.append(_Round(agents, values[self._integer_columns]))

    def solve(self) -> tuple[float, Array]:
        """Return the highest bound that any prices in the box could prove, and the most promising prices."""
        if run_until(self._highs, self._deadline) != highspy.HighsModelStatus.kOptimal:
            raise Unsolved
        solution = self._highs.getSolution()
        self._solution = np.array(solution.col_value)
        return self._highs.getObjectiveValue(), np.array(solution.row_dual[: self._shared.size])

    def move_box(self, duals: Array, share_gained: float) -> None:
        """Adapt the box, after the last `duals` have raised the bound by this share of what was predicted."""
        if share_gained > 0:
            self._centre = duals[self._boxed_rows]
        else:
            self._half_width = np.maximum(self._half_width, self._first_half_width) / _RESIZING
        if share_gained > _GOOD_STEP:
            self._half_width = np.where(self._missed_rows(), self._half_width * _RESIZING, self._half_width)
        self._price_slacks()

    def widen_missed_rows(self, factor: float) -> bool:
        """Widen the boxes of the rows that the last solution missed, and say whether there are any."""
        is_missed = self._missed_rows()
        self._widening[is_missed] *= factor
        self._price_slacks()
        return bool(is_missed.any())

    def undo_widening(self) -> None:
        self._widening[:] = 1
        self._price_slacks()

    def integer_values(self) -> Array:
        """Return the last solution's combination of plans in the agents' integer columns, and 0 elsewhere."""
        combined = np.zeros(self._columns.size)
        agent_of_column = self._columns.agent[self._integer_columns]
        first = self._first_plan
        for agents, integer_values in self._rounds:
            # Plans that were added after the last solve have no weight.
            weights = self._solution[first : first + len(agents)]
            weight_by_agent = np.zeros(self._agents[-1] + 1)
            weight_by_agent[agents[: len(weights)]] = weights
            combined[self._integer_columns] += weight_by_agent[agent_of_column] * integer_values
            first += len(agents)
        return combined

    def _without_plans(self) -> Any:
        """Return a HiGHS instance with all rows and the system's columns."""
        shared = self._shared
        system_columns = np.flatnonzero(self._columns.agent < 0)
        is_system_entry = self._columns.agent[shared.column] < 0
        ones = np.ones(len(self._agents))
        rows = Rows.of_entries(
            row=shared.row[is_system_entry],
            column=system_columns.searchsorted(shared.column[is_system_entry]),
            value=shared.value[is_system_entry],
            lower=np.append(shared.lower, ones),
            upper=np.append(shared.upper, ones),
        )
        return new_highs(Outline(self._columns.take(system_columns), rows), presolve="off")

    def _add_slacks(self) -> Array:
        """Add a column that raises each boxed row, then one that lowers each, and return their numbers."""
        first = self._highs.getNumCol()
        signs = np.repeat([1.0, -1.0], len(self._boxed_rows))
        self._add_columns(
            cost=np.zeros(len(signs)),
            upper=np.inf,
            row=np.tile(self._boxed_rows, 2),
            column=np.arange(len(signs)),
            value=signs,
        )
        return np.arange(first, first + len(signs), dtype=np.int32)

    def _price_slacks(self) -> None:
        """Set the slacks' costs to the edges of the box."""
        half_width = self._half_width * self._widening
        costs = np.append(half_width + self._centre, half_width - self._centre)
        self._highs.changeColsCost(len(costs), self._slacks, costs)

    def _missed_rows(self) -> Array:
        """Mark the boxed rows in which the last solution uses a slack."""
        is_used = self._solution[self._slacks] > _NEGLIGIBLE
        return np.asarray(is_used.reshape(2, -1).any(axis=0))

    def _note_plans(self, values: Array) -> Array:
        """Remember each agent's plan, and mark the agents whose plan is new."""
        # Sines are weights under which different plans all but never have the same sum.
        fingerprints = self._sum_by_agent(np.sin(np.arange(len(values))) * values).round(6)
        plans = list(zip(self._agents.tolist(), fingerprints.tolist(), strict=True))
        is_new = np.array([plan not in self._known_plans for plan in plans])
        self._known_plans.update(plans)
        return is_new

    def _sum_by_agent(self, by_column: Array) -> Array:
        columns = self._agent_columns
        sums = np.bincount(self._columns.agent[columns], weights=by_column[columns])
        return np.asarray(sums[self._agents])

    def _add_columns(self, cost: Array, *, upper: float, row: Array, column: Array, value: Array) -> None:
        """Add columns from their entries, of which those in one place are added up."""
        count = len(cost)
        matrix = csc_array((value, (row, column)), shape=(self._highs.getNumRow(), count))
        matrix.eliminate_zeros()
        status = self._highs.addCols(count, cost, np.zeros(count), np.full(count, upper), *for_highs(matrix))
        accepted(status, Unsolved)


def _first_half_width(duals: Array) -> Array:
    prices = np.abs(duals)
    priced_rows = max(np.count_nonzero(prices), 1)
    return np.asarray(_SHARE_OF_OWN_PRICE * prices + _SHARE_OF_MEAN_PRICE * prices.sum() / priced_rows)
