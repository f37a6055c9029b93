"""Each solver, kept up with a program that changes."""

import os
import signal
import threading

import highspy
import numpy as np
import pytest

from sced_cli.lp.cuts import Label
from sced_cli.lp.program import EVERYWHERE, SYSTEM, Program
from sced_cli.lp.solving.highs import Highs, run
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


def test_ctrl_c_stops_a_linear_program_that_is_running(monkeypatch):
    """Ctrl-C comes at the first iteration, which then waits until the solve has been cancelled."""
    lp = Program([str(k) for k in range(40)], 1)
    x = lp.add_variables("x", cost=np.ones((1, 1, 1)))
    weights = np.random.default_rng(0).random((40, 40))
    sums = lp.weighted(1 * x, weights, np.ones((40, 1), dtype=bool))
    lp.add_rows("need", EVERYWHERE, lambda: sums >= 1, owners=list(lp.names))
    model = Highs(WorkingSet(lp)).model
    model.catch_up()
    instance, cancelled, ended = model.highs, threading.Event(), threading.Event()
    solve = instance.run

    def press_ctrl_c(_):
        if not cancelled.is_set():
            os.kill(os.getpid(), signal.SIGINT)
            cancelled.wait(60)

    instance.cbSimplexInterrupt.subscribe(press_ctrl_c)
    monkeypatch.setattr(instance, "run", lambda: (solve(), ended.set()))
    with pytest.raises(KeyboardInterrupt):
        run(instance, long=True)
    cancelled.set()
    assert ended.wait(60)
    assert instance.getModelStatus() == highspy.HighsModelStatus.kInterrupt


def test_no_bound_passes_the_optimum_while_a_partial_start_is_completed():
    """A start that takes the first item, which fills half of the knapsack and is worth nothing."""
    rng, count = np.random.default_rng(1), 40
    sizes = np.append(500, rng.integers(40, 90, count - 1)).astype(float)
    worth = np.append(0, sizes[1:] + rng.integers(0, 9, count - 1))
    lp = Program([str(k) for k in range(count)], 1)
    z = lp.add_variables("z", upper=1, cost=by_owner(*-worth), binary=True)
    weight = lp.weighted(1 * z, sizes[None], np.ones((1, 1), dtype=bool))
    lp.add_rows("room", EVERYWHERE, lambda: weight <= 1000, owners=SYSTEM)
    best = np.zeros(1001)
    for size, value in zip(sizes.astype(int), worth, strict=True):
        best[size:] = np.maximum(best[size:], best[:-size] + value)
    bounds = []

    class Noted(Incumbent):
        def __setattr__(self, key, value):
            if key == "bound":
                bounds.append(value)
            super().__setattr__(key, value)

    answer = Highs(WorkingSet(lp)).solve_mixed(np.inf, 0, np.ones(1), Noted())
    assert answer.solution.objective == pytest.approx(-best[-1])
    assert max(bounds) <= -best[-1] + 1e-6


@pytest.mark.parametrize(("missed_by", "status"), [(1.5e-6, "optimal"), (1e-4, "infeasible")])
def test_a_schedule_that_misses_a_cut_by_a_trace_keeps_its_own_limits(missed_by, status):
    lp = Program(["unit"], 1)
    on = lp.add_variables("on", upper=1.0, binary=True)
    output = lp.add_variables("output", cost=1.0)
    lp.add_rows("p_max", np.ones((1, 1, 1), dtype=bool), lambda: output - 12 * on <= 0)
    lp.cuts.add(Label("nadir", "", 0), 0, output >= 12 + missed_by)
    lp.change("lower", lp.binaries, 1.0)
    answer = Highs(WorkingSet(lp)).solve_linear(np.inf)
    assert answer.status == status
    if answer.solution:
        assert 12 - 1e-6 <= answer.solution.objective <= 12 + 1e-9
