"""The recipes of the architecture page, followed to the letter on a copy of the source."""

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
    named,
    plain,
    price,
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


@pytest.fixture(scope="module")
def with_service(tmp_path_factory):
    return followed("Adding a service", tmp_path_factory.mktemp("service"))


def windy(**keys):
    """Wind is free but may meet only 40 of the 100 MW, so gas gives 60 at 50."""
    return write(plain(100, [unit("gas", 80, 50)], [unit("wind", 200, **keys)], max_inverter_share=0.4))


def spinning():
    """Coal alone can hold the 20 MW, so it gives up as much energy to gas. Each costs 3 + (50 − 10)."""
    coal = unit("coal", 100, 10, spin_max_mw=30, spin_offer=3)
    return write(plain(100, [coal, unit("gas", 100, 50)], spin_share=0.2))


def over_earlier_results():
    return shutil.copytree(ROOT / "tests/files/results-1.6.0", "out")


def test_a_row_is_priced_audited_and_shown(with_row):
    shown = with_row("solve", windy(), "--audit", "--out", over_earlier_results())
    assert "total cost 3,000.00" in shown
    assert "The limit inverter_share binds." in shown
    assert "kept as" not in shown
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


def test_a_service_is_priced_audited_and_shown(with_service):
    shown = with_service("solve", spinning(), "--audit", "--out", over_earlier_results())
    assert "total cost 1,860.00" in shown
    assert "spinning reserve 43.0000" in shown
    assert "kept as" not in shown
    (row,), settlement = read_csv("out/intervals.csv"), read_csv("out/settlement.csv")
    assert list(row)[-5:] == [
        "lost_opportunity_costs",
        "spin_mw",
        "spin_price",
        "spin_price_low",
        "spin_price_high",
    ]
    assert float(row["service_imbalance"]) == 0
    assert (settlement[-1]["resource"], float(settlement[-1]["contingency_charge"])) == (
        "(requirement)",
        price(20 * 43),
    )
    with_service("report", "out")
    assert "Spinning reserve" in Path("out/report.html").read_text(encoding="utf-8")
    assert "spinning reserve, $/MW·h 43.0000" in with_service("compare", "out", "out")
    with_service("verify", "case.yaml", "out/dispatch.csv", "--set", "system.spin_share=0.3", code=4)


def test_a_service_is_swept_and_blamed_though_the_case_lacks_it(with_service):
    write("system.spin_share\n0.1\n0.5\n", "points.csv")
    sweep = "sweep", spinning(), "--set", "system.spin_share=null", "--points", "points.csv", "--out", "out"
    shown = with_service(*sweep, "--column", "settlement.coal.spin_payment")
    assert "spin_max_mw: has no effect without system.spin_share" in shown
    first, second = read_csv("out/sweep.csv")
    assert list(first.items())[-3:] == [
        ("settlement.coal.spin_payment", "430.0"),
        ("spin_mw", "10.0"),
        ("spin_price", "43.0"),
    ]
    assert second["reason"] == "spin_need cannot be held: at best it is missed by 20"


def test_no_resource_takes_the_name_of_the_requirement(with_service):
    renamed = "--set", "generators.gas.name=(requirement)"
    assert "this name is reserved" in with_service("validate", spinning(), *renamed, code=2)


def test_a_product_keeps_the_name_of_a_later_service(with_service):
    case = plain(10, [unit("a", 20, 5, spin_max_mw=5, spin_offer=-1)]) | {
        "products": [{"name": "spin", "full_s": 1}]
    }
    assert "total cost 45.00" in with_service("solve", write(case))
    assert "would collide" in with_service("solve", "case.yaml", "--set", "system.spin_share=0.1", code=2)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "flags", [(), ("--window", 1), ("--set", "system.security=each_unit"), ("--solver", "cbc")]
)
@pytest.mark.parametrize("make", [island, island_grid])
def test_the_audit_passes_with_frequency_limits(with_row, with_service, make, flags):
    case = make(demand_mw=[420, 480, 380, 400], interval_min=60)
    assert "inverter_share binds" in with_row(
        "solve", write(case), "--audit", "--set", "system.max_inverter_share=0.2", *flags
    )
    for name in ("coal", "hydro", "battery"):
        named(case, name).update(spin_max_mw=40, spin_offer=2)
    assert "spin_need binds" in with_service(
        "solve", write(case), "--audit", "--set", "system.spin_share=0.1", *flags
    )
