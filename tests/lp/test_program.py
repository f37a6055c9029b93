"""The machinery on programs small enough to solve by hand, with no power system in them."""

import numpy as np
import pytest

from sced_cli.lp.program import EVERYWHERE, SYSTEM, Program
from sced_cli.lp.solving.highs import Highs
from sced_cli.lp.solving.working_set import WorkingSet

FIRST = np.array([[[True, False, False]]])


def by_owner(*numbers):
    return np.array(numbers, dtype=float).reshape(1, -1, 1)


def by_point(*numbers):
    return np.array(numbers).reshape(-1, 1, 1)


def optimum(solver, working):
    while working.refine(solution := solver.solve_linear(np.inf).solution):
        pass
    return solution


def test_sums_and_shifts():
    lp = Program(["a", "b", "c"], 3)
    x = lp.add_constants("x", np.arange(1.0, 10).reshape(1, 3, 3), by_owner(1, 0, 1) > 0)
    initial = lp.add_constants("initial", by_owner(10, 20, 30), FIRST)
    for variable, expected in (
        (lp.total(x), [[8, 10, 12]]),
        (lp.total(x, np.array([1, 0, 1])), [[0, 0, 0], [8, 10, 12]]),
        (lp.select(x, np.array([2, 2, 0])), [[7, 8, 9], [7, 8, 9], [1, 2, 3]]),
        (lp.previous(x, initial), [[10, 1, 2], [20, 0, 0], [30, 7, 8]]),
        (lp.recent(x, by_owner(2, 1, 9)), [[1, 3, 5], [0, 0, 0], [7, 15, 24]]),
        (2 * x - lp.total(x), [[-6, -6, -6], [-8, -10, -12], [6, 6, 6]]),
    ):
        assert lp.value(variable, np.append(lp.lower, 0)).tolist() == expected


def test_a_column_that_two_terms_of_a_row_share():
    lp = Program(["a", "b"], 1)
    x = lp.add_variables("x", cost=-1)
    total = lp.total(x)
    lp.add_rows("shared", EVERYWHERE, lambda: x + total <= 6)
    assert Highs(WorkingSet(lp)).solve_linear(np.inf).solution.values[:2] == pytest.approx([2, 2])


def test_coefficients_bounds_and_presence_move_with_the_point():
    lp = Program(["a"], 1)
    x = lp.add_variables("x", by_point(True, True, True, False), upper=100, cost=-1)
    applies = by_point(True, True, False, True)
    lp.add_rows(
        "limit", applies, lambda a, b: a * x <= b, by_point(1, 4, np.nan, 1), by_point(8, 12, np.inf, 5)
    )
    solver = Highs(WorkingSet(lp))
    for point, value in ((0, 8), (1, 3), (2, 100), (3, 0), (1, 3)):
        lp.move_to(point)
        assert solver.solve_linear(np.inf).solution.objective == pytest.approx(-value)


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
