"""Importing PyPSA takes seconds, so all that needs it is in this one file."""

import logging
import re
import sys
from pathlib import Path

import pandas as pd
import pytest

import sced_cli
from sced_cli.importers.pypsa_network import attributes
from tests.importers.random_pypsa import NAMES_FOR_CSV, ODD_NAMES, Draw
from tests.support import read_csv, sced, seeds, shared

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def pypsa():
    module = pytest.importorskip("pypsa")
    with module.option_context("general.allow_network_requests", False):
        yield module


@pytest.fixture(scope="module")
def _town(pypsa):
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=3, freq="h"))
    n.add("Bus", ["a", "b"], v_nom=220)
    n.add("Line", "ab", bus0="a", bus1="b", x=10, s_nom=9000)
    n.add("Load", "town", bus="b", p_set=[1000, 2000, 3000])
    n.add("Generator", "gas", bus="a", p_nom=8000, marginal_cost=50, carrier="CCGT")
    n.add("Generator", "oil", bus="a", p_nom=2000, marginal_cost=900, carrier="oil")
    return n


@pytest.fixture
def town(_town):
    """Gas at 50 serves 1,000, 2,000 and 3,000 MW, for 300,000. Oil stays idle."""
    return _town.copy()


def optimum(n):
    options = {"output_flag": False, "mip_rel_gap": 0, "time_limit": 60.0}
    status = n.optimize(solver_options=options, include_objective_constant=False, io_api="direct")
    assert status == ("ok", "optimal")
    return n.objective


def run(n, *flags, folder=False):
    source = "net" if folder else "net.nc"
    (n.export_to_csv_folder if folder else n.export_to_netcdf)(source)
    return sced("import", "pypsa", source, "--out", "case.yaml", *flags)


def imported(n, *flags, **how):
    done = run(n, *flags, **how)
    assert done.exit_code == 0, done.output
    return sced_cli.load_case("case.yaml")


def cost(case):
    return sced_cli.solve(case, gap=1e-8).total_cost


def said(done):
    return " ".join(done.output.split())


def assert_refused(done, *words):
    assert done.exit_code == 2, done.output
    for word in words:
        assert word in said(done)
    assert not Path("case.yaml").exists()


# PyPSA's own solve of the next seed, a quadratic program, does not end.
@pytest.mark.parametrize("seed", seeds(range(39), quick=2))
def test_random_networks_cost_what_pypsa_finds(pypsa, seed):
    is_folder = seed % 5 == 4
    n = Draw(pypsa.Network(), seed, NAMES_FOR_CSV if is_folder else ODD_NAMES).network()
    wanted = optimum(n)
    case = imported(n, "--as-published", folder=is_folder)
    assert cost(case) == pytest.approx(wanted, rel=2e-6)
    dispatch = read_csv("case-dispatch.csv")
    assert len(dispatch) == 6 * len(case.resources)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "overrides", "wanted"),
    [("scigrid-de", {}, 6_684_817.32), ("base_s_4_elec", {"penalties.load_shed": 1e4}, 50_856_105_159)],
)
def test_public_networks_cost_what_pypsa_finds(pypsa, name, overrides, wanted):
    sced("import", "pypsa", shared(f"data/pypsa/{name}.nc"), "--as-published", "--out", "case.yaml")
    assert cost(sced_cli.load_case("case.yaml", overrides)) == pytest.approx(wanted, rel=1e-7)


@pytest.mark.thorough
def test_a_guided_year_of_cyclic_stores_behind_lines_comes_near_what_pypsa_finds(pypsa):
    sced("import", "pypsa", shared("data/pypsa/base_s_4_elec.nc"), "--as-published", "--out", "case.yaml")
    case = sced_cli.load_case("case.yaml", {"penalties.load_shed": 1e4})
    assert 1 <= sced_cli.solve(case, window=48, step=24, guide=True).total_cost / 50_856_105_159 < 1.005


def generator(**keys):
    return [("Generator", "x", {"bus": "a", "p_nom": 100, **keys})]


def committed(**keys):
    return generator(committable=True, p_min_pu=0.4, **keys)


def link(**keys):
    return [("Link", "x", {"bus0": "a", "bus1": "b", "p_nom": 100, **keys})]


def battery(**keys):
    return [("StorageUnit", "x", {"bus": "a", "p_nom": 100, **keys})]


def transformer(**keys):
    return [("Transformer", "x", {"bus0": "a", "bus1": "b", "s_nom": 100, "x": 0.1, **keys})]


def store(**keys):
    return [("Store", "x", {"bus": "a", "e_nom": 100, **keys})]


def constraint(**keys):
    return [("Carrier", "gas", {"co2_emissions": 0.2}), ("GlobalConstraint", "x", {"constant": 5, **keys})]


# Each has the parts to add, and the component and attribute that the message must name.
REFUSED = [
    (generator(p_nom_extendable=True), "Generator p_nom_extendable"),
    (generator(p_nom=-1), "Generator p_nom"),
    (generator(maintainable=True), "Generator maintainable"),
    (generator(sign=0), "Generator sign"),
    (generator(p_set=200), "Generator p_set"),
    (generator(p_min_pu=0.8, p_max_pu=0.5), "Generator p_min_pu"),
    (generator(marginal_cost=[1, float("inf"), 1]), "Generator marginal_cost"),
    (generator(marginal_cost_quadratic=-1), "Generator marginal_cost_quadratic"),
    (generator(ramp_limit_up=[0.1, 0.2, 0.3]), "Generator ramp_limit_up"),
    (generator(ramp_limit_down=-0.1), "Generator ramp_limit_down"),
    (committed(p_nom_mod=50), "Generator p_nom_mod"),
    (committed(p_set=50), "Generator p_set"),
    (committed(stand_by_cost=[1, 2, 3]), "Generator stand_by_cost"),
    (generator(committable=True, p_min_pu=-1), "Generator committable"),
    (link(bus2="a", efficiency2=0.3), "Link bus2"),
    (link(committable=True), "Link committable"),
    (link(ramp_limit_up=0.1), "Link ramp_limit_up"),
    (link(delay=1), "Link delay"),
    (link(marginal_cost_quadratic=1), "Link marginal_cost_quadratic"),
    (link(efficiency=3), "Link efficiency"),
    (link(bus1="a"), "Link bus1"),
    (battery(state_of_charge_set=[1, 2, 3]), "StorageUnit state_of_charge_set"),
    (battery(spill_cost=1), "StorageUnit spill_cost"),
    (battery(marginal_cost_storage=1), "StorageUnit marginal_cost_storage"),
    (battery(marginal_cost=-1), "StorageUnit marginal_cost"),
    (battery(marginal_cost_quadratic=1), "StorageUnit marginal_cost_quadratic"),
    (battery(inflow=-1), "StorageUnit inflow"),
    (battery(p_min_pu=0.1), "StorageUnit p_min_pu"),
    (battery(efficiency_store=1.2), "StorageUnit efficiency_store"),
    (battery(standing_loss=1), "StorageUnit standing_loss"),
    (battery(state_of_charge_initial=500), "StorageUnit state_of_charge_initial"),
    (store(e_max_pu=[1, 0.5, 1]), "Store e_max_pu"),
    (store(e_set=[1, 2, 3]), "Store e_set"),
    (transformer(phase_shift_max=10), "Transformer phase_shift_max"),
    (transformer(phase_shift=2, v_ang_max=10), "Transformer v_ang_max"),
    (transformer(s_nom=0), "Transformer x"),
    ([("Bus", "x", {"carrier": "heat"})], "Bus carrier"),
    ([("Bus", "dc", {"carrier": "DC"}), ("Line", "x", {"bus0": "a", "bus1": "dc", "x": 1})], "Line bus1"),
    ([("Line", name, {"bus0": "a", "bus1": "b", "s_nom": 1}) for name in ("short", "x")], "Line x"),
    (constraint(type="co2_atmosphere"), "GlobalConstraint type"),
    (constraint(sense="<"), "GlobalConstraint sense"),
    (constraint(carrier_attribute="soot"), "GlobalConstraint carrier_attribute"),
]


def add_all(n, listed):
    for number, (parts, _) in enumerate(listed):
        for component, name, keys in parts:
            n.add(component, f"x{number}" if name == "x" else name, overwrite=True, **keys)


def assert_each_named(done, listed):
    assert_refused(done)
    for number, (_, named) in enumerate(listed):
        component, attribute = named.split()
        assert re.search(rf"{component} [^:]*\bx{number}\b[^:]*: {attribute} ", said(done)), named


@pytest.mark.parametrize("first", range(3))
def test_what_a_case_cannot_follow_is_refused_by_name(town, first):
    listed = REFUSED[first::3]
    add_all(town, listed)
    assert_each_named(run(town, "--as-published", "--approximate"), listed)


@pytest.mark.parametrize(
    ("keys", "extra_mwh"),
    [
        # Its first output is not known, so it may stop at once.
        ({}, 0),
        ({"p_init": 90}, 0),
        # It must reach 80 MW before it stops.
        ({"p_init": 65}, 80),
        # It cannot give the 80 MW of a start, though it is cheap.
        ({"up_time_before": 0, "marginal_cost": 49, "p_max_pu": 0.7}, 0),
    ],
)
def test_ramp_limits_set_a_least_output_at_starts_and_stops(town, keys, extra_mwh):
    """Each MWh of the unit costs 1 more than gas, or saves 1."""
    usual = {"marginal_cost": 51, "ramp_limit_up": 0.2, "ramp_limit_down": 0.2}
    add_all(town, [(committed(**usual | keys), "Generator")])
    assert cost(imported(town, "--as-published")) == pytest.approx(300_000 + extra_mwh, abs=0.01)
    assert optimum(town) == pytest.approx(300_000 + extra_mwh, abs=0.01)


def test_near_misses_need_approximate(town):
    listed = [
        (committed(ramp_limit_up=0.1, p_init=10), "Generator p_init"),
        (committed(ramp_limit_up=0.1, p_max_pu=[1, 0, 1]), "Generator p_max_pu"),
        (committed(p_max_pu=[1, 0, 1], min_up_time=2), "Generator p_max_pu"),
        (
            committed(p_max_pu=[1, 0.5, 1], ramp_limit_down=0.1, ramp_limit_shut_down=0.4),
            "Generator p_max_pu",
        ),
        (link(efficiency=0.9, p_min_pu=-1), "Link efficiency"),
    ]
    add_all(town, listed)
    assert_each_named(run(town, "--as-published"), listed)
    imported(town, "--as-published", "--approximate")
    assert "With --approximate" in Path("case.yaml").read_text()


def test_what_a_carbon_limit_cannot_count_is_refused(town):
    listed = [
        (battery(carrier="gas"), "StorageUnit carrier"),
        (generator(carrier="gas", efficiency=0), "Generator efficiency"),
    ]
    for one in listed:
        n = town.copy()
        add_all(n, [(one[0] + constraint(sense="<="), one[1])])
        assert_each_named(run(n), [one])


def test_an_attribute_that_is_not_listed_is_refused(town, monkeypatch):
    monkeypatch.setitem(attributes._TAKEN, "Load", "bus sign")
    assert_refused(run(town), "Load town: p_set")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda n: n.set_scenarios({"wet": 0.5, "dry": 0.5}), "scenarios"),
        (lambda n: n.set_investment_periods([2030, 2040]), "investment periods"),
        (lambda n: n.add("Process", "mill", bus0="a", bus1="b"), "Process mill"),
        (lambda n: n.add("Load", "lost", bus="nowhere"), "Load lost: bus"),
        (lambda n: n.snapshot_weightings.__setitem__("stores", [1.0, 2.0, 1.0]), "weightings `stores`"),
        (
            lambda n: n.add("Generator", "x", bus="a", p_nom=9, marginal_cost={0.0: 1.0, 0.5: 2.0, 1.0: 3.0}),
            "Generator x: marginal_cost is a piecewise",
        ),
    ],
)
def test_networks_of_another_shape_are_refused(town, change, words):
    change(town)
    assert_refused(run(town, "--as-published"), words)


def test_bad_sources_get_a_plain_message(pypsa, monkeypatch):
    Path("text.nc").write_text("no network")
    Path("empty").mkdir()
    for source, words in (("text.nc", "cannot read"), ("absent.nc", "no such file"), ("empty", "empty")):
        assert_refused(sced("import", "pypsa", source, "--out", "case.yaml"), source, words)
    monkeypatch.setitem(sys.modules, "pypsa", None)
    assert_refused(sced("import", "pypsa", "text.nc", "--out", "case.yaml"), "sced[pypsa]")


def test_pypsa_is_silent_and_offline(pypsa, town, monkeypatch, caplog):
    town.export_to_netcdf("net.nc")
    allowed = []
    read = pypsa.Network.import_from_netcdf

    def watched(network, path):
        allowed.append(pypsa.options.general.allow_network_requests)
        read(network, path)

    monkeypatch.setattr(pypsa.Network, "import_from_netcdf", watched)
    monkeypatch.setattr("pypsa.common.request.urlopen", lambda *_: pytest.fail("it went online"))
    caplog.clear()
    with caplog.at_level(logging.INFO), pypsa.option_context("general.allow_network_requests", True):
        assert sced("import", "pypsa", "net.nc", "--out", "case.yaml").exit_code == 0
    assert (allowed, caplog.records) == ([False], [])


def test_a_span_is_chosen_by_start_and_hours(town):
    assert_refused(run(town, "--start", "2031-01-01"), "--start", "2030-01-01")
    assert_refused(run(town, "--hours", 4), "--hours", "3 hours")
    case = imported(town, "--as-published", "--start", "2030-01-01 01:00", "--hours", 2)
    assert (case.system.start.hour, cost(case)) == (1, pytest.approx(50 * 5000))


def test_a_network_without_series_keeps_its_length(town):
    town.add("Load", "town", bus="b", p_set=10, overwrite=True)
    assert cost(imported(town, "--as-published")) == pytest.approx(3 * 10 * 50)


def test_a_long_list_goes_to_a_table_whatever_its_names(town):
    names = [*ODD_NAMES[1:], "Black Peak", "notes", "interval", *(f"farm {k}" for k in range(200))]
    available = pd.DataFrame({name: [0, 0.5, 1] for name in names}, town.snapshots)
    town.add("Generator", names, bus="b", p_nom=2, p_max_pu=available, carrier="onwind")
    case = imported(town, "--as-published")
    assert Path("case-inverters.csv").exists()
    assert {farm.name: farm.p_max_mw for farm in case.inverters} == dict.fromkeys(names, (0, 1, 2))


def test_extendable_parts_take_their_optimised_size_or_p_nom(town):
    town.add(
        "Generator", "wind", bus="b", p_nom=100, p_nom_extendable=True, capital_cost=120, carrier="onwind"
    )
    assert cost(imported(town, "--as-published", "--take-p-nom")) == pytest.approx(50 * 5700)
    # A MW of wind saves 150 up to 1,000 MW, and then only 100.
    optimum(town)
    assert cost(imported(town, "--as-published")) == pytest.approx(50 * 3000)


def test_carriers_come_from_a_table_that_is_never_overwritten(town):
    town.add("Generator", "tokamak", bus="a", p_nom=100, carrier="fusion")
    assert_refused(run(town), "case-carriers.csv", "fusion")
    table = Path("case-carriers.csv")
    edited = table.read_text().replace("fusion,,,,,,,", "fusion,machine,7,4,steam,30,50,")
    table.write_text(edited.replace("fusion,machine", "fusion,engine"))
    assert_refused(run(town), "case-carriers.csv", "engine")
    table.write_text(edited)
    unit = imported(town).generators[-1]
    assert (unit.inertia_h_s, unit.droop_pct, unit.governor, unit.p_min_mw, unit.unit_mw) == (
        7,
        4,
        "steam",
        30,
        50,
    )
    assert table.read_text() == edited


def test_an_idle_fleet_gives_no_inertia_and_shedding_is_a_penalty(town):
    town.add("Load", "town", bus="b", p_set=[5000, 6000, 7000], overwrite=True)
    town.add("Generator", "b load", bus="b", p_nom=1e9, sign=1e-3, marginal_cost=8, carrier="load")
    case = imported(town)
    assert case.generators[0].unit_mw == 400
    assert imported(town, "--largest-unit-pct", 2).generators[0].unit_mw == pytest.approx(0.02 * 7000)
    assert (case.penalties.load_shed, len(case.resources)) == (8000, 2)
    result = sced_cli.solve(case)
    oil = result.dispatch[result.dispatch["resource"] == "oil"]
    assert result.status == "optimal"
    assert list(oil["inertia_mw"]) == pytest.approx([0] * 3)


def test_a_solved_dispatch_verifies_and_a_span_of_it_resumes(town):
    town.add("Bus", "isle")
    town.add("Load", "isle", bus="isle", p_set=90)
    town.add("Link", "cable", bus0="b", bus1="isle", p_nom=200, efficiency=0.9)
    town.add("Generator", "wind", bus="a", p_nom=2000, p_max_pu=[1, 0, 0], carrier="onwind")
    town.add("StorageUnit", "lake", bus="a", p_nom=100, max_hours=4, efficiency_store=0.8, carrier="PHS")
    optimum(town)
    tables = ("case-dispatch.csv", "--lines", "case-flows.csv")
    imported(town, "--as-published")
    done = sced("verify", "case.yaml", *tables)
    assert done.exit_code == 0, done.output
    # The lake pumps 100 MW of spare wind in the first hour.
    case = imported(town, "--start", "2030-01-01 01:00")
    assert case.generators[-1].soc_initial_mwh == pytest.approx(80)
    done = sced("verify", "case.yaml", *tables, "--set", "system.security=none")
    assert done.exit_code == 0, done.output
