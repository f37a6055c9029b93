import pytest

import sced_cli
from sced_cli.case.schema import FLEETS, kinds
from sced_cli.case.sizes import sized_keys
from sced_cli.sweep import worker
from tests.oracle import exact_cost
from tests.random_cases import random_case, with_commitment
from tests.support import column, fast_island, island, load, named, plain, problems, sced, solve, unit, write


def test_each_numeric_key_is_a_size_or_is_known_not_to_be():
    """A new key must be put on one side."""
    keys = {
        key
        for fleet in FLEETS.values()
        for key, kind in kinds(fleet).items()
        if "number" in kind.json.get("type", "")
    }
    kept = keys - sized_keys(dict.fromkeys(keys, 1.0) | {"size_factor": 2}, keys).keys()
    assert {key for key in kept if not key.endswith(("_offer", "_pct", "_factor", "_h", "_h_s"))} == {
        *("name", "technology", "trip_group", "bus", "initial_hours", "throughput_cost", "footroom_relief"),
        *("governor", "deadband_hz", "inertia_lag_s", "unit_mw"),
    }


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_a_system_three_times_as_large_costs_three_times_as_much(seed):
    case = with_commitment(random_case(seed, 2, units=5), seed)
    case["penalties"] = {"load_shed": 3000, "surplus": 500, "uncovered_contingency": 900}
    system = case["system"]
    larger = {
        f"system.{key}": [3 * mw for mw in system[key]]
        for key in ("demand_mw", "min_contingency_mw")
        if key in system
    }
    larger |= {f"{fleet}.*.size_factor": 3 for fleet in FLEETS}
    assert solve(case, larger, gap=0).total_cost == pytest.approx(3 * solve(case, gap=0).total_cost, rel=1e-6)


def test_a_battery_with_copies_and_products():
    case = load(fast_island(), {"inverters.battery.size_factor": 0.5, "inverters.battery.count": 2})
    battery = case.inverters[1]
    assert (battery.name, battery.p_min_mw, battery.soc_max_mwh, battery.FFR_max_mw) == (
        "battery_2",
        -75,
        75,
        20,
    )
    assert [(block.up_to_mw, block.offer) for block in battery.energy_blocks] == [(0, 15), (75, 38)]
    assert (battery.round_trip_efficiency_pct, battery.FFR_offer, battery.size_factor) == (86, 9, 1)


def test_size_zero_is_out_of_service():
    case = plain(5, [unit("a", 9, 10), unit("b", 9, 1, no_load_cost=7, energy_quadratic=1, size_factor=0)])
    result = solve(case)
    assert (result.total_cost, result.summary["units_online"], column(result, "b", "online")) == (
        50,
        [1],
        [False],
    )


@pytest.mark.parametrize(
    ("factor", "cause"), [(-1, "at least 0"), (1e12, "takes p_max_mw past the limit"), ([1, 2], "one value")]
)
def test_a_bad_factor(factor, cause):
    assert cause in problems(write(plain(5, [unit("a", 9, size_factor=factor)])))


def test_the_limit_on_a_committable_unit_is_on_its_size():
    with pytest.raises(sced_cli.CaseError, match="too large for an exact search"):
        solve(plain(5, [unit("a", 9, committable=True, size_factor=1e7)]))


@pytest.mark.parametrize(
    ("own", "vary"),
    [
        (1, {"inverters.battery.size_factor": [1, 0.5, 2, 1.5]}),
        (0, {"inverters.battery.size_factor": [0, 0.5, 2], "inverters.battery.FFR_max_mw": [0, 30]}),
        (0.5, {"inverters.battery.p_max_mw": [150, 60, 20]}),
    ],
)
def test_a_sweep_moves_one_model_and_agrees_with_the_cone(own, vary, monkeypatch):
    monkeypatch.setattr(worker._Scan, "_solve_afresh", lambda *_: pytest.fail("the model did not move"))
    case = fast_island(demand_mw=380)
    named(case, "battery").update(size_factor=own, energy_quadratic=0.02)
    for row in sced_cli.sweep(load(case), vary).to_dict("records"):
        named(case, "battery").update({path.rpartition(".")[2]: row[path] for path in vary})
        assert row["total_cost"] == pytest.approx(exact_cost(case), rel=1e-6)


def test_a_remedy_is_in_the_figures_that_were_written():
    """It can charge 10 MW for the hour, whatever its size."""
    keys = {
        "p_min_mw": -10,
        "soc_max_mwh": 50,
        "soc_initial_mwh": 0,
        "soc_final_min_mwh": 30,
        "size_factor": 4,
    }
    case = plain(5, [unit("a", 100)], [unit("cell", 10, **keys)])
    [remedy] = solve(case).summary["infeasibility"]["remedies"]
    assert (remedy["value"], remedy["solves"]) == (10, True)
    assert column(solve(case, {remedy["path"]: 10}), "cell", "soc_mwh") == [40]


def test_verify_holds_a_dispatch_to_the_size():
    path = write(island())
    sced("solve", path, "--out", "out", "--set", "inverters.battery.size_factor=2")
    codes = [
        sced("verify", path, "out/dispatch.csv", "--set", f"inverters.battery.size_factor={k}").exit_code
        for k in (2, 1)
    ]
    assert codes == [0, 4]


def test_each_point_of_a_sweep_is_judged_at_its_own_size():
    cell = unit("cell", 10, p_min_mw=-10, soc_max_mwh=50, soc_initial_mwh=0, soc_final_min_mwh=30)
    case = load(plain(5, [unit("a", 100)], [cell]))
    reasons = sced_cli.sweep(case, {"inverters.cell.size_factor": [2, 3]})["reason"]
    assert [text.partition(": ")[2] for text in reasons] == [
        f"soc_final_min_mwh of {30 * k} is out by {20 * k}" for k in (2, 3)
    ]
    case = load(plain(5, [unit("a", 9, committable=True)]))
    assert sced_cli.sweep(case, {"generators.a.size_factor": [2, 1e7]})["status"].tolist() == [
        "optimal",
        "invalid",
    ]
