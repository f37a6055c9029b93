"""Within its gap, a window ends as it did in a similar state, or else without a needless stop."""

import numpy as np
import pytest

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.model.dispatch import Model
from sced_cli.solve.optimise import optimise
from sced_cli.solve.options import Options
from sced_cli.solve.search import guided
from sced_cli.solve.search.preferences import Preferences
from tests.support import column, load, plain, solve, unit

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
    preferences = Preferences(like=np.array([*like, [1] * len(like[0])], dtype=bool))
    outcome = optimise(model, Options(gap=gap), preferences=preferences)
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


def dip(demand, **keys):
    """Where demand dips to 50 MW, it saves 100 to stop coal. An hour of 100 MW costs 1,400 with it."""
    coal = unit("coal", 50, 20, p_min_mw=10, committable=True, initial_online=True, startup_cost=5000) | keys
    return plain(demand, [unit("base", 60, 10), coal, unit("peaker", 100, 60)])


@pytest.mark.parametrize(
    ("gap", "keys", "online", "cost"),
    [
        (0.06, {}, [1, 1, 1, 1], 1400 + 600 + 2 * 1400),
        # The trifle is 5 % of the window's cost. No later window repays the start.
        (0.01, {}, [1, 0, 0, 0], 1400 + 500 + 2 * 3000),
        # It is a third of this start.
        (0.06, {"startup_cost": 300}, [1, 0, 1, 1], 1400 + 500 + 300 + 2 * 1400),
        (0.06, {"outage": [False, True, False, False]}, [1, 0, 0, 0], 1400 + 500 + 2 * 3000),
    ],
)
def test_a_window_does_not_stop_a_unit_for_a_trifle_within_its_gap(gap, keys, online, cost):
    result = solve(dip([100, 50, 100, 100], **keys), window=2, gap=gap, audit=True)
    assert (result.status, column(result, "coal", "online")) == ("optimal", online)
    assert result.total_cost == pytest.approx(cost)
    assert result.summary["gap"] <= gap


def test_the_last_window_has_no_start_to_spare():
    result = solve(dip([100, 100, 100, 50]), window=2, gap=0.06)
    assert result.total_cost == pytest.approx(3 * 1400 + 500)
