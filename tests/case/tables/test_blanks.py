"""An empty offer or inertia, in a column that other generators fill, is not 0."""

import pytest

from sced_cli import load_case
from tests.support import plain, problems, write


def case_with(table, **top):
    write(table, "fleet.csv")
    return write(plain([1, 1], qss_limit_hz=0.5) | {"generators": {"file": "fleet.csv"}} | top)


@pytest.mark.parametrize(
    ("header", "filled", "blank", "column"),
    [
        ("energy_offer", "20", ",", "energy_offer"),
        ("energy_offer", "20", "", "energy_offer"),
        ("block_1_up_to_mw,block_1_offer", "100,20", ",,", "block_1_up_to_mw"),
        ("inertia_h_s", "5", ",", "inertia_h_s"),
        ("Inertia (GVA·s)", "0.5", "", "Inertia (GVA·s)"),
        ("pfr_ramp_max_mw,pfr_ramp_offer", "10,2", ",10,", "pfr_ramp_offer"),
        ("droop_pct,pfr_droop_offer", "4,2", ",4,", "pfr_droop_offer"),
    ],
)
def test_a_blank_is_refused_in_its_place(header, filled, blank, column):
    found = problems(case_with(f"name,p_max_mw,{header}\na,100,{filled}\nb,70{blank}\n"))
    assert f"fleet.csv, row 3, column {column}: generators.b." in found


@pytest.mark.parametrize("offer", ["pfr_ramp_down_offer", "pfr_droop_down_offer"])
def test_a_downward_offer_is_needed_where_droop_sizes_its_cap_and_a_rise_is_secured(offer):
    case = case_with(f"name,p_max_mw,droop_pct,{offer}\na,100,4,2\nb,70,4,\n")
    assert f"row 3, column {offer}: generators.b." in problems(case, {"system.zenith_limit_hz": 0.5})
    assert len(load_case(case).generators) == 2


def test_a_row_may_give_it_another_way_or_have_no_use_for_it():
    table = (
        "name,p_max_mw,energy_offer,block_1_up_to_mw,block_1_offer,inertia_h_s,inertia_mws,"
        "pfr_ramp_max_mw,pfr_ramp_offer,online\n"
        "flat,100,20,,,5,,10,2,\n"
        "blocks,70,,70,30,,350,,,\n"
        "condenser,0,,,,,500,,,\n"
        "retired,45,,,,,,,,no\n"
        "free,33,0,,,0,,,,\n"
    )
    assert [one.energy_offer for one in load_case(case_with(table)).generators] == [20, 0, 0, 0, 0]


def test_a_column_that_no_row_fills_and_the_offer_of_an_inverter_keep_their_defaults():
    write("name,p_max_mw,energy_offer\nlink,50,40\nwind,30,\n", "inverters.csv")
    case = load_case(
        case_with("name,p_max_mw,energy_offer\na,100,\nb,70,\n", inverters={"file": "inverters.csv"})
    )
    assert [one.energy_offer for one in case.resources] == [0, 0, 40, 0]


def test_a_profile_an_override_or_a_base_may_fill_the_blank():
    table = "name,p_max_mw,energy_offer\na,100,20\nb,70,\n"
    assert load_case(case_with(table), {"generators.b.energy_offer": 7}).generators[1].energy_offer == 7
    write("hour,b\n1,8\n2,9\n", "offers.csv")
    profiles = [{"file": "offers.csv", "sets": "generators.energy_offer"}]
    assert load_case(case_with(table, profiles=profiles)).generators[1].energy_offer == (8, 9)
    write(plain(1, [{"name": "b", "p_max_mw": 5, "energy_offer": 6}]), "base.yaml")
    assert load_case(case_with(table, base="base.yaml")).generators[0].energy_offer == 6
