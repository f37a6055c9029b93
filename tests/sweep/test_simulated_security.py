"""Sweeps of which some points have `security: simulated`."""

import pytest

from tests.result.simulated_cases import deepest, one_trip
from tests.support import read_csv, sced, write


def sweep(case, *flags):
    return sced("sweep", write(case), "--out", "out", *flags)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_points_of_two_kinds_of_security_share_their_columns(jobs):
    asked = "dispatch.left.response_price"
    kinds = ("--vary", "system.security=each_unit,simulated", "--jobs", jobs)
    assert sweep(one_trip(security="each_unit"), *kinds, "--column", asked, "--keep-dispatch").exit_code == 0
    formula, simulated = read_csv("out/sweep.csv")
    assert (formula["status"], simulated["status"]) == ("optimal", "feasible")
    assert float(formula["nadir_hz"]) == pytest.approx(50**2 * 5 / (2 * 100 * 100))
    assert float(simulated["nadir_hz"]) == pytest.approx(deepest()[0], abs=1e-4)
    assert (formula[asked], simulated[asked], simulated["gap"]) == ("", "0.0", "")
    assert [row["response_price"] for row in read_csv("out/sweep-dispatch.csv")] == ["", "", "0.0", ""]


def test_a_sweep_without_a_simulated_point_has_no_price_of_response():
    sweep(one_trip(security="each_unit"), "--vary", "system.security=each_unit,none", "--keep-dispatch")
    assert "response_price" not in read_csv("out/sweep-dispatch.csv")[0]


def test_a_key_of_a_governor_changes_the_result():
    run = sweep(one_trip(), "--vary", "governors.own.T=1,2,6")
    rows = read_csv("out/sweep.csv")
    assert "only a simulation" not in run.output
    assert [row["status"] for row in rows] == ["feasible", "feasible", "insecure"]
    depths = [deepest(lag_s=lag)[0] for lag in (1, 2, 6)]
    assert [float(row["nadir_hz"]) for row in rows] == pytest.approx(depths, abs=1e-4)
    assert "nadir limit" in rows[2]["reason"]


@pytest.mark.parametrize("changed", [one_trip(lag_s=1), one_trip() | {"solver": {"max_rounds": 3}}])
def test_a_sweep_is_resumed_only_with_the_same_governors_and_rounds(changed):
    flags = ("--vary", "system.demand_mw=240,250", "--resume")
    assert sweep(one_trip(), *flags).exit_code == 0
    assert sweep(one_trip(), *flags).exit_code == 0
    assert "cannot be resumed" in sweep(changed, *flags).output
