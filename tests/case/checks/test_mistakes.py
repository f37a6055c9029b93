import json
import shutil
from pathlib import Path

import pytest

import sced_cli
from tests.support import fast_island, load, plain, problems, sced, solve, unit, write

RAMP = {"ramp_mw_per_min": 1}
COMMITTABLE = {"committable": True}
BATTERY = unit("battery", 50, soc_max_mwh=100, soc_initial_mwh=0)


def idle_oil(**keys):
    oil = unit("oil", 100, 200, p_min_mw=50, startup_cost=1000, initial_online=False, **keys)
    return plain(100, [unit("coal", 200, 20), oil])


@pytest.mark.parametrize(
    ("keys", "key", "cause", "intent"),
    [
        ({"startup_cost": 5, "min_up_h": 2}, "startup_cost", "and min_up_h", {"committable": False}),
        ({"min_down_h": 2}, "min_down_h", "committable", COMMITTABLE),
        ({"initial_online": False}, "initial_online", "committable", COMMITTABLE),
        ({"shutdown_max_mw": 50}, "shutdown_max_mw", "committable", COMMITTABLE),
        ({"initial_mw": 130, **RAMP}, "initial_mw", "limits of 0 to 100", {}),
        ({"initial_mw": 0, "p_min_mw": 20, **RAMP}, "initial_mw", "initial_online", {"initial_online": True}),
        ({"p_min_mw": 20, "startup_max_mw": 5, **COMMITTABLE}, "startup_max_mw", "never start", {}),
        ({"startup_min_mw": 50}, "startup_min_mw", "committable", COMMITTABLE),
        ({"startup_min_mw": 130, **COMMITTABLE}, "startup_min_mw", "never start", {}),
        ({"shutdown_min_mw": 50, "shutdown_max_mw": 40, **COMMITTABLE}, "shutdown_min_mw", "never stop", {}),
        ({"p_max_mw": [9, 8], "p_min_mw": 50, **COMMITTABLE}, "p_max_mw", "never runs", {"outage": True}),
        ({"inertia_h_s": 5, "p_max_mw": [100, 0]}, "inertia_h_s", "interval 2", {"rating_mva": 120}),
        ({"inertia_h_s": 5, "p_max_mw": 0}, "inertia_h_s", "rating_mva", {"online": False}),
        ({"inertia_h_s": 500}, "inertia_h_s", "inertia_mws", {}),
        # 200 MW·s/Hz × 50 Hz / 2 are 5,000 MW·s.
        ({"inertia_mws_per_hz": 200}, "inertia_mws_per_hz", "H of 50 s", {"rating_mva": 1000}),
        ({"inertia_mws": 0.5}, "inertia_mws", "GVA·s", {}),
    ],
)
def test_a_generator_is_refused_until_it_states_its_intent(keys, key, cause, intent):
    def case(keys, **system):
        return plain([1, 1], [unit("a", 100) | keys], **system)

    found = problems(write(case(keys)))
    assert "case.yaml, line " in found
    assert f"generators.a.{key}: " in found
    assert cause in found
    assert "\n" not in found
    assert load(case(keys, as_meant=f"generators.*.{key}")).generators
    if intent:
        assert load(case(keys | intent)).generators


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("inverters.battery.inertia_max_mws_per_hz", 750, "an H of 125 s on 150 MVA"),
        ("inverters.battery.inertia_max_h_s", 750, "an H of 750 s"),
        ("inverters.battery.p_min_mw", 50, "-50?"),
        ("system.background_inertia_mws", 0.4, "GVA·s"),
        ("system.load_damping_pct_per_hz", 0.015, "1.5?"),
        ("system.min_load_loss_mw", 50, "zenith_limit_hz"),
        ("products.FFR.trigger_hz", 49.8, "0.2?"),
        ("dynamics.deadband_hz", 1.5, "0.8 Hz"),
        ("dynamics.load_shedding", [{"below_hz": 1, "delay_s": 200, "share_of_demand": 0.1}], "seconds"),
    ],
)
def test_a_value_in_another_unit_is_refused_unless_it_is_meant(path, value, cause):
    found = problems(write(fast_island()), {path: value})
    assert cause in found
    assert f"{path} in system.as_meant" in found
    assert load(fast_island(as_meant=[path]), {path: value}).system.as_meant == (path,)


def test_a_share_in_percent():
    case = plain(5, [unit("a", 9, spin_max_mw=9)]) | {"reserves": [{"name": "spin", "share_of_loss": 75}]}
    assert "0.75?" in problems(write(case))


def test_a_heavy_condenser_is_real():
    assert load(plain(1, [unit("a", 100, inertia_h_s=25)])).warnings == ()


def test_a_battery_says_whether_it_can_charge():
    case = plain([50, 150], [unit("base", 100, 10), unit("peak", 100, 90)], [BATTERY])
    assert "inverters.battery.p_min_mw" in problems(write(case))
    assert solve(case, {"inverters.battery.p_min_mw": -50}).total_cost == pytest.approx(200 * 10)
    assert solve(case, {"inverters.battery.p_min_mw": 0}).total_cost == pytest.approx(150 * 10 + 50 * 90)


def test_an_override_states_whether_a_unit_is_committable():
    path = write(idle_oil())
    for value, cost in (("true", 100 * 20), ("false", 50 * 20 + 50 * 200)):
        run = sced("solve", path, "--json", "--set", f"generators.oil.committable={value}")
        assert json.loads(run.stdout)["total_cost"] == pytest.approx(cost)
    assert "committable" in problems(write(idle_oil(committable=True)), {"generators.oil.committable": None})


def test_only_the_mistaken_points_of_a_sweep_are_invalid():
    case = load(idle_oil(committable=True, inertia_h_s=5))
    costs = sced_cli.sweep(case, {"generators.oil.committable": [True, False]})["total_cost"]
    assert costs.tolist() == pytest.approx([2000, 11000])
    for path, values in (("generators.oil.inertia_h_s", [25, 2500]), ("generators.coal.min_up_h", [0, 4])):
        assert sced_cli.sweep(case, {path: values})["status"].tolist() == ["optimal", "invalid"]
    assert sced_cli.sweep(case, {"generators.coal.p_max_mw": [200, 100]})["total_cost"].tolist() == [2000] * 2


def test_a_study_may_derate_a_unit_or_lift_a_limit_and_solve_its_results_again():
    fleet = [unit("a", 100, 10, inertia_h_s=5), unit("b", 100, 20)]
    write(plain(50, fleet), "base.yaml")
    write({"base": "base.yaml", "generators": [{"name": "a", "p_max_mw": 0}]})
    assert sced("solve", "case.yaml", "--out", "out").exit_code == 0
    assert sced_cli.solve("out/solved-case.json").total_cost == 50 * 20
    rises = plain(50, fleet, security="aggregate", zenith_limit_hz=0.5, min_load_loss_mw=10)
    (warning,) = load(rises, {"system.zenith_limit_hz": None}).warnings
    assert "min_load_loss_mw" in warning


@pytest.mark.parametrize("typed", ["north_site", "NorthSite", "nroth site", "noth site"])
def test_a_misspelt_trip_group(typed):
    groups = "north site", "north site", typed
    fleet = [unit(f"u{n}", 9, trip_group=group) for n, group in enumerate(groups)]
    assert "generators.u2.trip_group" in problems(write(plain(1, fleet)))


@pytest.mark.parametrize("groups", [("site 1", "site 12"), ("plant_a", "plant_b"), ("east", "west")])
def test_like_plants_are_no_misspellings(groups):
    case = load(plain(1, [unit(f"u{n}", 9, trip_group=group) for n, group in enumerate(groups)]))
    assert tuple(one.trip_group for one in case.generators) == groups


def test_stored_results_of_a_case_that_is_now_refused_still_open():
    """The case had an H of 2,500 s, and groups `site` and `Site`. Its record lacks two stated defaults."""
    shutil.copytree(Path(__file__).with_name("results-1.13.0"), "old")
    assert sced("report", "old").exit_code == 0
    assert sced("compare", "old", "old").exit_code == 0
    found = problems("old/solved-case.json")
    assert "inertia_h_s" in found
    assert "\n" not in found
    mended = sced_cli.load_case("old/solved-case.json", {"generators.coal.inertia_h_s": 5})
    assert sced_cli.solve(mended).total_cost == 50 * 20 + 50 * 200
