"""Which duals of an optimal solution could be other than they are.

A solution that lies on more rows and bounds than it takes to fix it has many optimal duals: each spare one
can take a dual of its own, and those of the basis make up for it. One solve with the basis shows all that
they reach, if each spare one is given a weight that no others can cancel.
"""

from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.cuts import Cut
from sced_cli.lp.program import Program
from sced_cli.lp.solving.solver import LpSolution, Solver
from sced_cli.lp.solving.working_set import WorkingSet

_NO_MOVE = 1e-9


class Reached(NamedTuple):
    """Which rows, and which columns, a solution has at their lower and at their upper bound."""

    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array

    @classmethod
    def of(cls, working: WorkingSet, solution: LpSolution, near: float) -> "Reached":
        (over, under), values, program = working.excess(solution), solution.values[:-1], working.program
        return cls(
            under >= -near, over >= -near, values - near <= program.lower, values + near >= program.upper
        )


class Freedom(NamedTuple):
    """The `rows` and `cuts` whose duals may move. `spare` cuts have none yet, and may be new ones."""

    rows: Array
    cuts: list[int]
    spare: list[Cut]
    at: Reached


def find_freedom(
    program: Program,
    solver: Solver,
    solution: LpSolution,
    at: Reached,
    spare_cuts: Callable[[Collection[int]], Iterable[Cut]],
) -> Freedom:
    """`spare_cuts` gives the cuts that the solution is on, but for those that it is given."""
    reached, columns = at.row_lower | at.row_upper, len(at.lower)
    if (basis := solver.factorised()) is None:
        cuts = list(solution.cut_duals)
        rows = reached | (solution.duals[:-1] != 0)
        return Freedom(rows, cuts, list(spare_cuts(cuts)), at)

    spare = list(spare_cuts(basis.tight_cuts))
    reached[basis.tight_rows] = False
    weights = _weights(columns + len(reached) + len(spare))
    pull = program.matrix.worth(np.flatnonzero(reached), weights[columns:], columns)
    pull += np.where(at.lower | at.upper, weights[:columns], 0)
    for cut, weight in zip(spare, weights[columns + len(reached) :].tolist(), strict=True):
        for column, coefficient in cut.terms.items():
            pull[column] += weight * coefficient
    of_rows, of_cuts = (np.abs(move) > _NO_MOVE for move in basis.duals_against(pull))
    reached[basis.tight_rows] = of_rows
    cuts = [cut for cut, moves in zip(basis.tight_cuts, of_cuts.tolist(), strict=True) if moves]
    return Freedom(reached, cuts, spare, at)


@lru_cache(maxsize=1)
def _weights(count: int) -> Array:
    """No sum of whole multiples of these is zero, and they are the same on every run."""
    weights: Array = 2 + np.sin(np.arange(1, count + 1))
    return weights
