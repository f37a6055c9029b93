import pytest

from tests.oracle import integrate
from tests.support import island, solve


@pytest.mark.parametrize(
    "system", [{}, {"rocof_limit_hz_per_s": 0.5, "nadir_limit_hz": 1.5, "pfr_time_s": 8}]
)
def test_the_swing_equation_finds_the_reported_nadir_and_its_time(system):
    case = island(**system)
    row, limits = solve(case).intervals.iloc[0], case["system"]
    inertia, ramp = (
        row.inertia_mw / limits["rocof_limit_hz_per_s"],
        (row.pfr_ramp_mw, 0, limits["pfr_time_s"]),
    )
    seconds, depth = integrate(row.contingency_mw, inertia, 0, [ramp])
    assert depth.max() == pytest.approx(row.nadir_hz, rel=1e-6)
    assert seconds[depth.argmax()] == pytest.approx(row.nadir_time_s, abs=1e-3)
    assert depth[1] / seconds[1] == pytest.approx(row.rocof_hz_per_s, rel=1e-3)


@pytest.mark.parametrize(
    ("security", "column"), [("aggregate", "worst_unit_nadir_hz"), ("each_unit", "nadir_hz")]
)
def test_the_worst_unit_is_judged_without_its_own_services(security, column):
    result = solve(island(security=security))
    totals = result.dispatch[["inertia_mw", "pfr_ramp_mw"]].sum()
    depths = [
        integrate(
            unit.energy_mw,
            totals.inertia_mw - unit.inertia_mw,
            0,
            [(totals.pfr_ramp_mw - unit.pfr_ramp_mw, 0, 5)],
        )[1].max()
        for unit in result.dispatch.itertuples()
    ]
    assert result.intervals[column][0] == pytest.approx(max(depths), rel=1e-6)
    assert (max(depths) > 0.8001) == (security == "aggregate")
    assert result.status == "optimal"
