"""Which duals of an optimal solution could be other than they are.

A solution that lies on more rows and bounds than it takes to fix it has many optimal duals: each spare one
can take a dual of its own, and those of the basis make up for it. One solve with the basis shows all that
they reach, if each spare one is given a weight that no others can cancel.
"""

from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sced_cli.arrays import Array
from sced_cli.lp.cuts import Cut
from sced_cli.lp.program import Program
from sced_cli.lp.solver import LpSolution, Solver

_NO_MOVE = 1e-9


class Freedom(NamedTuple):
    """The `rows` and `cuts` whose duals may move. `spare` cuts have none yet, and need not be the program's.

    The pairs say which rows, and which columns, are at their lower and at their upper bound.
    """

    rows: Array
    cuts: list[int]
    spare: list[Cut]
    rows_at: tuple[Array, Array]
    columns_at: tuple[Array, Array]


def find_freedom(
    program: Program,
    solver: Solver,
    solution: LpSolution,
    near: float,
    spare_cuts: Callable[[Collection[int]], Iterable[Cut]],
) -> Freedom:
    """What is `near` a bound is at it. `spare_cuts` gives those that the solution is on, but for these."""
    values, activity = solution.values[:-1], program.matrix.times(solution.values)
    rows_at = activity - near <= program.row_lower, activity + near >= program.row_upper
    columns_at = values - near <= program.lower, values + near >= program.upper
    reached = rows_at[0] | rows_at[1]
    if (basis := solver.factorised()) is None:
        cuts = list(solution.cut_duals)
        rows = reached | (solution.duals[:-1] != 0)
        return Freedom(rows, cuts, list(spare_cuts(cuts)), rows_at, columns_at)

    spare = list(spare_cuts(basis.tight_cuts))
    reached[basis.tight_rows] = False
    weights = _weights(len(values) + len(activity) + len(spare))
    pull = program.matrix.transposed_times(reached * weights[len(values) :][: len(activity)], len(values))
    pull += (columns_at[0] | columns_at[1]) * weights[: len(values)]
    for cut, weight in zip(spare, weights[::-1].tolist() if spare else (), strict=False):
        for column, coefficient in cut.terms.items():
            pull[column] += weight * coefficient
    of_rows, of_cuts = (np.abs(move) > _NO_MOVE for move in basis.duals_against(pull))
    reached[basis.tight_rows] = of_rows
    cuts = [cut for cut, moves in zip(basis.tight_cuts, of_cuts.tolist(), strict=True) if moves]
    return Freedom(reached, cuts, spare, rows_at, columns_at)


@lru_cache(maxsize=1)
def _weights(count: int) -> Array:
    """No sum of whole multiples of these is zero, and they are the same on every run."""
    weights: Array = 2 + np.sin(np.arange(1, count + 1))
    return weights
