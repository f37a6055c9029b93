"""A guide that leads to a window without a dispatch is left for a while. Costs are by arithmetic."""

from pathlib import Path

import pytest

from sced_cli.solve.rolling import detours, planning
from sced_cli.solve.rolling.clearing import Clearing
from sced_cli.solve.speed import live_windows
from tests.random_rules import with_rules
from tests.solve.rolling.drawn import broken_over_time, long_case
from tests.support import column, plain, read_json, sced, solve, unit, write

PEAKER = unit("peaker", 200, 200)


@pytest.fixture(autouse=True)
def coarse_plan(monkeypatch):
    """A plan in two steps does not see how fast demand falls within them."""
    monkeypatch.setattr(planning, "_MOST_STEPS", 2)


def falling(demand, ramp_mw_per_min, inflow_mw):
    """Gas is cheap in the first half, so the guide saves the lake's water for the second."""
    half = len(demand) // 2
    gas = unit("gas", 200, [10] * half + [90] * half, ramp_mw_per_min=ramp_mw_per_min)
    lake = unit("lake", 100, soc_max_mwh=900, soc_initial_mwh=0, inflow_mw=[inflow_mw] * half + [0] * half)
    return plain(demand, [gas, lake, PEAKER])


def one_step_back():
    """On the guide, gas would give 100 MW at first, and could not fall to 20."""
    return falling([100, 20, 100, 100], ramp_mw_per_min=0.5, inflow_mw=75)


@pytest.mark.parametrize("flags", [(), ("--audit",), ("--split", 2, "--jobs", 1)])
def test_a_guide_leaves_every_window_a_dispatch(flags):
    case = one_step_back()
    run = sced("solve", write(case), "--window", 1, "--guide", *flags, "--out", "out")
    assert run.exit_code == 0
    summary = read_json("out/summary.json")
    assert summary["total_cost"] == pytest.approx(25 * 10 + (30 + 60) * 90 + 55 * 200)
    assert any("intervals 1 to 2 were solved without the guide" in text for text in summary["warnings"])
    assert broken_over_time(case) == []


def test_a_detour_begins_no_earlier_than_it_must():
    # Gas falls by 30 MW an hour, so from 100 MW it takes two hours before it can fall to 20.
    result = solve(falling([100] * 7 + [20] + [100] * 8, 0.5, inflow_mw=75), window=1, guide=True)
    assert column(result, "gas", "energy_mw")[:8] == pytest.approx([100] * 5 + [70, 40, 10])
    assert any(
        "intervals 6 to 8 were solved without the guide" in text for text in result.summary["warnings"]
    )


def test_a_cycle_still_closes_after_a_detour():
    case = one_step_back()
    case["generators"][1] = unit("lake", 100, soc_max_mwh=900, soc_cyclic=True, inflow_mw=[75, 75, 0, 0])
    assert sced("solve", write(case), "--window", 1, "--guide", "--out", "out").exit_code == 0
    summary = read_json("out/summary.json")
    assert any("without the guide" in text for text in summary["warnings"])
    # The lake gives 120 MWh in the first half, so 30 of its inflow are left for the second.
    assert summary["total_cost"] == pytest.approx((30 + 60) * 90 + 80 * 200)
    assert broken_over_time(case) == []


def test_a_window_that_no_detour_helps_is_diagnosed_after_the_guided_windows():
    result = solve(falling([100, 100, 100, 900], 5, inflow_mw=75), window=1, guide=True)
    assert (result.status, result.summary["warnings"]) == ("infeasible", [])
    assert column(result, "gas", "energy_mw")[:2] == pytest.approx([100, 100])
    assert "demand of 900 MW in interval 4" in result.summary["infeasibility"]["causes"][0]["message"]


def test_windows_beyond_the_reach_of_a_detour_are_handed_on_as_they_come(monkeypatch):
    monkeypatch.setattr(detours, "_CELLS_HELD_BACK", 0)
    monkeypatch.setattr(live_windows, "_MOST_WINDOWS", 0)
    result = solve(falling([100] * 7 + [20] + [100] * 8, 0.5, inflow_mw=75), window=1, guide=True)
    assert result.status == "infeasible"
    assert result.intervals["interval"].tolist() == [1, 2, 3, 4, 5, 6, 7]


def test_a_run_that_is_stopped_after_a_detour_resumes_to_the_same_dispatch(monkeypatch):
    command = "solve", write(one_step_back()), "--window", 1, "--guide", "--out"
    sced(*command, "whole")
    stretch = Clearing.stretch

    def stopped_at_the_last(clearing, first, *rest):
        if first == 3:
            raise KeyboardInterrupt
        return stretch(clearing, first, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(Clearing, "stretch", stopped_at_the_last)
        assert sced(*command, "out").exit_code == 130
    assert sced(*command, "out", "--resume").exit_code == 0
    assert Path("out/dispatch.csv").read_bytes() == Path("whole/dispatch.csv").read_bytes()


@pytest.mark.thorough
@pytest.mark.parametrize(("seed", "window", "most_steps"), [(103, 3, 3), (218, 1, 10), (252, 3, 10)])
def test_random_cases_that_solve_without_a_guide_solve_with_one(seed, window, most_steps, monkeypatch):
    monkeypatch.setattr(planning, "_MOST_STEPS", most_steps)
    case = with_rules(long_case(seed), seed) if seed % 3 else long_case(seed)
    for store in (*case["generators"], *case["inverters"]):
        if store.pop("soc_cyclic", None):
            store["soc_initial_mwh"] = store["soc_max_mwh"] / 2
    assert solve(case, window=window).total_cost is not None
    sced("solve", write(case), "--window", window, "--guide", "--out", "out")
    assert any("without the guide" in text for text in read_json("out/summary.json")["warnings"])
    assert broken_over_time(case) == []
