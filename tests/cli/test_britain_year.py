"""The example britain-year, held to the cone program. Its study runs with the docs."""

import numpy as np
import pytest
import yaml

import sced_cli
from benchmarks.cone import Cone
from tests.oracle import exact_cost
from tests.support import ROOT, named, sced, write

EXAMPLE = ROOT / "cases" / "britain-year.yaml"


def britain(hours, built=()):
    """Give its first hours as a plain mapping, with only those candidates that are `built`."""
    case = yaml.safe_load(EXAMPLE.read_bytes())
    demand_gw, wind, solar = np.loadtxt(EXAMPLE.with_suffix(".csv"), delimiter=",", skiprows=1)[:hours].T
    del case["profiles"]
    case["system"]["demand_mw"] = (1000 * demand_gw).tolist()
    for name, share in (("wind", wind), ("solar", solar)):
        farms = named(case, name)
        farms["p_max_mw"] = (farms["p_max_mw"] * share).tolist()
    for name in built:
        del named(case, name)["size_factor"]
    for kind in ("generators", "inverters"):
        case[kind] = [entry for entry in case[kind] if "size_factor" not in entry]
    return case


def test_two_days_with_both_candidates_need_no_search():
    case = britain(48, built=("condenser", "grid_forming"))
    result = sced_cli.solve(write(case))
    assert (result.status, result.summary["gap"]) == ("optimal", None)
    assert result.total_cost == pytest.approx(exact_cost(case), rel=1e-6)


@pytest.mark.thorough
def test_it_expects_what_the_cone_program_gives_and_meets_that_in_windows():
    case = britain(8760)
    assert case["expect"]["total_cost"]["value"] == pytest.approx(Cone(case).solve(), rel=1e-6)
    assert sced("check", EXAMPLE, "--window", "192", "--step", "168").exit_code == 0
