"""A trip that is known to break a limit makes a dispatch insecure, unless the case accepts it."""

import json
from pathlib import Path

import pytest
import yaml

import sced_cli
from sced_cli.solve.options import Options
from sced_cli.solve.windows import Run
from tests.support import ROOT, link, load, plain, read_csv, read_json, sced, solve, unit, write

CHOICES = ("aggregate", "each_unit")


def pair(demand=100, **system):
    """The cheap unit gives all, at 10 a MWh. Its trip leaves 50 MW of inertia, so it may give 50 MW."""
    services = {"inertia_h_s": 5, "pfr_ramp_max_mw": 200, "pfr_droop_max_mw": 200}
    units = [unit("big", 500, 10, **services), unit("other", 250, 50, **services)]
    return unstated(plain(demand, units, pfr_time_s=1, nadir_limit_hz=2), **system)


def unstated(case, **system):
    del case["system"]["security"]
    case["system"] |= system
    return case


def gives_both_choices(text):
    return all(choice in text for choice in CHOICES)


@pytest.mark.parametrize(
    ("system", "status", "cost"),
    [
        ({}, "insecure", 1000),
        ({"security": "aggregate"}, "optimal", 1000),
        ({"security": "each_unit"}, "optimal", 50 * 10 + 50 * 50),
        ({"security": "none"}, "optimal", 1000),
    ],
)
def test_only_a_case_that_states_aggregate_accepts_an_own_trip(system, status, cost):
    result = solve(pair(**system))
    assert (result.status, result.total_cost) == (status, pytest.approx(cost))
    assert result.dispatch["energy_mw"].sum() == pytest.approx(100)
    assert any(map(gives_both_choices, result.summary["warnings"])) == (status == "insecure")


def test_a_base_or_an_override_states_it_and_null_takes_that_back():
    base = write(pair(security="aggregate"), "base.yaml")
    assert sced_cli.solve(write({"base": str(base)})).status == "optimal"
    assert solve(pair(), {"system.security": "aggregate"}).status == "optimal"
    assert sced("solve", base, "--set", "system.security=null").exit_code == 4


def test_every_command_exits_4_and_gives_both_choices():
    path = write(pair())
    for command in (
        ("solve", path, "--out", "out"),
        ("solve", "out/solved-case.json", "--out", "again"),
        ("check", path, "--junit", "junit.xml"),
        ("verify", path, "out/dispatch.csv"),
        ("compare", path, "out"),
        ("report", "out"),
        ("simulate", path),
        ("sweep", path, "--vary", "system.demand_mw=90,100", "--out", "scan"),
    ):
        run = sced(*command)
        assert (run.exit_code, gives_both_choices(run.stderr)) == (4, True), command
    assert gives_both_choices(Path("junit.xml").read_text(encoding="utf-8"))
    assert "<b>Insecure.</b>" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_solved_case_keeps_a_stated_aggregate():
    sced("solve", write(pair(security="aggregate")), "--out", "out")
    assert sced_cli.solve("out/solved-case.json").status == "optimal"


def test_verify_lists_the_trip_or_else_does_not_call_it_secure():
    table = write("resource,energy_mw,pfr_ramp_mw,pfr_droop_mw\nbig,100,0,0\nother,0,150,150\n", "mine.csv")
    (violation,) = json.loads(sced("verify", write(pair()), table, "--json").stdout)["violations"]
    assert (violation["constraint"], violation["resource"]) == ("rocof", "big")
    assert violation["size"] == pytest.approx(100 / 50 - 1)
    accepted = sced("verify", write(pair(security="aggregate")), table)
    assert (accepted.exit_code, "secure" in accepted.stdout, "own trip" in accepted.stdout) == (
        0,
        False,
        True,
    )


def test_the_tolerance_of_verify_holds_for_own_trips_and_hides_none():
    header = "resource,energy_mw,pfr_ramp_mw,pfr_droop_mw\n"
    rounded = write(f"{header}big,50.01,100,100\nother,49.99,100,100\n", "rounded.csv")
    assert sced("verify", write(pair()), rounded).exit_code == 4
    assert "feasible and secure" in sced("verify", write(pair()), rounded, "--tolerance", 0.001).stdout
    # All 150 MW of inertia hold this loss only within the tolerance.
    large = write(f"{header}big,150.01,0,0\nother,0,200,200\n", "large.csv")
    assert "rocof of big" in sced("verify", write(pair(150)), large, "--tolerance", 0.001).stdout


def test_verify_refuses_a_misspelled_service_that_it_would_take_for_zero():
    table = write("resource,energy_mw,pfr_rmp_mw\nbig,50,100\nother,50,100\n", "mine.csv")
    run = sced("verify", write(pair()), table)
    assert (run.exit_code, "pfr_ramp_mw" in run.stderr) == (2, True)


@pytest.mark.parametrize("flags", [(), ("--window", 1), ("--window", 2, "--step", 1)])
def test_every_window_is_solved_and_the_terminal_names_windows(flags):
    run = sced("solve", write(pair([100, 90, 80, 70])), "--out", "out", *flags)
    summary = read_json("out/summary.json")
    assert (summary["status"], summary["total_cost"]) == ("insecure", pytest.approx(3400))
    assert "in 4 of 4 intervals" in summary["warnings"][0]
    assert ("insecure in windows of" in run.stdout) == bool(flags)


def test_an_interrupted_run_counts_only_the_intervals_that_it_solved():
    run = Run(load(pair([100, 90, 80, 70])), Options(window=1, nadir="grid"))

    def interrupt_the_third(tables):
        if tables["intervals"]["interval"][0] == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run.solve(interrupt_the_third)
    assert "in 2 of 2 solved intervals" in run.summary.warnings[0]


def backed_pair():
    """Only the unit that cannot trip holds reserves, so RoCoF alone decides: the loss may be 50 MW."""
    case = pair()
    case["generators"][0] |= {"pfr_ramp_max_mw": 0, "pfr_droop_max_mw": 0}
    case["generators"][1]["credible_contingency"] = False
    case["system"]["nadir_limit_hz"] = 5
    return case


@pytest.mark.parametrize("flags", [(), ("--jobs", 2), ("--nadir", "grid")])
def test_a_sweep_judges_each_point(flags):
    write("system.security,system.demand_mw\n,40\n,60\n,45\naggregate,60\neach_unit,60\n", "points.csv")
    run = sced("sweep", write(backed_pair()), "--points", "points.csv", "--out", "scan", *flags)
    rows = read_csv("scan/sweep.csv")
    assert [row["status"] for row in rows] == ["optimal", "insecure", "optimal", "optimal", "optimal"]
    assert [float(row["total_cost"]) for row in rows] == pytest.approx([400, 600, 450, 600, 1000])
    assert gives_both_choices(rows[1]["reason"])
    assert (run.exit_code, "first at point 2: a unit's own trip" in run.stderr) == (4, True)


def test_a_sweep_is_not_resumed_under_another_verdict():
    scan = ("sweep", write(pair()), "--vary", "system.demand_mw=90,100")
    sced(*scan)
    run = sced(*scan, "--resume", "--set", "system.security=aggregate")
    assert (run.exit_code, "cannot be resumed" in run.stderr) == (2, True)


def exporting(machine_mw, own_mw=0, **system):
    """Free wind fills a link that pays 50 a MWh for 500 MW, and that may sell inertia of its own."""
    machine = unit("condenser", 0, inertia_mws_per_hz=machine_mw)
    link = unit("hvdc", 500, 50, p_min_mw=-500)
    if own_mw:
        link |= {"inertia_max_mws_per_hz": own_mw, "inertia_offer": -1, "footroom_factor": 0}
    inverters = [unit("wind", 2000, credible_contingency=False), link]
    return unstated(plain(1000, [machine], inverters), **system)


@pytest.mark.parametrize(
    ("case", "status"),
    [
        (exporting(400), "insecure"),
        (exporting(400, security="aggregate"), "insecure"),
        (exporting(400, security="each_unit"), "insecure"),
        (exporting(400, security="none"), "optimal"),
        (exporting(500), "optimal"),
        (exporting(400, own_mw=100), "insecure"),
        (exporting(400, own_mw=100, security="aggregate"), "optimal"),
    ],
)
def test_an_intake_whose_trip_passes_the_rocof_limit_is_insecure(case, status):
    run = sced("solve", write(case), "--out", "out")
    summary = read_json("out/summary.json")
    assert summary["status"] == status
    assert any("zenith_limit_hz" in error for error in summary["errors"]) == (status == "insecure")
    assert sced("verify", "case.yaml", "out/dispatch.csv").exit_code == run.exit_code


def test_a_reserve_that_counts_on_the_lost_unit_is_insecure_unless_accepted():
    case = backed_pair()
    case["system"]["demand_mw"] = 40
    case["reserves"] = [{"name": "spin", "share_of_loss": 1}]
    case["generators"][0]["spin_max_mw"] = 100
    result = solve(case)
    assert (result.status, "spin is 40.00 MW short" in result.summary["warnings"][0]) == ("insecure", True)
    assert solve(case, {"system.security": "aggregate"}).status == "optimal"


def test_a_repair_does_not_accept_aggregate_for_the_user():
    found = sced_cli.simulate(write(pair()), repair="repaired.yaml", max_solves=2)
    assert [attempt["security"] for attempt in found.summary["repair"]["attempts"][1:]] == ["simulated"]


@pytest.mark.parametrize("path", sorted((ROOT / "cases").glob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_states_its_security(path):
    assert yaml.safe_load(path.read_bytes())["system"]["security"] in CHOICES


def test_a_fixed_schedule_is_said_to_hide_the_cost_of_an_areas_floor_on_inertia():
    """Only the floor keeps the dear unit on, and that unit's inertia meets it exactly."""
    dear = unit("dear", 100, 50, bus="isle", committable=True, no_load_cost=10, inertia_mws=500)
    case = plain(None, [unit("cheap", 200, 10, bus="main"), dear])
    del case["system"]["demand_mw"]
    case["areas"] = [{"name": "main"}, {"name": "isle", "min_inertia_mws": 500}]
    buses = [{"name": name, "area": name, "demand_mw": 50} for name in ("main", "isle")]
    case["network"] = {"buses": buses, "lines": [link("main-isle", 300)]}
    result = solve(case)
    assert result.total_cost == pytest.approx(100 * 10 + 10)
    assert any("isle.min_inertia_mws" in note for note in result.summary["price_notes"])
