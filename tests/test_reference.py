"""The reference cases against their exact optimum."""

import numpy as np
import pytest
import yaml

import sced_cli
from tests.oracle import cheapest_by_enumeration
from tests.support import PRICES, ROOT, SHARED, assert_meets, price, read_json, shared

WITH_BINARIES = ["island-commitment", "island-negative-hours"]
LINEAR = [
    "island", "island-each-unit", "island-rocof", "island-floor", "island-low-charge", "island-overload",
    "island-full-battery", "island-full-battery-relaxed", "island-shortage", "ieee30-energy-only",
    "ieee30-secure", "rts-night", "rts-peak", "rts-peak-each-unit", "rts-day", "ferc-hour", "ferc-two-days",
]  # fmt: skip

PAPER = [
    "ieee30-low", "ieee30-low-one-way", "ieee30-high", "ieee30-high-one-way",
    "ieee118-variable", "ieee118-fixed", "ieee118-flexible",
]  # fmt: skip


def expected(name):
    return read_json(shared("reference/expected.json"))[name]


@pytest.mark.parametrize("name", LINEAR + WITH_BINARIES)
def test_cost_prices_nadir_and_charge(name):
    case, wanted = sced_cli.load_case(shared(f"reference/{name}.yaml")), expected(name)
    result = sced_cli.solve(case)

    assert result.status == wanted["status"]
    assert result.total_cost == pytest.approx(
        wanted["total_cost"], rel=1e-4 if name in WITH_BINARIES else 1e-6
    )
    for key in wanted.keys() & PRICES:
        assert result.intervals[key][0] == price(wanted[key])
    if result.status == "optimal" and case.system.security != "none":
        assert (result.intervals["nadir_hz"] <= case.system.nadir_limit_hz * (1 + 1e-6)).all()
    for battery in case.inverters:
        if battery.soc_max_mwh and case.system.storage_losses == "physical":
            rows = result.dispatch[result.dispatch["resource"] == battery.name]
            output, one_way = rows["energy_mw"].to_numpy(), (battery.round_trip_efficiency_pct / 100) ** 0.5
            drawn = np.where(output > 0, output / one_way, output * one_way) * case.system.interval_min / 60
            assert rows["soc_mwh"].tolist() == pytest.approx(
                battery.soc_initial_mwh - drawn.cumsum(), abs=1e-6
            )
            assert rows["soc_mwh"].max() <= battery.soc_max_mwh + 1e-6


@pytest.mark.parametrize("name", PAPER)
def test_the_papers_studies_as_shipped_and_as_given(name):
    wanted = read_json(shared("reference/paper/expected.json"))[name]
    for path in (shared(f"reference/paper/{name}.yaml"), ROOT / "cases" / f"{name}.yaml"):
        assert_meets(sced_cli.solve(path), wanted)


def listed_cases(*folders):
    for folder in folders:
        listed = SHARED / "reference" / folder / "expected.json"
        yield from ((folder, name) for name in (read_json(listed) if listed.exists() else ["absent"]))


@pytest.mark.parametrize(("folder", "name"), list(listed_cases("reserves", "rules", "zenith", "stores")))
def test_reserves_rules_the_rise_and_stores(folder, name):
    wanted = read_json(shared(f"reference/{folder}/expected.json"))[name]
    result = sced_cli.solve(shared(f"reference/{folder}/{name}.yaml"), audit=True)
    for key, table, owner in (("rule_prices", result.rules, "rule"), ("bus_prices", result.buses, "bus")):
        if key in wanted:
            assert dict(zip(table[owner], table["price"], strict=True)) == price(wanted.pop(key))
    assert_meets(result, wanted)


@pytest.mark.thorough
@pytest.mark.parametrize(("folder", "name"), list(listed_cases("stores")))
def test_the_cone_program_meets_the_references_of_stores(folder, name):
    wanted = read_json(shared(f"reference/{folder}/expected.json"))[name]
    case = yaml.safe_load(shared(f"reference/{folder}/{name}.yaml").read_text(encoding="utf-8"))
    assert cheapest_by_enumeration(case) == pytest.approx(wanted["total_cost"], rel=1e-6)


def test_a_day_with_fast_response():
    wanted = read_json(shared("reference/response/expected.json"))["rts-day-fast"]
    assert_meets(sced_cli.solve(shared("reference/response/rts-day-fast.yaml")), wanted)


def test_infeasible():
    assert sced_cli.solve(shared("reference/island-infeasible.yaml")).status == "infeasible"


def test_relaxed_losses_warn_of_the_energy_burnt():
    result = sced_cli.solve(shared("reference/island-full-battery-relaxed.yaml"))
    assert any("burn" in warning and "MWh" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("name", ["island", "ieee30-secure", "rts-night", "island-commitment"])
def test_cbc(name):
    result, wanted = sced_cli.solve(shared(f"reference/{name}.yaml"), solver="cbc"), expected(name)
    assert result.status == "optimal"
    assert result.total_cost == pytest.approx(
        wanted["total_cost"], rel=1e-4 if name in WITH_BINARIES else 1e-6
    )
    for key in wanted.keys() & PRICES:
        assert result.intervals[key][0] == price(wanted[key])
