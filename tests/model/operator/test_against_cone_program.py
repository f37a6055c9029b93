"""Seeded cases with reserves, rules, starts and a rise, against the independent cone program."""

import pytest

from benchmarks.cone import Cone
from sced_cli.solve.speed import screening
from tests.oracle import assert_matches, cheapest_by_enumeration, price_brackets
from tests.random_cases import random_case, with_commitment
from tests.random_networks import with_network
from tests.random_rules import with_reserves, with_rise, with_rules, with_starts
from tests.support import price, seeds, solve

SECURITIES = ("aggregate", "each_unit", "none")


def drawn(seed, case):
    """Every seventh seed has the same mixture of the three."""
    for bit, add in enumerate((with_rise, with_reserves, with_rules)):
        case = add(case, seed) if (1 + seed % 7) >> bit & 1 else case
    return with_starts(case, seed)


def linear(seed, intervals):
    case = random_case(
        seed, intervals, security=SECURITIES[seed % 3], products=seed % 2 if seed % 4 > 1 else None
    )
    return drawn(seed, with_network(case, seed) if seed % 5 == 0 else case)


def committed(seed, units):
    case = random_case(seed, 3, security=SECURITIES[seed % 3], units=5)
    case["penalties"] = {"load_shed": 3000, "surplus": 500, "uncovered_contingency": 900}
    case["system"]["storage_losses"] = "relaxed"
    with_commitment(case | {"generators": case["generators"][: units * 3 // 2 + 1]}, seed)
    return drawn(seed, case)


def assert_audited(case):
    result = solve(case, audit=True)
    assert_matches(result, case)
    if result.total_cost is not None and not result.intervals.filter(like="uncovered").to_numpy().any():
        assert result.summary["totals"]["service_imbalance"] == 0
    if result.status == "infeasible":
        assert result.summary["infeasibility"]["causes"][0]["limit"] != "unknown"


@pytest.mark.parametrize("seed", seeds(range(500, 521), quick=7))
def test_one_interval(seed):
    assert_audited(linear(seed, 1))


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(600, 642))
def test_horizon(seed, monkeypatch):
    monkeypatch.setattr(screening, "SMALLEST_SCREENED", 1 if seed % 4 == 0 else 500)
    assert_audited(linear(seed, 3))


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(700, 714))
def test_commitment_agrees_with_enumeration(seed):
    case = committed(seed, 2)
    result, best = solve(case, audit=True), cheapest_by_enumeration(case)
    assert result.total_cost == (best and pytest.approx(best, rel=2e-5))
    assert result.status != "failed"


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(800, 814))
def test_prices_are_finite_differences(seed):
    is_relaxed = seed % 2 == 1
    case = committed(seed, 3) if is_relaxed else drawn(seed, random_case(seed, security=SECURITIES[seed % 3]))
    case["penalties"] = {"load_shed": 3000, "surplus": 500, "uncovered_contingency": 900}
    for entry in (*case.get("rules", ()), *case.get("reserves", ())):
        entry.setdefault("penalty", 700)
    case["system"].pop("min_inertia_mws", None)
    result = solve(case, pricing="relaxed" if is_relaxed else "fixed")
    step = 1e-5 * Cone(case).demand[0]
    for name, (left, right) in price_brackets(case, step, partly_on=is_relaxed).items():
        found = result.intervals[name][0]
        assert found == price(min(max(found, left), right)), name
