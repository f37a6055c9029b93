import json
import shutil
from pathlib import Path

import pytest
import yaml

import sced_cli
from sced_cli.repair.variant import Variant
from tests.dynamics.test_areas import by_hand
from tests.support import (
    ISLAND_COST,
    ROOT,
    contents,
    island,
    named,
    plain,
    read_csv,
    read_json,
    sced,
    shared,
    unit,
    write,
)

# A prototype's dispatches held at these costs in a second simulator.
ISLAND_HOLDS_AT = 1363.54
IEEE118_HOLDS_AT = 5784.89
EXPORT_HOLDS_AT = 242.63
NEAR = 1.005


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    """Drawing takes most of the time."""
    monkeypatch.setattr("sced_cli.output.simulation.SimulationFolder._draw", lambda *_: None)


def repaired(case, **settings):
    return sced_cli.simulate(write(case), repair="fixed.yaml", **settings).summary["repair"]


def written(path="fixed.yaml"):
    return yaml.safe_load(Path(path).read_text(encoding="utf-8"))


def said(run):
    return " ".join(run.stdout.split())


def floor_of_80(**system):
    """At the QSS limit, the cheap unit's droop gives 200 × 0.4 = 80 MW, or 60 beyond the deadband.

    Energy costs 2,000. The plan buys all 80 MW of response at 1, where holding needs 20 of them at 3.
    """
    fleet = {"inertia_h_s": 9, "droop_pct": 5, "governor": "inverter", "credible_contingency": False}
    units = [
        unit(name, 500, 10, pfr_ramp_offer=offer, **fleet) for name, offer in (("cheap", 1), ("dear", 3))
    ]
    limits = {"security": "aggregate", "min_contingency_mw": 80, "qss_limit_hz": 0.4, "pfr_time_s": 1}
    return plain(200, units, **limits | system) | {"dynamics": {"deadband_hz": 0.1}}


def test_the_island_holds_for_less_and_can_be_priced():
    """This is the reference case `dynamics/island`, whose battery has one offer."""
    case = island(qss_limit_hz=0.5)
    del named(case, "battery")["energy_blocks"]
    named(case, "battery")["energy_offer"] = 38
    run = sced("simulate", write(case), "--repair", "new/fixed.yaml", "--json")
    found = json.loads(run.stdout)
    repair = found["repair"]
    assert (run.exit_code, repair["status"], found["broken_count"]) == (0, "repaired", 0)
    assert repair["cost_before"] == pytest.approx(ISLAND_COST)
    assert repair["cost_after"] < NEAR * ISLAND_HOLDS_AT
    assert repair["added_cost"] == pytest.approx(repair["cost_after"] - ISLAND_COST, abs=1e-3)
    assert repair["solves"] == 1 + found["solve"]["rounds"]
    variant = written("new/fixed.yaml")
    assert (variant["system"], "solver" in variant) == ({"security": "simulated"}, False)
    solved = sced_cli.solve("new/fixed.yaml")
    assert (solved.status, solved.total_cost) == ("feasible", pytest.approx(repair["cost_after"]))
    assert sced_cli.simulate("case.yaml", solved.dispatch).status == "holds"


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "cost"),
    [("paper/ieee118-variable", IEEE118_HOLDS_AT), ("dynamics/island-export", EXPORT_HOLDS_AT)],
)
def test_reference_cases_are_repaired(name, cost):
    case = shared(f"reference/{name}.yaml")
    assert sced_cli.simulate(case, repair="fixed.yaml").summary["repair"]["cost_after"] < NEAR * cost
    assert sced_cli.simulate(case, sced_cli.solve("fixed.yaml").dispatch).status == "holds"


def test_what_the_deadband_takes_is_bought_from_the_dearer_unit():
    run = sced("simulate", write(floor_of_80()), "--repair", "fixed.yaml")
    found = read_json("results/case/simulation.json")
    repair = found["repair"]
    assert (run.exit_code, repair["causes"], repair["nearest_miss"]) == (0, {"deadband": 1}, None)
    assert repair["added_cost"] == pytest.approx(20 * (3 - 1), abs=0.5)
    assert found["worst"]["settled_hz"] == pytest.approx(0.4, abs=4e-3)
    assert all(text in said(run) for text in ("Repaired in", "$ more", "sced solve fixed.yaml"))


def test_a_plan_that_is_infeasible_may_still_hold():
    """A ramp of 60 s needs 80² × 60 / (2 × 360 × 0.8) = 667 MW, and the caps sum to 320."""
    repair = repaired(floor_of_80(pfr_time_s=60))
    assert (repair["status"], repair["cost_before"], repair["added_cost"]) == ("repaired", None, None)
    assert repair["cost_after"] == pytest.approx(2000 + 60 * 1 + 20 * 3, abs=0.5)


@pytest.mark.parametrize("options", [{}, {"window": 2, "step": 1}], ids=str)
def test_the_bound_on_solves_goes_into_the_variant(options):
    repair = repaired(floor_of_80(demand_mw=[200, 210, 220]), max_solves=4, **options)
    assert (repair["status"], written()["solver"]) == ("repaired", {"max_rounds": 3})
    assert 2 < repair["solves"] <= 4
    assert sced_cli.solve("fixed.yaml", **options).total_cost == pytest.approx(repair["cost_after"])


@pytest.mark.parametrize("most", [1, 2])
def test_too_few_solves(most):
    run = sced("simulate", write(floor_of_80()), "--repair", "fixed.yaml", "--max-solves", most)
    repair = read_json("results/case/simulation.json")["repair"]
    assert (run.exit_code, repair["solves"], Path("fixed.yaml").exists()) == (4, most, False)
    assert repair["nearest_miss"]["broken"] == ["qss"]
    # The cheap unit's droop alone settles at 0.1 + 80/200 Hz.
    assert repair["nearest_miss"]["worst_share_of_limit"] == pytest.approx(0.5 / 0.4, abs=0.01)
    assert "larger --max-solves" in said(run)


def test_a_case_that_cannot_be_repaired():
    run = sced("simulate", ROOT / "cases" / "ieee30-low.yaml", "--repair", "fixed.yaml")
    assert (run.exit_code, Path("fixed.yaml").exists()) == (4, False)
    for text in ("Cannot be repaired", "the case is infeasible", "nearest miss is the case as it stands"):
        assert text in said(run)
    assert "--max-solves" not in said(run)
    assert any(row["broken"] for row in read_csv("results/ieee30-low/events.csv"))


def test_a_case_with_no_dispatch():
    found = sced_cli.simulate(write(island(demand_mw=5000)), repair="fixed.yaml")
    assert (found.status, found.summary["repair"]["status"]) == ("infeasible", "cannot_be_repaired")
    assert (found.events.empty, Path("fixed.yaml").exists()) == (True, False)


def test_a_new_shortage_is_no_repair():
    """Each unit's inertia lets the other give 100 MW, so the 300 MW of demand cannot all be served."""
    services = {"inertia_h_s": 5, "pfr_ramp_max_mw": 300, "pfr_droop_max_mw": 300, "governor": "inverter"}
    units = [unit(name, 500, 10, **services) for name in ("one", "other")]
    case = plain(300, units, security="aggregate", pfr_time_s=1) | {"penalties": {"load_shed": 1000}}
    run = sced("simulate", write(case), "--repair", "fixed.yaml")
    repair = read_json("results/case/simulation.json")["repair"]
    assert (run.exit_code, repair["status"], Path("fixed.yaml").exists()) == (4, "cannot_be_repaired", False)
    assert [attempt["status"] for attempt in repair["attempts"]] == ["broken", "shortage"]
    assert "has a shortage" in said(run)
    case["system"]["demand_mw"] = 1100
    assert repaired(case)["status"] == "repaired"


def test_an_uncovered_loss_is_no_repair():
    """At a penalty of 0.1, no response is worth buying, and the whole loss must still hold."""
    repair = repaired(floor_of_80() | {"penalties": {"uncovered_contingency": 0.1}})
    assert (repair["status"], Path("fixed.yaml").exists()) == ("cannot_be_repaired", False)
    assert [attempt["status"] for attempt in repair["attempts"]] == ["broken", "broken"]


def test_a_dispatch_that_holds_is_left_as_it_is():
    run = sced("simulate", write(floor_of_80()), "--set", "dynamics.deadband_hz=0", "--repair", "fixed.yaml")
    repair = read_json("results/case/simulation.json")["repair"]
    assert (run.exit_code, repair["status"], repair["solves"], repair["added_cost"]) == (
        0,
        "not_needed",
        1,
        0,
    )
    assert ("system" in written(), "simulated, a dispatch that holds may cost less" in said(run)) == (
        False,
        True,
    )


def test_a_simulated_case_is_not_solved_twice():
    repair = repaired(floor_of_80(security="simulated") | {"solver": {"max_rounds": 1}})
    assert (repair["status"], len(repair["attempts"])) == ("cannot_be_repaired", 1)


def test_headroom_is_judged_on_a_dispatch_that_was_cleared_by_awards():
    """Free to use all its room, a survivor gives 200 MW/Hz beyond the deadband: 60 MW at the QSS limit."""
    case = floor_of_80(min_contingency_mw=0, demand_mw=100)
    case["generators"][0] |= {"credible_contingency": True, "energy_offer": 1}
    found = sced_cli.simulate(write(case), repair="fixed.yaml", response="headroom")
    assert (found.summary["repair"]["status"], found.summary["response"]) == ("repaired", "headroom")
    assert found.events["loss_mw"].tolist() == pytest.approx([60], abs=0.3)
    assert sced_cli.simulate("fixed.yaml").status == "holds"


def test_areas_are_repaired():
    """The plan imports 80 MW, for which a ramp as sold is just enough, and a steam governor is not."""
    case = by_hand()
    case["generators"][1]["governor"] = "steam"
    hint = sced("simulate", write(case))
    assert (hint.exit_code, "--repair FILE" in said(hint)) == (4, True)
    found = sced_cli.simulate("case.yaml", repair="fixed.yaml")
    assert (found.status, found.summary["repair"]["status"]) == ("holds", "repaired")
    (fall,) = found.events[found.events["group"] == "isle"].to_dict("records")
    assert (fall["loss_mw"] < 80, fall["deviation_hz"]) == (True, pytest.approx(0.8, abs=0.008))


def test_only_our_own_variant_is_replaced():
    arguments = "simulate", write(floor_of_80()), "--set", "dynamics.deadband_hz=0", "--repair"
    write("mine", "mine.yaml")
    before = contents(".")
    assert [sced(*arguments, name).exit_code for name in ("mine.yaml", "case.yaml")] == [2, 2]
    assert contents(".") == before
    case = sced_cli.load_case("case.yaml", {"dynamics.deadband_hz": 0})
    assert sced_cli.simulate(case, repair="fixed.yaml").summary["repair"]["status"] == "not_needed"
    write(Path("fixed.yaml").read_text(encoding="utf-8") + "currency: £\n", "fixed.yaml")
    assert "kept as fixed.edited.yaml" in sced_cli.simulate(case, repair="fixed.yaml").summary["warnings"][0]


def test_a_variant_keeps_the_overrides():
    case = island(demand_mw=[500, 600]) | {"solver": {"gap": 0.01}}
    named(case, "coal").update(count=2, size_factor=0.5)
    write("north\n400\n450\n", "load.csv")
    overrides = {"system.demand_mw": {"file": "load.csv", "column": "north"}, "governors.*.R": 0.04}
    overrides |= {"generators.c*.trip_group": "1.10", "inverters.battery.energy_offer": 40}
    overrides |= {"system.security": "each_unit"}
    base = sced_cli.load_case(write(case, "in/case.yaml"), overrides)
    changes = {"system": {"security": "simulated"}, "solver": {"max_rounds": 7}}
    Variant(base, Path("far/away/fixed.yaml")).write(changes, [], "")
    fixed = sced_cli.load_case("far/away/fixed.yaml")
    assert (fixed.system.demand_mw, fixed.system.security) == ((400, 450), "simulated")
    assert (fixed.solver.gap, fixed.solver.max_rounds) == (0.01, 7)
    assert (fixed.governors, fixed.resources) == (base.governors, base.resources)
    assert fixed.generators[0].trip_group == "1.10"


def test_a_variant_of_release_1_13_gives_what_it_gave():
    """The cost is that of the variant's own heading, and the depth is the one that 1.13.0 printed."""
    shutil.copytree(ROOT / "tests/files/stored/repair-1.13.0", ".", dirs_exist_ok=True)
    found = sced_cli.simulate("repaired.yaml")
    assert (found.status, found.summary["warnings"]) == ("holds", [])
    assert found.summary["solve"]["total_cost"] == pytest.approx(5208.87, abs=0.005)
    assert found.events["deviation_hz"].tolist() == pytest.approx([0.798], abs=5e-4)
    # It is still known as ours, so a new repair may replace it.
    assert sced_cli.simulate("case.yaml", repair="repaired.yaml").summary["warnings"] == []
    assert written("repaired.yaml")["system"] == {"security": "simulated"}
