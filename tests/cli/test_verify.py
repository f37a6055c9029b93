import json

import pandas
import pytest

from tests.random_cases import random_case
from tests.support import ISLAND, plain, sced, unit, write


def findings(case, table):
    run = sced("verify", case, table, "--json")
    found = json.loads(run.stdout)["violations"]
    assert run.exit_code == (4 if found else 0)
    return {(one["constraint"], one["resource"], one["interval"]): one["size"] for one in found}


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_our_own_dispatch_passes(seed):
    case = write(random_case(seed, 3, security="each_unit", units=12) | {"penalties": {}})
    assert sced("solve", case, "--out", "out").exit_code == 0
    assert findings(case, "out/dispatch.csv") == {}


@pytest.mark.parametrize(
    ("resource", "column", "value", "constraint", "size"),
    [
        ("wind", "energy_mw", 127, "p_max", 7),
        ("peaker", "energy_mw", 4, "p_min", 6),
        ("coal", "pfr_ramp_mw", 65, "pfr_ramp_max", 5),
        ("wind", "pfr_droop_mw", 2, "pfr_droop_max", 2),
        ("hydro", "pfr_droop_mw", 81, "droop_within_ramp", 1),
        ("hydro", "energy_mw", 130, "governor_headroom", 10),
        ("coal", "inertia_mw", 70, "synchronous_inertia", 10),
        ("battery", "inertia_mw", 151, "inertia_max", 1),
        ("battery", "pfr_ramp_mw", -3, "negative_reserve", 3),
        ("hydro", "online", False, "online", 1),
    ],
)
def test_each_broken_constraint_has_its_resource_interval_and_size(resource, column, value, constraint, size):
    sced("solve", ISLAND, "--out", "out")
    table = pandas.read_csv("out/dispatch.csv")
    table.loc[table["resource"] == resource, column] = value
    table.to_csv("edited.csv", index=False)
    assert findings(ISLAND, "edited.csv")[constraint, resource, 1] == pytest.approx(size)


def test_an_energy_only_dispatch_from_another_tool_is_insecure():
    rows = "Resource;Energy (MW)\ncoal;300\nccgt;170,0\nhydro;0\npeaker;10\nbattery;0\nwind;120\n"
    assert findings(ISLAND, write(rows, "theirs.csv")) == {
        ("rocof", "coal", 1): pytest.approx(300 / 176 - 1),
        ("nadir", "coal", 1): None,
        ("droop_cover", "coal", 1): 300,
    }
    assert (
        "rocof of coal is broken by 0.704545 Hz/s in interval 1"
        in sced("verify", ISLAND, "theirs.csv").stdout
    )


def test_constraints_over_time():
    slow = unit("slow", 100, ramp_mw_per_min=0.5, committable=True, min_down_h=2)
    case = write(
        plain([20, 20, 80], [slow], [unit("store", 50, p_min_mw=-50, soc_max_mwh=30, soc_initial_mwh=15)])
    )
    rows = "interval,resource,energy_mw\n1,slow,20\n1,store,0\n2,slow,0\n2,store,20\n3,slow,70\n3,store,0\n"
    assert findings(case, write(rows, "theirs.csv")) == {
        ("soc_min", "store", 2): 5,
        ("soc_min", "store", 3): 5,
        ("ramp", "slow", 3): 40,
        ("min_down", "slow", 3): 1,
        ("balance_short", None, 3): 10,
    }


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("caol,1", "row 2, column resource: the case has no resource 'caol'; did you mean coal?"),
        ("coal,1\ncoal,2", "already has this interval"),
        ("coal,", "the cell is empty"),
        ("coal,1", "no row for ccgt in interval 1"),
    ],
)
def test_a_table_that_does_not_fit_the_case_is_refused(rows, message):
    run = sced("verify", ISLAND, write(f"resource,energy_mw\n{rows}\n", "theirs.csv"))
    assert run.exit_code == 2
    assert message in run.stderr


@pytest.mark.thorough
def test_a_dispatch_may_be_larger_than_any_other_file():
    """A year of 150 resources has over 100 MB."""
    case = write(plain([50] * 1000, [unit("gas", 100, 10)]))
    rows = (f"{interval},gas,50,{'x' * 70_000}\n" for interval in range(1, 1001))
    write("interval,resource,energy_mw,remark\n" + "".join(rows), "dispatch.csv")
    assert sced("verify", case, "dispatch.csv").exit_code == 0
