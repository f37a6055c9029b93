"""A guide carries stored energy and budgets to where they are worth most. Costs are by arithmetic."""

from pathlib import Path

import pytest

import sced_cli
from sced_cli.case.coarse import coarsened
from sced_cli.solve.rolling import planning
from tests.oracle import exact_cost
from tests.solve.rolling.drawn import broken_over_time, long_case
from tests.support import (
    column,
    island,
    line,
    load,
    named,
    plain,
    price,
    read_json,
    sced,
    shared,
    solve,
    unit,
    write,
)

GAS = unit("gas", 200, [10, 10, 90, 90])
LAKE = unit("lake", 100, soc_max_mwh=500, soc_initial_mwh=0, inflow_mw=[75, 75, 0, 0])
BATTERY = unit("battery", 50, p_min_mw=-50, soc_max_mwh=80)
CARBON = {"name": "carbon", "terms": [{"sum": "energy_mw", "of": "coal"}], "over_h": 4}


@pytest.mark.parametrize("options", [{"window": 1}, {"window": 2}, {"window": 2, "step": 1}])
def test_early_water_waits_for_the_dear_hours(options):
    case = plain([100] * 4, [GAS, LAKE])
    assert solve(case, window=1).total_cost == pytest.approx(50 * 10 + 200 * 90)
    guided = solve(case, guide=True, audit=True, **options)
    assert guided.status == "optimal"
    # What the guide makes of the water is no part of the cost, and the lake loses nothing by waiting.
    assert guided.total_cost == pytest.approx(200 * 10 + 50 * 90)
    assert guided.intervals["energy_price"].tolist() == price([10, 10, 90, 90])
    assert column(guided, "lake", "lost_opportunity_cost", "settlement") == pytest.approx([0] * 4)


def test_an_aim_gives_way_to_a_window_that_needs_the_water(monkeypatch):
    # A plan in two steps sees a mean demand of 150 at first, which gas alone could meet.
    monkeypatch.setattr(planning, "_MOST_STEPS", 2)
    result = solve(plain([260, 40, 100, 100], [GAS, LAKE]), window=1, guide=True)
    assert column(result, "lake", "energy_mw")[:2] == pytest.approx([60, 0])
    assert result.total_cost == pytest.approx(240 * 10 + (200 - 90) * 90)


@pytest.mark.parametrize("window", [1, 2, 3])
def test_a_cycle_closes_in_windows(window):
    case = plain([100] * 4, [unit("gas", 200, [90, 90, 10, 10])], [BATTERY | {"soc_cyclic": True}])
    with pytest.raises(sced_cli.CaseError, match=r"soc_cyclic.*--guide"):
        solve(case, window=window)
    assert sced("solve", write(case), "--window", window, "--guide", "--out", "out").exit_code == 0
    assert read_json("out/summary.json")["total_cost"] == pytest.approx(120 * 90 + 280 * 10)
    assert sced("verify", "case.yaml", "out/dispatch.csv").exit_code == 0


@pytest.mark.thorough
def test_a_guided_cycle_is_reported_and_simulated_from_its_folder():
    case = island(demand_mw=[480, 560, 500, 540])
    del named(case, "battery")["soc_initial_mwh"]
    named(case, "battery")["soc_cyclic"] = True
    assert sced("solve", write(case), "--window", 2, "--guide", "--out", "out").exit_code == 0
    assert sced("report", "out", "--simulate").exit_code == 0
    assert "--guide" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_cycle_is_not_closed_by_burning_energy():
    """Being paid to charge, the battery would rather end full and waste the rest."""
    battery = BATTERY | {"soc_cyclic": True, "round_trip_efficiency_pct": 64}
    case = plain([100] * 3, [unit("paid", 200, [5, -10, -20])], [battery])
    assert sced("solve", write(case), "--window", 1, "--guide", "--out", "out").exit_code == 0
    assert sced("verify", "case.yaml", "out/dispatch.csv").exit_code == 0


def test_a_cyclic_lake_that_overflows_is_not_forced_to_run_down():
    lake = unit("lake", 100, soc_max_mwh=400, soc_cyclic=True, inflow_mw=200)
    result = solve(plain([20] * 8, [lake]), window=1, guide=True)
    assert (result.status, result.total_cost) == ("optimal", 0)
    assert column(result, "lake", "spill_mw") == pytest.approx([180] * 8)


@pytest.mark.parametrize(
    ("offer", "limit", "cost"),
    [
        (5, {"at_most": 200}, 200 * 10 + 200 * 5),
        (5, {"at_most": 200, "penalty": 1000}, 200 * 10 + 200 * 5),
        (95, {"at_least": 200}, 200 * 10 + 200 * 95),
    ],
)
def test_a_budget_goes_where_it_saves_most(offer, limit, cost):
    case = plain([100] * 4, [GAS, unit("coal", 100, offer)]) | {"rules": [CARBON | limit]}
    assert solve(case, window=1).total_cost == pytest.approx(100 * 10 + 100 * 90 + 200 * offer)
    assert solve(case, window=1, guide=True).total_cost == pytest.approx(cost, rel=1e-6)


def test_a_planned_share_gives_way_too(monkeypatch):
    monkeypatch.setattr(planning, "_MOST_STEPS", 2)
    case = plain([260, 40, 100, 100], [GAS, unit("coal", 100, 5)]) | {"rules": [CARBON | {"at_most": 200}]}
    result = solve(case, window=1, guide=True)
    assert column(result, "coal", "energy_mw")[:2] == pytest.approx([60, 0], abs=1e-4)
    assert result.total_cost == pytest.approx(240 * 10 + 60 * 90 + 200 * 5, rel=1e-6)


def test_a_case_without_a_plan_says_so_and_is_diagnosed():
    case = plain([100] * 4, [GAS, LAKE | {"soc_final_min_mwh": 100}, unit("coal", 10)])
    summary = solve(case | {"rules": [CARBON | {"at_least": 200}]}, window=1, guide=True).summary
    assert summary["status"] == "infeasible"
    assert "no plan" in summary["warnings"][0]


def causes_of(case, **options):
    return solve(case, window=1, **options).summary["infeasibility"]["causes"]


def test_a_drained_store_is_advised_a_guide_which_mends_it():
    case = plain([100, 100, 100, 260], [GAS, LAKE])
    message = causes_of(case)[0]["message"]
    assert message.index("--guide") < message.index("soc_window_min_mwh")
    assert solve(case, window=1, guide=True).status == "optimal"


def test_a_guided_run_is_not_advised_a_guide(monkeypatch):
    # A plan in one step sees no peak, so the first window spends what the second needs.
    monkeypatch.setattr(planning, "_MOST_STEPS", 1)
    lake = unit("lake", 100, soc_max_mwh=60, soc_initial_mwh=60)
    cause = causes_of(plain([100, 260], [unit("gas", 200, 10), lake]), guide=True)[0]
    assert cause["limit"] == "handed_state"
    assert "--guide" not in cause["message"]


def test_a_spent_budget_is_advised_a_guide_which_mends_it():
    # Gas can rise by only 30 MW, so the last hour needs coal that the earlier ones have burnt.
    gas = unit("gas", 200, 50, ramp_mw_per_min=0.5)
    case = plain([40, 40, 40, 140], [gas, unit("coal", 100, 5)]) | {"rules": [CARBON | {"at_most": 80}]}
    (cause,) = [cause for cause in causes_of(case) if cause["limit"] == "rule"]
    assert "--guide" in cause["message"]
    assert solve(case, window=1, guide=True).status == "optimal"


@pytest.mark.parametrize("copies", [{}, {"count": 2}])
def test_a_cycle_that_cannot_close_is_blamed_by_its_own_key(copies):
    leaking = unit("lake", 100, soc_min_mwh=10, soc_max_mwh=90, soc_cyclic=True, self_discharge_pct_per_h=1)
    found = solve(plain([100] * 4, [GAS, leaking | copies]), window=1, guide=True).summary["infeasibility"]
    assert "soc_cyclic" in found["causes"][0]["message"]
    assert "soc_final_min_mwh" not in str(found)


@pytest.mark.parametrize(
    ("generators", "window", "cause"), [([GAS], 2, "no store"), ([GAS, LAKE], 4, "one window")]
)
def test_a_guide_that_can_do_nothing_is_warned_of(generators, window, cause):
    (warning,) = solve(plain([100] * 4, generators), window=window, guide=True).summary["warnings"]
    assert "--guide has no effect" in warning
    assert cause in warning


def test_water_is_kept_for_a_shortage_behind_a_line():
    lake = LAKE | {"bus": "b", "inflow_mw": [60, 0, 0, 0]}
    case = plain(None, [unit("gas", 500, 10, bus="a"), lake]) | {"penalties": {"load_shed": 1000}}
    del case["system"]["demand_mw"]
    buses = [{"name": "a"}, {"name": "b", "demand_mw": [100, 100, 100, 180]}]
    case["network"] = {"buses": buses, "lines": [line("a-b", limit=120)]}
    assert solve(case, window=1).status == "shortage"
    guided = solve(case, window=1, guide=True)
    assert (guided.status, guided.total_cost) == ("optimal", pytest.approx(420 * 10))


def test_a_sweep_plans_each_point():
    case = load(plain([100] * 4, [GAS, LAKE]))
    rows = sced_cli.sweep(case, scale={"generators.lake.inflow_mw": [0.4, 1]}, window=1, guide=True)
    costs = [200 * 10 + (200 - water) * 90 for water in (60, 150)]
    assert rows.groupby("point")["total_cost"].first().tolist() == pytest.approx(costs)


def test_steps_that_are_not_whole_intervals_keep_every_total():
    gas = GAS | {"online": [True, False, False, False, True], "energy_offer": [1, 2, 3, 4, 5]}
    case = plain([10, 20, 30, 40, 50], [gas, unit("coal", 100)]) | {"rules": [CARBON | {"at_most": 80}]}
    coarse = coarsened(load(case), 2)
    assert coarse.system.interval_min == 150
    assert coarse.system.demand_mw == pytest.approx((45 / 2.5, 105 / 2.5))
    assert coarse.generators[0].online == (False, False)
    assert (coarse.rules[0].over_h, coarse.rules[0].at_most) == (5, 100)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", [8, 28, 11, 14, 16, 22, 26, 31, 24, 6])
@pytest.mark.parametrize("most_steps", [3, 10])
def test_guided_windows_keep_every_limit_over_time_and_never_beat_the_optimum(seed, most_steps, monkeypatch):
    monkeypatch.setattr(planning, "_MOST_STEPS", most_steps)
    case = long_case(seed)
    sced("solve", write(case), "--window", 4, "--step", 2, "--guide", "--audit", "--out", "out")
    least = exact_cost(case)
    assert read_json("out/summary.json")["total_cost"] >= least - 1e-6 * abs(least)
    assert broken_over_time(case) == []


@pytest.mark.thorough
def test_the_seasons_come_within_half_a_percent_of_their_optimum():
    least = read_json(shared("reference/long/expected.json"))["island-seasons"]["total_cost"]
    result = sced_cli.solve(shared("reference/long/island-seasons.yaml"), window=24, guide=True)
    assert least * (1 - 1e-6) <= result.total_cost <= least * 1.005
