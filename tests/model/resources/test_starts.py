"""Starts and stops by arithmetic, at once and in windows."""

import pytest

import sced_cli
from tests.support import column, load, plain, problems, sced, solve, unit, write

DEAR = unit("dear", 200, 100)
COSTS = [{"after_h": 1, "cost": 100}, {"after_h": 2, "cost": 300}, {"after_h": 4, "cost": 700}]
WINDOWS = pytest.mark.parametrize("options", [{}, {"window": 1}, {"window": 2, "step": 1}])


def committable(demand, offer=10, **keys):
    return plain(demand, [unit("unit", 100, offer, p_min_mw=10, committable=True, **keys), DEAR])


@WINDOWS
@pytest.mark.parametrize(("hours_off", "cost"), [(1, 100), (2, 300), (3, 300), (4, 700)])
def test_a_start_costs_by_the_hours_off(hours_off, cost, options):
    case = committable([50, *[0] * hours_off, 50], startup_costs=COSTS, shutdown_cost=7)
    assert solve(case, **options).total_cost == pytest.approx(1000 + 7 + cost)


@pytest.mark.parametrize(
    ("keys", "cost"), [({}, 700), ({"initial_hours": 0.5}, 100), ({"initial_hours": 1}, 300)]
)
def test_the_hours_before_the_case_count(keys, cost):
    assert (
        solve(committable([0, 50], startup_costs=COSTS, initial_online=False, **keys)).total_cost
        == 500 + cost
    )


@pytest.mark.parametrize(("keys", "cost"), [({"online": [True, False]}, 70), ({"outage": [False, True]}, 0)])
def test_an_outage_is_no_stop_to_pay_for(keys, cost):
    assert solve(committable([50, 0], shutdown_cost=70, **keys)).total_cost == 500 + cost


def test_a_stop_needs_the_output_before_the_case_to_be_low():
    case = committable([10, 10], 500, shutdown_max_mw=30, initial_mw=40)
    assert column(solve(case), "unit", "online") == [True, False]


def test_a_stop_needs_the_reserves_of_the_window_before_to_be_low():
    """The first window holds 40 MW on the unit, so the second cannot stop it, though it would rather."""
    case = committable([10, 10, 10], [10, 500, 500], shutdown_max_mw=30, spin_max_mw=40)
    case["reserves"] = [{"name": "spin", "requirement_mw": [40, 0, 0]}]
    assert column(solve(case, window=1), "unit", "online") == [True, True, False]


def test_the_limits_hold_for_a_unit_whose_stops_are_given():
    keys = {"online": [True, True, False, True], "startup_max_mw": 45, "shutdown_max_mw": 30}
    assert column(solve(plain([100] * 4, [unit("unit", 100, 10, **keys), DEAR])), "unit", "energy_mw") == [
        100,
        30,
        0,
        45,
    ]


@WINDOWS
def test_a_start_waits_for_room_for_its_least_output_and_may_jump_to_it(options):
    case = committable([50, 90, 90], startup_min_mw=60, ramp_mw_per_min=0.25, initial_online=False)
    assert column(solve(case, **options), "unit", "energy_mw") == [0, 60, 75]


@pytest.mark.parametrize(
    ("keys", "output"), [({"initial_mw": 20}, [40, 0, 0]), ({"initial_mw": 40}, [0, 0, 0]), ({}, [0, 0, 0])]
)
def test_a_stop_needs_a_known_output_before_the_case_to_be_high(keys, output):
    case = committable([50] * 3, 500, shutdown_min_mw=40, no_load_cost=9000, **keys)
    assert column(solve(case), "unit", "energy_mw") == output


@pytest.mark.parametrize(("demand", "output"), [(30, [30, 10]), (40, [40, 0])])
def test_a_stop_needs_the_output_of_the_window_before_to_be_high(demand, output):
    case = committable([demand, 50], [10, 500], shutdown_min_mw=40)
    assert column(solve(case, window=1), "unit", "energy_mw") == output


@pytest.mark.parametrize(
    ("keys", "output"),
    [
        ({"online": [True, True, False, True]}, [0, 30, 0, 45]),
        ({"outage": [False, False, True, False], "committable": False}, [0, 0, 0, 45]),
    ],
)
def test_the_least_outputs_hold_for_given_moves_but_not_before_an_outage(keys, output):
    dear = unit("unit", 100, 500, startup_min_mw=45, shutdown_min_mw=30, **keys)
    assert column(solve(plain([100] * 4, [dear, DEAR])), "unit", "energy_mw") == output


@pytest.mark.parametrize("options", [{}, {"window": 1}])
def test_the_least_output_holds_for_the_share_of_a_fleet_that_stops(options):
    """With a share x stopping, the 30 MW before must cover 10·(1 − x) + 60·x, so x is 0.4."""
    keys = {"unit_mw": 10, "shutdown_min_mw": 60, "must_run": [True, False]}
    case = committable([30, 50], [10, 500], **keys)
    assert column(solve(case, **options), "unit", "energy_mw") == pytest.approx([30, 6])


@pytest.mark.parametrize(("limit", "interval"), [("startup_min", 1), ("shutdown_min", 3)])
def test_verify_finds_an_output_below_the_least(limit, interval):
    usual = {"demand": [50, 50, 0], "initial_online": False}
    solve(committable(**usual)).dispatch.to_csv("dispatch.csv", index=False)
    done = sced("verify", write(committable(**usual, **{f"{limit}_mw": 60})), "dispatch.csv")
    assert done.exit_code
    assert f"{limit} of unit is broken by 10 MW in interval {interval}" in " ".join(done.output.split())


def test_the_diagnosis_names_a_least_output_that_is_out_of_reach():
    late = unit("unit", [100, 40], 10, online=[False, True], startup_min_mw=60)
    (cause, *_) = solve(plain([50, 50], [late, DEAR])).summary["infeasibility"]["causes"]
    assert "startup_min_mw of 60 is out by 20" in cause["message"]


def test_a_least_output_that_is_not_above_the_minimum_gets_a_warning():
    (warning,) = load(committable(50, startup_min_mw=10)).warnings
    assert "startup_min_mw" in str(warning)
    assert "p_min_mw" in str(warning)


def test_a_downward_ramp_alone_leaves_the_rise_free():
    case = plain([20, 100, 20], [unit("unit", 100, 10, ramp_down_mw_per_min=0.5), DEAR])
    assert column(solve(case), "unit", "energy_mw") == [20, 50, 20]


@WINDOWS
def test_a_unit_that_must_run_rests_only_after_an_outage(options):
    case = committable([50] * 5, 500, must_run=True, min_down_h=2, outage=[False, True, False, False, False])
    assert column(solve(case, **options), "unit", "online") == [True, False, False, True, True]


@WINDOWS
def test_a_unit_does_not_stop_so_late_that_it_cannot_run_when_it_must(options):
    case = committable([50] * 3, [10, 500, 500], must_run=[False, False, True], min_down_h=2)
    assert column(solve(case, **options), "unit", "online") == [True] * 3


@WINDOWS
@pytest.mark.parametrize(
    ("keys", "online"),
    [
        ({"min_down_h": 3}, [False, False, False, True]),
        ({"min_down_h": 3.5}, [True] * 4),
        ({"min_down_h": 4, "outage": [False, False, False, True]}, [False] * 4),
    ],
)
def test_a_unit_stops_if_it_can_be_back_when_it_must_run(keys, online, options):
    case = committable([50] * 4, 500, must_run=[False, False, False, True], **keys)
    assert column(solve(case, **options), "unit", "online") == online


def test_a_factor_scales_every_category():
    case = load(committable([50, 0, 50], startup_costs=COSTS))
    frame = sced_cli.sweep(case, scale={"generators.unit.startup_cost": [1, 3]})
    assert frame["total_cost"][::3].tolist() == [1100, 1300]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"startup_costs": COSTS[::-1]}, "list the hottest start first"),
        (
            {"startup_costs": [COSTS[1], {"after_h": 9, "cost": 5}]},
            "startup_costs[2].cost: costs must not fall",
        ),
        ({"startup_costs": COSTS, "startup_cost": 5}, "not both"),
        ({"startup_costs": [100, 300]}, "expected a list of {after_h, cost}"),
    ],
)
def test_what_is_refused(keys, cause):
    assert cause in problems(write(committable(5, **keys)))


def test_must_run_has_no_effect_on_a_unit_that_is_always_on():
    (found,) = load(plain(10, [unit("unit", 20, must_run=True)])).warnings
    assert "must_run: has no effect without committable" in found
