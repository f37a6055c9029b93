"""A long horizon starts from its days, and must end at the optimum of the whole."""

import pytest

import sced_cli
from sced_cli.lp.solving.highs_model import HighsModel
from sced_cli.solve.cuts import ladders
from tests.oracle import exact_cost
from tests.random_cases import random_case
from tests.support import column, load, plain, price, read_json, seeds, shared, solve, unit


@pytest.fixture
def starts(monkeypatch, short_days):
    """Days of three intervals, and a list of the bases that were started from."""
    monkeypatch.setattr(ladders, "SHORTEST_HORIZON", 0)
    bases, start_from = [], HighsModel.start_from
    monkeypatch.setattr(
        HighsModel, "start_from", lambda self, basis: bases.append(basis) or start_from(self, basis)
    )
    return bases


def forgiving_case(seed, security):
    case = random_case(seed, 17, security=security, products=seed % 3 or None)
    case["system"]["storage_losses"] = "relaxed"
    case["penalties"] = {"load_shed": 3000, "surplus": 500, "uncovered_contingency": 900}
    return case


@pytest.mark.thorough
@pytest.mark.parametrize("security", ["aggregate", "each_unit", "none"])
@pytest.mark.parametrize("seed", range(6))
def test_random_horizons_cost_what_the_cone_program_says(seed, security, starts):
    case = forgiving_case(seed, security)
    assert solve(case).total_cost == pytest.approx(exact_cost(case), rel=1e-6)
    assert starts


@pytest.mark.filterwarnings("ignore:--scale .* changes no result")
@pytest.mark.parametrize("seed", seeds(range(8), quick=3))
def test_days_that_have_no_dispatch_decide_nothing(seed, starts):
    case = random_case(seed, 8)
    case["system"]["storage_losses"] = "relaxed"
    expected, point = exact_cost(case), sced_cli.sweep(load(case), scale={"system.demand_mw": [1, 1]}).iloc[0]
    assert (
        point["status"] == "infeasible"
        if expected is None
        else point["total_cost"] == pytest.approx(expected)
    )
    assert starts


def test_energy_is_carried_across_days_that_could_not_see_its_use(starts):
    battery = unit("battery", 10, p_min_mw=-10, soc_max_mwh=10, soc_initial_mwh=0)
    case = plain([5] * 10 + [28], [unit("gas", 20, [10] + [30] * 10)], [battery])
    result = solve(case)
    assert column(result, "battery", "soc_mwh")[0] == pytest.approx(10)
    assert result.total_cost == pytest.approx(15 * 10 + (9 * 5 + 28 - 10) * 30)
    assert result.intervals["energy_price"].tolist()[:10] == price([10] + [30] * 9)
    assert starts


def test_a_sweep_starts_from_the_days_of_its_own_first_point(starts):
    case = forgiving_case(1, "each_unit")
    vary = {"system.security": ["aggregate"], "system.nadir_limit_hz": [0.4, 0.9]}
    costs = sced_cli.sweep(load(case), vary).groupby("point")["total_cost"].first().tolist()
    points = ({"security": "aggregate", "nadir_limit_hz": limit} for limit in (0.4, 0.9))
    assert costs == pytest.approx([exact_cost(case | {"system": case["system"] | keys}) for keys in points])
    assert len(starts) == 1


def test_the_36_days_meet_their_reference_cost():
    expected = read_json(shared("reference/long/expected.json"))["island-36-days"]["total_cost"]
    result = sced_cli.solve(shared("reference/long/island-36-days.yaml"))
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(expected, rel=1e-8))
