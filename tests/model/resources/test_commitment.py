import random

import pytest

from tests.oracle import cheapest_by_enumeration
from tests.support import column, fast_island, island, named, plain, price, solve, unit


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(16))
def test_agrees_with_enumeration(seed):
    draw = random.Random(seed)
    case = (island if seed < 12 else fast_island)(
        interval_min=60, demand_mw=[draw.randint(280, 560) for _ in range(3)]
    )
    case["system"]["security"] = "each_unit" if seed % 3 == 0 else "aggregate"
    case["penalties"] = {"load_shed": 2000, "uncovered_contingency": 1000}
    for name in ("ccgt", "peaker"):
        named(case, name).update(
            committable=True,
            startup_cost=draw.randint(0, 1500),
            no_load_cost=draw.randint(200, 1500),
            min_up_h=draw.choice([1, 1.5, 3]),
            min_down_h=draw.choice([1, 2]),
            initial_online=draw.random() < 0.5,
            initial_hours=draw.choice([1, 5]),
            ramp_mw_per_min=draw.choice([0.7, 5]),
            energy_quadratic=draw.choice([0, 0.02]),
            outage=[draw.random() < 0.1 for _ in range(3)],
            online=[draw.random() < 0.9 for _ in range(3)],
            p_max_mw=draw.choices([named(case, name)["p_max_mw"], 70, 5], [8, 2, 1], k=3),
            rating_mva=200,
        )
    result, best = solve(case), cheapest_by_enumeration(case)
    assert result.total_cost == pytest.approx(best, rel=1e-5)
    assert result.summary["gap"] <= 1e-5
    covered = result.intervals[result.intervals["uncovered_contingency_mw"] == 0]
    assert (covered["nadir_hz"] <= 0.8 * (1 + 1e-6)).all()

    loose = solve(case, gap=0.2)
    assert loose.total_cost * (1 - loose.summary["gap"]) <= best * (1 + 1e-7), "the gap must be a proved one"


def test_prices_come_from_the_fixed_schedule_and_leave_a_loss_to_make_whole():
    peaker = unit(
        "peaker", 100, 50, committable=True, initial_online=False, startup_cost=400, no_load_cost=100
    )
    result = solve(plain([80, 130], [unit("base", 100, 10), peaker]))
    assert column(result, "peaker", "online") == [False, True]
    assert result.intervals["energy_price"].tolist() == price([10, 50])
    assert result.total_cost == pytest.approx(1800 + 30 * 50 + 500)
    assert result.summary["make_whole"] == {"peaker": pytest.approx(500)}
    assert column(result, "peaker", "make_whole_payment", "settlement") == pytest.approx([0, 500])


def test_minimum_times_round_up_to_whole_intervals():
    short = unit("unit", 100, 10, committable=True, initial_online=False, no_load_cost=60, min_up_h=0.6)
    result = solve(plain([50, 0, 0, 0], [short], interval_min=15))
    assert column(result, "unit", "online") == [True, True, True, False]


def test_a_start_may_jump_to_the_minimum_output():
    slow = unit(
        "slow",
        100,
        10,
        p_min_mw=40,
        ramp_mw_per_min=0.1,
        committable=True,
        initial_online=False,
        initial_mw=0,
    )
    result = solve(plain([100, 100], [slow, unit("dear", 100, 90)]))
    assert column(result, "slow", "energy_mw") == pytest.approx([40, 46])


def test_an_outage_overrules_the_choice():
    cheap = unit(
        "cheap", 100, 10, committable=True, online=[True, False, True], no_load_cost=5, inertia_h_s=5
    )
    result = solve(plain([50] * 3, [cheap, unit("dear", 100, 90)]))
    assert result.total_cost == pytest.approx(2 * 505 + 4500)
    assert column(result, "cheap", "inertia_mw") == [20, 0, 20]
