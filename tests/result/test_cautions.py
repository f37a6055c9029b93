"""What a dispatch leaves open is said: own trips, the loss of an intake, and the flows after a trip."""

import json

import numpy as np
import pytest

import sced_cli
from sced_cli.base import arrays
from tests.random_cases import random_case
from tests.random_networks import with_network
from tests.support import ISLAND, by_name, line, link, load, plain, read_json, sced, solve, unit, write


def warnings_of(result, about):
    return [warning for warning in result.summary["warnings"] if about in warning]


@pytest.mark.thorough
def test_an_own_trip_is_among_the_warnings_and_printed_once():
    run = sced("solve", ISLAND, "--out", "out")
    (warning,) = read_json("out/summary.json")["warnings"]
    assert "own trip would break a limit" in warning
    assert run.output.count("own trip") == 1
    for command in (("report", ISLAND), ("report", "out"), ("verify", ISLAND, "out/dispatch.csv")):
        assert sced(*command).stderr == f"warning: {warning}\n"
    assert solve({"base": str(ISLAND)}, {"system.security": "each_unit"}).summary["warnings"] == []


def exporting(inertia_mw=0, **system):
    """Free wind fills a link that pays for 500 MW."""
    machine = unit("condenser", 0, inertia_mws_per_hz=inertia_mw)
    inverters = [unit("wind", 2000, credible_contingency=False), unit("hvdc", 500, 50, p_min_mw=-500)]
    return plain(1000, [machine], inverters, **{"security": "aggregate"} | system)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (exporting(), "if hvdc trips while it draws 500.00 MW, frequency rises with no inertia"),
        (exporting(400), "rises at 1.2500 Hz/s"),
        (exporting(400, demand_mw=[1900, 1000, 1550]), "in 2 of 3 intervals: if hvdc trips in interval 2"),
        (exporting(500), None),
        (exporting(security="none"), None),
    ],
)
@pytest.mark.parametrize("window", [None, 1])
def test_an_intake_whose_loss_would_pass_the_rocof_limit(case, words, window):
    found = warnings_of(solve(case, window=window), "largest intake")
    assert [words in warning for warning in found] == ([True] if words else [])


def test_a_sweep_names_the_first_point_with_such_an_intake():
    scan = ("sweep", write(exporting(400)), "--vary", "system.demand_mw=1900,1700,1500,1000")
    for flags in ((), ("--nadir", "grid")):
        assert "first at point 3: losing the largest intake" in sced(*scan, *flags).stderr


def test_what_can_draw_power_is_never_curtailed():
    case = exporting(demand_mw=[1000, 1000])
    case["inverters"][1]["p_min_mw"] = [-500, 0]
    for window in (None, 1):
        assert solve(case, window=window).intervals["curtailed_mwh"].tolist() == pytest.approx([500, 1000])


def corridor(**system):
    """The city gives 100 MW, and its trip calls on reserve that lies behind a full line."""
    remote = unit("remote", 1000, 10, bus="a", inertia_h_s=8, pfr_ramp_max_mw=900, pfr_droop_max_mw=900)
    case = plain(
        200,
        [remote | {"credible_contingency": False}, unit("city", 200, 50, bus="b")],
        **{"security": "each_unit"} | system,
    )
    case["network"] = {
        "buses": [{"name": "a"}, {"name": "b", "demand_mw": 1}],
        "lines": [line("a-b", limit=100)],
    }
    return case


def test_a_flow_past_the_emergency_limit_is_a_warning_in_every_command():
    result, words = solve(corridor()), "if city trips, a-b carries 200.00 MW against a limit of 100.00"
    assert (result.status, result.lines["worst_trip"][0]) == ("optimal", "city")
    assert result.lines["worst_trip_flow_mw"][0] == pytest.approx(200)
    assert words in warnings_of(result, "response to a trip")[0]
    path = write(corridor() | {"expect": {"lines.a-b.worst_trip": "city"}})
    for command in (("solve", path), ("check", path), ("verify", path, "results/case/dispatch.csv")):
        run = sced(*command)
        assert (run.exit_code, words in run.stderr) == (0, True)
    assert solve(corridor(), {"lines.a-b.emergency_limit_mw": 200}).summary["warnings"] == []
    with pytest.warns(UserWarning, match="first at point 2: the response to a trip"):
        scan = sced_cli.sweep(
            load(corridor()), {"system.demand_mw": [90, 150]}, columns="lines.a-b.worst_trip_flow_mw"
        )
    assert scan["lines.a-b.worst_trip_flow_mw"].tolist() == pytest.approx([np.nan, 150], nan_ok=True)


def test_without_frequency_security_no_trip_is_worked_out():
    assert solve(corridor(security="none")).lines["worst_trip"].isna().all()


def test_where_the_survivors_hold_no_droop_reserve_the_loads_make_up_the_loss():
    case = corridor(security="aggregate", load_damping_pct_per_hz=100, qss_limit_hz=0.8)
    case["generators"][0] |= {"pfr_droop_max_mw": 0}
    case["network"]["buses"][0]["demand_mw"] = 1
    case["network"]["lines"] = [line("a-b", limit=10), link("a-b-2", 30)]
    # The city gives 60 MW. The load at a takes up half of their loss, and the link holds its flow.
    assert by_name(solve(case).lines, "worst_trip_flow_mw") == pytest.approx({"a-b": 10 + 30, "a-b-2": 30})


def test_verify_says_which_outages_it_left_out():
    case = corridor()
    case["network"]["security"] = "each_line"
    sced("solve", write(case), "--out", "out")
    command = ("verify", "case.yaml", "out/dispatch.csv")
    assert "would split the network: a-b." in sced(*command).stdout
    assert json.loads(sced(*command, "--json").stdout)["network"]["outages_left_out"] == ["a-b"]


@pytest.mark.parametrize("seed", range(8))
def test_flows_after_trips_against_a_power_flow_for_each(seed, monkeypatch):
    monkeypatch.setattr(arrays, "BLOCK_CELLS", 40 if seed % 2 else 10_000)
    given = with_network(random_case(seed, 2, security="aggregate"), seed)
    given["penalties"] = given.get("penalties", {}) | {"line_overload": 400, "uncovered_contingency": 900}
    for member in (given["generators"][0], given["generators"][-1]):
        member["trip_group"] = "pair"
    case = load(given)
    result, buses = sced_cli.solve(case), [bus.name for bus in case.buses]
    ends = np.array([[(bus == one.from_bus) - (bus == one.to_bus) for bus in buses] for one in case.lines])
    per_angle = (
        np.array([[one.online and not one.controllable and 1 / one.reactance_pu] for one in case.lines])
        * ends
    )
    factors = per_angle @ np.linalg.pinv(ends.T @ per_angle, rcond=1e-10)
    at_bus = np.array([[bus == one.bus for one in case.resources] for bus in buses])
    trips = [one.credible_contingency and (one.trip_group or one.name) for one in case.resources]
    for t in (1, 2):
        dispatch, lines, at_buses = (
            table[table["interval"] == t] for table in (result.dispatch, result.lines, result.buses)
        )
        loads, after = (at_buses["demand_mw"] - at_buses["load_shed_mw"]).clip(0).to_numpy(), {}
        for trip in filter(None, trips):
            lost = np.array([one == trip for one in trips])
            output, droop = (
                dispatch["energy_mw"].to_numpy() * lost,
                at_bus @ (dispatch["pfr_droop_mw"] * ~lost),
            )
            weights = droop if droop.sum() > 1e-6 else loads
            if output.sum() > 1e-6:
                after[trip] = lines["flow_mw"].to_numpy() + factors @ (
                    output.sum() * weights / weights.sum() - at_bus @ output
                )
        for at, (trip, flow) in enumerate(zip(lines["worst_trip"], lines["worst_trip_flow_mw"], strict=True)):
            if case.lines[at].online:
                assert flow == pytest.approx(after[trip][at], abs=1e-5)
                assert abs(flow) == pytest.approx(max(abs(flows[at]) for flows in after.values()), abs=1e-5)
