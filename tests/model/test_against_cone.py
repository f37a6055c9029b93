"""Seeded random cases against the independent cone program."""

import pytest

from sced_cli.solve.speed import screening
from tests.oracle import assert_matches, price_brackets
from tests.random_cases import random_case
from tests.support import column, island, plain, price, seeds, solve, unit


@pytest.mark.parametrize("security", ["aggregate", "each_unit", "none"])
@pytest.mark.parametrize("seed", seeds(range(16), quick=5))
def test_one_interval(seed, security):
    case = random_case(seed, security=security)
    assert_matches(solve(case), case)


@pytest.mark.thorough
@pytest.mark.parametrize("minutes", [5, 30, 60])
@pytest.mark.parametrize("seed", range(100, 108))
def test_horizon(seed, minutes):
    case = random_case(seed, 5, minutes, "each_unit" if seed % 2 else "aggregate")
    assert_matches(solve(case), case)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(200, 212))
def test_screened_offers_change_nothing(seed, monkeypatch):
    monkeypatch.setattr(screening, "SMALLEST_SCREENED", 1)
    case = random_case(seed, 3, security="each_unit" if seed % 2 else "aggregate", units=40)
    # Too few blocks at first, so that the price of load shed has to call the others in.
    if seed % 3:
        monkeypatch.setattr(screening, "_ENERGY_MARGIN", 0.6)
        case["penalties"] |= {"load_shed": 3000}
    assert_matches(solve(case), case)


def test_a_screened_block_joins_below_its_offer_to_be_ready_for_a_ramp(monkeypatch):
    monkeypatch.setattr(screening, "SMALLEST_SCREENED", 1)
    slow = unit("slow", 100, 30, ramp_mw_per_min=0.5)
    case = plain([50, 180], [unit("base", 100, 10), slow, unit("peak", 100, 90)])
    # Each MW that `slow` gives early costs 20 more than `base`, and saves 60 against `peak` an hour later.
    result = solve(case)
    assert column(result, "slow", "energy_mw") == pytest.approx([50, 80])
    assert result.total_cost == pytest.approx(50 * 30 + 100 * 10 + 80 * 30)


def test_screened_offers_all_join_before_a_case_is_called_infeasible(monkeypatch):
    monkeypatch.setattr(screening, "SMALLEST_SCREENED", 1)
    monkeypatch.setattr(screening, "_RESERVE_MARGIN", 0.0)
    case = island(nadir_limit_hz=0.5)
    result = solve(case)
    assert result.status == "optimal"
    assert_matches(result, case)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(400, 425))
def test_products_delay_damping_and_groups(seed, monkeypatch):
    monkeypatch.setattr(screening, "SMALLEST_SCREENED", 1 if seed % 4 == 0 else 500)
    security = "each_unit" if seed % 2 else "aggregate"
    case = random_case(
        seed, 1 + seed % 3, security=security, units=20 if seed % 4 == 0 else None, products=seed % 5
    )
    assert_matches(solve(case), case)


@pytest.mark.thorough
@pytest.mark.parametrize(("minutes", "products"), [(5, None), (60, None), (30, 2), (5, 4)])
@pytest.mark.parametrize("seed", range(300, 306))
def test_prices_are_finite_differences_per_hour(seed, minutes, products):
    security = "each_unit" if seed % 2 else "aggregate"
    case = random_case(seed, minutes=minutes, security=security, products=products)
    case["penalties"] = {"load_shed": 3000, "surplus": 500, "uncovered_contingency": 900}
    result = solve(case)
    for name, (left, right) in price_brackets(case, 1e-5 * case["system"]["demand_mw"]).items():
        found = result.intervals[name][0]
        # At a kink, any price between the two slopes is right.
        assert found == price(min(max(found, left), right)), name
