"""A model that has moved from point to point gives what a fresh one does."""

import inspect
import pickle
import random

import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sced_cli
from sced_cli.case.checks import errors
from sced_cli.case.products import parts_with
from sced_cli.case.schema import LISTS, kinds
from sced_cli.lp.solving.highs import Highs
from sced_cli.solve.options import Options
from sced_cli.solve.relaxation import Relaxation
from sced_cli.sweep import worker
from sced_cli.sweep.planner import Planner
from sced_cli.sweep.worker import without_points
from tests.oracle import exact_cost
from tests.random_cases import random_case
from tests.support import PRICES, fast_island, island, island_grid, link, load, named, plain, price, unit

# Such sweeps solve each point afresh.
NOT_WARM = {"startup_cost", "min_up_h", "min_down_h", "initial_hours", "soc_window_min_mwh", "reactance_pu"}


def full_case(security, start=island):
    """Two intervals. From `fast_island`, every numeric key of the linear model is at work."""
    case = start(demand_mw=[520, 560], min_contingency_mw=120, security=security, qss_limit_hz=0.5)
    case["penalties"] = {"load_shed": 300, "surplus": 90, "uncovered_contingency": 200}
    named(case, "coal").update(
        rating_mva=330, governor_max_mw=220, no_load_cost=50, ramp_mw_per_min=4, initial_mw=130
    )
    named(case, "ccgt").update(energy_quadratic=0.01, inertia_h_s=None, inertia_mws_per_hz=60)
    named(case, "hydro").update(pfr_ramp_max_mw=None, pfr_droop_max_mw=None, droop_pct=4)
    shared = {"energy_quadratic": 0.02, "no_load_cost": 9, "ramp_mw_per_min": 6, "initial_mw": 20}
    named(case, "battery").update(
        energy_blocks=None, energy_offer=38, soc_initial_mwh=20, soc_final_min_mwh=14, **shared
    )
    named(case, "wind").update(droop_pct=10, pfr_ramp_offer=1)
    if start is island_grid:
        case["penalties"]["line_overload"] = 15
        case["network"]["base_mva"], case["network"]["lines"][0]["phase_shift_deg"] = 120, -2
        case["network"]["lines"].append(link("south-north", 30, min_flow_mw=-10))
    if start is fast_island:
        named(case, "peaker").update(inertia_h_s=None, inertia_mws=600, FFR_max_mw=9, FFR_offer=8)
        named(case, "battery").update(relay_max_mw=9, relay_offer=5, headroom_factor=0.8)
        named(case, "wind").update(inertia_max_h_s=5, rating_mva=130, footroom_relief=0.5)
    return case


def operated(**system):
    """With reserves, rules and a rise, each of which binds."""
    case = island(
        zenith_limit_hz=0.6, min_load_loss_mw=60, min_inertia_mws=6500, max_nonsynchronous_pct=30, **system
    )
    for keys in (*case["generators"], named(case, "battery")):
        keys |= {"spin_max_mw": 40, "spin_offer": 2, "pfr_ramp_down_max_mw": 30, "pfr_droop_down_max_mw": 30}
        keys |= {"pfr_ramp_down_offer": 1, "pfr_droop_down_offer": 0.5, "ramp_down_mw_per_min": 9}
    spin = {"name": "spin", "requirement_mw": 20, "share_of_loss": 0.3, "duration_h": 1, "penalty": 300}
    terms = [{"sum": "energy_mw", "of": "coal"}, {"sum": "inertia_mws", "of": "battery", "times": 0.01}]
    rule = {
        "name": "cap",
        "terms": terms,
        "at_least": 30,
        "at_most": 90,
        "share_of_demand": 0.1,
        "penalty": 50,
    }
    return case | {"reserves": [spin], "rules": [rule]}


def numeric_paths():
    """Each on the plainer case if that has the key; those that shape the nadir limit, on both."""
    cases = {
        start: load(full_case("aggregate", start)) for start in (island, fast_island, island_grid, operated)
    }
    for section, model in parts_with(cases[fast_island].offered._replace(reserves=("spin",))).items():
        for key, kind in kinds(model).items() if section not in ("solver", "dynamics", "governors") else ():
            if "number" not in kind.json.get("type", "") or key in {
                "name",
                "technology",
                "trip_group",
                "stage",
                *("governor", "full_at_hz"),
                *("bus", "from_bus", "to_bus"),
                *NOT_WARM,
            }:
                continue
            found = [
                (start, ".".join(filter(None, (section, getattr(owner, "name", ""), key))), np.mean(own))
                for start, case in cases.items()
                for owner in (getattr(case, section) if section in LISTS else [getattr(case, section)])
                if (own := getattr(owner, key, None)) and (case.buses or section != "network")
                if key != "round_trip_efficiency_pct" or owner.soc_max_mwh
            ]
            yield from (
                found
                if section == "system" and key == "demand_mw"
                else found[: 1 + (section == "system" and found[0][0] is island)]
            )


@pytest.fixture
def _warm_only(monkeypatch):
    monkeypatch.setattr(
        worker._Scan, "_solve_afresh", lambda *_: pytest.fail("the moved model did not settle")
    )


@pytest.mark.thorough
@pytest.mark.usefixtures("_warm_only")
@pytest.mark.parametrize("security", ["aggregate", "each_unit"])
@pytest.mark.parametrize(("start", "path", "own"), list(numeric_paths()))
def test_every_kind_of_parameter(start, path, own, security):
    draw, case = random.Random(path), full_case(security, start)
    values = [own * draw.uniform(0.75, 1.15) for _ in range(4)] + [0.0, own]
    if path.endswith("size_factor") or path.startswith("lines."):
        # Here 0 has a model of its own, which needs two points to move between.
        values.append(0.0)
    case["system"]["as_meant"] = "*"
    points = sced_cli.sweep(load(case, {path: own}), {path: values}).drop_duplicates("point")
    for row in points.to_dict("records"):
        try:
            fresh = sced_cli.solve(load(case, {path: row[path]}))
        except sced_cli.CaseError:
            assert row["status"] == "invalid"
            continue
        assert row["status"] == fresh.status
        assert fresh.total_cost is None or row["total_cost"] == pytest.approx(fresh.total_cost, rel=1e-7)


@pytest.mark.filterwarnings("ignore:--scale .* changes no result")
@pytest.mark.thorough
@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 999), st.lists(st.floats(0.6, 1.3), min_size=2, max_size=3))
def test_scaled_random_horizons_agree_with_the_cone(seed, factors):
    case = random_case(seed, 2, security="each_unit" if seed % 2 else "aggregate", products=seed % 3 or None)
    path, demand = "system.demand_mw", case["system"]["demand_mw"]
    for row in sced_cli.sweep(load(case), scale={path: factors}).drop_duplicates("point").to_dict("records"):
        case["system"]["demand_mw"] = [mw * row[path] for mw in demand]
        cost = exact_cost(case)
        assert (
            row["status"] == "infeasible"
            if cost is None
            else row["total_cost"] == pytest.approx(cost, rel=1e-6)
        )


@pytest.mark.thorough
@pytest.mark.usefixtures("_warm_only")
@pytest.mark.parametrize("case", [island(), island(security="each_unit"), fast_island()])
@pytest.mark.parametrize(
    ("path", "values"),
    [("system.demand_mw", "200.3:700:0.5"), ("generators.coal.energy_offer", "0.03:100:0.1")],
)
def test_points_filled_in_between_solves_are_exact(path, values, case, monkeypatch):
    solved, optimum = [], Relaxation.solve_at
    monkeypatch.setattr(Relaxation, "solve_at", lambda o, at: solved.append(o.model) or optimum(o, at))
    frame = sced_cli.sweep(load(case), {path: values})
    # The models with penalties are those that explain the infeasible points.
    assert sum(not model.case.penalties for model in solved) < len(frame), "none was filled in"
    for row in frame[::41].to_dict("records"):
        fresh = sced_cli.solve(load(case, {path: row[path]}))
        assert row["status"] == fresh.status
        if fresh.status == "optimal":
            assert row["total_cost"] == pytest.approx(fresh.total_cost, rel=1e-8, abs=1e-7)
            assert row["energy_price"] == price(fresh.intervals[PRICES[0]][0])
            assert row["contingency_price"] == price(fresh.intervals["contingency_price"][0])
        else:
            assert (
                row["reason"].split()[:4]
                == fresh.summary["infeasibility"]["causes"][0]["message"].split()[:4]
            )


@pytest.mark.thorough
def test_the_model_does_not_grow(monkeypatch):
    sizes, solve_linear = [], Highs.solve_linear
    monkeypatch.setattr(
        Highs, "solve_linear", lambda h, s: sizes.append(len(h.model.rows)) or solve_linear(h, s)
    )
    sced_cli.sweep(load(island()), {"system.demand_mw": "300:700:0.5", "system.pfr_time_s": [5, 6]})
    assert max(sizes) <= sizes[1] + 15


def test_the_full_product_with_words_and_bad_points():
    case = load(plain(50, [unit("a", 100, 10), unit("b", 100, 20)]))
    frame = sced_cli.sweep(case, {"generators.a.online": "yes,no", "system.demand_mw": [-1, 150]})
    assert frame["point"].tolist() == [1, 2, 3, 4]
    assert frame["status"].tolist() == ["invalid", "optimal", "invalid", "infeasible"]
    assert frame["total_cost"][1] == 2000
    assert "must be at least 0" in frame["reason"][0]
    assert "50 MW more than the fleet can deliver" in frame["reason"][3]


def test_scale_reaches_series_and_blocks():
    blocks = [{"up_to_mw": 10, "offer": 1}, {"up_to_mw": 90, "offer": 3}]
    case = load(plain([10, 20], [unit("a", 90, energy_blocks=blocks)]))
    frame = sced_cli.sweep(case, scale={"system.demand_mw": [1, 2], "generators.*.energy_offer": [1, 10]})
    assert frame.groupby("point")["total_cost"].first().tolist() == [50, 500, 140, 1400]


def test_points_from_a_frame_keep_the_cases_value_where_empty():
    points = pandas.DataFrame({"system.demand_mw": [5, None], "generators.a.energy_offer": [None, 3]})
    assert sced_cli.sweep(load(plain(7, [unit("a", 9, 2)])), points=points)["total_cost"].tolist() == [10, 21]


def test_no_path_travels_to_a_worker():
    planner = Planner(load(island()))
    planner.add("system.demand_mw", "500,600", scales=False)
    plan = planner.plan(Options())
    assert b"pathlib" in pickle.dumps(plan)
    assert b"pathlib" not in pickle.dumps((without_points(plan), plan.chunk(0)))


def test_commitment_and_windows_are_swept_too():
    case = load(plain([50, 0, 50], [unit("a", 100, 10, committable=True, no_load_cost=100)]))
    frame = sced_cli.sweep(case, {"generators.a.startup_cost": [30, 300]}, window=2, step=1)
    assert frame.groupby("point")["total_cost"].first().tolist() == [1230, 1300]


def test_no_rule_reads_a_key_that_sweeps_do_not_recheck():
    source = inspect.getsource(errors)
    assert {source.count(key) for key in errors.UNRULED_KEYS} == {1}
