"""Sums over technologies, tags, copies and patterns, wherever a result is named."""

from pathlib import Path

import pytest

import sced_cli
from sced_cli.output.plots.colours import Colours
from tests.support import load, plain, problems, read_csv, read_json, sced, solve, unit, write


def fleet():
    """Wind meets 60 MW, with 20 to spare, and then 80 of 140. Gas gives 40 at 50, two batteries 10 each."""
    winds = [unit(f"wind_{side}", 40, technology="wind", tags=[side]) for side in ("east", "west")]
    bess = unit("bess", 10, 30, count=2, technology="battery", soc_max_mwh=10, soc_initial_mwh=10, p_min_mw=0)
    return plain([60, 140], [unit("gas", 100, 50, technology="gas", tags=["east"])], [*winds, bess])


@pytest.mark.parametrize("options", [{}, {"window": 1}])
def test_the_table(options):
    table = solve(fleet(), **options).technologies.set_index("technology")
    assert table.loc["wind", ["resources", "energy_mwh", "share_pct", "curtailed_mwh"]].tolist() == [
        2,
        140,
        70,
        20,
    ]
    assert table["profit"].to_dict() == {"gas": 0, "wind": 80 * 50, "battery": 20 * (50 - 30)}


def test_expect_adds_up():
    expect = {
        "settlement.bess.profit": [0, 400],
        "dispatch.wind*.energy_mw": [60, 80],
        "dispatch.wind.curtailed_mwh": [20, 0],
        "dispatch.east.energy_mw": {"value": 80, "interval": 2},
        "dispatch.*.online": 5,
        "dispatch.*.soc_mwh": [20, 0],
        "technologies.wind.share_pct": 70,
    }
    assert sced("check", write(fleet() | {"expect": expect})).exit_code == 0
    missed = sced("check", write(fleet() | {"expect": {"settlement.bess.profit": 0}}))
    assert "settlement.bess.profit in interval 2: expected 0 ± 0.0001, found 400" in missed.stdout


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("dispatch.wind.limited_by", "cannot be added up"),
        ("dispatch.solar*.energy_mw", "no resource 'solar*'"),
        ("dispatch.batery.energy_mw", "did you mean battery?"),
        ("technologies.solar.share_pct", "no technology 'solar'"),
    ],
)
def test_what_cannot_be_named(path, cause):
    assert cause in problems(write(fleet() | {"expect": {path: 1}}))


def test_a_sweep_adds_up_whatever_copies_a_point_has():
    columns = ["settlement.bess.profit", "technologies.gas.energy_mwh"]
    frame = sced_cli.sweep(
        load(fleet()),
        {"inverters.bess.count": [0, 1, 3], "generators.gas.energy_offer": [50, 70]},
        columns=columns,
    )
    last = frame[frame["interval"] == 2]
    assert last[columns[0]].tolist() == pytest.approx([0, 0, 200, 400, 600, 1200])
    assert last[columns[1]].tolist() == pytest.approx([60, 60, 50, 50, 30, 30])


def test_the_folder_the_terminal_the_report_and_a_comparison():
    assert "wind 140.00 70.0 20.00" in " ".join(sced("solve", write(fleet()), "--out", "out").stdout.split())
    assert [row["energy_mwh"] for row in read_csv("out/technologies.csv")] == ["40.0", "140.0", "20.0"]
    sced("report", "out")
    assert "<td>wind</td><td>140.00</td><td>70.0</td>" in Path("out/report.html").read_text(encoding="utf-8")
    fewer = "compare", "out", "case.yaml", "--set-b", "inverters.bess.count=1"
    assert "gas +10 +5.0" in " ".join(sced(*fewer).stdout.split())


@pytest.mark.thorough
def test_a_report_in_another_folder_takes_every_table_with_it():
    case = fleet() | {"rules": [{"name": "cap", "terms": [{"sum": "energy_mw", "of": "gas"}], "at_most": 90}]}
    sced("solve", write(case), "--out", "out")
    assert sced("report", "out", "--out", "sent").exit_code == 0
    for name in ("technologies.csv", "rules.csv", "dispatch.csv"):
        assert Path("sent", name).read_bytes() == Path("out", name).read_bytes()


def test_a_users_own_file_of_that_name_is_left_alone():
    write("my,own\n", "out/technologies.csv")
    run = sced("solve", write(fleet()), "--out", "out")
    assert (run.exit_code, "is your own file" in run.stderr) == (0, True)
    assert Path("out/technologies.csv").read_text(encoding="utf-8") == "my,own\n"
    assert len(read_json("out/summary.json")["technologies"]) == 3


def test_a_technology_has_its_customary_colour_whatever_stands_beside_it():
    def colours(*technologies):
        case = plain(1, [unit(f"u{at}", 1, technology=name) for at, name in enumerate(technologies)])
        return [Colours(load(case))[name] for name in technologies]

    wind, gas, other_gas, direct = colours("Onshore Wind", "gas ccgt", "OCGT", "direct")
    assert colours("solar", "wind", "CT")[1:] == [wind, gas]
    assert len({wind, gas, other_gas, direct}) == 4
    assert colours("gas boiler") == [gas]
    assert colours("hydrogen") != colours("hydro")
    red, green, blue = bytes.fromhex(wind[1:])
    assert green > max(red, blue)
