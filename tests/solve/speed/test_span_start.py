"""A program that starts from its spans must end at the optimum of the whole."""

import pytest

from sced_cli.lp.solving.spans import Spans
from sced_cli.solve.speed import span_start
from tests.oracle import exact_cost
from tests.random_cases import random_case
from tests.random_stores import with_fleets, with_stores
from tests.support import plain, seeds, solve, unit


@pytest.fixture
def widths(monkeypatch):
    """Spans for any case with a store or a fleet, and a list of the widths that were solved."""
    monkeypatch.setattr(span_start, "_LARGE_COLUMNS", 0)
    monkeypatch.setattr(span_start, "_LONG_STORE_H", 0)
    monkeypatch.setattr(span_start, "_STEP", 2)
    monkeypatch.setattr(span_start, "_WIDENING", 2)
    solved, solve_spans = [], Spans.solve
    monkeypatch.setattr(
        Spans,
        "solve",
        lambda self, width, *given, **keys: solved.append(width) or solve_spans(self, width, *given, **keys),
    )
    return solved


@pytest.mark.parametrize("seed", seeds(range(6), quick=2))
def test_random_horizons_cost_what_the_cone_program_says(seed, widths):
    case = with_fleets(with_stores(random_case(seed, 9), seed), seed)
    case["system"]["storage_losses"] = "relaxed"
    case["penalties"] = {"load_shed": 3000, "surplus": 500, "uncovered_contingency": 900}
    assert solve(case).total_cost == pytest.approx(exact_cost(case), rel=1e-6)
    assert widths


def test_a_season_of_water_waits_for_the_dear_hours(widths, monkeypatch):
    """The 600 MWh that flow in early replace the dear unit's 50 MW in the last 12 hours."""
    monkeypatch.setattr(span_start, "_WIDENING", 3)
    monkeypatch.setattr(span_start, "_LARGE_COLUMNS", 200)
    hydro = unit("hydro", 100, 0, soc_max_mwh=1000, soc_cyclic=True, inflow_mw=[50] * 12 + [0] * 24)
    case = plain([80] * 24 + [150] * 12, [unit("cheap", 100, 10), unit("dear", 100, 90), hydro])
    result = solve(case)
    assert result.total_cost == pytest.approx(24 * 80 * 10 + 12 * 100 * 10)
    assert min(widths) > span_start._STEP


def test_a_store_with_a_bid_to_charge_needs_no_search_to_burn_nothing():
    """Wind is paid 2 to run, and burning 1 MWh of it would cost the spread of 3 on 4.3 MWh."""
    blocks = [{"up_to_mw": 0, "offer": 0}, {"up_to_mw": 50, "offer": 3}]
    battery = unit(
        "battery", 50, p_min_mw=-50, soc_max_mwh=9, soc_initial_mwh=0, round_trip_efficiency_pct=81
    )
    battery.pop("energy_offer", None)
    result = solve(plain([100] * 3, [unit("wind", 300, -2)], [battery | {"energy_blocks": blocks}]))
    assert result.total_cost == pytest.approx(-2 * (300 + 10))
    assert result.summary["gap"] is None
