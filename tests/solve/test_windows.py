import random

import numpy as np
import pytest

import sced_cli
from sced_cli.case.arrays.case import CaseArrays, State
from sced_cli.model.dispatch import Model
from sced_cli.solve.optimise import optimise
from sced_cli.solve.options import Options
from sced_cli.solve.speed import live_windows
from tests.oracle import exact_cost
from tests.random_cases import random_case
from tests.support import column, island, load, plain, read_csv, read_json, sced, seeds, solve, unit, write

BATTERY = unit("battery", 50, p_min_mw=-50, soc_max_mwh=50, soc_initial_mwh=0)


def test_look_ahead_lets_a_battery_charge_for_a_later_peak():
    case = plain([50, 150, 50, 150], [unit("base", 100, 10), unit("peak", 100, 90)], [BATTERY])
    assert solve(case, window=1).total_cost == pytest.approx(300 * 10 + 100 * 90)
    assert solve(case, window=2, step=1).total_cost == pytest.approx(400 * 10)


def test_output_is_handed_on():
    case = plain([100] * 3, [unit("slow", 100, 10, ramp_mw_per_min=0.5, initial_mw=0), unit("dear", 100, 90)])
    assert column(solve(case, window=1), "slow", "energy_mw") == pytest.approx([30, 60, 90])


def test_stored_energy_is_handed_on():
    battery = BATTERY | {"p_max_mw": 18, "soc_initial_mwh": 50, "round_trip_efficiency_pct": 81}
    result = solve(plain([100] * 3, [unit("dear", 100, 90)], [battery]), window=1)
    assert column(result, "battery", "soc_mwh") == pytest.approx([30, 10, 0])


def test_commitment_and_its_hours_are_handed_on():
    keys = {
        "committable": True,
        "initial_online": False,
        "min_up_h": 3,
        "no_load_cost": 7,
        "startup_cost": 100,
    }
    result = solve(plain([50, 0, 0, 0], [unit("unit", 100, 10, **keys)]), window=1)
    assert column(result, "unit", "online") == [True, True, True, False]
    assert result.total_cost == pytest.approx(500 + 100 + 3 * 7)


def test_the_final_charge_applies_at_the_end_of_the_case_and_stays_reachable():
    battery = BATTERY | {"p_min_mw": -20, "soc_initial_mwh": 50, "soc_final_min_mwh": 50}
    result = solve(plain([100] * 3, [unit("dear", 200, 90)], [battery]), window=1)
    assert column(result, "battery", "soc_mwh") == pytest.approx([10, 30, 50])


def test_a_window_as_long_as_the_case_is_the_whole_case():
    case = island(demand_mw=[500, 600, 550])
    assert solve(case, window=9).total_cost == pytest.approx(exact_cost(case), rel=1e-6)


def test_a_window_that_fails_loses_none_before_it():
    run = sced(
        "solve", write(plain([50, 60, 500, 70], [unit("unit", 100, 10)])), "--window", 1, "--out", "out"
    )
    summary = read_json("out/summary.json")
    assert run.exit_code == 3
    assert [float(row["energy_mw"]) for row in read_csv("out/dispatch.csv")] == [50, 60]
    assert (summary["status"], summary["total_cost"], summary["intervals_solved"]) == ("infeasible", None, 2)
    assert summary["infeasibility"]["causes"][0]["interval"] == 3


def test_times_run_on_across_windows():
    case = plain([1, 2, 3], [unit("unit", 9)], start="2024-12-31 23:00", interval_min=30)
    times = solve(case, window=2).intervals["time"].tolist()
    assert times == ["2024-12-31T23:00:00", "2024-12-31T23:30:00", "2025-01-01T00:00:00"]


@pytest.mark.parametrize(
    "options", [{"step": 2}, {"window": 2, "step": 3}, {"window": 0}, {"gap": 5}, {"grid": 0}]
)
def test_bad_options(options):
    with pytest.raises(sced_cli.CaseError, match=f"--{list(options)[-1]}"):
        solve(island(), **options)


def test_each_window_may_have_to_leave_energy_in_store():
    battery = BATTERY | {"soc_initial_mwh": 50, "soc_window_min_mwh": 20}
    case = plain([100] * 4, [unit("dear", 100, [90, 90, 80, 80])], [battery])
    assert column(solve(case, window=1), "battery", "soc_mwh") == pytest.approx([20] * 4)
    whole = solve(case)
    assert whole.total_cost == pytest.approx(200 * 90 + 200 * 80 - 50 * 90)
    assert "soc_window_min_mwh: has no effect without --window" in whole.summary["warnings"][0]


def test_what_is_held_back_for_the_final_charge_allows_for_the_ramp():
    battery = BATTERY | {"soc_initial_mwh": 50, "soc_final_min_mwh": 50, "ramp_mw_per_min": 10 / 60}
    result = solve(plain([100] * 3, [unit("dear", 200, 90)], [battery]), window=1)
    # From p, the two hours left can take in (10 − p) + (20 − p), which must make up for p.
    assert column(result, "battery", "energy_mw") == pytest.approx([10, 0, -10])


@pytest.mark.parametrize("seed", seeds(range(25), quick=8))
def test_a_lone_battery_that_can_reach_its_final_charge_does_so_in_windows(seed):
    draw = random.Random(seed)
    battery = BATTERY | {
        "soc_max_mwh": 2000,
        "soc_initial_mwh": 90,
        "soc_final_min_mwh": draw.randint(20, 120),
    }
    battery |= {"ramp_mw_per_min": draw.uniform(0.05, 0.6), "round_trip_efficiency_pct": 81, "initial_mw": 0}
    battery |= {"p_min_mw": draw.choices([-50, -15], k=9), "outage": [draw.random() < 0.15 for _ in range(9)]}
    case = plain([100] * 9, [unit("dear", 200, 90)], [battery])
    result = solve(case, window=draw.randint(1, 3))
    assert result.status == ("infeasible" if exact_cost(case) is None else "optimal")
    if result.status == "optimal":
        assert column(result, "battery", "soc_mwh")[-1] == pytest.approx(battery["soc_final_min_mwh"])


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(500, 508))
def test_windows_on_one_model_are_each_the_optimum_from_the_state_handed_to_them(seed, monkeypatch):
    case = random_case(seed, 8, security="each_unit" if seed % 2 else "aggregate", products=seed % 4 or None)
    case["penalties"] = {"load_shed": 3000, "surplus": 500, "uncovered_contingency": 900}
    for keys in (*case["generators"], *case["inverters"]):
        for key in ("online", "soc_final_min_mwh", *["ramp_mw_per_min"] * ("soc_max_mwh" in keys)):
            keys.pop(key, None)
    monkeypatch.setattr(live_windows, "_MOST_WINDOWS", 4)
    live = solve(case, window=1)
    assert live.summary["intervals_solved"] == 8
    # The same window, on a model of its own.
    for t in range(1, 8):
        rows = live.dispatch[live.dispatch["interval"] == t]
        by_unit = [rows[name].to_numpy()[None, :, None] for name in ("energy_mw", "online", "soc_mwh")]
        stored = np.fmax(by_unit[2], CaseArrays(load(case)).stores.soc_min)
        none_held = stored[:, :, :0]
        state = State(
            by_unit[0],
            by_unit[1],
            np.ones_like(stored),
            stored,
            0 * stored,
            stored[:, :0],
            none_held,
            none_held,
        )
        alone = optimise(Model(CaseArrays(load(case), t, 1, state)), Options()).settled.solution.objective
        cost = live.intervals["cost_per_h"][t] * case["system"]["interval_min"] / 60
        assert cost == pytest.approx(alone, rel=1e-6)


def test_a_window_that_would_burn_energy_is_solved_by_itself_among_the_others():
    battery = BATTERY | {"soc_initial_mwh": 50, "round_trip_efficiency_pct": 25, "p_max_mw": 0}
    wind = unit("wind", 100, [5, 5, 5, 5, -40, -40, 5, 5, 5, 5])
    result = solve(plain([10] * 10, [], [wind, battery]), window=2)
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(10 * (8 * 5 - 2 * 40)))


def test_ctrl_c_keeps_the_windows_that_are_solved(monkeypatch):
    solve_window = live_windows.LiveWindows.solve

    def interrupted(windows, first, state):
        if first == 3:
            raise KeyboardInterrupt
        return solve_window(windows, first, state)

    monkeypatch.setattr(live_windows.LiveWindows, "solve", interrupted)
    path = write(plain([1, 2, 3, 4, 5, 6], [unit("unit", 9)]))
    assert sced("solve", path, "--window", 1, "--out", "out").exit_code == 130
    assert [float(row["energy_mw"]) for row in read_csv("out/dispatch.csv")] == [1, 2, 3]
