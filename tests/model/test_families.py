"""For each family of rows, a case that is right with it and wrong without it."""

import ast
import re
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas
import pytest
import yaml

import sced_cli
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.cuts import Cuts
from sced_cli.lp.program import Program
from sced_cli.model.dispatch import Model
from sced_cli.solve.options import Options
from sced_cli.solve.relaxation import Relaxation
from tests.oracle import exact_cost
from tests.support import (
    ROOT,
    fast_island,
    island,
    line,
    load,
    named,
    plain,
    solve,
    triangle,
    two_buses,
    unit,
)

DEAR = unit("dear", 1000, 100)
RESERVES = {"pfr_ramp_max_mw": 200, "pfr_droop_max_mw": 200}
BATTERY = {"p_min_mw": -100, "soc_max_mwh": 100, "round_trip_efficiency_pct": 81}
TO_CHARGE_AND_GIVE = [{"up_to_mw": 0, "offer": 5}, {"up_to_mw": 100, "offer": 20}]


def secured(generators=(), inverters=(), inertia=1e5, backup=200, **system):
    """A loss of 50 MW, which a dear provider of reserves can always cover."""
    provider = unit("provider", backup, 500, pfr_ramp_offer=40, pfr_droop_offer=20, **RESERVES)
    condenser = unit("condenser", 0, inertia_mws_per_hz=inertia)
    fleet = [one | {"credible_contingency": False} for one in (*generators, DEAR, provider, condenser)]
    inverters = [one | {"credible_contingency": False} for one in inverters]
    system["as_meant"] = "*"
    return plain(100, fleet, inverters, **{"security": "aggregate", "min_contingency_mw": 50} | system)


def island_with(name, **keys):
    case = island()
    for one in case["generators"] if name == "*" else [named(case, name)]:
        one.update(keys)
    return case


def committable(demand, offer=10, **keys):
    return plain(demand, [unit("unit", 100, offer, committable=True, **keys), DEAR])


def committed_reserves(**keys):
    return secured([unit("unit", 100, 10, committable=True, **RESERVES | keys)])


def burning():
    wind = unit("wind", 200, -50)
    return plain([10, 10], [], [wind, unit("battery", 100, soc_initial_mwh=95, **BATTERY)])


def one_hour(case):
    case["system"]["demand_mw"] = 10
    return case


def short_of_energy(initial, offer):
    battery = unit("battery", 100, offer, soc_initial_mwh=initial, **BATTERY, **RESERVES)
    return secured(inverters=[battery])


def each_unit(**limits):
    return island(security="each_unit", **limits)


def holding(generators=(), inverters=(), demand=100, backup=500, system=(), **reserve):
    """20 MW of `spin`, which the dear unit can always give at a price."""
    dear = DEAR | {"spin_max_mw": 100, "spin_offer": backup, "credible_contingency": False}
    case = plain(demand, [*generators, dear], inverters, as_meant="*", **dict(system))
    return case | {"reserves": [{"name": "spin", "requirement_mw": 20} | reserve]}


def spinner(offer=10, **keys):
    return unit("unit", 100, offer, spin_max_mw=50, **keys)


def ruled(case, *terms, **limits):
    return case | {"rules": [{"name": "rule", "terms": list(terms), **limits}]}


def lowering(demand=100, **keys):
    """A battery can take 20 MW for an hour only while it has room for 20 × 0.9 MWh."""
    battery = unit("battery", 100, spin_max_mw=50, **BATTERY | keys)
    return holding([unit("wind", 200, -50)], [battery], demand, direction="down")


def exporting(**system):
    case = yaml.safe_load((ROOT / "cases" / "export.yaml").read_text(encoding="utf-8"))
    del case["expect"]
    case["system"] |= {"security": "aggregate"} | system
    return case


def exporting_with(name, system=(), **keys):
    case = exporting(**dict(system))
    named(case, name).update(keys)
    return case


SELF_SERVING = {
    "inertia_max_mws_per_hz": 100,
    "p_max_mw": 100,
    "pfr_ramp_down_max_mw": 90,
    "pfr_droop_down_max_mw": 90,
}
SLOW_RISE = {"rocof_limit_hz_per_s": 0.25, "zenith_limit_hz": 2, "nadir_limit_hz": 2}
COLD = [{"after_h": 0, "cost": 100}, {"after_h": 2, "cost": 900}]


# A cost of None is left to the cone program; the others are arithmetic.
def strait(link=(), isle=(), main=(), **system):
    """The isle has I = 100 MW and R = 200 MW, so it survives a loss of √(0.32·100·200) = 80 MW."""
    fleets = [
        unit("main", 2000, 10, bus="main", inertia_mws=20000, **RESERVES) | dict(main),
        unit("isle", 2000, 50, bus="isle", inertia_mws=2500, **RESERVES),
    ]
    case = plain(0, [one | {"credible_contingency": False} for one in fleets], pfr_time_s=5)
    del case["system"]["demand_mw"]
    case["system"] |= {"security": "aggregate"} | system
    buses = [{"name": name, "area": name, "demand_mw": mw} for name, mw in (("main", 1000), ("isle", 300))]
    cable = line("main-isle", None, 300, controllable=True) | dict(link)
    areas = [{"name": "main"}, {"name": "isle", **dict(isle)}]
    return case | {"areas": areas, "network": {"buses": buses, "lines": [cable]}}


def helped(link=(), main=()):
    """The isle's own response covers only 200 MW of a loss of 250, and the link must give the rest."""
    keys = {"credible_outage": False, "pfr_ramp_max_mw": 100, "pfr_droop_max_mw": 100, "pfr_ramp_offer": 1}
    case = strait(keys | dict(link), {"min_contingency_mw": 250, "nadir_limit_hz": 4}, main)
    named(case, "isle")["inertia_mws"] = 20000
    return case


def burning_link(**system):
    case = strait({"loss_pct": 20}, main={"energy_offer": -10}, security="none", **system)
    named(case, "isle")["energy_offer"] = -9
    return case


def of_two_limits():
    """Each MW of the isle's inertia counts for half, and the unit there takes its own half with it."""
    case = strait(TIE, {"rocof_limit_hz_per_s": 2}, {"inertia_mws": 2500}, security="each_unit", pfr_time_s=1)
    named(case, "isle").update(credible_contingency=True, energy_offer=5)
    return case


TIE = {"controllable": False, "reactance_pu": 0.1}
CYCLIC = unit("cell", 50, p_min_mw=-50, soc_max_mwh=100, soc_cyclic=True, round_trip_efficiency_pct=80)

CASES = {
    "link_contingency": (strait(), 1080 * 10 + 220 * 50),
    "separation_contingency": (strait(TIE, {"separates": True}), 1080 * 10 + 220 * 50),
    "link_loss": (strait({"loss_pct": 20}), 1100 * 10 + 220 * 50),
    # The link carries 250 MW and keeps 50 for help.
    "help_room": (helped(), 1250 * 10 + 50 * 50 + 50),
    "moved_flow": (helped(), 1250 * 10 + 50 * 50 + 50),
    "pfr_droop_help_sum": (helped(), 1250 * 10 + 50 * 50 + 50),
    "droop_help": (helped(), 1250 * 10 + 50 * 50 + 50),
    "help_contingency": (helped(main={"pfr_droop_offer": 3}), 1250 * 10 + 50 * 50 + 50 + 50 * 3),
    # It sends 300 MW, of which 240 arrive.
    "exact_link_loss": (burning_link(), -1300 * 10 - 60 * 9),
    "link_sending": (burning_link(storage_losses="relaxed"), None),
    # Without the unit on the isle, 100 MW of inertia are left.
    "own_inertia": (of_two_limits(), 100 * 5 + 1200 * 10),
    "group_inertia": (of_two_limits(), 100 * 5 + 1200 * 10),
    # It takes in 50 MWh of wind, and gives back 40.
    "soc_cyclic": (plain([50, 100], [DEAR], [unit("wind", [100, 0]), CYCLIC]), (100 - 50 * 0.8) * 100),
    "cyclic_ceiling": (plain(100, [unit("paid", 500, -10)], [CYCLIC]), 100 * -10),
    "balance": (plain(100, [DEAR]), 100 * 100),
    "inertia_sum": (island(), None),
    "pfr_ramp_sum": (island(), None),
    "pfr_droop_sum": (island(), None),
    "FFR_sum": (fast_island(), None),
    "largest_loss": (island(), None),
    "contingency_floor": (secured(), None),
    "rocof": (island(rocof_limit_hz_per_s=0.5, nadir_limit_hz=1.5), None),
    "droop": (island(), None),
    "nadir": (island(), None),
    "unit_rocof": (each_unit(rocof_limit_hz_per_s=0.6, nadir_limit_hz=2), None),
    "unit_droop": (each_unit(), None),
    "governor_headroom": (secured([unit("unit", 100, 10, **RESERVES)]), None),
    "droop_headroom": (secured([unit("unit", 100, 90, governor_max_mw=200, **RESERVES)]), None),
    "droop_within_ramp": (secured([unit("unit", 900, 200, pfr_ramp_offer=99, **RESERVES)]), None),
    "inverter_headroom": (secured(inverters=[unit("wind", 100, **RESERVES)]), None),
    "inverter_footroom": (
        secured(inverters=[unit("pv", 900, 300, inertia_max_mws_per_hz=900)], inertia=10, nadir_limit_hz=2),
        None,
    ),
    # 45 MWh in store give 45 × 0.9 MWh.
    "discharge_loss": (plain(100, [DEAR], [unit("battery", 100, soc_initial_mwh=45, **BATTERY)]), 59.5 * 100),
    # Storing 45 MWh takes 45 / 0.9.
    "charge_loss": (
        plain(0, [DEAR], [unit("battery", 100, soc_initial_mwh=0, soc_final_min_mwh=45, **BATTERY)]),
        50 * 100,
    ),
    "state_of_charge": (
        plain(100, [DEAR], [unit("battery", 100, soc_initial_mwh=45, **BATTERY)]),
        59.5 * 100,
    ),
    # 50 MWh delivered are 50 / 0.9 out of the store, and 45 MWh stored are 45 into it.
    "throughput_out": (
        plain(50, [DEAR], [unit("battery", 100, soc_initial_mwh=100, throughput_cost=9, **BATTERY)]),
        9 * 50 / 0.9,
    ),
    "throughput_in": (
        plain(
            0,
            [DEAR],
            [unit("battery", 100, soc_initial_mwh=0, soc_final_min_mwh=45, throughput_cost=9, **BATTERY)],
        ),
        50 * 100 + 9 * 45,
    ),
    "damping_sum": (island(load_damping_pct_per_hz=2, qss_limit_hz=0.5), None),
    "reserve_energy_start": (short_of_energy(initial=5, offer=300), None),
    "reserve_energy_end": (short_of_energy(initial=60, offer=0), None),
    "charge_ceiling": (one_hour(burning()), -50 * (10 + 5 / 0.9)),
    # It gives 10 MW in the first hour to make room, then fills up.
    "exact_discharge_loss": (burning(), -50 * (10 + (5 + 10 / 0.9) / 0.9)),
    "exact_charge_loss": (burning(), -50 * (10 + (5 + 10 / 0.9) / 0.9)),
    "ramp_up": (plain([10, 100], [unit("unit", 100, 10, ramp_mw_per_min=0.5), DEAR]), 50 * 10 + 60 * 100),
    "ramp_down": (plain([100, 10], [unit("unit", 100, 10, ramp_mw_per_min=0.5), DEAR]), 50 * 10 + 60 * 100),
    # Marginal cost meets 100 at 45 MW.
    "tangent": (plain(100, [unit("unit", 100, 10, energy_quadratic=1), DEAR]), 450 + 45**2 + 55 * 100),
    "transition": (committable(50, startup_cost=700, initial_online=False), 500 + 700),
    "min_up": (committable([50, 0], no_load_cost=300, min_up_h=2, initial_online=False), 500 + 2 * 300),
    "min_down": (committable([50, 0, 50], no_load_cost=300, min_down_h=2), 1000 + 3 * 300),
    "committed_max": (committable(50, no_load_cost=300), 500 + 300),
    "committed_min": (committable(30, p_min_mw=40), 30 * 100),
    "committed_governor": (committed_reserves(), None),
    "synchronous_inertia": (
        secured(
            [unit("unit", 100, 90, committable=True, no_load_cost=2e3, inertia_mws_per_hz=200)], inertia=100
        ),
        None,
    ),
    "committed_droop": (committed_reserves(energy_offer=90, governor_max_mw=200), None),
    "committed_ramp_up": (committable([10, 100], ramp_mw_per_min=0.5), 50 * 10 + 60 * 100),
    "committed_ramp_down": (committable([100, 10], ramp_mw_per_min=0.5), 50 * 10 + 60 * 100),
    "line_limit": (triangle(), 4200),
    "outage_limit": (two_buses(line("w-e", limit=60), line("w-e-2"), security="each_line"), 600 + 40 * 50),
    # The cheap unit keeps 20 MW back, which the dear one makes up.
    "spin_sum": (holding([spinner()]), 80 * 10 + 20 * 100),
    "reserve_requirement": (holding([spinner()]), 80 * 10 + 20 * 100),
    "stage_headroom": (holding([spinner()], stage="later"), 80 * 10 + 20 * 100),
    # Its own part does not count, so each MW of its 100 needs a tenth of a MW from the dear unit.
    "unit_reserve": (
        holding(
            [
                unit("unit", 200, 10, spin_max_mw=50, inertia_mws_per_hz=1e4, **RESERVES),
                unit("idle", 200, 900, inertia_mws_per_hz=1e4, credible_contingency=False, **RESERVES),
            ],
            system={"security": "each_unit"},
            requirement_mw=0,
            share_of_loss=0.1,
        ),
        100 * 10 + 10 * 500,
    ),
    # The unit must give 20 MW before it can take them back.
    "footroom": (holding([spinner(200)], direction="down"), 20 * 200 + 80 * 100),
    "stage_footroom": (holding([spinner(200)], direction="down", stage="later"), 20 * 200 + 80 * 100),
    # The idle unit has only 5 MW to promise, so the running one holds the other 15.
    "offline_room": (
        holding([spinner(), unit("idle", 5, 900, committable=True, spin_offline_max_mw=50)]),
        85 * 10 + 15 * 100,
    ),
    # Off it would give the 20 MW freely, but then the dear unit would meet all the demand.
    "spin_offline_cap": (holding([spinner(committable=True, spin_offline_max_mw=50)]), 80 * 10 + 20 * 100),
    "absorbed_energy": (lowering(soc_initial_mwh=100), None),
    "reserve_room_start": (lowering(soc_initial_mwh=100, energy_offer=-100), None),
    "reserve_room_end": (lowering(soc_initial_mwh=50, round_trip_efficiency_pct=100), None),
    "rule_most": (
        ruled(
            plain(100, [spinner(), DEAR]) | {"reserves": [{"name": "spin"}]},
            {"sum": "energy_mw", "of": "unit"},
            at_most=30,
        ),
        300 + 7000,
    ),
    "rule_least": (
        ruled(plain(100, [unit("unit", 100, 10), DEAR]), {"sum": "energy_mw", "of": "dear"}, at_least=30),
        700 + 3000,
    ),
    "line_flow": (ruled(two_buses(line("w-e")), {"sum": "flow_mw"}, at_most=60), 600 + 40 * 50),
    "nonsynchronous": (plain(100, [DEAR], [unit("wind", 200)], max_nonsynchronous_pct=75), 25 * 100),
    "min_inertia": (
        plain(
            100,
            [DEAR],
            [unit("pv", 0, inertia_max_mws_per_hz=50, inertia_offer=3, headroom_factor=0, footroom_factor=0)],
            min_inertia_mws=500,
        ),
        100 * 100 + 20 * 3,
    ),
    "must_run": (committable(50, offer=200, p_min_mw=10, must_run=True), 10 * 200 + 40 * 100),
    "cold_start": (committable([0, 0, 50], p_min_mw=10, startup_costs=COLD), 500 + 900),
    "startup_limit": (committable(50, initial_online=False, startup_max_mw=30), 300 + 20 * 100),
    "shutdown_limit": (committable([50, 0], p_min_mw=10, shutdown_max_mw=30), 300 + 20 * 100),
    "startup_min": (committable(50, initial_online=False, startup_min_mw=60), 50 * 100),
    "shutdown_min": (committable([50, 0], p_min_mw=10, shutdown_min_mw=60), 50 * 100),
    "pfr_ramp_down_sum": (exporting(), None),
    "pfr_droop_down_sum": (exporting(), None),
    "largest_intake": (exporting(), None),
    "load_loss_floor": (exporting_with("link", {"min_load_loss_mw": 80}, energy_offer=0), None),
    "zenith": (exporting(), None),
    "droop_down": (exporting(), None),
    "rise": (exporting_with("link", SLOW_RISE), None),
    "droop_down_within_ramp": (exporting_with("gas", {"zenith_limit_hz": 2}, pfr_droop_down_max_mw=60), None),
    "unit_rise": (
        exporting_with(
            "link", SLOW_RISE | {"security": "each_unit", "rocof_limit_hz_per_s": 0.35}, **SELF_SERVING
        ),
        None,
    ),
    "unit_droop_down": (exporting_with("link", {"security": "each_unit"}, **SELF_SERVING), None),
}


def remove(family, monkeypatch):
    add_rows, add_cut = Program.add_rows, Cuts.add

    def rows_unless_removed(program, name, where, *rule, **keys):
        return add_rows(program, name, where & (name != family), *rule, **keys)

    def cut_unless_removed(cuts, label, k, constraint):
        number = add_cut(cuts, label, k, constraint)
        if label.family == family:
            cuts[number] = cuts[number]._replace(lower=-np.inf, upper=np.inf)
        return number

    monkeypatch.setattr(Program, "add_rows", rows_unless_removed)
    monkeypatch.setattr(Cuts, "add", cut_unless_removed)


@pytest.mark.parametrize("family", CASES)
def test_family_is_needed(family, monkeypatch):
    case, cost = CASES[family]
    cost = pytest.approx(exact_cost(case) if cost is None else cost, rel=1e-6)
    whole = solve(case)
    assert (whole.status, whole.total_cost) == ("optimal", cost)

    remove(family, monkeypatch)
    broken = solve(case)
    assert (broken.status, broken.total_cost) != ("optimal", cost)
    assert broken.status in ("failed", "insecure"), "the checker must notice"


@pytest.mark.parametrize("service", ["pfr_ramp", "pfr_droop"])
def test_a_cap_keeps_a_unit_that_is_partly_on_from_giving_all_of_a_service(service, monkeypatch):
    """50 MW of reserve fit in half of the unit's 100, but they are all of its cap."""

    def relaxed_cost():
        case = committed_reserves(energy_offer=200, no_load_cost=300, **{f"{service}_max_mw": 50})
        return Relaxation(Model(CaseArrays(load(case))), Options()).solve(np.inf).solution.objective

    assert relaxed_cost() == pytest.approx(100 * 100 + 300)
    remove(f"{service}_cap", monkeypatch)
    assert relaxed_cost() == pytest.approx(100 * 100 + 300 / 2)


def test_a_stop_makes_only_as_much_of_a_start_hot_as_itself(monkeypatch):
    """A fifth of the unit starts and stops. Then a fifth starts twice, and only one of those is hot."""

    def relaxed_cost():
        warm = [{"after_h": 0, "cost": 0}, {"after_h": 5, "cost": 900}]
        case = committable([20, 0, 20, 40], p_min_mw=100, initial_online=False, startup_costs=warm)
        return Relaxation(Model(CaseArrays(load(case))), Options()).solve(np.inf).solution.objective

    assert relaxed_cost() == pytest.approx(80 * 10 + 2 * 0.2 * 900)
    remove("unused_stop", monkeypatch)
    assert relaxed_cost() == pytest.approx(80 * 10 + 0.2 * 900)


@cache
def built():
    """The families of rows and cuts in the programs of these cases, and the lines of the model that ran."""
    names, lines, add_rows, add_cut = set(), set(), Program.add_rows, Cuts.add

    def noted(program, *given, **keys):
        caller, family = sys._getframe(1), add_rows(program, *given, **keys)
        if len(family.members):
            names.add(re.sub("FFR|relay|spin", "NAME", family.name))
            lines.add((Path(caller.f_code.co_filename).name, caller.f_lineno))
        return family

    battery = unit("battery", 100, soc_initial_mwh=50, soc_final_min_mwh=50, ramp_mw_per_min=0.2, **BATTERY)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Program, "add_rows", noted)
        patch.setattr(
            Cuts, "add", lambda cuts, label, *rest: names.add(label.family) or add_cut(cuts, label, *rest)
        )
        for case, _ in CASES.values():
            solve(case)
        solve(island(), nadir="mccormick")
        solve(plain([100, 100], [unit("paid", 500, -10)], [CYCLIC]))
        solve(lowering([10, 10], soc_initial_mwh=80))
        solve(plain([50] * 4, [DEAR], [battery]), window=2, guide=True)
        solve(fast_island(demand_mw=5000))
        solve(plain([50, 50], [DEAR], [battery | {"energy_blocks": TO_CHARGE_AND_GIVE}]))
        held = pandas.DataFrame({"resource": ["dear"], "energy_mw": [50.1]})
        sced_cli.solve(load(plain(50.12, [DEAR])), hold=held)
        for reference in (island(), strait()):
            Model(CaseArrays(load(reference | {"system": reference["system"] | {"security": "simulated"}})))
    return names, lines


def test_these_cases_build_every_row_that_the_model_can():
    calls = {
        (path.name, node.lineno)
        for path in (ROOT / "sced_cli" / "model").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "add_rows"
    }
    assert calls == built()[1]


def test_every_family_has_a_case():
    elsewhere = {
        "above": ("NAME_sum", "NAME_cap", "NAME_offline_cap", "pfr_ramp_cap", "pfr_droop_cap", "unused_stop"),
        "with the search that they shorten": (
            "block_loss", "loss_chord",
            "directed_ceiling", "directed_room_start", "directed_room_end", "directed_cycle",
        ),
        "as the same row of droop help": ("pfr_ramp_help_sum",),
        "with a held dispatch": ("held_output",),
        "with the simulation": ("trip_loss", "intake_rocof"),
        "with windows and diagnosis": ("final_charge", "aim", "moved_damping"),
        "as one envelope, with the nadir": (
            "one_segment", "product_sum", "segment_start", "segment_end", "segment_ramp_max",
            "envelope_start", "envelope_end", "segment_inertia_sum", "segment_ramp_sum", "nadir_tangent",
        ),
    }  # fmt: skip
    assert built()[0] - CASES.keys() == set().union(*elsewhere.values())


def test_every_family_is_in_the_docs():
    pages = (*(ROOT / "docs").glob("model*.md"), ROOT / "docs" / "nadir.md")
    equations = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert [name for name in built()[0] if f"`{name}`" not in equations] == []


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("coal", {"pfr_ramp_max_mw": 30}),
        ("*", {"pfr_droop_max_mw": 35}),
        ("peaker", {"p_min_mw": 40}),
        ("coal", {"governor_max_mw": 150}),
        ("battery", {"inertia_max_mws_per_hz": 100}),
        ("battery", {"soc_min_mwh": 74.5}),
        ("battery", {"soc_final_min_mwh": 77}),
        ("wind", {"online": False}),
        ("coal", {"credible_contingency": False}),
        ("hydro", {"rating_mva": 500}),
        ("battery", {"headroom_factor": 0.5}),
        ("battery", {"inertia_max_mws_per_hz": 0, "inertia_max_h_s": 10, "rating_mva": 200}),
    ],
)
def test_bounds_and_flags_move_the_cost_as_they_should(name, keys):
    case = island_with(name, **keys)
    assert exact_cost(case) != pytest.approx(exact_cost(island()), rel=1e-5)
    assert solve(case).total_cost == pytest.approx(exact_cost(case), rel=1e-6)
