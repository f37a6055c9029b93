"""Response of several speeds, delay, damping and trip groups."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import sced_cli
from tests.oracle import exact_cost
from tests.random_cases import random_case
from tests.support import (
    assert_meets,
    column,
    fast_island,
    island,
    named,
    plain,
    price,
    read_json,
    sced,
    solve,
    unit,
    write,
)

REFERENCE = Path(__file__).with_name("response")
EXPECTED = read_json(REFERENCE / "expected.json")


@pytest.mark.parametrize("solver", [None, "cbc"])
@pytest.mark.parametrize("name", EXPECTED)
def test_reference_cases(name, solver):
    result = sced_cli.solve(REFERENCE / f"{name}.yaml", solver=solver)
    assert_meets(result, EXPECTED[name])
    assert result.summary["gap"] is None, "no binaries"


def held_by(product, **system):
    """A loss of 100 MW on 100 MW·s/Hz, which inertia alone holds for 0.8 s. Governors are dear."""
    provider = unit("provider", 1000, 99, q_max_mw=1000, q_offer=2, pfr_droop_max_mw=1000)
    lost = unit("lost", 100, p_min_mw=100, inertia_mws=2500, rating_mva=500)
    case = plain(100, [lost, provider], security="aggregate", **system)
    return solve(case | {"products": [{"name": "q", **product}]})


def test_a_step_in_time_need_only_equal_the_loss_and_one_too_late_is_of_no_use():
    row = held_by({"delay_s": 0.6, "full_s": 0.6}).intervals.iloc[0]
    assert (row.q_mw, row.nadir_hz, row.nadir_time_s) == pytest.approx((100, 0.6, 0.6))
    assert held_by({"delay_s": 0.81, "full_s": 0.81}).status == "infeasible"


def test_a_delayed_ramp():
    # The fall is 0.3 Hz by the delay, and then L²·T/(2·M·Q) = 100·2/(2·Q) more.
    row = held_by({"delay_s": 0.3, "full_s": 2.3}).intervals.iloc[0]
    assert (row.q_mw, row.nadir_time_s, row.q_price) == pytest.approx((200, 1.3, 2), rel=1e-4)


def test_damping_is_credited_at_half_the_limit_and_binding_follows_the_row():
    # B = 25 MW/Hz, so the row sees a loss of 100 − 25·0.4 = 90: Q = 90²·4/(2·80).
    result = held_by({"full_s": 4}, load_damping_pct_per_hz=25, qss_limit_hz=0.5)
    row, load = result.intervals.iloc[0], result.settlement.iloc[-1]
    assert row.q_mw == pytest.approx(202.5)
    assert "nadir" in row.binding
    assert 0.7 < row.nadir_hz < 0.79
    # One more MW/Hz saves 0.4 MW of loss, each of which costs 2·dQ/dL = 2·4.5.
    assert (load.resource, load.damping_payment) == ("(load)", price(25 * 0.4 * 9))


def test_where_damping_makes_up_the_loss_frequency_only_nears_its_nadir():
    case = held_by({"full_s": 0}, load_damping_pct_per_hz=25, qss_limit_hz=0.4)
    row = case.intervals.iloc[0]
    assert (row.q_mw, row.nadir_hz, row.droop_margin_mw) == pytest.approx((90, 0.4, 0), abs=1e-6)
    assert np.isnan(row.nadir_time_s)


@pytest.mark.parametrize("seed", range(600, 612))
def test_a_faster_product_is_never_priced_below_a_slower_one(seed):
    case = random_case(seed, 2, security="each_unit" if seed % 2 else "aggregate", products=4)
    case["penalties"] = {"load_shed": 3000, "surplus": 500, "uncovered_contingency": 900}
    times = {one["name"]: (one["delay_s"], one["full_s"]) for one in case["products"]}
    times["pfr_ramp"] = (case["system"].get("pfr_delay_s", 0), case["system"]["pfr_time_s"])
    prices = solve(case).intervals
    pairs = [(a, b) for a, b in permutations(times, 2) if np.less_equal(times[a], times[b]).all()]
    assert pairs
    for faster, slower in pairs:
        assert (prices[f"{faster}_price"] >= prices[f"{slower}_price"] - 1e-7).all()


def test_a_product_as_slow_as_the_governors_is_their_reserve_by_another_name():
    case = island() | {"products": [{"name": "same", "full_s": 5}]}
    for keys in case["generators"]:
        keys |= {"same_max_mw": keys.pop("pfr_ramp_max_mw"), "same_offer": keys.pop("pfr_ramp_offer")}
    result = solve(case)
    assert result.total_cost == pytest.approx(exact_cost(island()), rel=1e-7)
    assert result.intervals["same_price"][0] == price(8)


@pytest.mark.parametrize("security", ["aggregate", "each_unit"])
def test_a_trip_group_is_one_loss_and_one_price(security):
    only_loss = {f"generators.{name}.credible_contingency": False for name in ("ccgt", "hydro", "peaker")}
    result = solve(
        fast_island(security=security), only_loss | {"inverters.battery.credible_contingency": False}
    )
    row, lost = result.intervals.iloc[0], [column(result, name, "energy_mw")[0] for name in ("coal", "wind")]
    assert (row.contingency_resource, row.contingency_mw) == ("north", pytest.approx(sum(lost)))
    if security == "aggregate":
        charges = result.settlement["contingency_charge"].sum()
        assert charges == pytest.approx(row.contingency_price * row.contingency_mw * 5 / 60)


def test_inertia_in_any_unit_is_the_same_inertia():
    case = island(rocof_limit_hz_per_s=0.8)
    # Coal's H is 5 s on 300 MVA. The battery's D of 150 is 150·50/2 MW·s on 150 MVA.
    quoted = solve(case, {"generators.coal.inertia_mws": 1500, "inverters.battery.inertia_max_h_s": 25})
    assert quoted.total_cost == pytest.approx(exact_cost(case), rel=1e-7)
    row = quoted.intervals.iloc[0]
    assert row.inertia_mws == pytest.approx(1500 + 1500 + 800 + 600 + row.inertia_virtual_mw / 0.8 * 25)
    assert row.inertia_price_per_mws * row.inertia_mws == pytest.approx(row.inertia_price * row.inertia_mw)


def test_a_grid_of_instants_bounds_the_cost_from_below_and_says_when_it_is_insecure():
    case = fast_island(load_damping_pct_per_hz=0)
    exact, (coarse, fine) = exact_cost(case), (solve(case, nadir="grid", grid=size) for size in (2, 400))
    assert (coarse.status, coarse.total_cost < exact) == ("insecure", True)
    assert exact * (1 - 1e-4) < fine.total_cost < exact * (1 + 1e-8)


@pytest.mark.thorough
def test_mccormick_refuses_by_name_what_it_cannot_hold_and_takes_the_rest():
    run = sced("solve", write(fast_island()), "--nadir", "mccormick")
    assert run.exit_code == 2
    assert all(f": {key}: --nadir mccormick" in run.stderr for key in ("products", "system.pfr_delay_s"))
    case = island(demand_mw=520, background_inertia_mws=500, security="each_unit")
    for name in ("coal", "wind"):
        named(case, name)["trip_group"] = "north"
    assert 0.99 < solve(case, nadir="mccormick", grid=32).total_cost / exact_cost(case) < 1 + 1e-6


def test_a_diagnosis_names_the_group_and_moves_damping_with_the_demand():
    case = fast_island(demand_mw=800, load_damping_pct_per_hz=5)
    found = solve(case).summary["infeasibility"]
    remedy = next(remedy for remedy in found["remedies"] if remedy["path"] == "system.demand_mw")
    assert remedy["solves"]
    for demand, feasible in ((remedy["value"], True), (remedy["value"] + 0.05, False)):
        case["system"]["demand_mw"] = demand
        assert (exact_cost(case) is not None) == feasible

    pinned = solve(fast_island(), {"generators.coal.p_min_mw": 290, "inverters.wind.p_min_mw": 120})
    cause = pinned.summary["infeasibility"]["causes"][0]
    assert cause["resource"] == "north"
    assert "the trip_group north, at 410 MW" in cause["message"]
