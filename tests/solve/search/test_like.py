"""A search that is told the schedule which its window got in a similar state."""

import numpy as np
import pytest

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.model.dispatch import Model
from sced_cli.solve.optimise import optimise
from sced_cli.solve.options import Options
from sced_cli.solve.search import guided
from tests.support import load, plain, unit

# One twin meets the demand for 100 + 50 · 10 an hour.
HOUR = 600


@pytest.fixture(autouse=True, params=[0, 10**6], ids=["guided", "plain"])
def _either_search(request, monkeypatch):
    monkeypatch.setattr(guided, "FEWEST_BINARIES", request.param)


def searched(like, gap=1e-5, first=None, second=None):
    """Give the twins' schedule over six hours, its cost, and the gap that was proved."""
    keys = {"committable": True, "initial_online": False, "p_min_mw": 30, "no_load_cost": 100}
    twins = [unit(name, 50, 10, **keys | (own or {})) for name, own in (("a", first), ("b", second))]
    model = Model(CaseArrays(load(plain([50] * 6, [*twins, unit("dear", 100, 90)]))))
    outcome = optimise(model, Options(gap=gap), like=np.array([*like, [1] * len(like[0])], dtype=bool))
    assert outcome.status == "optimal"
    assert outcome.root is not None
    solution = outcome.settled.solution
    online = model.program.value(model.decisions.on, solution.values)[:2].round()
    return online.tolist(), pytest.approx(solution.objective), outcome.gap


@pytest.mark.parametrize("like", [[[1] * 6, [0] * 6], [[0] * 6, [1] * 6], [[1, 0] * 3, [0, 1] * 3]])
def test_of_equal_schedules_it_returns_the_one_that_it_was_told(like):
    assert searched(like)[:2] == (like, 6 * HOUR)


def test_a_dearer_schedule_stands_only_within_the_gap():
    like, dearer = [[0] * 6, [1] * 6], {"no_load_cost": 103}
    assert searched(like, gap=0.01, second=dearer) == (like, 6 * 603, pytest.approx(3 / 603))
    assert searched(like, gap=0.001, second=dearer)[:2] == (like[::-1], 6 * HOUR)


def test_first_hours_that_the_state_forbids_are_mended():
    resting = {"min_down_h": 3, "initial_hours": 1}
    online, cost, _ = searched([[0] * 6, [1] * 6], second=resting)
    assert (online[0][:2], online[1][3:], cost) == ([1, 1], [1, 1, 1], 6 * HOUR)


def test_first_hours_that_are_dear_are_mended():
    online, cost, _ = searched([[0] * 6, [0, 0, 1, 1, 1, 1]])
    assert (online[1][3:], cost) == ([1, 1, 1], 6 * HOUR)


def test_an_end_that_the_state_forbids_is_given_up():
    resting = {"min_down_h": 10, "initial_hours": 1}
    assert searched([[0] * 6, [1] * 6], second=resting)[:2] == ([[1] * 6, [0] * 6], 6 * HOUR)


@pytest.mark.parametrize("like", [[[1] * 4, [0] * 4], [[0] * 4, [1] * 4]])
def test_it_may_be_told_only_the_intervals_that_were_kept(like):
    online, cost, _ = searched(like)
    assert ([hours[:4] for hours in online], cost) == (like, 6 * HOUR)
