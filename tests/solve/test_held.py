"""A held dispatch: only its services are cleared, and what they cannot cover is said."""

from pathlib import Path

import pandas
import pytest

import sced_cli
from tests.support import (
    ISLAND,
    ISLAND_COST,
    ROOT,
    column,
    island,
    link,
    plain,
    read_csv,
    read_json,
    sced,
    solve,
    triangle,
    two_buses,
    unit,
    write,
)
from tests.two_areas import two_areas


def table(**outputs):
    rows = [
        {"interval": t, "resource": name, "energy_mw": mw}
        for name, series in outputs.items()
        for t, mw in enumerate(series, start=1)
    ]
    return pandas.DataFrame(rows)


def saved(frame, path="held.csv"):
    frame.to_csv(path, index=False)
    return path


def pair(demand=(200, 200), inertia=120, **system):
    """Only `a` can trip. `b` gives 120 MW of inertia, and response so fast that the nadir never binds."""
    response = {"pfr_ramp_max_mw": 300, "pfr_droop_max_mw": 300, "pfr_ramp_offer": 2, "pfr_droop_offer": 1}
    units = [
        unit("a", 200, 10),
        unit("b", 400, 30, credible_contingency=False, inertia_mws_per_hz=inertia, **response),
    ]
    return plain(list(demand), units, **{"security": "each_unit", "pfr_time_s": 0.5} | system)


def test_only_the_services_are_cleared():
    result = solve(pair(), hold=table(a=[100, 80], b=[100, 120]))
    assert result.status == "optimal"
    assert column(result, "a", "energy_mw") == [100, 80]
    assert result.total_cost == pytest.approx(180 * 10 + 220 * 30 + 180 * 3)
    assert result.intervals["pfr_droop_price"].tolist() == pytest.approx([3, 3])
    assert result.intervals[["energy_price", "consumer_payments"]].isna().all(axis=None)
    assert result.settlement[["energy_payment", "profit"]].isna().all(axis=None)
    assert result.summary["totals"]["service_payments"] == pytest.approx(180 * 3)
    assert "profit" not in result.summary["totals"]


@pytest.mark.parametrize("options", [{}, {"window": 1}, {"audit": True}, {"nadir": "grid"}])
def test_what_is_not_covered_has_no_penalty(options):
    result = solve(pair(), hold=table(a=[100, 150], b=[100, 50]), **options)
    assert result.status == "insecure"
    assert result.intervals["uncovered_contingency_mw"].tolist() == pytest.approx([0, 30])
    assert result.intervals["uncovered_limits"].fillna("").tolist() == ["", "rocof"]
    assert result.total_cost == pytest.approx(250 * 10 + 150 * 30 + 220 * 3)
    assert result.intervals["pfr_droop_price"].tolist() == pytest.approx([3, float("nan")], nan_ok=True)
    assert result.intervals["service_payments"].tolist() == pytest.approx([300, 0])
    (short,) = result.summary["held"]["shortfalls"]
    assert (short["interval"], short["event"], short["limits"]) == (2, "a", {"rocof": pytest.approx(30)})


def test_the_nadir_leaves_what_its_cone_does():
    result = solve(pair([200], pfr_time_s=10), hold=table(a=[100], b=[100]))
    covered = (2 * 0.8 / 10 * 120 * 300) ** 0.5
    assert result.intervals["uncovered_contingency_mw"][0] == pytest.approx(100 - covered, rel=1e-5)
    assert result.intervals["uncovered_limits"][0] == "nadir"
    assert result.total_cost == pytest.approx(4000 + 300 * 2 + covered, rel=1e-6)


def test_the_case_s_own_penalty_stays_out_of_the_comparison():
    case = pair([200]) | {"penalties": {"uncovered_contingency": 1000}}
    result = solve(case, hold=table(a=[150], b=[50]))
    assert (result.status, result.total_cost) == ("insecure", pytest.approx(3000 + 120 * 3))
    assert "uncovered_contingency" in str(result.summary["warnings"])
    # The free dispatch moves 30 MW from `a` to `b`, at 20 more for each.
    assert sced_cli.compare(result, solve(case))["total_cost"]["difference"] == pytest.approx(600)


@pytest.mark.parametrize("decimals", [9, 3, 1])
def test_a_rounded_optimum_is_secure_at_its_own_cost(decimals):
    free = sced_cli.solve(ISLAND)
    held = sced_cli.solve(ISLAND, hold=free.dispatch.round(decimals))
    assert held.status == "optimal"
    assert held.total_cost == pytest.approx(ISLAND_COST, rel=max(10.0**-decimals / 10, 1e-6))
    assert any("ignores" in warning for warning in held.summary["warnings"])


def test_rounding_is_not_shed():
    case = plain([100], [unit(name, 100 / 3 + 1e-9, 10) for name in "abc"]) | {
        "penalties": {"load_shed": 999}
    }
    result = solve(case, hold=table(a=[33.33], b=[33.33], c=[33.33]))
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(1000))
    short = solve(case, hold=table(a=[30], b=[30], c=[30]))
    assert (short.status, short.total_cost) == ("shortage", pytest.approx(900 + 9990))


def with_battery():
    battery = unit("store", 50, p_min_mw=-50, soc_max_mwh=60, soc_initial_mwh=60)
    return plain([100, 100], [unit("a", 200, 10)], [battery])


@pytest.mark.parametrize(
    ("case", "outputs", "cause"),
    [
        (pair([250]), {"a": [210], "b": [40]}, ("p_max", "a", 1, 10)),
        (pair(), {"a": [100, 100], "b": [100, 93]}, ("balance_short", None, 2, 7)),
        (plain([10, 90], [unit("a", 99, ramp_mw_per_min=1)]), {"a": [10, 90]}, ("ramp", "a", 2, 20)),
        (with_battery(), {"a": [60, 60], "store": [40, 40]}, ("soc_min", "store", 2, None)),
        (triangle(), {"a": [180], "b": [0]}, ("line_limit", "west-city", 1, 20)),
    ],
)
def test_a_broken_energy_side_is_named(case, outputs, cause):
    result = solve(case, hold=table(**outputs))
    assert result.status == "infeasible"
    (found,) = result.summary["infeasibility"]["causes"]
    assert tuple(found[key] for key in ("limit", "resource", "interval", "shortfall_mw")) == pytest.approx(
        cause
    )


def test_commitment_follows_output_unless_it_is_given():
    case = pair([100], inertia=60)
    case["generators"].append(unit("c", 100, 50, committable=True, no_load_cost=7, inertia_mws_per_hz=60))
    idle = table(a=[100], b=[0], c=[0])
    off = solve(case, hold=idle)
    assert off.intervals["uncovered_contingency_mw"][0] == pytest.approx(40)
    on = solve(case, hold=idle.assign(online=True), audit=True)
    assert (on.status, on.total_cost) == ("optimal", pytest.approx(1000 + 7 + 300))


def test_a_minimum_time_is_kept():
    case = plain([50, 50, 50], [unit("a", 99), unit("c", 99, committable=True, min_down_h=2)])
    result = solve(case, hold=table(a=[0, 50, 0], c=[50, 0, 50]))
    assert [(one["limit"], one["interval"]) for one in result.summary["infeasibility"]["causes"]] == [
        ("min_down", 3)
    ]


def test_a_broken_rule_and_a_short_reserve_are_reported():
    case = pair([200])
    case["rules"] = [{"name": "cap", "terms": [{"sum": "energy_mw", "of": "a"}], "at_most": 90}]
    case["reserves"] = [{"name": "spin", "requirement_mw": 50}]
    case["generators"][0] |= {"spin_max_mw": 20, "spin_offer": 4}
    result = solve(case, hold=table(a=[100], b=[100]), audit=True)
    assert (result.status, result.total_cost) == ("insecure", pytest.approx(4000 + 300 + 80))
    assert result.rules["missed"].tolist() == pytest.approx([10])
    assert result.intervals["spin_short_mw"].tolist() == pytest.approx([30])
    assert "cap" in str(result.summary["errors"])


def test_links_are_held_only_if_given():
    case = two_buses(link("w-e", 80), link("e-w", 80))
    case["network"]["lines"].append({"name": "ac", "from_bus": "w", "to_bus": "e", "reactance_pu": 0.1})
    flows = pandas.DataFrame({"line": ["w-e", "e-w"], "flow_mw": [70, -5]})
    result = solve(case, hold=table(a=[100], b=[0]), lines=saved(flows))
    assert result.lines["flow_mw"].tolist() == pytest.approx([70, -5, 25])
    assert result.buses["price"].isna().all()


def test_from_the_command_line_to_a_comparison_and_a_report():
    write(pair())
    run = sced("solve", "case.yaml", "--hold", saved(table(a=[100, 150], b=[100, 50])), "--out", "held")
    assert run.exit_code == 4
    assert "interval 2" in run.stderr
    assert "30.00" in run.stdout
    assert "enalty" not in run.stdout
    assert "held.csv" in read_json("held/summary.json")["provenance"]["inputs"]
    assert read_csv("held/intervals.csv")[0]["energy_price"] == ""
    compared = sced("compare", "held", "case.yaml")
    # The free dispatch runs `a` at the 120 MW that inertia covers.
    assert f"{2 * (1200 + 2400 + 360) - 7660:,.2f} $ more" in compared.stdout
    assert "not secure" in compared.stdout
    assert sced("report", "held").exit_code == 4
    assert "cannot cover" in Path("held/report.html").read_text(encoding="utf-8")


def test_expect_applies():
    write(pair([200]) | {"expect": {"status": "insecure", "uncovered_contingency_mw": 30}})
    assert sced("check", "case.yaml", "--hold", saved(table(a=[150], b=[50]))).exit_code == 0
    assert sced("check", "case.yaml").exit_code == 5


def test_the_held_table_is_never_replaced_or_cleared():
    write(pair())
    sced("solve", "case.yaml")
    before = Path("results/case/dispatch.csv").read_bytes()
    for overrides in ((), ("--set", "system.nonsense=1")):
        assert sced("solve", "case.yaml", "--hold", "results/case", *overrides).exit_code == 2
        assert Path("results/case/dispatch.csv").read_bytes() == before


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["island-grid", "windy-night"])
def test_an_example_holds_its_own_result(name):
    case = ROOT / "cases" / f"{name}.yaml"
    sced("solve", case, "--out", "free")
    assert sced("report", case, "--hold", "free", "--audit", "--out", "held").exit_code == 0
    free, held = (read_json(f"{side}/summary.json")["total_cost"] for side in ("free", "held"))
    assert held == pytest.approx(free, rel=1e-6)


@pytest.mark.parametrize("imports", [[100], pytest.param([100, 50], marks=pytest.mark.thorough)])
def test_an_area_that_imports_too_much_in_every_view(imports):
    write(two_areas(demand=[300] * len(imports)))
    held = saved(table(main_fleet=[1000 + mw for mw in imports], isle_fleet=[300 - mw for mw in imports]))
    for flags in ((), ("--all", "--audit")):
        run = sced("solve", "case.yaml", "--hold", held, "--out", "held", *flags)
        assert (run.exit_code, "nan" in run.stdout) == (4, False)
    (short,) = read_json("held/summary.json")["held"]["shortfalls"]
    assert (short["group"], short["event"], list(short["limits"])) == ("isle", "cable", ["nadir"])
    assert short["uncovered_mw"] == pytest.approx(20)
    assert sced("compare", "held", "case.yaml", "--all").exit_code == 4
    assert sced("compare", "held", "case.yaml", "--json").exit_code == 4
    assert sced("report", "held").exit_code == 4


@pytest.mark.thorough
def test_under_simulated_security():
    write(island(security="simulated"))
    sced("solve", "case.yaml", "--set", "system.security=none", "--out", "unsecured")
    assert sced("report", "case.yaml", "--hold", "unsecured", "--out", "held").exit_code == 4
    summary = read_json("held/summary.json")
    (short,) = summary["held"]["shortfalls"]
    # Each loss is simulated without the part that is left uncovered.
    assert (short["event"], summary["broken_events"]) == ("coal", 0)
    assert "nadir" in short["limits"]
    assert summary["total_cost"] < ISLAND_COST


def test_a_cyclic_store_with_inflow():
    dam = unit("dam", 50, soc_max_mwh=100, inflow_mw=20, soc_cyclic=True)
    case = plain([100, 100], [unit("a", 200, 10), dam])
    assert solve(case, hold=table(a=[90, 70], dam=[10, 30])).total_cost == pytest.approx(1600)
    (cause,) = solve(case, hold=table(a=[70, 70], dam=[30, 30])).summary["infeasibility"]["causes"]
    assert cause["resource"] == "dam"


@pytest.mark.parametrize(("mw", "share"), [(250, 0.3), (200, 0.2), (20, 0.05), (0, 0)])
def test_a_fleet_has_the_fewest_units_that_its_output_needs(mw, share):
    fleet = unit("gas", 1000, 10, p_min_mw=400, unit_mw=100, committable=True, no_load_cost=500)
    case = plain([300], [fleet, unit("b", 300)])
    held = table(gas=[mw], b=[300 - mw])
    result = solve(case, hold=held, audit=True)
    assert column(result, "gas", "online_share") == pytest.approx([share])
    assert result.total_cost == pytest.approx(10 * mw + 500 * share)
    if mw >= 200:
        stated = solve(case, hold=held.assign(online=[0.5, 1]))
        assert stated.total_cost == pytest.approx(10 * mw + 250)
