"""Programs small enough to solve by hand, with no power system in them."""

import numpy as np

from sced_cli.lp.program import EVERYWHERE, SYSTEM, Program
from sced_cli.lp.solving.highs import Highs
from sced_cli.lp.solving.working_set import WorkingSet


def by_owner(*numbers):
    return np.array(numbers, dtype=float).reshape(1, -1, 1)


def by_point(*numbers):
    return np.array(numbers).reshape(-1, 1, 1)


def optimum(solver, working):
    while working.refine(solution := solver.solve_linear(np.inf).solution):
        pass
    return solution


def solved(lp):
    return Highs(WorkingSet(lp)).solve_linear(np.inf).solution


def merit_order(need):
    """Three offers of 10 each, at 1, 5 and 9."""
    lp = Program(["cheap", "middle", "dear"], 1)
    x = lp.add_variables("x", upper=10, cost=by_owner(1, 5, 9))
    total = lp.total(x)
    return lp, x, lp.add_rows("need", EVERYWHERE, lambda: total == need, owners=SYSTEM)
