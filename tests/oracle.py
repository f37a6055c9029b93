"""Expected values from the cone program, which shares no code with the product."""

import numpy as np
import pytest

from benchmarks.cone import Cone

_PRECISE = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}


def exact_cost(case, discharging=None, cutoff=np.inf):
    """None if infeasible. Where the relaxation burns energy, both directions of that battery are tried."""
    cone = Cone(case, discharging=discharging)
    cost = cone.solve(**_PRECISE)
    if cost is None or cost >= cutoff - 1e-9 * abs(cost):
        return None
    if (cell := cone.burning_cell()) is None:
        return cost
    best = None
    for direction in (False, True):
        if (found := exact_cost(case, (discharging or {}) | {cell: direction}, cutoff)) is not None:
            best = cutoff = found
    return best


def price_brackets(case, step):
    """For one interval, the left and right finite differences of the hourly cost in each of the sums."""

    def cost_per_hour(extra):
        cone = Cone(case, extra=extra)
        cost = cone.solve(**_PRECISE)
        return np.inf if cost is None else cost / cone.hours

    middle = cost_per_hour(np.zeros(4))
    return [
        ((middle - cost_per_hour(-step * one)) / step, (cost_per_hour(step * one) - middle) / step)
        for one in np.eye(4)
    ]


def assert_matches(result, case):
    expected = exact_cost(case)
    if expected is None:
        assert result.status == "infeasible"
        return
    assert result.status in ("optimal", "shortage"), result.summary
    assert result.total_cost == pytest.approx(expected, rel=1e-6, abs=1e-6)
    if result.status == "optimal" and case["system"].get("security") != "none":
        assert (result.intervals["nadir_hz"] <= case["system"]["nadir_limit_hz"] * (1 + 1e-6)).all()
