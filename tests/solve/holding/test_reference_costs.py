"""The reference cases cost no more than a prototype of the method found, and hold in the plain simulator."""

import pytest
import yaml

import sced_cli
from benchmarks.cone import Cone
from tests.solve.holding.bound import least_cost_that_could_hold
from tests.solve.holding.judge import Judge, assert_payments_equal_charges, cost_without_depth, secured
from tests.support import load, read_json, sced, shared

PROTOTYPE = {
    "dynamics/island": 1363.54,
    "dynamics/island-export": 242.63,
    "paper/ieee30-high": 45.724,
    "paper/ieee118-variable": 5784.91,
    "paper/ieee118-flexible": 6295.33,
    "rts-night": 1863.32,
}
PROTOTYPE_OF_COMMITMENT = 88575.88
QUICK = ("paper/ieee30-high",)
MOST_EVENTS = 12


def reference(name):
    return secured(yaml.safe_load(shared(f"reference/{name}.yaml").read_text(encoding="utf-8")), "simulated")


def events_to_judge(judge, case, result):
    """The plain simulator is slow, so in a large case it follows only the events that go furthest."""
    if len(judge.events) <= MOST_EVENTS:
        return judge.events
    events = sced_cli.simulate(case, result.dispatch).events
    assert len(events) == len(judge.events)
    assert not events["broken"].any()
    furthest = {
        (row.interval - 1, "floor" if row.event.startswith("(") else row.event)
        for figure in ("deviation_hz", "settled_hz")
        for row in events.nlargest(2, figure).itertuples()
    }
    chosen = [event for event in judge.events if (event.t, event.name) in furthest]
    assert len(chosen) == len(furthest)
    return chosen


def cost_that_holds(case):
    loaded = load(case)
    result = sced_cli.solve(loaded, audit=True)
    assert result.status == "feasible", result.summary["errors"]
    assert result.summary["gap"] is None
    assert_payments_equal_charges(result)
    judge = Judge(case, result)
    assert list(judge.broken(events_to_judge(judge, loaded, result))) == []
    return result.total_cost


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.thorough] * (name not in QUICK)) for name in PROTOTYPE]
)
def test_the_cost_of_holding(name):
    assert cost_that_holds(reference(name)) <= 1.005 * PROTOTYPE[name]


@pytest.mark.thorough
def test_the_cost_of_a_schedule_whose_battery_may_burn_energy():
    case = reference("island-commitment")
    case["system"]["storage_losses"] = "relaxed"
    assert cost_that_holds(case) <= 1.005 * PROTOTYPE_OF_COMMITMENT


@pytest.mark.thorough
def test_a_schedule_is_near_the_least_that_could_hold():
    """With a battery that cannot burn energy, no dispatch as cheap as the prototype's can hold."""
    case = reference("island-commitment")
    bound = least_cost_that_could_hold(case)
    assert bound > 1.005 * PROTOTYPE_OF_COMMITMENT
    assert bound <= cost_that_holds(case) <= 1.02 * bound


@pytest.mark.thorough
def test_a_start_that_the_cone_rules_out_is_infeasible_and_not_a_failure():
    """The simplex method alone cannot tell that this program has no solution."""
    case = secured(reference("island-commitment"), "each_unit")
    case["system"]["storage_losses"] = "relaxed"
    assert Cone(case, partly_on=True).solve() is None
    assert sced_cli.solve(load(case)).status == "infeasible"


@pytest.mark.thorough
def test_the_judge_finds_the_trips_that_break_the_published_dispatch():
    case = secured(reference("dynamics/island"), "aggregate")
    judge = Judge(case, sced_cli.solve(load(case)))
    wanted = read_json(shared("reference/dynamics/expected.json"))["island"]["award"]
    too_deep = {event["event"] for event in wanted if event["deviation_hz"] > 0.8}
    assert {line.split()[0] for line in judge.broken() if "deviation_hz" in line} == too_deep != set()


@pytest.mark.thorough
def test_a_case_that_cannot_hold_is_insecure():
    case = reference("paper/ieee118-fixed")
    result = sced_cli.solve(load(case))
    assert result.status == "insecure"
    assert any("contingency floor" in error for error in result.summary["errors"])
    assert cost_without_depth(case) is not None
    assert not Judge(case, result).holds()


def test_a_case_that_cannot_meet_the_linear_rows_is_infeasible():
    assert cost_without_depth(reference("paper/ieee30-low")) is None
    run = sced("solve", shared("reference/paper/ieee30-low.yaml"), "--set", "system.security=simulated")
    assert run.exit_code == 3
