"""Seeded cases with every governor, against the plain simulator and the cone program."""

import pytest

from tests.solve.holding.draws import KINDS, drawn, drawn_with_hydro_and_fleets
from tests.solve.holding.judge import Judge, assert_payments_equal_charges, cost_without_depth, secured
from tests.support import solve


def checked_status(seed, draw=drawn):
    case = draw(seed)
    result = solve(case, audit=True)
    where = f"seed {seed}: {result.summary['errors']}"
    least = cost_without_depth(case)
    assert (result.status == "infeasible") == (least is None), where
    if least is None:
        return result.status

    assert result.status in ("feasible", "shortage", "insecure"), where
    assert result.total_cost >= least - 1e-6 * abs(least), where
    if result.status != "insecure":
        assert list(Judge(case, result).broken()) == [], where
    if result.status == "feasible":
        assert_payments_equal_charges(result)

    rival = solve(secured(case, "each_unit"))
    if rival.status == "optimal":
        is_dearer = result.total_cost > rival.total_cost + 1e-6 * abs(rival.total_cost)
        if is_dearer or result.status == "insecure":
            assert not Judge(case, rival).holds(), where
    return result.status


def test_a_draw_holds():
    assert checked_status(704) == "feasible"


@pytest.mark.thorough
def test_most_draws_hold_and_none_is_wrong():
    seeds = [4, 13, 15, 19, 700, 702, 709, 710]
    assert {KINDS[seed % len(KINDS)] for seed in seeds} == set(KINDS)
    statuses = [checked_status(seed) for seed in seeds]
    assert statuses.count("feasible") > len(statuses) / 2, statuses


@pytest.mark.thorough
def test_a_draw_with_hydro_plants_and_fleets_holds():
    assert checked_status(0, drawn_with_hydro_and_fleets) == "feasible"
