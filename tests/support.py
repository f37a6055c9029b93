"""What the tests share: small cases, the reference cases, and ways to run `sced`."""

import csv
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner

import sced_cli
from sced_cli.cli.main import cli

ROOT = Path(__file__).parents[1]
SHARED = Path(os.environ.get("SCED_SHARED", ROOT.parent / "shared")).resolve()
SCED = [sys.executable, "-m", "sced_cli"]
PRICES = ("energy_price", "inertia_price", "pfr_ramp_price", "pfr_droop_price")
ISLAND = ROOT / "cases" / "island.yaml"
# From the exact cone program.
ISLAND_COST = 1433.50702


def shared(relative):
    if not (SHARED / relative).exists():
        pytest.skip(f"{relative} is not in {SHARED}; set SCED_SHARED")
    return SHARED / relative


def seeds(numbers, quick):
    """`make test` draws the first few, and `make test-all` all."""
    return [
        pytest.param(seed, marks=[pytest.mark.thorough] * (at >= quick)) for at, seed in enumerate(numbers)
    ]


def island(**system):
    """The example island as a plain mapping."""
    case = yaml.safe_load(ISLAND.read_text(encoding="utf-8"))
    del case["expect"]
    case["system"] |= system
    return case


def fast_island(**system):
    """With response of three speeds, a delay, damping, the load's inertia and a trip group."""
    beyond = {"pfr_delay_s": 0.3, "load_damping_pct_per_hz": 1.5, "background_inertia_mws": 400}
    case = island(**{"demand_mw": 520, "qss_limit_hz": 0.5} | beyond | system)
    case["products"] = [
        {"name": "FFR", "delay_s": 0.25, "full_s": 1},
        {"name": "relay", "delay_s": 2, "full_s": 2},
    ]
    named(case, "battery").update(FFR_max_mw=40, FFR_offer=9, throughput_cost=1)
    named(case, "peaker").update(relay_max_mw=30, relay_offer=7)
    for name in ("coal", "wind"):
        named(case, name)["trip_group"] = "north"
    return case


def plain(demand, generators=(), inverters=(), **system):
    """Hourly and unsecured unless told otherwise, for results that arithmetic can give."""
    limits = {"nominal_frequency_hz": 50, "pfr_time_s": 10, "rocof_limit_hz_per_s": 1, "nadir_limit_hz": 0.8}
    return {
        "system": {"demand_mw": demand, "interval_min": 60, "security": "none", **limits, **system},
        "generators": list(generators),
        "inverters": list(inverters),
    }


def unit(name, p_max, offer=0, **keys):
    return {"name": name, "p_max_mw": p_max, "energy_offer": offer, **keys}


def named(case, name):
    return next(one for one in (*case["generators"], *case["inverters"]) if one["name"] == name)


def write(case, path="case.yaml"):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    text = case if isinstance(case, str) else yaml.dump(case, Dumper=yaml.CSafeDumper, sort_keys=False)
    path.write_text(text, encoding="utf-8")
    return path


def load(case, overrides=None):
    with tempfile.TemporaryDirectory() as folder:
        return sced_cli.load_case(write(case, Path(folder, "case.yaml")), overrides)


def solve(case, overrides=None, **options):
    return sced_cli.solve(load(case, overrides), **options)


def column(result, resource, name, table="dispatch"):
    frame = getattr(result, table)
    return frame.loc[frame["resource"] == resource, name].tolist()


def problems(path, overrides=None):
    with pytest.raises(sced_cli.CaseError) as refusal:
        sced_cli.load_case(path, overrides)
    return str(refusal.value)


def sced(*arguments):
    """The command, in this process. An exception that escapes it fails the test."""
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def sced_process(*arguments, **settings):
    command = [*SCED, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, **settings)


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def read_json(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def price(value):
    return pytest.approx(value, rel=1e-3, abs=1e-3)


def assert_meets(result, wanted):
    """`wanted` is a case's entry in an `expected.json`."""
    assert result.status == wanted["status"]
    assert result.total_cost == pytest.approx(wanted["total_cost"], rel=1e-6)
    for key in wanted.keys() - {"status", "total_cost"}:
        assert result.intervals[key][0] == price(wanted[key]), key


def windy_night(**system):
    """Four gas units at 2,400 an hour each give 120 MW of inertia, of which 100 are needed."""
    case = yaml.safe_load((ROOT / "cases" / "windy-night.yaml").read_text(encoding="utf-8"))
    del case["expect"], case["solver"]
    case["system"] |= system
    return case


def line(name, reactance=0.1, limit=None, **keys):
    """Named `a-b` after its buses."""
    ends = dict(zip(("from_bus", "to_bus"), name.split("-"), strict=False))
    keys = {"name": name, **ends, "reactance_pu": reactance, "limit_mw": limit, **keys}
    return {key: value for key, value in keys.items() if value is not None}


def link(name, limit, **keys):
    return line(name, None, limit, controllable=True, **keys)


def triangle(city=180, security="intact", **penalties):
    """Two thirds of what a bus sends take the direct line. So a gives 120 MW and b 60, at a cost of 4,200.

    One more MW in the city is 2 more from b and 1 less from a, and costs 90.
    """
    case = plain(0, [unit("a", 300, 10, bus="west"), unit("b", 300, 50, bus="east")])
    del case["system"]["demand_mw"]
    case["network"] = {
        "security": security,
        "buses": [{"name": "west"}, {"name": "east"}, {"name": "city", "demand_mw": city}],
        "lines": [line("west-east", limit=200), line("west-city", limit=100), line("east-city", limit=200)],
    }
    return case | {"penalties": penalties}


def two_buses(*lines, demand=100, security="intact", **penalties):
    """Energy costs 10 at w and 50 at e, where the demand is."""
    case = plain(demand, [unit("a", 300, 10, bus="w"), unit("b", 300, 50, bus="e")])
    buses = [{"name": "w"}, {"name": "e", "demand_mw": 1}]
    return case | {
        "network": {"security": security, "buses": buses, "lines": list(lines)},
        "penalties": penalties,
    }


def island_grid(**system):
    """The example, as one plain mapping."""
    case, added = (
        island(**system),
        yaml.safe_load((ROOT / "cases" / "island-grid.yaml").read_text(encoding="utf-8")),
    )
    for resource in (*added["generators"], *added["inverters"]):
        named(case, resource["name"]).update(resource)
    return case | {"network": added["network"]}


def by_name(frame, column):
    """Of the table of buses or of lines, in the first interval."""
    first = frame[frame["interval"] == 1]
    return dict(zip(first["bus" if "bus" in first else "line"], first[column], strict=True))
