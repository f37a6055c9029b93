"""A solver that holds only a part of a program finds the optimum of the whole."""

import numpy as np
import pytest
from scipy.optimize import linprog

from sced_cli.lp.program import EVERYWHERE, SYSTEM, Program
from sced_cli.lp.solving.highs import Highs
from sced_cli.lp.solving.working_set import WorkingSet
from tests.lp.helpers import by_owner, optimum


def test_what_is_left_out_joins_if_it_matters_and_rests_at_its_lower_bound_if_not():
    lp = Program(["dear", "cheap", "dearest"], 1)
    x = lp.add_variables("x", lower=by_owner(0, 1, 2), cost=by_owner(5, 1, 9))
    total = lp.total(x)
    need = lp.add_rows("need", EVERYWHERE, lambda: total == 10, owners=SYSTEM)
    lp.add_rows("cap", EVERYWHERE, lambda cap: x <= cap, by_owner(50, 6, 50))
    working = WorkingSet(lp, {"cap": None}, waiting=np.array([1, 2]))
    solution = optimum(Highs(working), working)
    assert solution.values[:3] == pytest.approx([2, 6, 2])
    assert (solution.objective, solution.duals[need.number].item()) == pytest.approx((10 + 6 + 18, 5))
    assert working.has_column.tolist() == [True, True, False]
    assert working.has_row.tolist() == [True, False, True, False]


@pytest.mark.parametrize("seed", range(20))
def test_any_first_guess_ends_at_the_optimum_that_scipy_finds(seed):
    draw = np.random.default_rng(seed)
    cost, weights, most = draw.normal(size=30), draw.random((12, 30)) - 0.3, 1 + 3 * draw.random(12)
    lp = Program(list(map(str, range(30))), 1)
    x = lp.add_variables("x", upper=2, cost=by_owner(*cost))
    sums = lp.weighted(1 * x, weights, np.ones((12, 1), dtype=bool))
    lp.add_rows("limit", EVERYWHERE, lambda most: sums <= most, by_owner(*most), owners=list("abcdefghijkl"))
    working = WorkingSet(lp, {"limit": 1 + seed % 3}, waiting=np.flatnonzero(draw.random(30) < 0.7))
    found, exact = optimum(Highs(working), working), linprog(cost, weights, most, bounds=(0, 2))
    assert found.objective == pytest.approx(exact.fun)
    assert found.duals[:-1] == pytest.approx(exact.ineqlin.marginals, abs=1e-7)
