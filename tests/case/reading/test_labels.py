import pytest

import sced_cli
from sced_cli.base.errors import suggestion
from sced_cli.case.schema import Inverter
from tests.support import load, plain, problems, sced, solve, unit, write


def capped(fleet, of):
    rule = {"name": "cap", "terms": [{"sum": "Energy_MW", "of": of}], "at_most": 100}
    return plain(200, [*fleet, unit("quay", 300, 50)]) | {"rules": [rule]}


@pytest.mark.parametrize("key", ["technology", "tags"])
@pytest.mark.parametrize("of", ["coal", "COAL", "Co*"])
def test_a_rule_finds_a_group_in_any_letter_case(key, of):
    fleet = [unit("ridge", 100, 10, **{key: "Coal"}), unit("vale", 100, 12, **{key: "coal"})]
    assert solve(capped(fleet, of)).total_cost == pytest.approx(100 * 10 + 100 * 50)


def test_names_that_differ_only_in_case_stay_apart():
    fleet = [unit("Ab", 150, 10), unit("ab", 150, 12)]
    assert solve(capped(fleet, "Ab")).total_cost == pytest.approx(100 * 10 + 100 * 12)
    assert solve(capped(fleet, "ab")).total_cost == pytest.approx(150 * 10 + 50 * 12)
    assert "'AB' matches no" in problems(write(capped(fleet, "AB")))
    changed = load(plain(1, fleet), {"generators.ab.energy_offer": 3})
    assert [one.energy_offer for one in changed.generators] == [10, 3]


def test_groups_and_references_take_one_spelling():
    fleet = [
        unit("a", 9, technology="Coal", trip_group="Site", bus="NORTH", governor="Hydro"),
        unit("b", 9, technology="coal", trip_group="site", bus="south", governor="REHEAT"),
    ]
    line = {"name": "tie", "from_bus": "north", "to_bus": "SOUTH", "reactance_pu": 0.1}
    network = {"buses": [{"name": "North", "demand_mw": 1}, {"name": "South"}], "lines": [line]}
    dynamics = {"governors": [{"name": "Reheat", "model": "lag", "T": 2}]}
    case = load(plain(1, fleet) | {"network": network, "dynamics": dynamics})
    assert [(one.technology, one.trip_group, one.bus, one.governor) for one in case.generators] == [
        ("Coal", "Site", "North", "hydro"),
        ("Coal", "Site", "South", "Reheat"),
    ]
    assert (case.lines[0].from_bus, case.lines[0].to_bus) == ("North", "South")
    assert sced_cli.sweep(case, {"generators.A.bus": ["south"]})["status"].tolist() == ["optimal"]


def test_expect_names_results_in_any_letter_case():
    fleet = [unit("Ridge", 3, 1, technology="Coal"), unit("Vale", 9, 2, technology="coal")]
    expect = {"dispatch.ridge.energy_mw": 3, "dispatch.COAL.energy_mw": 5, "technologies.coal.share_pct": 100}
    assert sced("check", write(plain(5, fleet) | {"expect": expect})).exit_code == 0


def test_a_variant_changes_an_entry_in_another_case_unless_it_could_be_a_new_one():
    write(plain(5, [unit("coal", 9, 1)]), "base.yaml")
    changed = write({"base": "base.yaml", "generators": [{"name": "Coal", "energy_offer": 3}]})
    assert sced_cli.solve(changed).total_cost == 15
    assert "the base has 'coal'" in problems(write({"base": "base.yaml", "generators": [unit("Coal", 9)]}))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("runoff_mw", None),
        ("station_mw", None),
        ("soc_target_mwh", None),
        ("intial_mw", "initial_mw"),
        ("pmax", "p_max_mw"),
        ("p_max_kw", "p_max_mw"),
        ("energy_ofer", "energy_offer"),
        ("soc_initial", "soc_initial_mwh"),
    ],
)
def test_a_hint_names_only_a_key_that_is_near(typed, meant):
    assert suggestion(typed, Inverter.model_fields) == (f"; did you mean {meant}?" if meant else "")
