import base64
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.oracle import exact_cost
from tests.support import ISLAND, ISLAND_COST, fast_island, island, named, plain, sced, unit, write


def report(path, code=0):
    assert sced("report", path, "--out", "out").exit_code == code
    page = Path("out/report.html").read_text(encoding="utf-8")
    plots = [ElementTree.fromstring(base64.b64decode(data)) for data in re.findall(r'base64,([^"]+)"', page)]
    return page, [" ".join(plot.itertext()) for plot in plots]


def test_one_interval():
    page, plots = report(ISLAND)
    assert f"{ISLAND_COST - exact_cost(island(security='none')):,.2f}" in page, "the cost of security"
    assert not re.search(r'(src|href)="(?!data:|#)', page), "nothing is fetched"
    assert len(plots) == 3
    assert all("(MW)" in plot for plot in plots)
    assert sorted(path.stem for path in Path("out").glob("*.png")) == ["boundaries", "capacity", "frequency"]


def test_products_are_listed_and_stacked():
    page, plots = report(write(fast_island(demand_mw=[500, 520])))
    assert all(text in page for text in ("0.25 to 1 s", "step at 2 s", "GVA·s", "(load)", "loss of north"))
    assert all(layer in plots[0] for layer in ("FFR", "relay", "PFR ramp", "load damping"))


def test_a_horizon_with_awkward_names():
    case = island(demand_mw=[500, 600, 550]) | {"name": "<script>alert(1)</script>"}
    named(case, "battery")["name"] = "_<b>$\\frac$ 석탄"
    page, plots = report(write(case))
    assert "<script" not in page
    assert "<b>$" not in page
    assert "&lt;script&gt;" in page
    assert len(plots) == 6
    assert any("_<b>$\\frac$ 석탄" in plot and "State of charge (MWh)" in plot for plot in plots)


@pytest.mark.parametrize(
    ("case", "code", "text"),
    [(island(nadir_limit_hz=0.3), 3, "cannot be held"), (plain(5, [unit("a", 9)]), 0, "optimal")],
)
def test_without_a_secure_dispatch_no_earlier_plot_is_left(case, code, text):
    report(ISLAND)
    assert Path("out/frequency.png").exists()
    assert text in report(write(case), code)[0]
    assert not Path("out/frequency.png").exists()
