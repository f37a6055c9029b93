"""The choice among optimal duals."""

import highspy
import numpy as np
import pytest

from sced_cli.lp.solving import dual_face
from sced_cli.lp.solving.degeneracy import Reached, find_freedom
from sced_cli.lp.solving.dual_face import Aim, DualFace
from sced_cli.lp.solving.highs import Highs
from sced_cli.lp.solving.working_set import WorkingSet
from tests.lp.helpers import merit_order


@pytest.fixture(autouse=True, params=["small", "large", "large, with many prices"])
def size(request, monkeypatch):
    """Each size of face has its own method, and all must give the same duals."""
    if "large" in request.param:
        monkeypatch.setattr(dual_face, "_MOST_FOR_PRIMAL", 0)
    if "many" in request.param:
        monkeypatch.setattr(dual_face, "_MOST_BY_STEPS", 0)


def face_of(need):
    lp, _, rows = merit_order(need)
    solver = Highs(working := WorkingSet(lp))
    solution = solver.solve_linear(np.inf).solution
    freedom = find_freedom(lp, solver, solution, Reached.of(working, solution, 1e-7), lambda _: ())
    return (DualFace(working, solution, freedom, rows.members) if freedom.rows.any() else None), rows.members


def test_a_dual_between_kinks_cannot_move():
    assert face_of(15)[0] is None


@pytest.mark.parametrize(("need", "ends"), [(0, [-np.inf, 1]), (10, [1, 5]), (20, [5, 9]), (30, [9, np.inf])])
def test_at_a_kink_it_ranges_between_the_two_slopes(need, ends):
    face, rows = face_of(need)
    assert face.ranges(rows).ravel() == pytest.approx(ends)


@pytest.mark.parametrize(("need", "ceiling", "dual"), [(10, np.inf, 5), (10, 3, 3), (30, np.inf, 9)])
def test_the_highest_is_chosen_unless_it_has_no_end(need, ceiling, dual):
    face, rows = face_of(need)
    assert face.choose([Aim(rows, np.ones(1), np.array([ceiling]))]).solution.duals[rows] == pytest.approx(
        [dual]
    )


def test_the_highest_is_chosen_though_presolve_finds_no_room(monkeypatch):
    run = dual_face._run

    def misjudging(highs, presolve):
        return highspy.HighsModelStatus.kInfeasible if presolve == "on" else run(highs, presolve)

    monkeypatch.setattr(dual_face, "_run", misjudging)
    face, rows = face_of(10)
    highest = face.choose([Aim(rows, np.ones(1), np.array([np.inf]))])
    lowest = face.choose([Aim(rows, -np.ones(1), np.array([np.inf]))])
    assert highest.solution.duals[rows] == pytest.approx([5])
    assert lowest.solution.duals[rows] == pytest.approx([1])
