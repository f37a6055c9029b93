"""Stretches that are refined on their own must leave the optimum and the prices of the whole."""

import numpy as np
import pytest

import sced_cli
from sced_cli.solve.cuts.nadir_cuts import Grid
from sced_cli.solve.speed import stretches, warm_start
from sced_cli.solve.speed.stretches import LongRelaxation
from tests.oracle import exact_cost
from tests.random_cases import random_case
from tests.support import island, read_json, shared, solve

DRAWS = [(1, "aggregate"), (2, "each_unit"), (2, "aggregate")]


@pytest.fixture
def fits(monkeypatch, short_days):
    """A stretch in the middle of any horizon, and a list of whether each fitted the rest."""
    monkeypatch.setattr(stretches, "_LARGE_COLUMNS", 0)
    monkeypatch.setattr(stretches, "_LARGEST_SHARE", 0.9)
    monkeypatch.setattr(
        stretches, "_around", lambda _, margin, count: abs(np.arange(count) - 12) < 4 * margin
    )
    # Without the days' planes, the whole program has some to add.
    monkeypatch.setattr(Grid, "worth_keeping", lambda *_: iter(()))
    fitted, mended = [], LongRelaxation._mended

    def noted(*given):
        basis = mended(*given)
        fitted.append(basis is not None)
        return basis

    monkeypatch.setattr(LongRelaxation, "_mended", noted)
    return fitted


def forgiving_case(seed, security):
    case = random_case(seed, 30, security=security)
    case["system"]["storage_losses"] = "relaxed"
    case["penalties"] = {"load_shed": 3000, "surplus": 500, "uncovered_contingency": 900}
    return case


@pytest.mark.thorough
@pytest.mark.parametrize(("seed", "security"), DRAWS)
def test_stretches_leave_the_cost_of_the_cone_program(seed, security, fits):
    case = forgiving_case(seed, security)
    assert solve(case).total_cost == pytest.approx(exact_cost(case), rel=1e-6)
    assert fits


def island_day():
    case = island()
    case["system"]["demand_mw"] = (480 + 80 * np.sin(np.arange(24) / 3)).round().tolist()
    return case


@pytest.mark.parametrize(("same_dual", "fit"), [(1e9, True), (0, False)])
def test_a_stretch_leaves_the_prices_of_a_plain_solve(same_dual, fit, fits, monkeypatch):
    monkeypatch.setattr(stretches, "_SAME_DUAL", same_dual)
    result = solve(island_day())
    assert fit in fits
    monkeypatch.setattr(warm_start, "SHORTEST_HORIZON", 100)
    plain = solve(island_day())
    assert result.total_cost == pytest.approx(exact_cost(island_day()), rel=1e-6)
    for name in ("energy_price", "inertia_price", "pfr_ramp_price"):
        assert result.intervals[name].tolist() == pytest.approx(plain.intervals[name].tolist(), rel=2e-4)


def test_a_stretch_starts_from_as_many_columns_as_rows_though_its_store_is_priced_outside(fits, monkeypatch):
    lacking, priced_outside = [], LongRelaxation._priced_outside

    def noted(relaxation, part, count):
        rows = priced_outside(relaxation, part, count)
        lacking.append((count, len(rows)))
        return rows

    monkeypatch.setattr(LongRelaxation, "_priced_outside", noted)
    assert solve(island_day()).total_cost == pytest.approx(exact_cost(island_day()), rel=1e-6)
    assert any(count for count, _ in lacking)
    assert all(count == found for count, found in lacking)


@pytest.mark.thorough
def test_the_year_meets_its_reference_cost():
    expected = read_json(shared("reference/long/expected.json"))["island-year"]["total_cost"]
    result = sced_cli.solve(shared("reference/long/island-year.yaml"))
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(expected, rel=1e-8))
