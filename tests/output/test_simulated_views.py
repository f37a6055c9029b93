"""The terminal and the report of a case with `security: simulated`."""

import re
from pathlib import Path

import numpy as np
import pytest

from sced_cli.output.overview import Overview
from sced_cli.output.plots.response_plot import response_plot
from sced_cli.output.response_prices import Award, awards_of, by_governor, by_resource, dearest_first
from tests.output.test_report import report, words
from tests.support import ISLAND, island, load, named, plain, read_json, sced, unit, write
from tests.two_areas import two_areas

NOT_PROVED = "the optimum is not proved"


def held(case, intervals=1, **sums):
    """An overview with these sums over time, which have an entry for each resource."""

    class Held(Overview):
        count = intervals

    overview = Held(load(case))
    overview.sums = {name: np.array(values, dtype=float) for name, values in sums.items()}
    return overview


def fleet(*governors, **system):
    units = [unit(f"g{at}", 100, governor=name) for at, name in enumerate(governors)]
    return plain(10, units, **system)


def test_a_governors_price_is_weighted_by_megawatts_and_hours():
    """Over two half hours, steam holds 30 + 10 MW·h for 60 + 60, and hydro 5 MW·h for −10."""
    case = fleet("hydro", "steam", "steam", "gas", demand_mw=[10, 10], interval_min=30)
    overview = held(case, intervals=2, pfr_ramp_mw=[10, 60, 20, 0], pfr_ramp_payment=[-10, 60, 60, 0])
    assert dearest_first(overview, by_governor(overview, most=5)) == [
        ("steam", [Award(mw=40, price=3)]),
        ("hydro", [Award(mw=5, price=-2)]),
    ]
    assert [label for label, _ in by_resource(overview)] == ["g0 (hydro)", "g1 (steam)", "g2 (steam)"]
    assert awards_of(overview, [3]) == [Award(mw=0, price=None)]


def test_many_governors_go_by_their_model():
    case = fleet("a", "b", "c", "as_sold")
    case["dynamics"] = {"governors": [{"name": name, "model": "lag", "T": 2, "R": 0.05} for name in "abc"]}
    overview = held(case, pfr_ramp_mw=[1] * 4, pfr_ramp_payment=[1] * 4)
    assert [label for label, _ in by_governor(overview, most=4)] == ["a", "b", "c", "as_sold"]
    assert by_governor(overview, most=3) == [("lag", [0, 1, 2]), ("as_sold", [3])]


def test_areas_have_rows_of_their_own_while_there_is_room():
    overview = held(two_areas(), pfr_ramp_mw=[1, 1], pfr_ramp_payment=[1, 1])
    assert by_governor(overview, most=2) == [("steam in main", [0]), ("steam in isle", [1])]
    assert by_governor(overview, most=1) == [("steam", [0, 1])]


def test_the_plot_has_a_panel_for_each_direction():
    case = load(island(zenith_limit_hz=0.8, min_load_loss_mw=10))
    rows = [("inverter", [Award(50, 9), Award(20, 4)]), ("hydro", [Award(30, -2), Award(0, None)])]
    fall, rise = response_plot(case, rows, as_sold=[5, None]).axes
    assert [bar.get_width() for bar in fall.patches] == [9, -2]
    assert [bar.get_width() for bar in rise.patches] == [4, 0]
    assert [text.get_text() for text in rise.texts] == ["4.00 for 20.00 MW", "no award"]
    assert [line.get_xdata()[0] for line in fall.lines] == [0, 5]


def one_trip(**system):
    """The loss of 20 MW meets M = 2·500/50 = 20 MW·s/Hz, and a ramp that arrives as sold, over 5 s.

    The fall is L²·T / (2·M·R), so 0.8 Hz needs R = 62.5 MW, which is offered at 4.
    """
    reserves = {"pfr_ramp_max_mw": 200, "pfr_ramp_offer": 4, "pfr_droop_max_mw": 200, "inertia_mws": 500}
    units = [
        unit("base", 20, p_min_mw=20),
        unit("spare", 400, 10, governor="as_sold", credible_contingency=False, **reserves),
    ]
    limits = {"security": "simulated", "pfr_time_s": 5, "rocof_limit_hz_per_s": 2}
    return plain(100, units, **limits | system)


def too_slow():
    """With its lag of 20 s, the governor cannot stop the fall in time at any award."""
    case = one_trip()
    named(case, "spare")["governor"] = "slow"
    return case | {"dynamics": {"governors": [{"name": "slow", "model": "lag", "T": 20, "R": 0.05}]}}


def printed(*arguments, code=0):
    run = sced(*arguments)
    assert run.exit_code == code, run.output
    return " ".join(run.stdout.split())


def figures_after(label, text):
    return [float(number) for number in re.search(rf"{re.escape(label)} (\S+) (\S+)", text).groups()]


def test_one_interval_says_why_it_is_feasible_and_what_response_got():
    text = printed("solve", write(one_trip()), "--out", "out")
    assert "case: feasible" in text
    assert "Every event holds in simulation" in text
    assert f"found in {read_json('out/summary.json')['rounds']} round" in text
    assert NOT_PROVED in text
    assert "arrives exactly as sold" in text
    assert figures_after("spare (as_sold)", text) == pytest.approx([62.5, 4], rel=0.01)
    assert not re.search("gap|time.limit|past its limit", text)


def test_a_horizon_goes_by_governor_unless_all_is_asked_for():
    path = write(one_trip(demand_mw=[100, 120], interval_min=15))
    digest = printed("solve", path)
    assert figures_after("as_sold", digest) == pytest.approx([62.5, 4], rel=0.01)
    assert "spare (as_sold)" not in digest
    assert "spare (as_sold)" in printed("solve", path, "--all")


def test_a_stage_inside_the_nadir_limit_is_named():
    case = one_trip() | {"dynamics": {"load_shedding": [{"below_hz": 0.6, "share_of_demand": 0.05}]}}
    assert "Load shedding starts at 0.6 Hz" in printed("solve", write(case))


def test_a_dispatch_that_fails_is_called_the_nearest_miss():
    path = write(too_slow() | {"solver": {"max_rounds": 2}})
    for text in (printed("solve", path, code=4), words(report(path, code=4)[0])):
        assert "nearest miss" in text
        assert "past its limit" in text
        assert "Every event holds" not in text


def test_a_loss_that_is_partly_uncovered_is_not_said_to_hold_in_full():
    case = one_trip() | {"penalties": {"uncovered_contingency": 1}}
    text = printed("solve", write(case), code=4)
    assert "Apart from the shortage" in text
    assert "simulated without that part" in text


def test_other_cases_say_nothing_of_rounds_or_governors():
    assert not re.search("round|as sold|simulat", printed("solve", ISLAND))


def test_a_sweep_and_a_comparison_say_that_nothing_is_proved():
    path = write(one_trip())
    swept = printed("sweep", path, "--vary", "system.demand_mw=100,120")
    compared = printed("compare", path, "--set-a", "system.security=each_unit")
    assert compared.index("B is") < compared.index(NOT_PROVED)
    assert NOT_PROVED in swept
    assert "gap" not in (swept + compared).lower()


def test_the_report_draws_the_simulation_and_not_the_formula():
    page, plots = report(write(one_trip()))
    assert {path.stem for path in Path("out").glob("*.png")} == {"frequency", "capacity", "response-prices"}
    frequency, _, prices = plots
    assert "simulated" in frequency
    assert "planned" not in frequency
    assert "as_sold" in prices
    text = words(page)
    assert NOT_PROVED in text
    assert figures_after("as_sold", text) == pytest.approx([62.5, 4], rel=0.01)
    assert "rises linearly" not in text

    assert sced("report", "out").exit_code == 0
    assert Path("out/response-prices.svg").exists()
    report(ISLAND)
    assert not Path("out/response-prices.svg").exists()


@pytest.mark.thorough
def test_the_report_of_a_horizon_shows_the_limit_on_settling():
    page, plots = report(write(one_trip(demand_mw=[100, 120], qss_limit_hz=0.7)))
    assert re.search(r"Where frequency settles \(Hz from nominal\) \S+ at most 0.7", words(page))
    assert any("QSS limit (" in plot for plot in plots)


def test_a_users_own_plot_of_that_name_stops_only_a_simulated_report():
    own = write("mine", "out/response-prices.png")
    report(ISLAND)
    assert sced("report", write(one_trip()), "--out", "out").exit_code == 2
    assert own.read_text() == "mine"
