import numpy as np
import pytest
from scipy.optimize import linprog

from sced_cli.solve.speed import screening
from tests.random_cases import random_case
from tests.support import PRICES, island, seeds, solve


def solved(seed, intervals=1, **options):
    """The first case from this seed on that can be secured."""
    for attempt in range(seed * 100, seed * 100 + 20):
        case = random_case(attempt, intervals, security="each_unit" if seed % 2 else "aggregate", **options)
        if (result := solve(case)).status == "optimal":
            return case, result
    raise AssertionError("no secure case")


@pytest.mark.parametrize("products", [None, 3])
@pytest.mark.parametrize("seed", seeds(range(12), quick=4))
def test_service_payments_equal_contingency_charges_in_every_interval(seed, products, monkeypatch):
    monkeypatch.setattr(screening, "SMALLEST_SCREENED", 1 if seed < 6 else 500)
    sums = (
        solved(seed, 3, units=20, products=products)[1].settlement.groupby("interval").sum(numeric_only=True)
    )
    assert (sums["contingency_charge"] > 0).all()
    paid = sums.filter(like="_payment").drop(columns=["energy_payment", "make_whole_payment"]).sum(axis=1)
    assert paid.tolist() == pytest.approx(sums["contingency_charge"].tolist(), rel=1e-6)


@pytest.mark.parametrize("demand", [[500, 600], [100, 1100]])
def test_offer_costs_and_penalties_add_up_to_the_total(demand):
    penalties = {"load_shed": 3000, "surplus": 200, "uncovered_contingency": 700}
    case = island(demand_mw=demand, interval_min=30) | {"penalties": penalties}
    case["inverters"][0]["p_min_mw"] = 0
    result = solve(case)
    paid = sum(cost * result.intervals[f"{key}_mw"].sum() / 2 for key, cost in penalties.items())
    assert (paid > 0) == (result.status == "shortage") == (demand[0] == 100)
    assert result.settlement["offer_cost"].sum() + paid == pytest.approx(result.total_cost)
    assert result.intervals["cost_per_h"].sum() / 2 == pytest.approx(result.total_cost)


def best_profit(keys, system, prices):
    """Per hour, by a linear program over (p, r, d, energy cost); the curve as 2,001 tangents."""
    p_min, p_max = keys.get("p_min_mw", 0), keys["p_max_mw"]
    per_hz = p_max / (keys.get("droop_pct", np.inf) / 100 * system["nominal_frequency_hz"])
    ramp_cap = keys.get("pfr_ramp_max_mw", per_hz * system["nadir_limit_hz"])
    droop_cap = keys.get("pfr_droop_max_mw", per_hz * system["qss_limit_hz"])
    rows = [
        ([1, 1, 0, 0, 0], keys.get("governor_max_mw", p_max)),
        ([1, 0, 1, 0, 0], p_max),
        ([0, -1, 1, 0, 0], 0),
    ]
    start = cost = 0
    for block in keys.get("energy_blocks") or [{"up_to_mw": p_max, "offer": keys["energy_offer"]}]:
        rows.append(([block["offer"], 0, 0, -1, 0], block["offer"] * start - cost))
        start, cost = block["up_to_mw"], cost + block["offer"] * (block["up_to_mw"] - start)
    curve = keys.get("energy_quadratic", 0)
    rows += [
        ([2 * curve * at, 0, 0, 0, -1], curve * at**2) for at in np.linspace(0, p_max, 2001 if curve else 1)
    ]
    margins = [prices[0], prices[2] - keys["pfr_ramp_offer"], prices[3] - keys["pfr_droop_offer"], -1, -1]
    bounds = [(p_min, p_max), (0, ramp_cap), (0, droop_cap), (None, None), (0, None)]
    return -linprog(np.negative(margins), *zip(*rows, strict=True), bounds=bounds).fun - keys.get(
        "no_load_cost", 0
    )


@pytest.mark.parametrize("seed", range(0, 16, 2))
def test_no_generator_gains_by_moving(seed, monkeypatch):
    monkeypatch.setattr(screening, "SMALLEST_SCREENED", 1)
    case, result = solved(seed, units=15)
    hours, prices = case["system"]["interval_min"] / 60, result.intervals.loc[0, list(PRICES)].to_numpy(float)
    money, output = result.settlement.set_index("resource"), result.dispatch.set_index("resource")
    for keys in case["generators"]:
        name = keys["name"]
        if "initial_mw" in keys or not output.online[name]:
            continue
        charge_per_mw = money.contingency_charge[name] / hours / (output.energy_mw[name] or 1)
        best = best_profit(keys, case["system"], prices - [charge_per_mw, 0, 0, 0])
        earned = (money.profit[name] - money.inertia_payment[name]) / hours
        assert earned == pytest.approx(best, abs=1e-5 * prices[0] * keys["p_max_mw"])


@pytest.mark.parametrize("initial", [8, 12, 75, 150])
def test_a_battery_does_not_gain_by_moving(initial):
    result = solve(island(), {"inverters.battery.soc_initial_mwh": initial})
    energy, inertia, ramp, droop = result.intervals.loc[0, list(PRICES)]
    root, hours = 0.86**0.5, 5 / 60
    held = np.array([0, 0.8, 2.5, 295]) / 3600 / root
    rows = [
        ([1, 1, 1, 0], 150),
        ([-1, 1 / 0.86, 0, 0], 150),
        ([0, 0, -1, 1], 0),
        ([-root * hours, 0, 0, 0], 150 - initial),
        *((held + np.array([drain, 0, 0, 0]), initial - 7.5) for drain in (0, hours / root, hours * root)),
    ]
    margins = np.array([energy - 38, inertia - 2, ramp - 4, droop - 1])
    best = -linprog(-margins, *zip(*rows, strict=True), bounds=[(-150, 150), *[(0, 150)] * 3]).fun * hours
    assert result.settlement.set_index("resource").profit["battery"] == pytest.approx(best, abs=1e-5)
