"""The check of `security: simulated`, and what is published of it."""

import json
import math
import re
from pathlib import Path

import pytest

import sced_cli
from sced_cli.case.json_schema import case_schema
from sced_cli.dynamics import check
from tests.result.simulated_cases import deepest, one_trip
from tests.support import column, load, named, problems, read_json, sced, solve, write
from tests.two_areas import two_areas

DEPTH, DEPTH_TIME = deepest()


def hertz(value):
    return pytest.approx(value, abs=1e-4)


def figures_in(message):
    return [float(found) for found in re.findall(r"\d+\.\d+", message)]


def test_the_published_figures_are_those_of_the_simulation():
    result = solve(one_trip())
    (row,) = result.intervals.to_dict("records")
    # The formula would give 50² × 5 / (2 × 100 × 100) = 0.625 Hz, after 2.5 s.
    assert abs(DEPTH - 0.625) > 0.02
    assert result.status == "feasible"
    assert row["nadir_hz"] == row["worst_unit_nadir_hz"] == hertz(DEPTH)
    assert row["nadir_time_s"] == pytest.approx(DEPTH_TIME, abs=0.02)
    assert row["rocof_hz_per_s"] == hertz(0.5)
    assert row["binding"] is None
    assert result.summary["broken_events"] == 0


def test_a_rise_is_simulated_too():
    result = solve(one_trip(sign=-1))
    assert result.intervals["zenith_hz"][0] == hertz(DEPTH)
    assert result.intervals["nadir_hz"][0] == 0
    assert list(result.dispatch)[-2:] == ["response_price", "response_down_price"]
    (error,) = solve(one_trip(sign=-1, zenith_limit_hz=0.5)).summary["errors"]
    assert "above nominal" in error
    assert "zenith limit" in error


def test_the_depth_of_the_formula_is_not_checked():
    assert solve(one_trip(nadir_limit_hz=0.6, security="each_unit")).status == "infeasible"
    assert solve(one_trip(nadir_limit_hz=0.6)).status == "feasible"


def test_lagging_virtual_inertia_breaks_the_simulated_rocof():
    case = one_trip(rocof_limit_hz_per_s=0.4)
    store = {"name": "store", "p_min_mw": -100, "p_max_mw": 100, "energy_offer": 10, "inertia_lag_s": 0.1}
    case["inverters"].append(store | {"inertia_max_mws_per_hz": 100, "credible_contingency": False})
    result = solve(case)
    (error,) = result.summary["errors"]
    assert result.status == "insecure"
    assert result.intervals["rocof_hz_per_s"][0] == hertz(0.5)
    assert figures_in(error) == [50, 0.5, 0.4]
    assert "lag" in error


@pytest.mark.parametrize(
    ("keys", "binding"),
    [
        ({"nadir_limit_hz": DEPTH / 0.995}, "nadir"),
        ({"nadir_limit_hz": DEPTH / 0.98}, None),
        ({"nadir_limit_hz": DEPTH - 0.0004}, "nadir"),
        ({"qss_limit_hz": 0.251}, "qss"),
        ({"rocof_limit_hz_per_s": 0.502}, "rocof"),
        ({"stages": [{"below_hz": DEPTH / 0.995, "share_of_demand": 0.1}]}, "nadir"),
    ],
)
def test_a_limit_binds_within_one_percent(keys, binding):
    result = solve(one_trip(**keys))
    assert result.status == "feasible"
    assert result.intervals["binding"][0] == binding


def test_a_depth_within_the_margin_is_not_shown_as_past_its_limit():
    run = sced("solve", write(one_trip(nadir_limit_hz=DEPTH - 0.0004)))
    assert run.exit_code == 0
    assert "past its limit" not in run.output


def test_broken_events_are_named_with_the_worst_first():
    result = solve(one_trip(loss=[50, 20, 60], nadir_limit_hz=0.5))
    worst, other = result.summary["errors"]
    assert result.status == "insecure"
    assert result.summary["broken_events"] == 2
    assert "interval 3" in worst
    assert "interval 1" in other
    assert "lost" in worst
    assert figures_in(worst) == [60, hertz(deepest(60)[0]), 0.5]
    assert "likely cause" in worst
    assert "dispatch model" not in worst


def test_settling_and_shedding_make_a_result_insecure():
    (settling,) = solve(one_trip(qss_limit_hz=0.2)).summary["errors"]
    assert "QSS" in settling
    assert figures_in(settling) == [50, 0.25, 0.2]
    result = solve(one_trip(stages=[{"below_hz": 0.4, "share_of_demand": 0.1}]))
    (shedding,) = result.summary["errors"]
    assert result.status == "insecure"
    assert "sheds 25.00 MW" in shedding
    assert "0.4000 Hz" in shedding


def test_a_collapse_has_no_depth():
    case = one_trip()
    named(case, "left")["governor"] = "none"
    del case["dynamics"]
    result = solve(case)
    assert result.status == "insecure"
    assert math.isnan(result.intervals["nadir_hz"][0])
    # Frequency falls at 0.5 Hz/s, to 5 Hz below nominal.
    assert re.search(r"collapse within 10\.\d s", result.summary["errors"][0])
    assert "no governor" in result.summary["errors"][0]


def test_each_window_is_simulated_once_and_without_its_look_ahead(monkeypatch):
    counts = []
    simulate_all = check.simulate_all

    def counted(*arguments):
        simulation = simulate_all(*arguments)
        counts.append(simulation.broken_events)
        return simulation

    monkeypatch.setattr(check, "simulate_all", counted)
    losses = [20, 60, 30]
    result = solve(one_trip(loss=losses, nadir_limit_hz=0.5), window=2, step=1)
    assert counts == [0, 1]
    assert result.summary["broken_events"] == len(result.summary["errors"]) == 1
    assert result.intervals["nadir_hz"].tolist() == [hertz(deepest(loss)[0]) for loss in losses]


def isle(**line):
    """The isle is the machine of `one_trip`, and imports 50 MW."""
    fleet = {"p_max_mw": 500, "governor": "own", "pfr_ramp_offer": -1}
    case = two_areas(fleet=fleet, line={"limit_mw": 50, "min_flow_mw": 50} | line, security="simulated")
    return case | {"dynamics": one_trip()["dynamics"]}


def test_the_table_of_security_has_the_simulated_depth():
    security = solve(isle()).security.set_index(["group", "kind"])
    assert security.loc[("isle", "link"), "depth_hz"] == hertz(DEPTH)
    (error,) = solve(isle(), {"system.nadir_limit_hz": 0.5}).summary["errors"]
    assert "the loss of cable, in isle" in error


def test_the_price_of_response_is_the_payment_for_a_mw_and_hour():
    case = one_trip(nadir_limit_hz=0.58)
    named(case, "left").update(pfr_ramp_offer=7, pfr_droop_offer=0)
    result = solve(case)
    (award,) = column(result, "left", "pfr_ramp_mw")
    (payment,) = column(result, "left", "pfr_ramp_payment", "settlement")
    # The droop cover needs only 50 MW, so the nadir sets the award, and has a price.
    assert 50.01 < award < 100
    assert payment > 0
    assert column(result, "left", "response_price") == [pytest.approx(payment / (award * 0.5))]
    assert math.isnan(*column(result, "lost", "response_price"))
    assert "response_down_price" not in result.dispatch
    assert "response_price" not in solve(one_trip(security="each_unit")).dispatch


@pytest.mark.parametrize("security", ["each_unit", "simulated"])
@pytest.mark.parametrize(
    "services",
    [
        {"products": [{"name": "response", "full_s": 1}]},
        {"reserves": [{"name": "response", "requirement_mw": 10}]},
    ],
)
def test_a_service_may_be_named_response(services, security):
    case = one_trip(security=security) | services
    named(case, "left").update(response_max_mw=20, response_offer=3)
    result = solve(case)
    assert result.intervals["response_price"][0] == pytest.approx(3 if "reserves" in services else 0)
    assert "response_mw" in result.dispatch
    assert ("response_price" in result.dispatch) == (security == "simulated")


def test_expect_holds_the_simulated_figures():
    expect = {"status": "feasible", "nadir_hz": DEPTH, "dispatch.left.response_price": 0}
    assert sced("check", write(one_trip() | {"expect": expect})).exit_code == 0
    # An override may lift what `expect` names, but a case that never had it is mistaken.
    assert sced("solve", "case.yaml", "--set", "system.security=each_unit").exit_code == 0
    assert "simulated" in problems(write(one_trip(security="each_unit") | {"expect": expect}))


def test_a_stored_summary_opens_without_rounds():
    sced("solve", write(one_trip(security="each_unit")), "--out", "old")
    summary = read_json("old/summary.json")
    assert summary.pop("rounds") is None
    assert summary.pop("broken_events") is None
    Path("old/summary.json").write_text(json.dumps(summary), encoding="utf-8")
    assert sced_cli.compare("old", "old")["total_cost"]["difference"] == 0


def verify(case, *flags, award=100):
    table = f"resource,energy_mw,pfr_ramp_mw,pfr_droop_mw\nleft,200,{award},{award}\nlost,50,0,0\n"
    return sced("verify", write(case), write(table, "dispatch.csv"), "--json", *flags)


def test_verify_simulates_every_event():
    assert verify(one_trip(nadir_limit_hz=0.6)).exit_code == 0
    run = verify(one_trip(nadir_limit_hz=0.55))
    (violation,) = json.loads(run.stdout)["violations"]
    assert run.exit_code == 4
    assert (violation["constraint"], violation["resource"], violation["interval"]) == ("nadir", "lost", 1)
    assert violation["size"] == hertz(DEPTH - 0.55)
    assert "nadir limit" in violation["account"]
    assert verify(one_trip(nadir_limit_hz=0.55), "--tolerance", 0.05).exit_code == 0


def test_verify_still_checks_the_linear_rows_and_tells_each_limit_once():
    def broken(case, **keys):
        return sorted(one["constraint"] for one in json.loads(verify(case, **keys).stdout)["violations"])

    assert broken(one_trip(), award=40) == ["droop_cover", "nadir", "qss"]
    assert broken(one_trip(rocof_limit_hz_per_s=0.4)) == ["rocof"]


def test_verify_blames_no_dispatch_for_links_that_it_chose_itself():
    case = write(isle(limit_mw=100, pfr_ramp_max_mw=30))
    rows = "main_fleet,1050,200,200\nisle_fleet,250,200,200\n"
    table = write(f"resource,energy_mw,pfr_ramp_mw,pfr_droop_mw\n{rows}", "dispatch.csv")
    lines = write("line,flow_mw,pfr_ramp_help_to_mw\ncable,50,0\n", "lines.csv")
    tight = ("--set", "system.nadir_limit_hz=0.5")
    refused = sced("verify", case, table, *tight)
    assert refused.exit_code == 2
    assert "--lines" in refused.output
    assert sced("verify", case, table, "--lines", lines, *tight).exit_code == 4
    assert sced("verify", write(isle()), table, *tight).exit_code == 4


def test_a_comparison_says_that_no_optimum_is_proved():
    simulated = solve(one_trip())
    both = sced_cli.compare(simulated, simulated)
    assert any("neither optimum is proved" in note for note in both["notes"])
    searched = solve(one_trip(security="each_unit"))
    searched._summary.gap = 0.01
    one = sced_cli.compare(searched, simulated)
    assert any(note.startswith("B") and "not proved" in note for note in one["notes"])
    assert one["difference_range"] is None
    assert not one["within_gaps"]


def test_a_remedy_promises_no_secure_dispatch():
    diagnosis = solve(one_trip(rocof_limit_hz_per_s=0.4)).summary["infeasibility"]
    assert [cause["limit"] for cause in diagnosis["causes"]] == ["rocof"]
    (remedy,) = diagnosis["remedies"]
    assert remedy["value"] == pytest.approx(0.5, rel=0.01)
    assert not remedy["solves"]


def test_an_lp_file_says_what_it_lacks():
    for _ in range(2):
        run = sced("solve", write(one_trip()), "--write-lp", "model.lp")
        assert run.exit_code == 0
    assert "not the simulation" in run.stderr
    assert "not the simulation" in Path("model.lp").read_text(encoding="utf-8")


def test_max_rounds_is_at_least_one_and_needs_simulated_security():
    assert "solver.max_rounds" in problems(write(one_trip() | {"solver": {"max_rounds": 0}}))
    assert not load(one_trip() | {"solver": {"max_rounds": 1}}).warnings
    (warning,) = load(one_trip(security="each_unit") | {"solver": {"max_rounds": 1}}).warnings
    assert "solver.max_rounds" in warning


def test_the_qss_limit_has_an_effect_without_any_key_of_dynamics():
    case = one_trip()
    del case["dynamics"], named(case, "left")["governor"]
    assert not load(case).warnings
    assert "qss_limit_hz" in load(case, {"system.security": "each_unit"}).warnings[0]


@pytest.mark.parametrize("method", ["grid", "mccormick"])
def test_another_method_for_the_nadir_is_refused(method):
    with pytest.raises(sced_cli.CaseError, match=f"system.security.*--nadir {method}"):
        solve(one_trip(), nadir=method)


def test_the_schema_has_the_value():
    assert '"simulated"' in json.dumps(case_schema())
