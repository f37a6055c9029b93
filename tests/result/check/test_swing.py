"""The checker's nadir against a numerical integration of the swing equation."""

import random

import numpy as np
import pytest

from sced_cli.result.check.swing import Response, Swing
from tests.oracle import integrate
from tests.random_cases import random_case
from tests.support import plain, solve, unit

BY_HAND = [(200, 0, 3), (980, 0, 10), (500, 0.5, 5.5), (600, 1, 9)]


def swing(loss, inertia, damping, responses):
    named = {str(at): Response(*np.array(response, dtype=float)) for at, response in enumerate(responses)}
    return Swing(*np.array([loss, inertia, damping], dtype=float), named)


@pytest.mark.parametrize(("damping", "depth", "time"), [(0, 0.79899, 6.79), (150, 0.72977, 6.16)])
def test_four_products_by_hand(damping, depth, time):
    units = [unit("lost", 1800, p_min_mw=1800), unit("mass", 0, inertia_mws=180_000)]
    for at, (mw, _, _) in enumerate(BY_HAND):
        units.append(unit(f"u{at}", mw, 1, **{f"q{at}_max_mw": mw, f"q{at}_offer": -1}))
    case = plain(1800, units, load_damping_pct_per_hz=100 * damping / 1800, qss_limit_hz=0.5)
    case["products"] = [
        {"name": f"q{at}", "delay_s": delay, "full_s": full} for at, (_, delay, full) in enumerate(BY_HAND)
    ]
    row = solve(case).intervals.iloc[0]
    assert (round(row.nadir_hz, 5), round(row.nadir_time_s, 2), row.inertia_mws) == (depth, time, 180_000)


@pytest.mark.thorough
@pytest.mark.parametrize("damping", [0, 1e-7, 150, 4000])
@pytest.mark.parametrize("seed", range(8))
def test_the_whole_curve(seed, damping):
    draw = random.Random(seed)
    delays = [draw.choice([0, draw.uniform(0, 3)]) for _ in range(1 + seed % 4)]
    responses = [
        (draw.uniform(1900, 3000) / len(delays), delay, delay + draw.choice([0, draw.uniform(0.1, 9)]))
        for delay in delays
    ]
    event = (1800, draw.uniform(2000, 9000), damping, responses)
    seconds, depths = integrate(*event)
    depth, time = swing(*event).nadir()
    assert swing(*event).deviation(seconds) == pytest.approx(depths, abs=1e-7)
    assert depth == pytest.approx(depths.max(), abs=1e-6)
    assert time == pytest.approx(seconds[depths.argmax()], abs=3e-3)


def test_response_short_of_the_loss():
    short = [(600, 0, 2), (1000, 1, 4)]
    assert swing(1800, 7200, 0, short).nadir() == (np.inf, np.inf)
    # The last 200 MW come from damping, in the end: 200 / 250 Hz down.
    assert swing(1800, 7200, 250, short).nadir() == (0.8, np.inf)
    assert integrate(1800, 7200, 250, short, until=600)[1].max() == pytest.approx(0.8, abs=1e-6)


def test_a_level_stretch_has_its_nadir_at_its_start():
    depth, time = swing(100, 200, 0, [(100 - 1e-9, 0, 2), (50, 5, 8)]).nadir()
    assert (depth, time) == (pytest.approx(100 * 2 / 2 / 200), pytest.approx(2))


@pytest.mark.parametrize("seed", range(500, 508))
def test_a_solved_case_reports_the_true_nadir(seed):
    case = random_case(seed, products=1 + seed % 4)
    case["penalties"] = {"load_shed": 3000, "surplus": 500, "uncovered_contingency": 1e5}
    system, row = case["system"], solve(case).intervals.iloc[0]
    responses = [(row.pfr_ramp_mw, system.get("pfr_delay_s", 0), system["pfr_time_s"])]
    responses += [(row[f"{one['name']}_mw"], one["delay_s"], one["full_s"]) for one in case["products"]]
    damping = system.get("load_damping_pct_per_hz", 0) / 100 * system["demand_mw"]
    inertia = 2 * row.inertia_mws / system["nominal_frequency_hz"]
    depths = integrate(row.contingency_mw, inertia, damping, responses, until=5000 if damping else 20)[1]
    assert row.nadir_hz == pytest.approx(depths.max(), rel=1e-5)
