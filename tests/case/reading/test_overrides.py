import json

import pytest

from sced_cli import load_case
from tests.support import ISLAND, plain, problems, sced, unit, write


def test_a_base_is_overridden_by_name_and_keeps_its_own_paths():
    write("name,p_max_mw,energy_offer\na,10,1\nb,20,2\n", "common/fleet.csv")
    write(plain(5) | {"generators": {"file": "fleet.csv"}, "expect": {"total_cost": 5}}, "common/base.yaml")
    changes = {"system": {"demand_mw": 7}, "generators": [{"name": "b", "p_max_mw": 25}, unit("c", 30, 3)]}
    case = load_case(write({"base": "../common/base.yaml", **changes}, "study/high.yaml"))
    assert [(u.name, u.p_max_mw, u.energy_offer) for u in case.generators] == [
        ("a", 10, 1),
        ("b", 25, 2),
        ("c", 30, 3),
    ]
    assert (case.name, case.system.demand_mw, case.system.pfr_time_s, case.expect) == ("high", 7, 10, ())


def test_a_cycle_of_bases():
    write({"base": "a.yaml"}, "b.yaml")
    assert "cycle" in problems(write({"base": "b.yaml"}, "a.yaml"))


def test_set_takes_globs_lists_and_names_with_dots():
    path = write(plain(5, [unit("a.1", 10, 1), unit("a.2", 10, 2), unit("b", 10, 9)]))
    flags = ("generators.a*.energy_offer=4", "generators.a.1.p_max_mw=0", "system.demand_mw=[5, 15]")
    run = sced("solve", path, "--json", *(part for flag in flags for part in ("--set", flag)))
    assert json.loads(run.stdout)["total_cost"] == 15 * 4 + 5 * 9


def test_a_name_typed_outside_a_utf8_locale():
    undecoded = "generators.Süd.energy_offer=3".encode().decode("ascii", "surrogateescape")
    run = sced("solve", write(plain(5, [unit("Süd", 9)])), "--json", "--set", undecoded)
    assert json.loads(run.stdout)["total_cost"] == 15


def test_an_offer_replaces_blocks():
    path = write(plain(5, [unit("a", 10, energy_blocks=[{"up_to_mw": 10, "offer": 7}])]))
    assert load_case(path, {"generators.a.energy_offer": 3}).generators[0].energy_blocks == ()


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("generators.cole.p_max_mw=1", "did you mean coal?"),
        ("generators.x*.p_max_mw=1", "nothing in generators matches"),
        ("system.demand=1", "did you mean demand_mw?"),
        ("demand_mw=1", "did you mean system.demand_mw?"),
        ("system.demand_mw", "expected PATH=VALUE"),
        ("system.demand_mw=-1", "must be at least 0"),
    ],
)
def test_a_bad_assignment(assignment, message):
    run = sced("validate", ISLAND, "--set", assignment)
    assert run.exit_code == 2
    assert message in run.stderr
