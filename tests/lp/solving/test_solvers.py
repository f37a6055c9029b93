"""Each solver, kept up with a program that changes."""

import numpy as np
import pytest

from sced_cli.lp.cuts import Label
from sced_cli.lp.program import EVERYWHERE, SYSTEM, Program
from sced_cli.lp.solving.highs import Highs
from sced_cli.lp.solving.other_solvers import OtherSolver
from sced_cli.lp.solving.solver import Incumbent
from sced_cli.lp.solving.working_set import WorkingSet
from tests.lp.helpers import by_owner, merit_order


@pytest.fixture(params=["highs", "cbc"])
def solver_of(request):
    return lambda lp: (
        Highs(WorkingSet(lp)) if request.param == "highs" else OtherSolver(WorkingSet(lp), "cbc")
    )


def test_cuts_are_added_replaced_and_dropped(solver_of):
    lp, x, _ = merit_order(12)
    solver = solver_of(lp)
    cut = lp.cuts.add(Label("cut", "cheap", 0), 0, x <= 4)
    found = solver.solve_linear(np.inf).solution
    assert (found.objective, found.cut_duals) == (pytest.approx(4 + 8 * 5), {cut: pytest.approx(1 - 5)})
    lp.cuts.replace(cut, 0, 2 * x <= 2)
    assert solver.solve_linear(np.inf).solution.objective == pytest.approx(1 + 10 * 5 + 9)
    lp.cuts.drop(cut)
    assert solver.solve_linear(np.inf).solution.objective == pytest.approx(10 + 2 * 5)


def test_a_program_without_a_solution(solver_of):
    assert solver_of(merit_order(31)[0]).solve_linear(np.inf).status == "infeasible"


def test_binaries_are_whole_only_in_a_search(solver_of):
    """A knapsack of 10, for items of 6, 5 and 5 that are worth 9, 6 and 6."""
    lp = Program(["a", "b", "c"], 1)
    z = lp.add_variables("z", upper=1, cost=by_owner(-9, -6, -6), binary=True)
    weight = lp.weighted(1 * z, np.array([[6.0, 5, 5]]), np.ones((1, 1), dtype=bool))
    lp.add_rows("room", EVERYWHERE, lambda: weight <= 10, owners=SYSTEM)
    solver = solver_of(lp)
    assert solver.solve_linear(np.inf).solution.objective == pytest.approx(-9 - 6 * 4 / 5)
    answer = solver.solve_mixed(np.inf, 0, None, Incumbent())
    assert (answer.solution.values[:3], answer.bound) == (pytest.approx([0, 1, 1]), pytest.approx(-12))
