"""Windows that share a model carry their periods' budgets, and give what windows solved afresh give."""

from random import Random

import pandas as pd
import pytest

from sced_cli.solve.rolling import clearing
from sced_cli.solve.speed.live_windows import LiveWindows
from tests.support import column, plain, seeds, solve, unit

INTERVALS = 14


@pytest.fixture
def live(monkeypatch):
    """A list of the first intervals of the windows that were solved on a shared model, and kept."""
    kept, handed_on = [], LiveWindows.handed_on

    def noted(self, *given):
        kept.append(self.firsts[self.model.program.point])
        return handed_on(self, *given)

    monkeypatch.setattr(LiveWindows, "handed_on", noted)
    return kept


def cap(of, **limits):
    return {"name": f"of_{of}", "terms": [{"sum": "energy_mw", "of": of}], **limits}


def drawn_case(draw):
    """Every offer is different in every interval, so that each window has one optimum."""

    def series(low, high):
        return [round(draw.uniform(low, high), 3) for _ in range(INTERVALS)]

    generators = [
        unit("coal", 90, series(10, 20)),
        unit("gas", 60, series(25, 40), ramp_mw_per_min=0.7),
        unit("oil", 25, series(70, 90)),
    ]
    battery = unit("battery", 15, series(20, 30), p_min_mw=-15, soc_max_mwh=30, soc_initial_mwh=12)
    case = plain(series(50, 140), generators, [battery])
    most_h, least_h = (draw.choice([2, 3, 5, INTERVALS]) for _ in range(2))
    case["rules"] = [
        cap(
            "coal",
            over_h=most_h,
            at_most=most_h * draw.uniform(35, 55),
            share_of_demand=draw.choice([0, 0.1]),
        ),
        cap("oil", over_h=least_h, at_least=least_h * draw.uniform(2, 12), at_most=least_h * 20),
        cap("gas", at_most=series(45, 60)),
    ]
    for rule in case["rules"][:2]:
        if draw.random() < 0.3:
            rule["penalty"] = draw.choice([7.1, 203])
    case["penalties"] = {"load_shed": 3000}
    return case


WINDOWS = [(4, 1), (1, None), (3, None), (6, 4), (2, None)]


@pytest.mark.parametrize("seed", seeds(range(40), quick=4))
def test_live_windows_give_what_fresh_ones_do(seed, live, monkeypatch):
    case = drawn_case(Random(seed))
    window, step = WINDOWS[seed % len(WINDOWS)]
    options = {"window": window, "step": step, "guide": seed % 3 == 2}
    shared = solve(case, **options)
    assert live
    monkeypatch.setattr(clearing, "batch_size", lambda *_: 0)
    afresh = solve(case, **options)
    assert (shared.status, shared.total_cost) == (afresh.status, pytest.approx(afresh.total_cost, rel=1e-8))
    for table in ("intervals", "dispatch", "rules"):
        pd.testing.assert_frame_equal(getattr(shared, table), getattr(afresh, table), rtol=1e-6, atol=1e-5)


def test_each_window_gets_its_share_of_what_is_left(live):
    """The first hour uses 15 of its 30 MWh, so each of the other three gets a third of 105."""
    case = plain([15, 80, 80, 80], [unit("coal", 100, 10), unit("gas", 100, 30)])
    case["rules"] = [cap("coal", over_h=4, at_most=120)]
    assert column(solve(case, window=1), "coal", "energy_mw") == pytest.approx([15, 35, 35, 35])
    assert live == [0, 1, 2]


@pytest.mark.parametrize("penalties", [{}, {"load_shed": 3000}])
def test_a_window_that_its_share_leaves_short_gets_a_solve_of_its_own(penalties, live):
    """The second hour needs 50 MWh of coal beside all the gas, which leaves 50 for the last two."""
    case = plain([20, 110, 60, 60], [unit("coal", 100, 10), unit("gas", 60, 30)]) | {"penalties": penalties}
    case["rules"] = [cap("coal", over_h=4, at_most=120)]
    result = solve(case, window=1)
    assert result.status == "optimal"
    assert column(result, "coal", "energy_mw") == pytest.approx([20, 50, 25, 25])
    assert live == [0, 2]
