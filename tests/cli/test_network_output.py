"""What the commands print and write of a network, and `sced verify`'s own power flow."""

import json
from pathlib import Path

import pytest
from rich.cells import cell_len

from sced_cli.model.network.shift_factors import ShiftFactors
from tests.support import (
    ISLAND,
    contents,
    island_grid,
    line,
    link,
    read_csv,
    sced,
    solve,
    triangle,
    two_buses,
    write,
)


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("demand", [600, [500, 600]])
def test_the_terminal_gives_the_price_range_and_each_binding_line(demand):
    text = sced("solve", write(island_grid(demand_mw=demand))).stdout
    assert all(part in words(text) for part in ("0.00 at bus cape", "80.00 at bus south", "Congestion rent"))
    assert "west-south north-south 170.00 170.00 24.03" in words(text)
    assert "cape-west (none) 110.00 110.00 55.97" in words(text)
    assert "would split the network: cape-west." in words(text)
    assert max(map(cell_len, text.splitlines())) <= 80


def test_the_terminal_names_shortages_and_remedies():
    short = two_buses(line("w-e", limit=40), demand=365, line_overload=900)
    assert "25.00 MWh of overload, on w-e" in sced("solve", write(short)).stdout
    assert "Load is shed at bus e." in sced("solve", "case.yaml", "--set", "penalties.load_shed=99").stdout
    tight = two_buses(line("w-e", limit=40), line("w-e-2", limit=40), demand=365, security="each_line")
    assert "--set network.security=intact" in sced("solve", write(tight)).stdout


def test_the_tables_as_files_and_as_json():
    case = triangle([180, 90])
    case["system"]["start"] = "2030-01-01 00:00"
    printed = json.loads(sced("solve", write(case), "--json", "--out", "out").stdout)
    assert [row["price"] for row in printed["buses"]] == pytest.approx([10, 50, 90, 10, 10, 10])
    assert [float(row["flow_mw"]) for row in read_csv("out/lines.csv")] == pytest.approx(
        [20, 100, 80, 30, 60, 30]
    )
    assert list(printed["lines"][0])[:4] == ["interval", "time", "line", "flow_mw"]
    assert sced("solve", "case.yaml", "--audit", "--out", "out").exit_code == 0


@pytest.mark.thorough
@pytest.mark.parametrize(("command", "files"), [("solve", "[bl]*es.csv"), ("report", "*-*.svg")])
def test_a_case_without_a_network_takes_away_an_earlier_ones_files(command, files):
    sced(command, write(triangle()), "--out", "out")
    assert len(list(Path("out").glob(files))) == 2
    assert sced(command, ISLAND, "--out", "out").exit_code == 0
    assert list(Path("out").glob(files)) == []


def test_a_users_own_lines_are_never_touched():
    write("name,from_bus,to_bus\n", "out/lines.csv")
    assert sced("solve", ISLAND, "--out", "out").exit_code == 0
    before = contents("out")
    assert "lines.csv: was not written by sced" in sced("solve", write(triangle()), "--out", "out").stderr
    assert contents("out") == before
    assert "out/lines.csv" in before


@pytest.mark.parametrize("demand", [100, [100, 120]])
def test_the_report_keeps_names_as_text(demand):
    case = two_buses(line("w-e", limit=40) | {"name": "<b>=$\\frac$"}, demand=demand)
    assert sced("report", write(case), "--out", "out").exit_code == 0
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<td>&lt;b&gt;=$\\frac$</td><td>(none)</td><td>40.00</td>" in page
    assert "Price ($/MWh)" in Path("out/bus-prices.svg").read_text(encoding="utf-8")
    assert "&lt;b&gt;=$\\frac$" in Path("out/line-loading.svg").read_text(encoding="utf-8")


def violations(case, a, b, *flags):
    write(f"resource,energy_mw\na,{a}\nb,{b}\n", "dispatch.csv")
    run = sced("verify", write(case), "dispatch.csv", "--json", *flags)
    found = json.loads(run.stdout)["violations"]
    assert run.exit_code == 4 * bool(found)
    return [(one["constraint"], one["resource"], round(one["size"], 6), one["outage"]) for one in found]


def test_verify_runs_a_power_flow():
    assert violations(triangle(), 120, 60) == []
    assert violations(triangle(), 180, 0) == [("line_limit", "west-city", 20, None)]
    assert violations(triangle(security="each_line"), 120, 60) == [
        ("emergency_limit", "west-city", 80, "east-city")
    ]
    assert "after the outage of east-city" in sced("verify", "case.yaml", "dispatch.csv").stdout


def test_a_dispatch_that_misses_the_demand_is_not_also_blamed_for_flows():
    assert violations(triangle(), 30, 0) == [("balance_short", None, 150, None)]


def test_verify_finds_the_links_flows_unless_it_is_given_them():
    case = two_buses(line("w-e", limit=40), link("e-w", 30))
    assert violations(case, 70, 30) == []
    assert violations(case, 75, 25) == [("line_limit", "w-e", 5, None)]
    write("line,flow_mw\ne-w,-10\n", "flows.csv")
    assert violations(case, 70, 30, "--lines", "flows.csv") == [("line_limit", "w-e", 20, None)]
    case["network"]["lines"][1]["min_flow_mw"] = -8
    assert violations(case, 40, 60, "--lines", "flows.csv") == [("min_flow", "e-w", 2, None)]
    write("line,flow_mw\nw-e,60\n", "flows.csv")
    assert (
        "no row for e-w in interval 1"
        in sced("verify", "case.yaml", "dispatch.csv", "--lines", "flows.csv").stderr
    )


@pytest.mark.parametrize(("method", "error"), [("rows", 0.9), ("outage_shares", 0)])
def test_the_checker_catches_wrong_factors(method, error, monkeypatch):
    right = getattr(ShiftFactors, method)
    monkeypatch.setattr(ShiftFactors, method, lambda self, lines: error * right(self, lines))
    case = two_buses(line("w-e", limit=60), line("w-e-2"), security="each_line")
    case["network"]["buses"].reverse()
    result = solve(case)
    assert result.status == "failed"
    assert "emergency_limit of w-e" in result.summary["errors"][0]
