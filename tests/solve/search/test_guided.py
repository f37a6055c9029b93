"""The guided search, made to run on cases small enough for the cone program to solve every schedule."""

import random

import pytest

from sced_cli.lp.mixed import tree
from sced_cli.lp.program import OutOfTime
from sced_cli.lp.solving import highs
from sced_cli.lp.solving.instances import Unsolved
from sced_cli.lp.solving.solver import Answer
from sced_cli.solve.search import guided, sketch
from tests.oracle import assert_solved, cheapest_by_enumeration
from tests.random_cases import random_case, with_commitment
from tests.random_networks import with_network
from tests.random_rules import with_reserves, with_rise, with_rules, with_starts
from tests.support import PRICES, column, island, named, plain, read_json, sced, seeds, solve, unit, write

# What makes each stage of the search do the work.
STAGES = {
    "tree": [],
    "tree, merging large units too": [(sketch, "_LARGE_LOSS", 2)],
    "prices": [(guided, "LARGE_FLEET", 0)],
    "HiGHS": [
        (tree, "BUDGET", 2),
        (tree, "_LEAST_WITH_A_TOP", 2),
        (tree, "_MOST_WITH_A_TOP", 2),
        (sketch, "_LARGE_LOSS", 2),
    ],
}


@pytest.fixture(autouse=True)
def bounds(monkeypatch):
    """Each bound that a guided search ends with. Every case gets one, however small."""
    found, search = [], guided.search

    def recorded(relaxation, burning, standing, deadline):
        search(relaxation, burning, standing, deadline)
        found.append(standing.bound)

    monkeypatch.setattr(guided, "FEWEST_BINARIES", 0)
    monkeypatch.setattr(guided, "search", recorded)
    return found


def drawn(seed, intervals, committable):
    """Its last committable unit has a twin."""
    draw = random.Random(f"guided {seed}")
    security = draw.choice(["aggregate", "aggregate", "each_unit", "none"])
    case = random_case(
        seed, intervals, security=security, units=committable + 2, products=draw.choice([None, 1])
    )
    if committable < 3 or draw.random() < 0.6:
        case["penalties"] = {
            "load_shed": 3000,
            "surplus": 500,
            "uncovered_contingency": draw.choice([60, 900]),
        }
    for keys in case["generators"]:
        keys.pop("count", None)
    with_commitment(case | {"generators": case["generators"][: committable * 3 // 2 + 1]}, seed)
    free = [keys for keys in case["generators"] if keys.get("committable")]
    for keys in free:
        if not isinstance(keys["p_max_mw"], list):
            keys.setdefault("p_min_mw", keys["p_max_mw"] * draw.choice([0.3, 0.5]))
    for add in (with_network, with_rise, with_reserves, with_rules, with_starts):
        if draw.random() < 0.4:
            case = (
                add(case, seed, draw.choice(["intact", "each_line"]))
                if add is with_network
                else add(case, seed)
            )
    twin = [keys for keys in case["generators"] if keys.get("committable")][-1]
    case["generators"].append(twin | {"name": "twin"})
    return case


def assert_proved(case, least, bounds):
    for stage, gap in zip(STAGES, (0.02, 1e-5, 0.01, 0.002), strict=True):
        with pytest.MonkeyPatch.context() as patch:
            for setting in STAGES[stage]:
                patch.setattr(*setting)
            bounds.clear()
            result = solve(case, gap=gap)
        if least is None:
            assert result.status == "infeasible", stage
            continue
        exact = 1e-6 * abs(least)
        assert_solved(result, case)
        assert least - 0.5 * abs(least) < bounds[0] <= least + exact, stage
        assert result.summary["gap"] <= gap + 1e-7, stage
        assert result.total_cost - result.summary["gap"] * abs(result.total_cost) <= least + exact, stage
        assert result.total_cost >= least - exact, stage


@pytest.mark.parametrize("seed", seeds(range(40), quick=1))
def test_no_bound_passes_the_cheapest_of_all_schedules(seed, bounds):
    case = drawn(seed, *((3, 1) if seed % 4 == 3 else (2, 2)))
    assert_proved(case, cheapest_by_enumeration(case), bounds)


@pytest.mark.parametrize("seed", seeds(range(100, 125), quick=1))
def test_no_bound_passes_the_optimum_of_the_plain_search(seed, bounds, monkeypatch):
    case = drawn(seed, 5, 5)
    with monkeypatch.context() as patch:
        patch.setattr(guided, "FEWEST_BINARIES", 10**6)
        least = solve(case, gap=1e-7).total_cost
    assert_proved(case, least, bounds)


@pytest.mark.parametrize("seed", seeds(range(6), quick=1))
@pytest.mark.parametrize("nadir", ["cuts", "grid"])
def test_lifted_limits_of_units_cut_off_no_schedule(seed, nadir, bounds, monkeypatch):
    draw = random.Random(f"lifted {seed}")
    case = island(demand_mw=[draw.uniform(300, 600) for _ in range(2)], interval_min=60, security="each_unit")
    for name in ("ccgt", "peaker"):
        keys = named(case, name)
        for twin in "abc":
            least = keys["p_max_mw"] * draw.uniform(0.2, 0.45)
            own = {"name": name + twin, "p_min_mw": least, "no_load_cost": draw.uniform(300, 1500)}
            case["generators"].append(keys | own | {"committable": True})
        case["generators"].remove(keys)
    with monkeypatch.context() as patch:
        patch.setattr(guided, "FEWEST_BINARIES", 10**6)
        least = solve(case, gap=1e-7, nadir=nadir).total_cost
    monkeypatch.setattr(tree.Tree, "_within_budget", lambda _: True)
    assert solve(case, gap=1e-6, nadir=nadir).total_cost == pytest.approx(least, rel=1e-5)
    assert bounds == [pytest.approx(least, rel=1e-5)]


def test_twins_that_cannot_ramp_for_each_other_are_searched_again_one_by_one(monkeypatch):
    keys = {"committable": True, "initial_online": False, "p_min_mw": 10, "no_load_cost": 200}
    slow = unit("slow", 100, 10, count=2, ramp_mw_per_min=0.75, startup_max_mw=10, **keys)
    # Merged, the second could start in the third hour and borrow the ramp of the first, which is then full.
    case = plain([10, 55, 110, 200], [slow, unit("dear", 300, 90)])
    merges, make = [], sketch.Sketch.__init__
    monkeypatch.setattr(sketch.Sketch, "__init__", lambda *given: merges.append(given[-1]) or make(*given))
    assert solve(case).total_cost == pytest.approx(7 * 200 + 375 * 10)
    assert merges == [True, False]


def test_a_battery_that_would_burn_energy_gets_its_directions(bounds):
    battery = {"p_min_mw": -100, "soc_max_mwh": 100, "soc_initial_mwh": 95, "round_trip_efficiency_pct": 81}
    wind = unit("wind", 500, -50, committable=True, p_min_mw=5, no_load_cost=10)
    case = plain([10, 10], [wind], [unit("battery", 100, **battery)])
    least = cheapest_by_enumeration(case)
    assert solve(case).total_cost == pytest.approx(least)
    assert bounds == [pytest.approx(least, rel=1e-4)]


@pytest.mark.parametrize("was_on", [False, True])
@pytest.mark.parametrize(("demand", "cost"), [([40, 300], 3600 + 3000), ([300, 40], 3000 + 3600)])
def test_the_largest_unit_may_have_to_end_otherwise_than_it_began(was_on, demand, cost, bounds):
    large = unit("large", 300, 10, committable=True, initial_online=was_on, p_min_mw=200, inertia_h_s=5)
    case = plain(demand, [large, unit("small", 50, 90, spare_max_mw=10)])
    case["reserves"] = [{"name": "spare", "share_of_loss": 0.01}]
    assert solve(case).total_cost == pytest.approx(cost)
    assert bounds == [pytest.approx(cost, rel=1e-4)]


def committed():
    case = island(demand_mw=[300, 500, 350, 420], interval_min=60)
    for name in ("ccgt", "peaker"):
        named(case, name).update(committable=True, no_load_cost=900)
    return case


@pytest.mark.parametrize("pricing", ["fixed", "relaxed"])
def test_prices_and_their_audit_owe_nothing_to_the_search(pricing, monkeypatch):
    ours = solve(committed(), pricing=pricing, audit=True)
    monkeypatch.setattr(guided, "FEWEST_BINARIES", 10**6)
    plainly = solve(committed(), pricing=pricing, audit=True)
    assert ours.dispatch["online"].tolist() == plainly.dispatch["online"].tolist()
    for name in PRICES:
        assert ours.intervals[name].tolist() == pytest.approx(
            plainly.intervals[name].tolist(), rel=1e-3, abs=1e-3
        )
    assert column(ours, "ccgt", "profit", "settlement") == pytest.approx(
        column(plainly, "ccgt", "profit", "settlement"), rel=1e-3, abs=1
    )


@pytest.mark.parametrize("options", [{"nadir": "mccormick"}, {"solver": "cbc"}])
def test_envelopes_and_other_solvers_keep_the_plain_search(options, bounds):
    assert solve(committed(), **options).total_cost
    assert not bounds


def stop_after_a_schedule(monkeypatch, error):
    """Gives a case whose relaxation, with a unit half on for 1,000, is far below its optimum of 1,500."""

    def within_budget(self):
        if self.cutoff < float("inf"):
            raise error
        return True

    monkeypatch.setattr(tree.Tree, "_within_budget", within_budget)
    return plain([50], [unit("cheap", 100, 10, committable=True, no_load_cost=1000), unit("dear", 100, 90)])


def test_ctrl_c_keeps_the_schedule_and_the_gap_proved_so_far(monkeypatch):
    case = write(stop_after_a_schedule(monkeypatch, KeyboardInterrupt))
    assert sced("solve", case, "--out", "out").exit_code == 130
    summary = read_json("out/summary.json")
    assert summary["status"] == "feasible"
    assert (summary["total_cost"], summary["gap"]) == pytest.approx((1500, 1 / 3))
    assert sced("verify", case, "out/dispatch.csv").exit_code == 0


def test_a_time_limit_keeps_them_too(monkeypatch):
    case = stop_after_a_schedule(monkeypatch, OutOfTime)
    monkeypatch.setattr(highs.Highs, "solve_mixed", lambda *_: Answer("stopped"))
    result = solve(case, time_limit=60)
    assert result.status == "feasible"
    assert (result.total_cost, result.summary["gap"]) == pytest.approx((1500, 1 / 3))


def test_the_plain_search_takes_over_from_one_that_gives_up(monkeypatch):
    result = solve(stop_after_a_schedule(monkeypatch, Unsolved))
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(1500))


def test_a_time_limit_without_a_schedule_says_so():
    result = solve(committed(), time_limit=1e-9)
    assert result.status == "failed"
    assert "time limit" in result.summary["errors"][0]


def test_a_schedule_that_is_short_by_less_than_the_checker_can_see_is_kept():
    """A window may hand on just the charge that its last schedule needed, less a rounding error."""
    peaker = unit("peaker", 100, 50, committable=True, initial_online=False, startup_cost=400)
    result = solve(plain([100 + 3e-7], [unit("base", 100, 10), peaker]))
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(1000))
    short = solve(plain([100.001], [unit("base", 100, 10), peaker]))
    assert short.total_cost == pytest.approx(1400.05)
