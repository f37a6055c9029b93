"""An optimum from the middle of all that are as good, where the simplex method would give an extreme one."""

import highspy
import numpy as np

from sced_cli.lp.outline import Outline
from sced_cli.lp.program import Program
from sced_cli.lp.solving.highs import INFEASIBLE, failure_of, run
from sced_cli.lp.solving.instances import new_highs
from sced_cli.lp.solving.solver import Answer, LpSolution

_INTERIOR_POINT = {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-7}


def central_optimum(lp: Program) -> Answer:
    """Solve a program with the cuts that it has. The answer will do for a plan, but not for a price."""
    highs = new_highs(Outline.of_program(lp), **_INTERIOR_POINT)
    status = run(highs, long=True)
    if status not in (highspy.HighsModelStatus.kOptimal, *INFEASIBLE):
        highs.setOptionValue("solver", "simplex")
        status = run(highs, long=True)
    if status != highspy.HighsModelStatus.kOptimal:
        return failure_of(highs, status)
    found = highs.getSolution()
    values, duals = np.append(found.col_value, 0.0), np.append(found.row_dual[: len(lp.row_lower)], 0.0)
    return Answer("optimal", LpSolution(values, highs.getObjectiveValue(), duals))
