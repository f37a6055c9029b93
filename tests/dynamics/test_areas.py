"""Each event in its own group, against arithmetic and against `solve_ivp`."""

import pandas
import pytest

import sced_cli
from sced_cli.dynamics import study
from tests.dynamics import plain
from tests.dynamics.systems import SYSTEM
from tests.support import load, read_csv, read_json, sced, write

CABLE = {"name": "cable", "from_bus": "main", "to_bus": "isle", "controllable": True, "limit_mw": 300}
TIE = {"name": "tie", "from_bus": "main", "to_bus": "isle", "reactance_pu": 0.1, "limit_mw": 300}


def fleet(bus, offer, inertia_mws, **keys):
    caps = {f"pfr_{name}_max_mw": 200 for name in ("ramp", "droop", "ramp_down", "droop_down")}
    return {
        "name": f"{bus}_fleet",
        "bus": bus,
        "p_max_mw": 2000,
        "energy_offer": offer,
        "inertia_mws": inertia_mws,
        "credible_contingency": False,
        "governor": "as_sold",
        **caps,
        **keys,
    }


def by_hand(line=CABLE, **isle):
    """At 50 Hz, M is 800 MW·s/Hz on the mainland and 100 on the isle, which imports all that it survives."""
    return {
        "system": SYSTEM | {"interval_min": 60, "zenith_limit_hz": 0.8, "security": "aggregate"},
        "areas": [{"name": "main"}, {"name": "isle", **isle}],
        # An offer for the ramp makes the award the least that will do.
        "generators": [fleet("main", 10, 20000, pfr_ramp_down_offer=1), fleet("isle", 50, 2500)],
        "network": {
            "buses": [
                {"name": "main", "area": "main", "demand_mw": 1000},
                {"name": "isle", "area": "isle", "demand_mw": 300},
            ],
            "lines": [line],
        },
    }


def by_place(simulation):
    return {(row["kind"], row["group"]): row for row in simulation.events.to_dict("records")}


def figures(row):
    return row["loss_mw"], row["rocof_hz_per_s"], row["deviation_hz"]


@pytest.mark.parametrize(
    ("line", "kind", "trip"), [(CABLE, "link", "cable"), (TIE, "separation", "isle")], ids=["link", "tie"]
)
def test_both_sides_follow_the_closed_form(line, kind, trip):
    """The depth is L²·T / (2·M·R)."""
    simulation = sced_cli.simulate(load(by_hand(line, separates=line is TIE)), trips=trip)
    rows = by_place(simulation)
    assert [(key, row["direction"]) for key, row in rows.items()] == [
        ((kind, "isle"), "fall"),
        ((kind, "main"), "rise"),
    ]
    assert figures(rows[kind, "isle"]) == pytest.approx((80, 0.8, 80**2 * 5 / (2 * 100 * 200)), abs=1e-3)
    assert figures(rows[kind, "main"]) == pytest.approx((80, 0.1, 80**2 * 5 / (2 * 800 * 80)), abs=1e-3)
    assert list(simulation.events)[-2:] == ["group", "kind"]
    assert simulation.summary["worst"]["group"] == "isle"


def test_help_arrives_by_its_clock_and_is_a_loss_to_the_giver():
    """With 42 MW of help, the isle survives √(0.32·100·242) = 88 MW."""
    case = by_hand(CABLE | {"credible_outage": False, "pfr_ramp_max_mw": 42, "loss_pct": 16, "limit_mw": 400})
    case["generators"].append({"name": "cheap", "bus": "isle", "p_max_mw": 200, "energy_offer": 1})
    case["generators"][0]["pfr_ramp_offer"] = 0.01
    simulation = sced_cli.simulate(load(case), trips=["cheap", "help*"])
    rows = by_place(simulation)
    assert figures(rows["trip", "isle"]) == pytest.approx((88, 0.88, 0.8), abs=1e-3)
    assert figures(rows["help", "main"]) == pytest.approx((50, 50 / 800, 50 * 5 / (2 * 800)), abs=1e-3)
    trace = simulation.trace.query("event == 'cheap'")
    assert trace.query("time_s == 1")["help_mw"].item() == pytest.approx(42 / 5, abs=1e-3)
    assert trace["main_fleet.power_mw"].isna().all()
    given = trace["isle_fleet.power_mw"] + trace["help_mw"]
    assert given.max() == pytest.approx(given.min(), abs=1e-4)


def test_a_group_has_its_own_frequency_and_demand():
    """At 60 Hz, 3,000 MW·s make the same M of 100."""
    case = by_hand(nominal_frequency_hz=60)
    case["generators"][1]["inertia_mws"] = 3000
    case["dynamics"] = {"load_shedding": [{"below_hz": 0.5, "delay_s": 0, "share_of_demand": 0.1}]}
    simulation = sced_cli.simulate(load(case), trips="cable")
    assert by_place(simulation)["link", "isle"]["shed_mw"] == pytest.approx(30)
    at_first = simulation.trace.query("time_s == 0").set_index("group")["frequency_hz"]
    assert at_first.to_dict() == {"isle": 60, "main": 50}


@pytest.mark.parametrize(("expected", "holds"), [(0.2, True), (1.0, False)])
def test_the_worst_is_judged_against_its_own_limit(expected, holds):
    """The mainland rises by all of its 0.2 Hz. The isle falls by 80²·5 / (2·200·80) = 1 Hz of its 1.6."""
    case = by_hand(CABLE | {"limit_mw": 80}, nadir_limit_hz=1.6)
    case["system"]["zenith_limit_hz"] = 0.2
    case["generators"][1] |= {"inertia_mws": 5000, "pfr_ramp_offer": 1}
    case["expect"] = {"simulated.deviation_hz": expected, "simulated.fall.deviation_hz": 1.0}
    assert (sced("check", write(case, "isle.yaml")).exit_code == 0) == holds


def test_a_sweep_names_simulated_figures():
    path = write(by_hand(), "isle.yaml")
    run = sced(
        "sweep", path, "--vary", "lines.cable.limit_mw=40,60", "--column", "simulated.rocof_hz_per_s",
        "--out", "out",
    )  # fmt: skip
    assert run.exit_code == 0, run.output
    rocof = [float(row["simulated.rocof_hz_per_s"]) for row in read_csv("out/sweep.csv")]
    assert rocof == pytest.approx([0.4, 0.6], abs=1e-4)


def test_intervals_may_be_simulated_apart(monkeypatch):
    case = by_hand()
    case["network"]["buses"][1]["demand_mw"] = [300, 50, 20]
    monkeypatch.setattr(study, "_RESOURCE_INTERVALS_AT_ONCE", 2)
    falls = sced_cli.simulate(load(case)).events.query("direction == 'fall'")
    assert falls["loss_mw"].tolist() == pytest.approx([80, 50, 20], abs=1e-3)


def test_a_separation_with_help_against_solve_ivp():
    """The isle has its own limits, and a link from a third island helps it once it has separated."""
    own = {"rocof_limit_hz_per_s": 2, "load_damping_pct_per_hz": 1, "background_inertia_mws": 300}
    own["qss_limit_hz"] = 0.5
    case = by_hand(TIE, separates=True, nadir_limit_hz=1.2, **own)
    fast = {"name": "fast", "delay_s": 0.2, "full_s": 1, "trigger_hz": 0.1, "full_at_hz": 0.3}
    steam = {"name": "own", "model": "TGOV1", "R": 0.2, "T1": 0.5, "T2": 3, "T3": 10, "Dt": 0}
    quick = {"name": "quick", "model": "lag", "R": 0.05, "T": 0.1}
    stage = {"below_hz": 0.9, "delay_s": 0.2, "share_of_demand": 0.05}
    dynamics = {"deadband_hz": 0.02, "governors": [steam, quick], "load_shedding": [stage]}
    machine = case["generators"][1] | {"governor": "own"}
    store = {"name": "store", "bus": "isle", "p_min_mw": -60, "p_max_mw": 60, "energy_offer": 50}
    store |= {"inertia_max_mws_per_hz": 10, "governor": "quick", "credible_contingency": False}
    case["generators"] = [case["generators"][0], machine, fleet("far", 60, 20000)]
    case["areas"].append({"name": "far"})
    case["network"]["buses"].append({"name": "far", "area": "far", "demand_mw": 500})
    link = CABLE | {"from_bus": "far", "fast_max_mw": 25, "credible_outage": False, "limit_mw": 100}
    case["network"]["lines"].append(link)
    case["network"]["buses"][1]["demand_mw"] = 600
    loaded = load(case | {"products": [fast], "inverters": [store], "dynamics": dynamics})
    result = sced_cli.solve(loaded)
    lines = result.lines.set_index("line")
    rows = result.dispatch.set_index("resource").to_dict("index")
    assert lines.loc["cable", "fast_help_to_mw"] == pytest.approx(25)
    assert rows["store"]["inertia_mw"] > 1

    # The plain version knows one frequency, so it gets the isle alone, with the lines as resources.
    alone = {
        "system": SYSTEM | own | {"demand_mw": 600},
        "products": [fast],
        "generators": [machine | {"inertia_h_s": 2500 / 2000}],
        "inverters": [store, {"name": "cable", "p_max_mw": 100, "governor": "quick"}],
        "dynamics": dynamics,
    }
    rows |= {"tie": {"energy_mw": lines.loc["tie", "flow_mw"]}, "cable": {"energy_mw": 0, "fast_mw": 25}}
    right = plain.simulate(alone, rows, "tie", "award")
    event = by_place(sced_cli.simulate(loaded, trips="separation of isle"))["separation", "isle"]
    assert right["shed_mw"] == 30
    assert {key: event[key] for key in right} == pytest.approx(right, abs=2e-4)


def test_the_command_simulates_a_folder_of_results():
    assert sced("solve", write(by_hand(), "isle.yaml"), "--out", "out").exit_code == 0
    run = sced("simulate", "out")
    assert "cable, in isle" in run.output
    assert [row["group"] for row in read_csv("out/events.csv")] == ["isle", "main"]
    assert read_json("out/simulation.json")["worst"]["kind"] == "link"


def outside_dispatch(isle_mw=250):
    """The mainland sends 50 MW."""
    columns = {"resource": ["main_fleet", "isle_fleet"], "energy_mw": [1050, isle_mw], "pfr_ramp_mw": 200}
    return pandas.DataFrame(columns)


def test_a_dispatch_from_another_tool_settles_the_flow_over_ties():
    simulation = sced_cli.simulate(load(by_hand(TIE, separates=True)), outside_dispatch())
    event = by_place(simulation)["separation", "isle"]
    assert (event["loss_mw"], event["rocof_hz_per_s"]) == pytest.approx((50, 50 / 100))


def test_a_data_frame_may_have_its_resources_in_the_index():
    dispatch = outside_dispatch().set_index("resource")
    simulation = sced_cli.simulate(load(by_hand(TIE, separates=True)), dispatch)
    assert by_place(simulation)["separation", "isle"]["loss_mw"] == pytest.approx(50)


def test_a_fault_in_the_table_of_links_is_not_laid_on_the_data_frame():
    links = write("line,flow_mw\nnowhere,50\n", "links.csv")
    with pytest.raises(sced_cli.CaseError, match=r"links\.csv, row 2"):
        sced_cli.simulate(load(by_hand()), outside_dispatch(), lines=links)


def test_a_dispatch_from_another_tool_needs_the_flows_of_its_links():
    outside_dispatch().to_csv("given.csv", index=False)
    pandas.DataFrame({"line": ["cable"], "flow_mw": [50]}).to_csv("links.csv", index=False)
    command = ["simulate", write(by_hand()), "--dispatch", "given.csv", "--out", "out"]
    refused = sced(*command)
    assert refused.exit_code == 2
    assert "--lines" in refused.output

    sced(*command, "--lines", "links.csv")
    (fall,) = (row for row in read_csv("out/events.csv") if row["group"] == "isle")
    assert float(fall["rocof_hz_per_s"]) == pytest.approx(50 / 100)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"dispatch": outside_dispatch(isle_mw=200)}, "differ by 50 MW.*separation of isle"),
        ({"lines": "lines.csv"}, "lines.*dispatch"),
        ({"trips": "tie"}, "tie.*no frequency event"),
        ({"trips": "isle"}, "isle does not separate"),
    ],
)
def test_what_cannot_be_simulated_is_refused(settings, cause):
    with pytest.raises(sced_cli.CaseError, match=cause):
        sced_cli.simulate(load(by_hand(TIE, separates="dispatch" in settings)), **settings)
