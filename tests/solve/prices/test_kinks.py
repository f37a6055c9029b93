"""Where the cost has a kink, the price is that of the next MW, and the audit gives both slopes."""

import numpy as np
import pytest

import sced_cli
from sced_cli.solve.speed import screening
from tests.oracle import price_brackets
from tests.random_cases import round_case
from tests.support import load, plain, price, seeds, solve, unit

BASE, PEAK = unit("base", 100, 10, p_min_mw=60), unit("peak", 100, 50)


def prices(case, name="energy", **options):
    return solve(case, **options).intervals[f"{name}_price"].tolist()


def ranges(result, name="energy"):
    low, high = (result.intervals[f"{name}_price_{end}"] for end in ("low", "high"))
    return list(zip(low.fillna(-np.inf), high.fillna(np.inf), strict=True))


@pytest.mark.parametrize(
    "options", [{}, {"window": 1}, {"window": 2, "step": 1}, {"solver": "cbc"}, {"nadir": "grid"}], ids=str
)
@pytest.mark.parametrize("minutes", [5, 60])
def test_the_next_mw_or_failing_that_the_last(options, minutes):
    case = plain([60, 60, 60, 100, 150, 200, 100], [BASE, PEAK], interval_min=minutes)
    assert prices(case, **options) == price([10, 10, 10, 50, 50, 50, 50])
    wanted = [*[(-np.inf, 10)] * 3, (10, 50), (50, 50), (50, np.inf), (10, 50)]
    assert ranges(solve(case, audit=True, **options)) == list(map(price, wanted))


def test_with_no_move_either_way_like_hours_have_one_price():
    result = solve(plain([60] * 3, [unit("fixed", 60, 10, p_min_mw=60)]), audit=True)
    assert ranges(result) == [(-np.inf, np.inf)] * 3
    assert result.intervals["energy_price"].nunique() == 1


def test_a_committed_unit_at_its_minimum():
    assert prices(plain([60] * 3, [BASE | {"committable": True, "no_load_cost": 5}])) == price([10] * 3)


def test_a_quadratic_offer_at_its_limit():
    case = plain([100, 0], [unit("curved", 100, 10, energy_quadratic=0.1), PEAK])
    assert ranges(solve(case, audit=True)) == [price((30, 50)), price((-np.inf, 10))]


@pytest.mark.parametrize("demand", [0, 20])
def test_the_next_mw_may_be_shed(demand):
    assert prices(plain(demand, [PEAK]) | {"penalties": {"load_shed": 30}}) == price([30])


def test_prices_that_a_ramp_ties_stay_one_set():
    """One more MW in the second hour costs 50, but only at prices that make it −30 in the first."""
    case = plain([100, 150], [unit("slow", 200, 10, ramp_mw_per_min=50 / 60), PEAK])
    result = solve(case, audit=True)
    assert ranges(result) == [price((-30, 10)), price((10, 50))]
    assert result.intervals["energy_price"].tolist() == price([10, 10])


def test_a_service_at_a_kink_and_who_pays_for_it():
    def reserve(name, offer):
        return unit(name, 200, 90, inertia_mws=20_000, rating_mva=2000, pfr_droop_offer=offer) | {
            f"pfr_{kind}_max_mw": 100 for kind in ("ramp", "droop")
        }

    fleet = [unit("nuclear", 100, p_min_mw=100), reserve("cheap", 2), reserve("dear", 7)]
    for security in ("aggregate", "each_unit"):
        result = solve(plain([100] * 3, fleet, security=security), audit=True)
        assert ranges(result, "pfr_droop") == [price((2, 7))] * 3
        assert result.intervals["pfr_droop_price"].tolist() == price([7] * 3)
        assert result.intervals["contingency_charges"].tolist() == pytest.approx([700] * 3)


def test_a_nadir_that_is_reached_by_chance():
    """I·R is exactly L²/κ² = 100 × 200, with R bought up to its cap for a negative offer."""
    machine = unit(
        "machine", 400, 20, inertia_mws=2500, pfr_ramp_max_mw=200, pfr_droop_max_mw=200, pfr_ramp_offer=-1
    )
    virtual = unit("virtual", 50, 90, p_min_mw=-50, inertia_max_mws_per_hz=20, inertia_offer=6)
    virtual |= {
        "energy_blocks": [{"up_to_mw": 0, "offer": 0}, {"up_to_mw": 50, "offer": 90}],
        "energy_offer": 0,
    }
    fleet = [unit("nuclear", 100, p_min_mw=100), machine]
    case = plain(150, fleet, [virtual], security="aggregate", nadir_limit_hz=1, pfr_time_s=4)
    result = solve(case, audit=True)
    assert (ranges(result, "inertia"), ranges(result, "pfr_ramp")) == ([price((0, 6))], [price((0, 3))])
    assert prices(case, "inertia") == price([6])


def test_offers_that_the_solver_never_held_are_the_next(monkeypatch):
    monkeypatch.setattr(screening, "SMALLEST_SCREENED", 1)
    monkeypatch.setattr(screening, "_ENERGY_MARGIN", 0.5)
    fleet = [unit(f"g{n}", 10, 10 + n) for n in range(40)]
    assert prices(plain([100, 200, 300], fleet)) == price([20, 30, 40])


@pytest.mark.parametrize("audit", [False, True])
def test_a_sweep_through_kinks(audit):
    case = load(plain(100, [BASE, PEAK, unit("last", 100, 70)]))
    by_demand = sced_cli.sweep(case, {"system.demand_mw": "60:300:5"}, audit=audit)
    wanted = [10 if mw < 100 else 50 if mw < 200 else 70 for mw in range(60, 301, 5)]
    assert by_demand["energy_price"].tolist() == price(wanted)
    by_offer = sced_cli.sweep(case, {"generators.peak.energy_offer": "20:120:2"}, audit=audit)
    assert by_offer["energy_price"].tolist() == price([min(offer, 70) for offer in range(20, 121, 2)])
    if audit:
        assert by_demand["energy_price_low"].tolist()[1:] == price(wanted[:-1])


@pytest.mark.parametrize("seed", seeds(range(30), quick=6))
def test_ranges_are_finite_differences_of_the_cone_program(seed):
    for attempt in range(seed * 100, seed * 100 + 100):
        case = round_case(attempt, 1 + seed % 3)
        result = solve(case, audit=True)
        assert result.status != "failed", result.summary
        low, high = (result.intervals.filter(like=f"_price_{end}").to_numpy() for end in ("low", "high"))
        if (kinked := np.flatnonzero(~(high - low < 0.1).all(axis=1))).size:
            break
    t = kinked[0]
    for name, slopes in price_brackets(case, 1e-2, t).items():
        assert ranges(result, name.removesuffix("_price"))[t] == price(slopes), name
        if name == "energy_price" and len(low) == 1 and np.isfinite(slopes[1]):
            assert result.intervals[name][t] == price(slopes[1])
    unaudited = solve(case).intervals
    assert result.intervals[unaudited.columns].equals(unaudited)


def test_a_long_horizon_with_a_kink_in_every_interval():
    result = solve(plain([60, 100, 200] * 100, [BASE, PEAK]), audit=True)
    assert result.intervals["energy_price"].tolist() == price([10, 50, 50] * 100)
    assert ranges(result) == [price((-np.inf, 10)), price((10, 50)), price((50, np.inf))] * 100
