import json

import pytest

import sced_cli
from tests.support import sced, shared, write

THERMAL = {
    "must_run": 0, "power_output_minimum": 20, "power_output_maximum": 100, "power_output_t0": 0,
    "ramp_up_limit": 120, "ramp_down_limit": 90, "time_up_minimum": 2, "time_down_minimum": 3,
    "unit_on_t0": 0, "time_up_t0": 0, "time_down_t0": 9,
    "startup": [{"lag": 1, "cost": 50}, {"lag": 5, "cost": 80}],
    "piecewise_production": [{"mw": 20, "cost": 500}, {"mw": 60, "cost": 900}, {"mw": 100, "cost": 1700}],
}  # fmt: skip
WIND = {"power_output_minimum": [0, 0], "power_output_maximum": [10, 5]}
INSTANCE = {
    "time_periods": 2,
    "demand": [30, 85],
    "thermal_generators": {"NO": THERMAL},
    "renewable_generators": {"1": WIND},
}


def test_costs_carry_over_and_assumptions_are_stated_and_settable():
    run = sced(
        "import", "pglib-uc", write(json.dumps(INSTANCE), "in.json"), "--out", "out.yaml", "--droop-pct", 4
    )
    unit = sced_cli.load_case("out.yaml").generators[0]
    assert (unit.name, unit.droop_pct, unit.ramp_mw_per_min, unit.min_down_h, unit.initial_hours) == (
        "NO",
        4,
        1.5,
        3,
        9,
    )
    assert "--droop-pct 4" in run.stdout
    assert "Dropped:" in run.stdout
    result = sced_cli.solve(sced_cli.load_case("out.yaml", {"system.security": "none"}))
    assert result.total_cost == pytest.approx(80 + 500 + 1300)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "line 1: not valid JSON"),
        ("[]", "not as pglib-uc lays it out"),
        (json.dumps(INSTANCE | {"demand": [30]}), "demand: "),
        (json.dumps(INSTANCE | {"thermal_generators": {"g": {}}}), "thermal_generators.g: the key"),
    ],
)
def test_a_bad_source_writes_nothing(text, message, tmp_path):
    run = sced("import", "pglib-uc", write(text, "in.json"), "--out", "out.yaml")
    assert (run.exit_code, [path.name for path in tmp_path.iterdir()]) == (2, ["in.json"])
    assert message in run.stderr


def test_a_published_instance_solves_as_it_stands():
    source = min(shared("data/pglib-uc/rts_gmlc").glob("*.json"))
    assert sced("import", "pglib-uc", source, "--hours", 3, "--out", "out.yaml").exit_code == 0
    result = sced_cli.solve("out.yaml")
    assert result.status == "optimal"
    assert result.intervals["demand_mw"].tolist() == pytest.approx(
        json.loads(source.read_text())["demand"][:3]
    )
