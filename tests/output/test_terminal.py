from pathlib import Path

import pytest
from rich.cells import cell_len

from sced_cli.base.printable import percentage
from tests.support import (
    ISLAND,
    fast_island,
    island,
    line,
    named,
    read_csv,
    sced,
    sced_process,
    shared,
    two_buses,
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
    text = sced("solve", write(case)).stdout
    assert all(part in text for part in ("FFR, 0.25 to 1 s", "dynamic_containment_2", "GVA·s", "(load)"))
    assert max(map(cell_len, text.splitlines())) <= 80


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
