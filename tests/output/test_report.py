import base64
import html
import json
import os
import re
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest

import sced_cli
from sced_cli.output.plots.horizon_plots import dispatch_plot, price_plot
from sced_cli.output.report.sheets import Sheet
from sced_cli.result.tables.table import Table
from tests.oracle import exact_cost
from tests.support import (
    ISLAND,
    ISLAND_COST,
    fast_island,
    island,
    line,
    named,
    plain,
    sced,
    sced_process,
    two_buses,
    unit,
    write,
)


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


@pytest.mark.thorough
def test_products_are_listed_and_stacked():
    page, plots = report(write(fast_island(demand_mw=[500, 520])))
    assert all(text in page for text in ("0.25 to 1 s", "step at 2 s", "GVA·s", "(load)", "loss of north"))
    assert all(layer in plots[0] for layer in ("FFR", "relay", "PFR ramp", "load damping"))


@pytest.mark.thorough
def test_a_horizon_with_awkward_names():
    case = island(demand_mw=[500, 600, 550]) | {"name": "<script>alert(1)</script>"}
    named(case, "battery")["name"] = "_<b>$\\frac$ 석탄"
    page, plots = report(write(case))
    assert "<script" not in page
    assert "<b>$" not in page
    assert "&lt;script&gt;" in page
    assert len(plots) == 8
    assert any("_<b>$\\frac$ 석탄" in plot and "State of charge (MWh)" in plot for plot in plots)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("case", "code", "text"),
    [(island(nadir_limit_hz=0.3), 3, "cannot be held"), (plain(5, [unit("a", 9)]), 0, "optimal")],
)
def test_without_a_secure_dispatch_no_earlier_plot_is_left(case, code, text):
    report(ISLAND)
    assert Path("out/frequency.png").exists()
    assert text in report(write(case), code)[0]
    assert not Path("out/frequency.png").exists()


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def twins(**system):
    """Each of five gives 20 MW, 8 MW of inertia and up to 5 MW of droop reserve."""
    keys = {
        "count": 5,
        "p_min_mw": 20,
        "inertia_mws": 200,
        "rating_mva": 50,
        "pfr_ramp_max_mw": 50,
        "pfr_droop_max_mw": 5,
    }
    fleet = [unit("gas", 70, 10, **keys), unit("spare", 50, online=False)]
    return plain(100, fleet, **{"security": "aggregate", "pfr_time_s": 1, "nadir_limit_hz": 2} | system)


def test_identical_units_share_a_row_and_a_bar_and_one_that_is_off_has_none():
    page, plots = report(write(twins()))
    assert "gas_1 to gas_5 5 5 100.00 40.00" in words(page)
    assert "gas_1 to gas_5" in plots[-1]
    assert not any(text in plots[-1] for text in ("gas_2", "spare", "virtual inertia"))
    assert {"dispatch.csv", "intervals.csv", "settlement.csv", "summary.json"} < {*os.listdir("out")}


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("system", "outcome"),
    [
        ({"rocof_limit_hz_per_s": 0.55}, "RoCoF is 0.6250 Hz/s"),
        ({"rocof_limit_hz_per_s": 0.55, "security": "none"}, None),
        ({"security": "each_unit"}, None),
    ],
)
def test_an_own_trip_that_breaks_a_limit_is_said_at_the_top(system, outcome):
    """20 MW on 40 MW·s/Hz is 0.5 Hz/s, but 0.625 on the 32 that the other four have."""
    top = words(report(write(twins(**system)))[0].partition("<nav")[0])
    assert ("own trip would break a limit" in top) == bool(outcome)
    assert (outcome or "Optimal") in top
    assert ("own trip" in sced("solve", "case.yaml").stdout.splitlines()[1]) == bool(outcome)


def test_a_horizon_plots_its_security():
    page, plots = report(write(island(demand_mw=[500, 600], start="2030-02-12T23:30", interval_min=30)))
    assert page.count("<td>2030-02-13 00:00</td>") == 2, "in the tables of prices and of units online"
    titles = ("Inertia (GVA·s)", "Largest loss (MW)", "Nadir (Hz", "Generators online")
    assert any(all(title in plot for title in titles) for plot in plots)
    assert "would break a limit in 2 of 2 intervals" in page


def test_limits_assumptions_credit_and_origin():
    write(island() | {"credit": "Figures of <us>.", "assumptions": ["H is guessed."]}, "base.yaml")
    path = write({"base": "base.yaml", "assumptions": "Wind is firm.", "penalties": {"load_shed": 9000}})
    sced("report", path, "--out", "out", "--set", "system.nadir_limit_hz=0.9", "--grid", 4)
    text = words(Path("out/report.html").read_text(encoding="utf-8"))
    wanted = (
        "0.9 Hz below nominal, at 49.1 Hz",
        "9,000 $/MWh",
        "H is guessed. Wind is firm.",
        "Figures of <us>.",
    )
    wanted += (
        f"sced {sced_cli.__version__}",
        "case.yaml base.yaml",
        "system.nadir_limit_hz=0.9",
        "Options --grid 4 Digest",
    )
    assert [one for one in wanted if one not in text] == []


def test_reserves_and_rules_are_stated_in_words():
    case = plain(50, [unit("<a>", 90, 5, tags=["north"], spin_max_mw=40)])
    case["reserves"] = [{"name": "spin", "requirement_mw": 10, "share_of_loss": 0.07, "penalty": 300}]
    terms = [{"sum": "energy_mw", "of": "<a>", "times": 0.9}, {"sum": "spin_mw"}]
    case["rules"] = [
        {"name": "units", "terms": [{"sum": "online", "of": "north"}], "at_least": 1},
        {"name": "cap", "terms": terms, "share_of_demand": 0.5, "over_h": 1, "at_least": 0, "at_most": 4000},
    ]
    text = words(report(write(case))[0])
    wanted = (
        "Reserve spin at least 10 MW plus 7 % of the largest loss; may be missed at a penalty of 300 $",
        "Reserve Direction Stage Required MW Held MW",
        "0 in every row: Short MW",
        "Rule units number online of north: at least 1 ",
        "Rule cap 0.9 × output in MW of <a>, plus spin in MW of all resources, less 0.5 × the demand, "
        "times the hours, over each 1 h: at least 0 and at most 4,000",
    )
    assert [one for one in wanted if one not in text] == []


def test_an_import_hands_on_its_credit_and_assumptions():
    wind = {"wind": {"power_output_minimum": [0], "power_output_maximum": [10]}}
    write(
        json.dumps(
            {"time_periods": 1, "demand": [3], "thermal_generators": {}, "renewable_generators": wind}
        ),
        "in.json",
    )
    sced("import", "pglib-uc", "in.json", "--out", "in.yaml", "--droop-pct", 4)
    text = words(report(write({"base": "in.yaml", "system": {"security": "none"}}))[0])
    assert all(
        one in text for one in ("(CC BY 4.0)", "Assumed at import: --droop-pct 4", "Dropped at import: ")
    )


@pytest.mark.thorough
def test_nothing_is_claimed_of_where_frequency_settles():
    page, plots = report(write(island(qss_limit_hz=0.2, load_damping_pct_per_hz=1)), 0)
    assert "steady" not in plots[0]
    assert "at most 0.2 Hz" not in page
    assert "the level at which frequency settles is not worked out" in page


@pytest.mark.thorough
def test_the_widest_spread_of_bus_prices_is_of_one_interval():
    case = two_buses(line("w-e", limit=100), demand=[50, 150, 450])
    case["generators"] = [unit("a", 300, [5, 10, 80], bus="w"), unit("b", 400, [50, 50, 90], bus="e")]
    spread = "differ most in interval 2: from 10.00 at bus w to 50.00 at bus e"
    assert spread in report(write(case))[0]
    assert spread in " ".join(sced("solve", "case.yaml", "--window", 1).stdout.split())


@pytest.mark.thorough
def test_other_peoples_settings_for_matplotlib_have_no_effect():
    write(plain(5, [unit("a", 9)]))
    sced("report", "case.yaml", "--out", "plain")
    write(
        "text.usetex: True\naxes.formatter.use_mathtext: True\nsavefig.bbox: tight\nfont.size: 30\n",
        "matplotlibrc",
    )
    run = sced_process(
        "report", "case.yaml", "--out", "out", env=os.environ | {"MPLBACKEND": "inline_of_a_notebook"}
    )
    assert (run.returncode, run.stderr) == (0, "")
    assert Path("out/report.html").read_bytes() == Path("plain/report.html").read_bytes()


def test_a_table_too_wide_for_a_page_goes_on_in_another():
    sheet = Sheet(["Resource", *(f"service_{k}" for k in range(20))], [["a", *["1,000,000.00"] * 20]])
    parts = sheet.parts()
    assert [at for part in parts for at in part[1:]] == list(range(1, 21))
    assert [(part[0], len(part) <= 8) for part in parts] == [(0, True)] * 3
    assert Sheet(["Resource", "Energy"], [["a", "1"]]).parts() == [[0, 1]]


@pytest.mark.parametrize(("case", "code"), [(twins(), 0), (island(nadir_limit_hz=0.3), 3)])
def test_the_contents_link_to_every_section_in_order(case, code):
    page, _ = report(write(case), code)
    links = re.findall(r'<li><a href="#([^"]+)">(.*?)</a>', page)
    assert links == re.findall(r'<h2 id="([^"]+)">(.*?)</h2>', page)
    assert len(dict(links)) == page.count("<h2") > 2
    assert page.index("</nav>") < page.index("<h2")


def test_a_column_of_zeros_is_left_out_and_named():
    text = words(report(write(plain(5, [unit("a", 9, 10)])))[0])
    assert "Resource Units Online Energy MW Limited by" in text
    assert "0 in every row: Curtailed MWh" in text


def test_a_zero_that_is_not_unique_or_not_alone_keeps_its_column():
    rows = [["0", "0.00", "0.00", "0.00*", ("0.00", "0 to 5")], ["0", "0.00", "0.01", "0.00", "0.00"]]
    sheet = Sheet(["Interval", "Idle\nMW", "Small", "Marked", "Ranged"], rows)
    assert sheet.parts() == [[0, 2, 3, 4]]
    assert sheet.left_out() == ["Idle MW"]


def test_the_price_of_inertia_has_a_panel_in_the_unit_of_the_tables():
    """At 50 Hz and 0.5 Hz/s, 1 GVA·s gives 20 MW, so 3 $/MW·h is 60 $/GVA·s·h."""
    services = {
        "inertia": SimpleNamespace(name="inertia"),
        "spin": SimpleNamespace(name="spin", label="spin"),
    }
    case = SimpleNamespace(
        held=None, currency="$", services=services, system=SimpleNamespace(interval_min=60, start=None)
    )
    prices = {"energy_price": 90, "inertia_price": 3, "inertia_price_per_mws": 0.06, "spin_price": 5000}
    intervals = Table({name: np.array([price, 0.0]) for name, price in prices.items()})
    drawn = {
        axes.get_ylabel(): [steps.get_data().values[0] for steps in axes.patches]
        for axes in price_plot(case, intervals).axes
    }
    assert drawn == {"Energy ($/MWh)": [90], "Inertia ($/GVA·s·h)": [60], "Services ($/MW·h)": [5000]}


def test_the_title_does_not_call_an_unsecured_dispatch_secure():
    page, _ = report(write(twins(security="none") | {"name": "twins"}))
    assert "<title>twins: dispatch report</title>" in page


@pytest.mark.parametrize(("interval_min", "period", "intervals"), [(60, "day", 24), (5, "hour", 12)])
def test_a_long_dispatch_is_drawn_as_means(interval_min, period, intervals):
    """A store that charges and discharges in turn shows on both sides. The last step is a short one."""
    demand = np.arange(1202.0)
    case = sced_cli.load_case(write(plain(demand.tolist(), [unit("gas", 2000)], interval_min=interval_min)))
    (axes,) = dispatch_plot(case, {"store": np.tile([10.0, -4.0], 601)}, {"store": "red"}, demand).axes
    above, below, line = (patch.get_data() for patch in axes.patches)
    assert f"each {period}" in axes.get_ylabel()
    assert (set(above.values), set(below.values)) == ({5}, {-2})
    assert (line.values[0], line.values[-1]) == ((intervals - 1) / 2, 1200.5)
    assert line.edges[-2:] == pytest.approx(np.array([1200, 1202]) * interval_min / 60)
