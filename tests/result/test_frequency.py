import numpy as np
import pytest
from scipy.integrate import solve_ivp

from sced_cli.result.swing import Swing
from tests.support import island, solve


def integrate(loss, inertia, ramp, pfr_time, rocof_limit):
    """(2H/f0)·df/dt = governor power − loss, where 2H/f0 is the inertia reserve over the RoCoF limit."""

    def slope(seconds, _):
        return (ramp * min(seconds / pfr_time, 1) - loss) / (inertia / rocof_limit)

    seconds = np.linspace(0, 1.5 * pfr_time, 30_001)
    return seconds, -solve_ivp(slope, seconds[[0, -1]], [0], t_eval=seconds, rtol=1e-10, atol=1e-12).y[0]


@pytest.mark.parametrize(
    "system", [{}, {"rocof_limit_hz_per_s": 0.5, "nadir_limit_hz": 1.5, "pfr_time_s": 8}]
)
def test_the_swing_equation_finds_the_reported_nadir_and_its_time(system):
    case = island(**system)
    row, limits = solve(case).intervals.iloc[0], case["system"]
    event = (
        row.contingency_mw,
        row.inertia_mw,
        row.pfr_ramp_mw,
        limits["pfr_time_s"],
        limits["rocof_limit_hz_per_s"],
    )
    seconds, depth = integrate(*event)
    assert depth.max() == pytest.approx(row.nadir_hz, rel=1e-6)
    assert seconds[depth.argmax()] == pytest.approx(row.nadir_time_s, abs=1e-3)
    assert depth[1] / seconds[1] == pytest.approx(row.rocof_hz_per_s, rel=1e-3)
    assert Swing(*event).deviation(seconds) == pytest.approx(depth, abs=1e-6)


@pytest.mark.parametrize(
    ("security", "column"), [("aggregate", "worst_unit_nadir_hz"), ("each_unit", "nadir_hz")]
)
def test_the_worst_unit_is_judged_without_its_own_services(security, column):
    result = solve(island(security=security))
    totals = result.dispatch[["inertia_mw", "pfr_ramp_mw"]].sum()
    depths = [
        integrate(
            unit.energy_mw, totals.inertia_mw - unit.inertia_mw, totals.pfr_ramp_mw - unit.pfr_ramp_mw, 5, 1
        )[1].max()
        for unit in result.dispatch.itertuples()
    ]
    assert result.intervals[column][0] == pytest.approx(max(depths), rel=1e-6)
    assert (max(depths) > 0.8001) == (security == "aggregate")
    assert result.status == "optimal"
