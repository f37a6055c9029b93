from pathlib import Path

import pytest
from rich.cells import cell_len

from sced_cli.base.printable import percentage
from sced_cli.output.terminal.screen import Screen
from tests.support import (
    ISLAND,
    fast_island,
    island,
    line,
    named,
    plain,
    read_csv,
    sced,
    sced_process,
    shared,
    two_buses,
    unit,
    write,
)

NAMES = {
    "coal": "[/red]=1+1",
    "ccgt": "석탄 1호기",
    "hydro": '=HYPERLINK("x";1),\x1b[2J',
    "wind": "long " * 30 + "name",
}


def awkward_names():
    case = island()
    for old, new in NAMES.items():
        named(case, old)["name"] = new
    return write(case)


def test_the_verdict_comes_first_then_prices_security_and_dispatch():
    text = sced("solve", ISLAND).stdout
    marks = [
        "island: optimal, total cost 1,433.51 $",
        "42.70",
        "169.35 MW, set by",
        "max 0.8  binding",
        "Dispatch",
    ]
    assert [text.index(mark) for mark in marks] == sorted(text.index(mark) for mark in marks)
    assert "\x1b" not in text


@pytest.mark.parametrize("name", ["ferc-hour", "ferc-two-days", "island-commitment", "island-shortage"])
def test_a_digest_fits_80_columns(name):
    lines = sced("solve", shared(f"reference/{name}.yaml")).stdout.splitlines()
    assert max(map(cell_len, lines)) <= 80
    assert len(lines) < 110


@pytest.mark.parametrize("demand", [520, [500, 520]])
def test_every_product_is_listed_within_80_columns(demand):
    case = fast_island(demand_mw=demand)
    case["products"] += [{"name": f"dynamic_containment_{n}", "full_s": 3} for n in (1, 2)]
    text = sced("solve", write(case), "--all").stdout
    assert all(part in text for part in ("FFR, 0.25 to 1 s", "dynamic_containment_2", "GVA·s", "(load)"))
    assert max(map(cell_len, text.splitlines())) <= 80


def evening_spike():
    """A day of five-minute intervals. Only in the 220th is the unit that asks 298 needed."""
    demand = [50] * 288
    demand[219] = 150
    return write(plain(demand, [unit("cheap", 100, 10), unit("dear", 100, 298)], interval_min=5))


def words_of(text):
    return [line.split() for line in text.splitlines()]


@pytest.mark.parametrize("flags", [(), ("--window", 50)])
def test_a_horizon_is_summed_up_over_all_its_intervals(flags):
    """The mean price is (287 * 10 + 298) / 288, and the mean demand (287 * 50 + 150) / 288."""
    lines = words_of(sced("solve", evening_spike(), *flags).stdout)
    assert ["energy", "11.00", "10.00", "1", "298.00", "220", "50.3"] in lines
    assert len(lines) <= 60


def test_all_lists_every_interval():
    starts = [line[:3] for line in words_of(sced("solve", evening_spike(), "--all").stdout)]
    assert ["220", "150", "298.00"] in starts
    assert ["288", "50", "10.00"] in starts


def test_a_horizon_counts_the_intervals_in_which_a_limit_binds():
    text = sced("solve", write(island(demand_mw=[600, 600, 600])), "--window", 2).stdout
    assert ["nadir,", "Hz", "3", "of", "3", "0.800", "1", "max", "0.8"] in words_of(text)


def test_verify_sums_up_before_it_lists():
    """The unit gives 20 MW more than it has in each of 30 intervals, and 50 MW more in the seventh."""
    output = [150 if interval == 7 else 120 for interval in range(1, 31)]
    case = write(plain(output, [unit("a", 100, 10), unit("b", 100, 20)]))
    rows = "".join(f"{at},a,{mw}\n{at},b,0\n" for at, mw in enumerate(output, start=1))
    table = write(f"interval,resource,energy_mw\n{rows}", "theirs.csv")
    text = sced("verify", case, table).stdout
    summed_up, listed = text.split("\n- ", 1)
    assert "30 50 MW intervals 1 to 30" in " ".join(summed_up.split())
    assert "interval 7" in listed.splitlines()[0]
    assert text.count("\n- ") == 20
    assert sced("verify", case, table, "--all").stdout.count("\n- ") >= 30


@pytest.mark.parametrize("columns", [30, 80, 120])
def test_no_number_is_cut_at_any_width(columns, monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", str(columns))
    numbers = [f"{n},234,567,890.12" for n in range(1, 7)]
    Screen().table(["Name", *"abcdef"], [[NAMES["wind"], *numbers]])
    assert set(numbers) <= set(capsys.readouterr().out.split())


def test_all_lists_every_resource():
    text = sced("solve", shared("reference/ferc-hour.yaml"), "--all", "--out", "out").stdout
    assert {row["resource"] for row in read_csv("out/dispatch.csv")} <= set(text.split())


@pytest.mark.parametrize("coloured", [False, True])
def test_names_stay_text_on_the_terminal(coloured, monkeypatch):
    if coloured:
        monkeypatch.setenv("FORCE_COLOR", "1")
        monkeypatch.setenv("TERM", "xterm")
    text = sced_process("solve", awkward_names()).stdout
    assert "[/red]=1+1" in text
    assert "석탄 1호기" in text
    assert "\x1b[2J" not in text
    assert ("\x1b[1" in text) == coloured
    assert coloured or max(map(cell_len, text.splitlines())) <= 80


def test_a_spreadsheet_neither_runs_nor_garbles_a_name_and_verify_reads_it_back():
    sced("solve", awkward_names(), "--out", "out")
    names = [row["resource"] for row in read_csv("out/dispatch.csv")]
    assert names[:3] == ["[/red]=1+1", "석탄 1호기", "'" + NAMES["hydro"]]
    assert Path("out/dispatch.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert sced("verify", "case.yaml", "out/dispatch.csv").exit_code == 0


def test_the_totals_show_what_dumping_pays():
    """80 of the 100 MW that must run get through. The other 20 are dumped, at 100 each."""
    case = two_buses(line("w-e", limit=80), surplus=100)
    named(case, "a")["p_min_mw"] = 100
    assert "Dumping surplus pays 2,000.00" in " ".join(sced("solve", write(case)).stdout.split())


@pytest.mark.parametrize(
    ("fraction", "shown"),
    [(1e-12, "0 %"), (1e-7, "0.00001 %"), (0.012345, "1.23 %"), (-0.2, "-20 %"), (12.34, "1,230 %")],
)
def test_a_percentage_has_no_exponent(fraction, shown):
    assert percentage(fraction) == shown


def test_a_long_run_gives_dates_and_fits_the_screen():
    """The dear unit runs only on the tenth day, and the sums of money are in the hundreds of billions."""
    units = [unit("cheap", 5e5, 1000, technology="pumped hydro"), unit("dear", 5e5, 2000)]
    case = plain([4e5] * 9 + [6e5], units, start="2030-03-01 00:00", interval_min=1440)
    shown = sced("solve", write(case)).stdout
    assert "10 (10 Mar)" in shown
    assert max(map(len, shown.splitlines())) <= 80
