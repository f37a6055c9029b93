"""Seeded systems with hydro plants and fleets, against the plain simulator on the machines that respond."""

import copy
import random

import pytest

from tests.dynamics import plain
from tests.dynamics.systems import random_system, simulated
from tests.support import named, seeds


def resized(case, name, share):
    keys = named(case, name)
    keys |= {key: share * value for key, value in keys.items() if key.endswith(("_mw", "_mva"))}


def scaled(row, share):
    return {key: share * value for key, value in row.items()}


@pytest.mark.parametrize("seed", seeds(range(4), quick=1))
def test_the_share_online_responds_and_a_fleet_loses_one_unit(seed):
    """`u0` is partly online, `u1` loses a unit, `u2` pumps, and `u4` has a reservoir."""
    draw = random.Random(f"fleets {seed}")
    share, part = draw.uniform(0.2, 0.9), draw.uniform(0.2, 0.5)
    case, rows = random_system(seed)
    case["system"]["as_meant"] = "*"
    pump = named(case, "u2")
    pump |= {"p_min_mw": -pump["p_max_mw"], "governor": "of_5"}
    rows["u2"]["energy_mw"] *= -1
    rows["u0"] = scaled(rows["u0"], share)
    machines = copy.deepcopy(case)
    resized(machines, "u0", share)

    for name in ("u2", "u4"):
        named(case, name).update(soc_max_mwh=2000, soc_initial_mwh=1000, inflow_mw=10)
    named(case, "u0").update(unit_mw=10, committable=True)
    named(case, "u1")["unit_mw"] = unit_mw = part * named(case, "u1")["p_max_mw"]
    table = {name: row | {"online_share": share if name == "u0" else 1} for name, row in rows.items()}
    response = ("award", "headroom")[seed % 2]
    found = simulated(case, table, response=response, trips=["trip", "u1", "u2"]).events.set_index("event")

    expected = {name: plain.simulate(machines, rows, name, response) for name in ("trip", "u2")}
    resized(machines, "u1", 1 - part)
    rows |= {"u1": scaled(rows["u1"], 1 - part), "its unit": {"energy_mw": unit_mw}}
    expected["u1"] = plain.simulate(machines, rows, "its unit", response)
    for name, right in expected.items():
        assert found.loc[name, list(right)].to_dict() == pytest.approx(right, abs=2e-4, nan_ok=True), name
