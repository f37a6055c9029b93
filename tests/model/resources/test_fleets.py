import random

import pytest

import sced_cli
from tests.support import column, load, plain, price, problems, read_csv, sced, solve, unit, write


def gas(**keys):
    """Ten units of 100 MW, each of which gives at least 40."""
    return unit("gas", 1000, 50, **{"p_min_mw": 400, "unit_mw": 100, "committable": True} | keys)


def wind(p_max):
    return unit("wind", p_max, credible_contingency=False)


def shares(result):
    return pytest.approx(column(result, "gas", "online_share"), abs=1e-7)


def test_the_share_online_is_free_so_the_price_carries_its_costs():
    result = solve(plain(300, [gas(no_load_cost=2000, startup_cost=5000, initial_online=False)]), audit=True)
    assert (result.status, result.summary["gap"]) == ("optimal", None)
    assert (shares(result), column(result, "gas", "online")) == ([0.3], [True])
    assert result.total_cost == pytest.approx(300 * 50 + 0.3 * 7000)
    assert result.intervals["energy_price"].tolist() == [price(57)]


def test_the_terminal_and_the_report_show_the_share(tmp_path):
    path = write(plain([300, 440], [gas(no_load_cost=2000)]), tmp_path / "case.yaml")
    assert "gas 37.0 %" in sced("solve", path, "--all", "--out", tmp_path / "out").output
    assert sced("report", tmp_path / "out").exit_code == 0
    assert ">0.37<" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_case_without_a_committable_fleet_has_no_shares():
    assert "online_share" not in solve(plain(500, [gas(committable=False)])).dispatch


@pytest.mark.parametrize(("window", "first", "fourth"), [(None, 0.6, 0), (1, 0.3, 0.3), (2, 0.3, 0.3)])
def test_a_share_that_starts_lasts_out_its_minimum_time(window, first, fourth):
    """With foresight, all that is needed starts at once, so that it can stop an hour sooner."""
    fleet = gas(no_load_cost=100, startup_cost=1000, min_up_h=3, initial_online=False)
    result = solve(plain([300, 600, *[300] * 5], [fleet], [wind([0, 0, *[500] * 5])]), window=window)
    assert shares(result) == [first, 0.6, 0.6, fourth, 0, 0, 0]
    assert result.total_cost == pytest.approx(50 * (900 + 240 + 400 * fourth) + 600 + 180)


def test_a_share_that_stops_in_one_window_rests_in_the_next():
    generators = [gas(no_load_cost=100, min_down_h=3), unit("oil", 1000, 200)]
    result = solve(plain([1000, 400, 900, 900, 900, 900], generators), window=1)
    assert shares(result) == [1, 0.4, 0.4, 0.4, 0.9, 0.9]


@pytest.mark.parametrize("window", [None, 1])
def test_an_outage_ends_the_run_that_a_fleet_entered_with(window):
    fleet = gas(min_up_h=5, initial_hours=1, outage=[False, True, False, False, False])
    assert shares(solve(plain([500] * 5, [fleet], [wind(500)]), window=window)) == [1, 0, 0, 0, 0]


def test_units_share_the_output_evenly():
    """The cost is 0.01·p²/on + 2,500·on, which is least at on = p/500."""
    result = solve(plain(300, [gas(energy_quadratic=0.01, no_load_cost=2500)]))
    assert result.total_cost == pytest.approx(300 * 50 + 2 * 1500, rel=1e-6)

    blocks = [{"up_to_mw": 600, "offer": 20}, {"up_to_mw": 1000, "offer": 90}]
    result = solve(plain(300, [gas(energy_offer=0, energy_blocks=blocks, no_load_cost=1000)]))
    assert (shares(result), result.total_cost) == ([0.5], pytest.approx(6000 + 500))


def test_units_may_start_while_others_stop_to_get_past_a_ramp_limit(tmp_path):
    """A rise of 200 MW takes a start of half the fleet, and a stop of the rest saves no-load cost."""
    case = plain(
        [200, 400], [gas(ramp_mw_per_min=1, initial_online=False, startup_cost=100, no_load_cost=1000)]
    )
    path = write(case, tmp_path / "case.yaml")
    result = solve(case)
    assert column(result, "gas", "started_share") == pytest.approx([0.5, 0.5])
    assert result.total_cost == pytest.approx(600 * 50 + 100 + 1000 * (0.5 + 0.5))
    result.dispatch.to_csv(tmp_path / "dispatch.csv", index=False)
    assert sced("verify", path, tmp_path / "dispatch.csv").exit_code == 0
    result.dispatch.drop(columns="started_share").to_csv(tmp_path / "dispatch.csv", index=False)
    assert "ramp" in sced("verify", path, tmp_path / "dispatch.csv").output


def secured(security, **keys):
    """Gas has 2·5·1000/50 = 200 MW of inertia in all, and the nuclear fleet 2·1·400/50 = 16."""
    nuclear = unit("nuclear", 400, 5, unit_mw=100, inertia_h_s=1)
    battery = unit("fast", 5000, 900, pfr_ramp_max_mw=4000, pfr_droop_max_mw=4000, credible_contingency=False)
    fleet = gas(**{"inertia_h_s": 5, "unit_mw": 50} | keys)
    return plain(1000, [fleet, nuclear], [wind(2000), battery], security=security)


@pytest.mark.parametrize(("security", "lost_inertia"), [("aggregate", 0), ("each_unit", 4)])
def test_the_fleet_that_sets_the_floor_pays_for_it(security, lost_inertia):
    """A MW of inertia takes 2 MW of gas at 50. The nuclear fleet gives nothing, and still loses a unit."""
    result = solve(secured(security), audit=True)
    assert result.status == "optimal"
    assert shares(result) == [(100 + lost_inertia - 16) / 200]
    row = result.intervals.iloc[0]
    assert (row["inertia_price"], row["service_imbalance"]) == (price(100), 0)
    charged = [column(result, name, "contingency_charge", "settlement") for name in ("nuclear", "gas")]
    assert charged == [[price(100 * (100 + lost_inertia))], [0]]


def test_a_larger_fleet_has_units_of_the_same_size():
    assert load(plain(500, [gas(size_factor=3)])).generators[0].unit_mw == 100


def alike(fleet):
    """Four units run at 100 MW each."""
    keys = {"inertia_h_s": 20, "droop_pct": 5, "governor_max_mw": 130, "p_min_mw": 100}
    plant = unit("plant", 100, **keys) | ({"size_factor": 4, "unit_mw": 100} if fleet else {"count": 4})
    battery = unit("fast", 900, 90, pfr_ramp_max_mw=800, pfr_droop_max_mw=800, credible_contingency=False)
    battery |= {"pfr_ramp_offer": 1, "pfr_droop_offer": 1}
    return plain(400, [plant], [battery], security="each_unit", qss_limit_hz=0.5)


def test_a_fleet_is_secured_and_simulated_as_its_units_would_be():
    fleet, units = (solve(alike(is_fleet)) for is_fleet in (True, False))
    assert fleet.total_cost == pytest.approx(units.total_cost, rel=1e-6)
    one, each = (sced_cli.simulate(load(alike(is_fleet))).events for is_fleet in (True, False))
    assert (len(one), len(each)) == (1, 4)
    for figure in ("loss_mw", "rocof_hz_per_s", "deviation_hz"):
        assert one[figure][0] == pytest.approx(each[figure][0], rel=1e-4)


def test_a_fleet_holds_in_simulation_at_the_cost_of_its_units():
    fleet, units = (solve(alike(one), {"system.security": "simulated"}, audit=True) for one in (True, False))
    assert (fleet.status, units.status) == ("feasible", "feasible")
    assert fleet.total_cost == pytest.approx(units.total_cost, rel=0.01)


def test_a_fleet_is_searched_beside_whole_units():
    """Coal saves 30 on each of 200 MW, for 1,000. Gas gives the rest at 52."""
    coal = unit("coal", 200, 22, p_min_mw=150, committable=True, no_load_cost=1000)
    result = solve(plain([500, 100], [gas(no_load_cost=2000), coal]), audit=True)
    assert (shares(result), column(result, "coal", "online_share")) == ([0.3, 0.1], [1, 0])
    assert result.total_cost == pytest.approx(4400 + 1000 + 400 * 52)
    assert result.intervals["energy_price"].tolist() == [price(52), price(52)]


def test_a_sweep_of_the_minimum_time_holds_each_of_its_values(tmp_path):
    fleet = gas(min_up_h=1, initial_online=False)
    path = write(plain([600, 300, 300, 300], [fleet], [wind([0, 500, 500, 500])]), tmp_path / "case.yaml")
    run = sced("sweep", path, "--vary", "generators.gas.min_up_h=3,1,2", "--out", tmp_path / "out")
    assert run.exit_code == 0
    costs = [float(row["total_cost"]) for row in read_csv(tmp_path / "out" / "sweep.csv")[::4]]
    assert costs == pytest.approx([30000 + 2 * 12000, 30000, 30000 + 12000])


@pytest.mark.parametrize(
    ("heading", "cells", "code", "said"),
    [
        ("online_share", (0.6, 0.6), 0, ""),
        ("online", (0.6, 0.6), 0, ""),
        ("online_share", (0.5, 0.6), 4, "p_max"),
        ("online_share", (0.6, 0.7), 4, "p_min"),
        ("online", (0.6, 0.3), 4, "min_up"),
        ("online", (60, 60), 2, "from 0 to 1"),
    ],
)
def test_verify_reads_shares(tmp_path, heading, cells, code, said):
    path = write(plain([600, 250], [gas(min_up_h=2, initial_online=False)]), tmp_path / "case.yaml")
    table = f"interval,resource,energy_mw,{heading}\n1,gas,600,{cells[0]}\n2,gas,250,{cells[1]}\n"
    run = sced("verify", path, write(table, tmp_path / "dispatch.csv"))
    assert (run.exit_code, said in run.output) == (code, True)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("trip_group", "coast"),
        ("startup_costs", [{"after_h": 0, "cost": 5}, {"after_h": 8, "cost": 9}]),
        ("spare_offline_max_mw", 100),
    ],
)
def test_what_a_fleet_cannot_have_is_refused_by_name(tmp_path, key, value):
    case = plain(500, [gas(**{key: value})]) | {"reserves": [{"name": "spare", "requirement_mw": 10}]}
    said = problems(write(case, tmp_path / "case.yaml"))
    assert key in said
    assert "unit_mw" in said


@pytest.mark.parametrize("seed", range(12))
def test_random_fleets_pass_the_audit_and_verify_in_any_windows(tmp_path, seed):
    draw = random.Random(seed)
    count = 8
    case = secured(
        draw.choice(["aggregate", "each_unit"]),
        startup_cost=draw.choice([0, 3000]),
        no_load_cost=500,
        min_up_h=draw.choice([0, 2, 4]),
        min_down_h=draw.choice([0, 3]),
        initial_online=draw.random() < 0.5,
        initial_hours=draw.choice([1, 9]),
        ramp_mw_per_min=draw.choice([None, 2]),
        startup_max_mw=draw.choice([None, 600]),
        shutdown_max_mw=draw.choice([None, None, 500]),
        must_run=[seed % 4 == 0 and t == 5 for t in range(count)],
        outage=[draw.random() < 0.1 for _ in range(count)],
        pfr_ramp_max_mw=200,
    )
    case["system"]["demand_mw"] = [draw.randint(900, 1600) for _ in range(count)]
    case["inverters"][0]["p_max_mw"] = [draw.randint(0, 900) for _ in range(count)]
    case["inverters"][1] |= {"p_min_mw": -500, "inertia_max_mws_per_hz": 300, "inertia_offer": 150}
    case["generators"][0] |= {key: draw.choice([None, 450]) for key in ("startup_min_mw", "shutdown_min_mw")}
    path = write(case, tmp_path / "case.yaml")
    for flags in ([], ["--window", 1], ["--window", 3, "--step", 1]):
        solved = sced("solve", path, "--audit", "--out", tmp_path / "out", *flags)
        assert solved.exit_code == 0, solved.output
        verified = sced("verify", path, tmp_path / "out" / "dispatch.csv")
        assert verified.exit_code == 0, verified.output
