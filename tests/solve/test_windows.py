import pytest

import sced_cli
from tests.oracle import exact_cost
from tests.support import column, island, plain, read_csv, read_json, sced, solve, unit, write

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
