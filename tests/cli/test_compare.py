import json
import shutil
from pathlib import Path

import pytest

import sced_cli
from sced_cli.result.comparison import Figures, Side, compare
from sced_cli.result.summary import Summary
from tests.oracle import exact_cost
from tests.support import (
    ISLAND,
    ISLAND_COST,
    ROOT,
    contents,
    fast_island,
    island,
    named,
    plain,
    sced,
    triangle,
    unit,
    windy_night,
    write,
)


def cases(demand=150):
    """Gas sets the price at 50. With 60 MW of wind, coal does at 20."""
    fleet = [unit("coal", 100, 20), unit("gas", 100, 50)]
    return write(plain(demand, fleet), "a.yaml"), write(plain(demand, fleet, [unit("=wind", 60)]), "b.yaml")


def compared(*arguments, code=0):
    run = sced("compare", *arguments, "--json")
    assert run.exit_code == code
    return json.loads(run.stdout)


def change(a, b):
    return {"a": a, "b": b, "difference": (b or 0) - (a or 0)}


def test_figures_by_arithmetic():
    found = compared(*cases([150, 150]))
    assert found["total_cost"] == change(2 * 4500, 2 * 1800)
    assert found["prices"]["energy_price"] == change(50, 20)
    assert found["security"]["contingency_mw"] == change(100, 90)
    assert found["totals"]["consumer_payments"] == change(15000, 6000)
    assert found["resources"] == [
        {"resource": "coal", "energy_mw": change(100, 90), "profit": change(6000, 0), "only_in": None},
        {"resource": "=wind", "energy_mw": change(None, 60), "profit": change(None, 2400), "only_in": "b"},
        {"resource": "gas", "energy_mw": change(50, 0), "profit": change(0, 0), "only_in": None},
    ]
    assert (found["within_gaps"], found["notes"], Path("results").exists()) == (False, [], False)


def test_the_terminal_gives_the_cost_first():
    text = sced("compare", *cases()).stdout
    assert text.startswith("B costs 2,700.00 $ less than A (-60 %).")
    marks = ["energy, $/MWh", "largest loss", "Output, MW", "Profit, $"]
    assert sorted(marks, key=text.index) == marks


def test_a_battery_against_none():
    without = island()
    without["inverters"].remove(named(without, "battery"))
    found = compared(ISLAND, "--set-a", "inverters.battery.size_factor=0")
    assert found["total_cost"]["difference"] == pytest.approx(ISLAND_COST - exact_cost(without), rel=1e-5)
    assert [one["resource"] for one in found["resources"] if one["only_in"]] == ["battery"]
    assert (found["a"]["provenance"]["overrides"], found["b"]["provenance"]["overrides"]) == (
        ["inverters.battery.size_factor=0"],
        [],
    )


@pytest.mark.parametrize(
    ("a", "b", "flags"),
    [
        (
            island(demand_mw=[500, 520, 540]),
            fast_island(demand_mw=[500, 520, 540]),
            ("--window", 2, "--audit"),
        ),
        (triangle(), triangle(120), ()),
        (windy_night(), windy_night(rocof_limit_hz_per_s=0.9), ("--pricing", "relaxed")),
    ],
)
def test_folders_cases_and_python_agree(a, b, flags):
    def figures(found):
        return {key: value for key, value in found.items() if key not in "ab"}

    paths = write(a, "a.yaml"), write(b, "b.yaml")
    sced("solve", *paths, *flags)
    found = figures(compared("results/a", "results/b"))
    assert figures(sced_cli.compare("results/a", Path("results/b"))) == found
    for other in (compared(*paths, *flags), compared("results/a", paths[1], *flags)):
        assert other["total_cost"] == found["total_cost"]
        for key in ("prices", "security", "bus_prices"):
            assert other[key] == {name: pytest.approx(value) for name, value in found[key].items()}


def test_python_takes_results_and_cases():
    a, b = cases()
    assert sced_cli.compare(sced_cli.solve(a), sced_cli.load_case(b))["total_cost"] == change(4500, 1800)


def test_bus_prices():
    found = compared(write(triangle(), "a.yaml"), write(triangle(120), "b.yaml"))
    assert found["bus_prices"] == {"city": change(90, 10), "east": change(50, 10), "west": change(10, 10)}


@pytest.mark.parametrize(
    ("gaps", "within", "ends"),
    [
        ((0.01, 0.01), True, (-5.05, 15)),
        ((0.01, 0.001), False, (3.995, 15)),
        ((None, 0.005), True, (-0.025, 5)),
        ((0, 0), False, None),
    ],
)
def test_only_the_dearer_sides_gap_can_turn_the_order(gaps, within, ends):
    tables = sced_cli.solve(cases()[0])._tables
    summaries = (
        Summary("x", "optimal", cost, gap=gap, intervals_solved=1)
        for cost, gap in zip((1000, 1005), gaps, strict=True)
    )
    found = compare(*(Side("x", Figures(summary, tables)) for summary in summaries))
    assert (found.within_gaps, found.difference_range) == (within, ends and pytest.approx(ends))


def test_a_difference_within_the_gaps_is_said_to_be():
    sced("solve", *cases())
    summary = Path("results/a/summary.json")
    summary.write_text(summary.read_text().replace('"gap": null', '"gap": 0.7', 1))
    assert "within the proved gaps" in sced("compare", "results/a", "results/b").stdout


def test_a_price_that_is_not_unique():
    assert "A: Not unique" in compared(*cases(100), "--audit")["price_notes"][0]


def test_a_side_without_a_dispatch():
    found = compared(*cases(250), code=3)
    assert (found["total_cost"]["difference"], found["a"]["status"], found["resources"]) == (
        None,
        "infeasible",
        [],
    )
    assert "50 MW more than the fleet can deliver" in " ".join(sced("compare", *cases(250)).stdout.split())


def test_other_spans_and_shortages_are_pointed_out():
    found = compared(
        cases(250)[0], "--set", "penalties.load_shed=99", "--set-b", "system.interval_min=30", code=4
    )
    assert "60 min in A, and 30 min in B" in found["notes"][0]
    assert "A has a shortage" in found["notes"][1]


def test_results_of_the_first_release():
    shutil.copytree(ROOT / "tests/files/results-1.0.0", "old")
    cost = json.loads(Path("old/summary.json").read_text())["total_cost"]
    assert compared("old", cases()[0])["total_cost"] == pytest.approx(change(cost, 4500))
    assert sced("compare", "old", "old").stdout.startswith("A and B have the same total cost")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("a.yaml",), "give B"),
        (("a.yaml", "absent.yaml"), "absent.yaml"),
        (("a.yaml", "pounds.yaml"), "currency is £"),
        (("a.yaml", "results"), "there is no summary.json"),
        (("results/a", "b.yaml", "--set", "system.demand_mw=1"), "--set cannot apply"),
        (("results/a", "results/b", "--gap", 0.1), "--gap cannot apply"),
    ],
)
def test_refusals(arguments, cause):
    sced("solve", *cases())
    write({"base": "a.yaml", "currency": "£"}, "pounds.yaml")
    before = contents(".")
    run = sced("compare", *arguments)
    assert (run.exit_code, run.stdout, contents(".")) == (2, "", before)
    assert cause in run.stderr


def test_sides_that_start_at_different_times():
    path = write(plain(5, [unit("a", 9)], start="2024-01-31 18:00+01:00"))
    sced("solve", path, "--out", "out")
    run = sced("compare", "out", path, "--set-b", "system.start=2024-07-31 18:00", "--json")
    assert all(part in run.stderr for part in ("warning", "different periods", "2024-01-31T18:00"))
    assert "different periods" in json.loads(run.stdout)["notes"][0]
    assert sced("compare", "out", path, "--set-b", "system.start=2024-01-31 17:00Z").stderr == ""


@pytest.mark.parametrize(
    ("of_a", "of_b", "is_noted"),
    [
        ("--window 2", "", True),
        ("--window 2", "--window 2 --step 1", True),
        ("--window 2", "--window 2 --step 2", False),
        ("--window 3", "", False),
    ],
)
def test_sides_that_were_solved_in_other_windows_are_pointed_out(of_a, of_b, is_noted):
    path = write(plain([10, 20, 30], [unit("gas", 50, 10)]))
    sced("solve", path, "--out", "out", *of_a.split())
    notes = compared("out", path, *of_b.split())["notes"]
    assert any("same windows" in note for note in notes) == is_noted


@pytest.mark.parametrize(
    ("commits", "of_b", "is_noted"),
    [
        (True, "", True),
        (True, "--split 4", True),
        (True, "--split 1", False),
        (False, "", False),
    ],
)
def test_other_parts_are_pointed_out_where_there_is_a_search(commits, of_b, is_noted):
    """With windows of 2, parts of 1 are rounded up to 2."""
    keys = {"committable": True, "p_min_mw": 5, "no_load_cost": 1} if commits else {}
    path = write(plain([10, 20, 30, 20, 10, 20], [unit("gas", 50, 10, **keys)]))
    windows = ("--window", "2", "--jobs", "1")
    sced("solve", path, "--out", "out", *windows, "--split", "2")
    notes = compared("out", path, *windows, *of_b.split())["notes"]
    assert any("same windows" in note for note in notes) == is_noted
