"""Stores on any resource: inflow, spill, leaks, two efficiencies, cycles and pumping."""

import re
from itertools import accumulate, product

import numpy as np
import pytest
from scipy.optimize import linprog

import sced_cli
from tests.support import column, plain, problems, read_csv, sced, solve, unit, write

CELL = unit(
    "cell", 100, p_min_mw=-100, soc_max_mwh=500, charge_efficiency_pct=80, discharge_efficiency_pct=100
)
LAKE = unit("lake", 100, soc_max_mwh=60, soc_initial_mwh=0, inflow_mw=[200, 0, 0])


def gas(offer, **keys):
    return unit("gas", 500, offer, **keys)


def spilling():
    return plain([100] * 3, [gas([10, 20, 50]), LAKE])


def leaking_cycle():
    return plain([100, 100], [gas([50, 10])], [CELL | {"soc_cyclic": True, "self_discharge_pct_per_h": 10}])


def verify(case, name, header, cells):
    """Check a dispatch in which gas meets whatever the store `name` leaves of a demand of 100 MW."""
    rows = [f"interval,resource,{header}"]
    for interval, own in enumerate(cells, start=1):
        rows.append(f"{interval},gas,{100 - own[0]}" + "," * (len(own) - 1))
        rows.append(f"{interval},{name}," + ",".join(map(str, own)))
    return sced("verify", write(case), write("\n".join(rows), "dispatch.csv"))


def test_a_reservoir_spills_only_what_it_can_neither_use_nor_keep():
    result = solve(spilling(), audit=True)
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(100 * 20 + 40 * 50))
    assert column(result, "lake", "spill_mw") == pytest.approx([40, 0, 0])
    assert column(result, "lake", "soc_mwh") == pytest.approx([60, 60, 0])


def test_the_terminal_shows_what_was_spilt():
    shown = sced("solve", write(spilling())).stdout
    assert "Spilt" in shown
    assert re.search(r"^lake .* 40\.00$", shown, re.MULTILINE)
    assert re.search(r"^hydro +160\.00", shown, re.MULTILINE)


def test_a_sweep_from_no_inflow_has_the_spill():
    case = plain(100, [gas(10), LAKE | {"inflow_mw": 0}])
    arguments = ("--vary", "generators.lake.inflow_mw=0,200", "--column", "dispatch.lake.spill_mw")
    assert sced("sweep", write(case), *arguments, "--out", "out").exit_code == 0
    assert [float(row["dispatch.lake.spill_mw"]) for row in read_csv("out/sweep.csv")] == [0, 40]


def test_a_year_of_leaks_and_spills_follows_the_recursion():
    inflow = np.random.default_rng(1).uniform(0, 14, 8760).round(2).tolist()
    lake = LAKE | {"p_max_mw": 0, "inflow_mw": inflow, "self_discharge_pct_per_h": 10}
    expected = list(accumulate(inflow, lambda held, gain: min(0.9 * held + gain, 60), initial=0))
    assert column(solve(plain(100, [gas(10), lake])), "lake", "soc_mwh") == pytest.approx(expected[1:])


def test_self_discharge_compounds_by_the_hour():
    cell = CELL | {"p_min_mw": 0, "p_max_mw": 0, "soc_initial_mwh": 100, "self_discharge_pct_per_h": 19}
    result = solve(plain([100] * 3, [gas(10)], [cell], interval_min=30))
    assert column(result, "cell", "soc_mwh") == pytest.approx([90, 81, 72.9])


def test_a_cycle_gives_first_what_it_takes_in_later():
    result = solve(leaking_cycle(), audit=True)
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(28 * 50 + 200 * 10))
    assert column(result, "cell", "soc_mwh") == pytest.approx([0, 80], abs=1e-6)


@pytest.mark.parametrize(
    ("demand", "losses", "cost"),
    [([100, 100], "physical", -2200), ([100, 100], "relaxed", -4000), (100, "physical", -1000)],
)
def test_a_cycle_may_not_end_above_its_start(demand, losses, cost):
    result = solve(plain(demand, [gas(-10)], [CELL | {"soc_cyclic": True}], storage_losses=losses))
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(cost))


def test_a_store_spills_early_to_make_room_for_pumping():
    lake = CELL | {"soc_max_mwh": 100, "soc_initial_mwh": 0, "inflow_mw": [90, 0], "p_max_mw": 0}
    result = solve(plain([100, 100], [gas([10, -10]), lake]))
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(1000 - 2000))
    assert column(result, "cell", "spill_mw") == pytest.approx([70, 0])


def test_what_was_pumped_cannot_be_spilt():
    lake = CELL | {"soc_max_mwh": 40, "soc_initial_mwh": 0, "inflow_mw": 5, "p_max_mw": 0}
    result = solve(plain([100, 100], [gas(-10), lake]))
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(-10 * (200 + 40 / 0.8)))


def least_cost_without_burning(offers, store):
    """Try every choice of directions. The variables are the outputs, the spills and the first energy."""
    count = len(offers)
    ages = np.subtract.outer(np.arange(count), np.arange(count))
    retention = 1 - store["self_discharge_pct_per_h"] / 100
    left = np.where(ages >= 0, retention**ages, 0)
    flowed_in = left @ store["inflow_mw"]
    start = (0, store["soc_max_mwh"]) if store.get("soc_cyclic") else (store["soc_initial_mwh"],) * 2
    costs = []
    for discharges in product((False, True), repeat=count):
        stored = np.column_stack([-left * np.where(discharges, 1 / 0.9, 0.8), -left, retention * left[:, 0]])
        closing = stored[-1:] - np.eye(2 * count + 1)[-1:]
        outputs = [(0, 100) if one else (-100, 0) for one in discharges]
        found = linprog(
            np.append(np.negative(offers), np.zeros(count + 1)),
            np.vstack([stored, -stored]),
            np.append(store["soc_max_mwh"] - flowed_in, flowed_in),
            *((closing, -flowed_in[-1:]) if store.get("soc_cyclic") else ()),
            bounds=[*outputs, *((0, one) for one in store["inflow_mw"]), start],
        )
        costs += [found.fun] if found.success else []
    return 100 * sum(offers) + min(costs)


@pytest.mark.parametrize("seed", range(24))
def test_a_store_that_would_gain_by_burning_finds_the_true_optimum(seed):
    draw = np.random.default_rng(seed)
    offers = draw.integers(-30, 20, 4).tolist()
    store = CELL | {
        "discharge_efficiency_pct": 90,
        "soc_max_mwh": int(draw.integers(30, 250)),
        "inflow_mw": draw.choice([0, 0, 10, 120], 4).tolist(),
        "self_discharge_pct_per_h": float(draw.choice([0, 0.001, 15])),
    }
    store |= {"soc_cyclic": True} if seed % 2 else {"soc_initial_mwh": 30}
    result = solve(plain(100, [gas(offers), store]), gap=1e-9, audit=True)
    assert result.status == "optimal"
    assert result.total_cost == pytest.approx(least_cost_without_burning(offers, store))


def test_a_committable_unit_pumps_only_while_online():
    pump = CELL | {"soc_initial_mwh": 0, "committable": True, "no_load_cost": 100, "inertia_h_s": 4}
    result = solve(plain([100] * 3, [gas([10, 45, 50]), pump]), audit=True)
    assert result.total_cost == pytest.approx(200 * 10 + 100 * 45 + 20 * 50 + 200)
    assert column(result, "cell", "online") == [True, False, True]
    assert column(result, "cell", "inertia_energy_mwh") == [0, 0, 0]


def test_a_pump_starts_and_stops_by_one_step_of_its_ramp():
    keys = {"committable": True, "initial_online": False, "no_load_cost": 1, "ramp_mw_per_min": 0.5}
    pump = CELL | keys | {"soc_initial_mwh": 0, "p_max_mw": 0}
    result = solve(plain([100] * 4, [gas([-10, -10, -10, 900]), pump]))
    assert column(result, "cell", "energy_mw") == pytest.approx([-30, -60, -30, 0])
    assert column(result, "cell", "online") == [True, True, True, False]


@pytest.mark.parametrize("ramp", [{}, {"ramp_mw_per_min": 100}])
def test_a_window_leaves_what_inflow_and_leakage_call_for(ramp):
    keys = {"soc_max_mwh": 200, "soc_initial_mwh": 200, "soc_final_min_mwh": 50, "inflow_mw": [0, 20, 20]}
    lake = unit("lake", 100, self_discharge_pct_per_h=50, **keys, **ramp)
    result = solve(plain([100] * 3, [gas(10), lake]), window=1)
    assert result.status == "optimal"
    assert column(result, "lake", "soc_mwh") == pytest.approx([80, 60, 50])


def test_each_window_has_its_own_inflow():
    inflow = [0, 150, 0, 30, 400, 0, 0, 10]
    result = solve(plain([100] * 8, [gas(10), LAKE | {"inflow_mw": inflow}]), window=1)
    assert column(result, "lake", "energy_mw") == pytest.approx([0, 100, 50, 30, 100, 60, 0, 10])


def test_a_cycle_is_refused_in_windows():
    with pytest.raises(sced_cli.CaseError, match=r"inverters\.cell\.soc_cyclic.*--window"):
        solve(leaking_cycle(), window=1)
    assert solve(leaking_cycle(), window=2).status == "optimal"


def test_a_long_cycle_costs_as_much_as_its_repeats():
    case = leaking_cycle()
    case["generators"][0]["energy_offer"] = [50, 10] * 150
    case["system"]["demand_mw"] = 100
    result = solve(case)
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(150 * 3400))


def test_a_store_with_inflow_needs_no_room_for_downward_reserve():
    def held(inflow):
        lake = unit("lake", 100, soc_max_mwh=10, soc_initial_mwh=10, p_min_mw=-50, low_max_mw=50)
        case = plain([100, 100], [gas(10, low_max_mw=50, low_offer=5), lake | {"inflow_mw": inflow}])
        case["reserves"] = [{"name": "low", "direction": "down", "requirement_mw": 40}]
        return column(solve(case), "gas", "low_mw")[0]

    assert (held([0, 1]), held(0)) == pytest.approx((0, 40))


def test_a_pump_that_trips_is_a_loss_of_load():
    """Gas has 2·5·500/50 = 100 MW·s/Hz and the pump none, so at 0.5 Hz/s it may draw 50 MW."""
    reserves = {"pfr_ramp_down_max_mw": 400, "pfr_droop_down_max_mw": 400}
    fleet = [gas(-10, inertia_h_s=5, credible_contingency=False, **reserves)]
    fleet.append(CELL | {"soc_initial_mwh": 0, "inertia_h_s": 0})
    case = plain(400, fleet, security="aggregate", zenith_limit_hz=0.8, rocof_limit_hz_per_s=0.5)
    assert column(solve(case), "cell", "energy_mw") == pytest.approx([-50])


@pytest.mark.parametrize(
    ("header", "cells", "broken"),
    [
        ("energy_mw", [(100,), (0,), (60,)], None),
        ("energy_mw", [(100,), (1,), (60,)], "soc_min"),
        ("energy_mw,spill_mw", [(100, 50), (0, 0), (50, 0)], None),
        ("energy_mw,spill_mw", [(100, 30), (0, 0), (60, 0)], "soc_max"),
        ("energy_mw,spill_mw", [(100, 40), (0, 10), (50, 0)], "spill"),
        ("energy_mw,soc_mwh", [(100, 50), (0, 50), (50, 0)], None),
        ("energy_mw,soc_mwh", [(100, 60), (0, 50), (50, 0)], "state_of_charge"),
    ],
)
def test_verify_of_a_reservoir(header, cells, broken):
    run = verify(spilling(), "lake", header, cells)
    assert run.exit_code == (4 if broken else 0)
    assert (broken or "") in run.stdout


@pytest.mark.parametrize(
    ("header", "cells", "exit_code"),
    [
        ("energy_mw", [(80,), (-100,)], 0),
        ("energy_mw", [(70,), (-100,)], 4),
        ("energy_mw", [(90,), (-100,)], 4),
        ("energy_mw,soc_mwh", [(80, 20), (-100, 100)], 0),
        ("energy_mw,soc_mwh", [(70, 30), (-100, 110)], 4),
    ],
)
def test_verify_of_a_cycle(header, cells, exit_code):
    case = plain([100, 100], [gas(10)], [CELL | {"soc_cyclic": True}])
    assert verify(case, "cell", header, cells).exit_code == exit_code


def test_diagnosis_names_a_leak_that_cannot_be_made_up():
    lake = unit("lake", 100, soc_max_mwh=100, soc_initial_mwh=100, soc_min_mwh=81, size_factor=2)
    result = solve(plain([100, 100], [gas(10), lake | {"self_discharge_pct_per_h": 30}]))
    (remedy,) = result.summary["infeasibility"]["remedies"]
    assert remedy["value"] == pytest.approx(10, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"inflow_mw": 5}, ("inflow_mw", "soc_max_mwh")),
        ({"p_min_mw": -5}, ("p_min_mw", "soc_max_mwh")),
        ({"soc_max_mwh": 5}, ("soc_initial_mwh", "soc_cyclic")),
        (LAKE | {"charge_efficiency_pct": 90}, ("discharge_efficiency_pct",)),
        (CELL | {"soc_cyclic": True, "round_trip_efficiency_pct": 80}, ("not both",)),
        (LAKE | {"self_discharge_pct_per_h": 100}, ("self_discharge_pct_per_h", "below 100")),
    ],
)
def test_keys_that_do_not_fit_together(keys, words):
    message = problems(write(plain([100] * 3, [gas(10), unit("lake", 100) | keys])))
    assert all(word in message for word in words)


def test_a_reserve_may_be_named_spill_only_without_inflow():
    reserves = {"reserves": [{"name": "spill", "requirement_mw": 5}]}
    case = plain([100] * 3, [gas(10, spill_max_mw=5)]) | reserves
    assert np.allclose(column(solve(case), "gas", "spill_mw"), 5)
    case["generators"].append(LAKE)
    assert "spill_mw would collide" in problems(write(case))
