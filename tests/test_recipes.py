"""The recipe of the architecture page, followed to the letter on a copy of the source."""

import os
import re
import shutil
import textwrap
from pathlib import Path

import pytest

from tests.support import (
    ROOT,
    island,
    island_grid,
    plain,
    read_csv,
    read_json,
    sced_process,
    unit,
    write,
)


def followed(heading, folder):
    """A way to run `sced` with the recipe applied."""
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    source = shutil.copytree(ROOT / "sced_cli", folder / "sced_cli")
    recipe, touched = page.partition(f"### {heading}\n")[2].partition("\n### ")[0], set()
    for diff in re.findall(r"```diff\n(.*?) *```", recipe, re.DOTALL):
        for name, hunk in re.findall(r"--- (.*)\n((?:[ +].*\n)+)", textwrap.dedent(diff)):
            old, new = ("".join(re.findall(rf"(?m)^{marks}(.*\n)", hunk)) for marks in (" ", "[ +]"))
            text = (source / name).read_text(encoding="utf-8") if old else ""
            assert text.count(old) == 1, name
            (source / name).write_text(text.replace(old, new), encoding="utf-8")
            touched.add(name)
    assert 0 < len(touched) <= 6

    def run(*arguments, code=0):
        ran = sced_process(*arguments, env=os.environ | {"PYTHONPATH": str(folder)})
        assert ran.returncode == code, ran.stdout + ran.stderr
        return " ".join((ran.stdout + ran.stderr).split())

    return run


@pytest.fixture(scope="module")
def with_row(tmp_path_factory):
    return followed("Adding a row", tmp_path_factory.mktemp("row"))


def windy(**keys):
    """Wind is free but may meet only 40 of the 100 MW, so gas gives 60 at 50."""
    return write(plain(100, [unit("gas", 80, 50)], [unit("wind", 200, **keys)], max_inverter_share=0.4))


def test_a_row_is_priced_audited_and_shown(with_row):
    shown = with_row("solve", windy(), "--audit", "--out", "out")
    assert "total cost 3,000.00" in shown
    assert "The limit inverter_share binds." in shown
    assert read_json("out/summary.json")["totals"]["lost_opportunity_costs"] == 0
    with_row("report", "out")
    assert "The limit inverter_share binds." in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("keys", "share", "missed"), [({}, 0.05, 15), ({"p_min_mw": 70}, 0.4, 30)])
def test_a_row_is_blamed_and_no_resource_is(with_row, keys, share, missed):
    with_row("solve", windy(**keys), "--set", f"system.max_inverter_share={share}", "--out", "out", code=3)
    (cause,) = read_json("out/summary.json")["infeasibility"]["causes"]
    assert (cause["limit"], cause["shortfall_mw"], cause["resource"]) == ("inverter_share", missed, None)


def test_a_row_is_not_blamed_for_another_fault(with_row):
    with_row("solve", windy(), "--set", "system.demand_mw=300", "--out", "out", code=3)
    (cause,) = read_json("out/summary.json")["infeasibility"]["causes"]
    assert (cause["limit"], cause["shortfall_mw"]) == ("demand", 20)


def test_a_held_dispatch_may_miss_a_row_as_it_may_a_rule(with_row):
    Path("held.csv").write_text("resource,energy_mw\ngas,30\nwind,70\n", encoding="utf-8")
    with_row("solve", windy(), "--hold", "held.csv", "--out", "out", code=4)
    summary = read_json("out/summary.json")
    assert summary["total_cost"] == pytest.approx(30 * 50)
    assert "inverter_share" in summary["errors"][0]


def test_a_row_is_counted_in_the_audit_of_a_search(with_row):
    """At a price of 50, gas would rather stop than lose its no-load cost. Wind would gain but for the row."""
    committed = "--set", "generators.gas.committable=true", "--set", "generators.gas.no_load_cost=100"
    with_row("solve", windy(), *committed, "--audit", "--out", "out")
    assert [float(row["lost_opportunity_cost"]) for row in read_csv("out/settlement.csv")] == [100, 0]


def test_a_row_is_swept(with_row):
    shown = with_row(
        "sweep",
        windy(p_max_mw=60),
        "--vary",
        "system.max_inverter_share=0.1,0.5,0.7",
        "--audit",
        "--out",
        "out",
    )
    rows = read_csv("out/sweep.csv")
    assert [(row["total_cost"], row["binding"]) for row in rows] == [
        ("", ""),
        ("2500.0", "inverter_share"),
        ("2000.0", ""),
    ]
    assert rows[0]["reason"] == "inverter_share cannot be held: at best it is missed by 10"
    assert "50.0000 inverter_share 0.7" in shown


@pytest.mark.thorough
@pytest.mark.parametrize(
    "flags", [(), ("--window", 1), ("--set", "system.security=each_unit"), ("--solver", "cbc")]
)
@pytest.mark.parametrize("make", [island, island_grid])
def test_the_audit_passes_with_frequency_limits(with_row, make, flags):
    case = make(demand_mw=[420, 480, 380, 400], interval_min=60)
    assert "inverter_share binds" in with_row(
        "solve", write(case), "--audit", "--set", "system.max_inverter_share=0.2", *flags
    )
