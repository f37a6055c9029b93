"""Seeded cases with stores, bids that change and fleets, against the independent cone program."""

import copy
import functools
import random

import cvxpy as cp
import numpy as np
import pytest

import sced_cli
from benchmarks.cone import Cone
from tests.oracle import cheapest_by_enumeration, exact_cost, price_brackets
from tests.random_areas import random_areas
from tests.random_cases import random_case, with_commitment
from tests.random_networks import with_network
from tests.random_rules import with_reserves, with_rise, with_rules, with_starts
from tests.random_stores import with_fleets, with_rebids, with_stores
from tests.support import load, price, sced, seeds, solve, write

SECURITIES = ("aggregate", "each_unit", "each_unit", "none")
KINDS = ("plain", "rise", "reserves", "rules", "network", "areas", "commitment")
SHORTAGES = {"load_shed": 3000, "surplus": 500, "uncovered_contingency": 900}
NEW = (with_stores, with_rebids, with_fleets)
SEEDS = (0, 3, 4, 8, 12, 13, 16, 1, 2, 5, 7, 10, 11, 17, 19, 20)


def drawn(seed, additions=NEW):
    """The seeds go through `KINDS` in turn. Each may have a rise and reserves too."""
    kind = KINDS[seed % len(KINDS)]
    # The cone program branches on each store's direction in each interval, so those cases are kept short.
    is_physical = kind != "commitment" and random.Random(f"losses {seed}").random() < 0.5
    if kind == "areas":
        case = random_areas(seed, 2)
    else:
        security = SECURITIES[seed % len(SECURITIES)]
        intervals = 2 if is_physical or kind == "commitment" else 3
        case = random_case(seed, intervals, security=security, units=6, products=seed % 3 or None)
        if kind == "commitment":
            with_commitment(case | {"generators": case["generators"][:3]}, seed)
        if kind == "network":
            with_network(case, seed)
    for add in additions:
        add(case, seed)
    if kind != "areas":
        if kind == "rise" or seed % 5 == 0:
            with_rise(case, seed)
        if kind == "reserves" or seed % 3 == 0:
            with_reserves(case, seed)
        if kind == "rules":
            with_rules(case, seed)
    if seed % 2:
        with_starts(case, seed)
    if seed % 5 != 1:
        case["penalties"] |= SHORTAGES
    if not is_physical:
        case["system"]["storage_losses"] = "relaxed"
    return case


def resources(case):
    return *case["generators"], *case["inverters"]


def assert_agrees(case):
    result, expected = solve(case, audit=True), cheapest_by_enumeration(case)
    if expected is None:
        assert result.status == "infeasible"
        return
    has_binaries = any(keys.get("committable") and "unit_mw" not in keys for keys in case["generators"])
    assert result.total_cost == pytest.approx(expected, rel=1e-4 if has_binaries else 1e-6), result.summary
    if result.status == "insecure":
        # Without a zenith limit, nothing is bought for the loss of an intake.
        assert "zenith_limit_hz" not in case["system"], result.summary["errors"]
    else:
        assert result.status in ("optimal", "shortage"), result.summary["errors"]
    if result.status == "optimal":
        assert result.summary["totals"]["service_imbalance"] == 0
        result.dispatch.to_csv("dispatch.csv", index=False)
        if "network" not in case:
            run = sced("verify", write(case), "dispatch.csv")
            assert run.exit_code == 0, run.output


@pytest.mark.parametrize("seed", seeds(SEEDS, quick=7))
def test_cost_audit_and_verify(seed):
    assert_agrees(drawn(seed))


def _without(*names):
    def change(keys):
        for name in names:
            keys.pop(name, None)

    return change


def _half_full(keys):
    if keys.pop("soc_cyclic", False):
        keys["soc_initial_mwh"] = keys["soc_max_mwh"] / 2


def _as_at_first(name):
    def change(keys):
        for block in keys.get("energy_blocks", ()):
            block[name] = float(np.ravel(block[name])[0])

    return change


def _no_pumping(keys):
    if "inertia_h_s" in keys:
        keys["p_min_mw"] = np.maximum(keys.get("p_min_mw", 0), 0).tolist()


def _all_online(keys):
    if "unit_mw" in keys:
        keys.pop("committable", None)


def _smaller_units(keys):
    if "unit_mw" in keys:
        keys["unit_mw"] /= 2


UNDONE = {
    "inflow_mw": _without("inflow_mw"),
    "self_discharge_pct_per_h": _without("self_discharge_pct_per_h"),
    "charge_efficiency_pct": _without("charge_efficiency_pct"),
    "discharge_efficiency_pct": _without("discharge_efficiency_pct"),
    "soc_cyclic": _half_full,
    "pumping": _no_pumping,
    "up_to_mw": _as_at_first("up_to_mw"),
    "offer": _as_at_first("offer"),
    "offered_mw": _without("offered_mw"),
    "unit_mw": _smaller_units,
    "share online": _all_online,
}


@functools.cache
def _relaxed_cost(seed, undone=None):
    case = drawn(seed)
    case["system"]["storage_losses"] = "relaxed"
    given = copy.deepcopy(case)
    if undone:
        for keys in resources(case):
            UNDONE[undone](keys)
        if case == given:
            return _relaxed_cost(seed)
    return exact_cost(case)


@pytest.mark.thorough
@pytest.mark.parametrize("key", UNDONE)
def test_each_key_changes_the_cost_of_some_seed(key):
    # The first two are quick to solve, and most keys matter in one of them.
    seeds_in_turn = (8, 11, *SEEDS)
    costs = ((_relaxed_cost(seed), _relaxed_cost(seed, key)) for seed in seeds_in_turn)
    assert any(None not in pair and pair[0] != pytest.approx(pair[1], rel=1e-5) for pair in costs)


def convex(seed):
    """It has a dispatch, no binaries and no directions to search for."""
    case = drawn(seed)
    case["penalties"] |= SHORTAGES
    case["system"]["storage_losses"] = "relaxed"
    return case


@pytest.mark.parametrize("seed", seeds([8], quick=0))
def test_prices_are_finite_differences_with_the_shares_free(seed):
    case = convex(seed)
    result = solve(case)
    for name, (left, right) in price_brackets(case, 1e-5 * Cone(case).demand[0]).items():
        found = result.intervals[name][0]
        assert found == price(min(max(found, left), right)), name


@pytest.mark.parametrize("seed", seeds([2, 0, 4, 7], quick=1))
def test_the_last_window_is_the_optimum_after_the_first_interval(seed):
    case = convex(seed)
    for keys in resources(case):
        _half_full(keys)
        keys.pop("soc_final_min_mwh", None)
    result = solve(case, window=2, step=1, audit=True)
    cone = Cone(case)
    kept = result.dispatch[result.dispatch["interval"] == 1]
    first = cone.interval == 0
    handed_on = {
        "energy_mw": cone.p,
        "online_share": cone.state,
        "started_share": cone.moves.switches[0],
        "soc_mwh": cone.stores.at_end,
    }
    # The first interval is held by a steep price, since rows would leave no interior.
    away = sum(
        cp.norm1(cp.multiply(_scale(cone, name)[first], amount[first] - kept[name].fillna(0).to_numpy()))
        for name, amount in handed_on.items()
    )
    cp.Problem(cp.Minimize(cone.cost + 2e4 * away), cone.rows).solve(solver=cp.CLARABEL)
    assert result.total_cost == pytest.approx(cone.hours * cone.cost.value, rel=1e-5)


def _scale(cone, column):
    """The MW that one unit of a column of the dispatch stands for."""
    if column.endswith("_share"):
        return cone.free * cone.key("p_max_mw")
    return np.full(cone.size, 1 / cone.hours if column == "soc_mwh" else 1)


@pytest.mark.parametrize("key", seeds(["inflow_mw", "unit_mw", "self_discharge_pct_per_h"], quick=1))
def test_a_sweep_agrees_at_each_point(key):
    case, factors = convex(8), [0.3, 0.9, 1.3]
    keys = max(resources(case), key=lambda keys: np.max(keys.get(key, 0)))
    kind = "generators" if keys in case["generators"] else "inverters"
    scan = sced_cli.sweep(load(case), scale={f"{kind}.{keys['name']}.{key}": factors})
    given, expected = np.array(keys[key]), []
    for factor in factors:
        keys[key] = (factor * given).tolist()
        expected.append(exact_cost(case))
    assert expected[0] != pytest.approx(expected[-1], rel=1e-5)
    assert scan.drop_duplicates("point")["total_cost"].tolist() == pytest.approx(expected, rel=1e-6)
