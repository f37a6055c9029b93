"""A unit in a table is converted, or the table is refused with the line that states it."""

import json

import jsonschema
import pytest

from sced_cli import load_case
from tests.support import line, plain, problems, sced, two_buses, unit, write


def series_case(header, key="demand_mw", *, above="", under=None, interval_min=30, **keys):
    second_row = f",{under}\n" if under else ""
    write(f'{above}time,"{header}"\n{second_row}2024-01-31 18:00,2\n', "load.csv")
    series = {"file": "load.csv", "column": header, **keys}
    case = plain(1, [unit("gas", 9000, 10)], interval_min=interval_min)
    owner = case["generators"][0] if key == "energy_offer" else case["system"]
    owner[key] = series
    return write(case)


def first_value(path, key="demand_mw"):
    case = load_case(path)
    return getattr(case.generators[0] if key == "energy_offer" else case.system, key)[0]


@pytest.mark.parametrize(
    ("key", "value", "headers"),
    [
        ("demand_mw", 2000, ["Load (GW)", "load_gw", "GW load", "Load in GW, actual", "LoadGW", "Load/GW"]),
        ("demand_mw", 2000, ["Load [GW] - North", "Load (gigawatts)", "load_2024_gw", "Нагрузка (ГВт)"]),
        ("demand_mw", 2000, ["GWLoad", "load.gw"]),
        ("demand_mw", 0.002, ["Load (kW)", "LOAD_KW", "需要(ｋＷ)", "Load (kWe)"]),
        ("demand_mw", 4, ["Load (MWh)", "Gesamt (Netzlast) [MWh] Originalauflösungen", "Load (MW·h)"]),
        ("demand_mw", 4000, ["Load (GWh)", "load_gwh"]),
        ("demand_mw", 0.004, ["Load, kWh", "Load (kilowatt-hours)"]),
        ("demand_mw", 2, ["load", "Load (MW)", "Load (actual)", "Load (S)", "Zone 1 MW", "bus_1000"]),
        ("demand_mw", 2, ["Load (MWh/h)", "load_mw_hour_ahead", "load_mw_day_ahead", "50Hertz P90% MW"]),
        ("min_inertia_mws", 2000, ["Floor (GVAs)", "Floor (GVA·s)", "floor_gw_s", "Floor [GVA.s]"]),
        ("min_inertia_mws", 2, ["Floor (MVA·s)", "Floor (MW-s)", "floor_mws"]),
        ("energy_offer", 2000, ["Price ($/kWh)", "price_eur_per_kwh", "price_eur_kwh", "Price per kWh"]),
        ("energy_offer", 2000, ["Price (k€/MWh)", "円/kWh"]),
        ("energy_offer", 2, ["Price (£/MWh)", "Price (EUR)", "price_mwh", "RRP (A$/MWh)", "Price (€/MW/h)"]),
        ("max_nonsynchronous_pct", 2, ["SNSP (%)", "limit"]),
    ],
)
def test_a_unit_is_converted_wherever_it_stands_in_the_header(key, value, headers):
    found = {header: first_value(series_case(header, key), key) for header in headers}
    assert found == dict.fromkeys(headers, value)


@pytest.mark.parametrize(
    ("key", "stated", "value", "headers"),
    [
        ("demand_mw", "10000 kW", 20, ["実績(万kW)", "负荷(万千瓦)", "Load (10 MW)", "Load (10^4 kW)"]),
        ("demand_mw", "1000 MW", 2000, ["Load (thousand MW)", "Load ('000 MW)", "Load (MW x 1000)"]),
        ("demand_mw", "GW", 2000, ["Load (thousands)", "Load (10³ MW)", "demand_mw (GW)", "Load (000s)"]),
        ("demand_mw", "GW", 2000, ["Load (kMW)", "Load (1e3 MW)", "Load (x10 MW)", "Load (tens of MW)"]),
        ("energy_offer", "ct/kWh", 20, ["Prix (c€/kWh)", "Price (mills/kWh)"]),
        ("demand_mw", "MW", 2, ["Load ($/MWh)", "Load (%)", "Load (MVAr)", "Load (MW·s)", "Load (TJ)"]),
        ("demand_mw", "MW", 2, ["Dogger 1.2 GW", "Load (W)", "Wind (m/s)", "Capacity factor", "MW/min"]),
        ("energy_offer", "ct/kWh", 20, ["Price (ct/kWh)", "Price (p/kWh)", "Price in cents per kWh"]),
        ("energy_offer", "ct/kWh", 20, ["Preis (Rp./kWh)", "price_c_kwh", "Price (€ct/kWh)", "¢/kWh"]),
        ("energy_offer", "$/MWh", 2, ["Volume (MWh)", "Price ($/MW)", "Price ($/MW-day)", "Gas ($/MMBtu)"]),
    ],
)
def test_a_unit_that_is_wrong_or_not_understood_must_be_stated(key, stated, value, headers):
    for header in headers:
        message = problems(series_case(header, key))
        assert "load.csv, row 1" in message
        assert "`unit: " in message
        assert first_value(series_case(header, key, unit=stated), key) == value


def test_a_stated_unit_must_be_known_and_fit_its_key():
    assert "'furlong' is not a known unit" in problems(series_case("load", unit="furlong"))
    assert "cannot be turned into MW" in problems(series_case("load", unit="$/MWh"))


def test_a_unit_in_a_second_row_or_in_a_column_of_units():
    assert first_value(series_case("load", under="[GW]")) == 2000
    assert "both MW and GW" in problems(series_case("Load (MW)", under="GW"))
    path = series_case("value")
    write("time,value,unit\n2024-01-31 18:00,2,gigawatts\n", "load.csv")
    assert first_value(path) == 2000


def test_a_unit_in_a_title_is_asked_about():
    assert "`unit: GW`" in problems(series_case("load", above="Demand in GW\n"))
    assert first_value(series_case("Load (MW)", above="Demand in GW\n")) == 2
    assert first_value(series_case("load", above="Demand in MW of sites above 500 kW\n")) == 2


def test_a_row_for_each_day_takes_a_unit():
    write(
        "Load in GWh\ndate," + ",".join(map(str, range(1, 49))) + "\n2024-01-31" + ",1" * 48 + "\n",
        "days.csv",
    )
    series = {"file": "days.csv", "layout": "day_per_row"}
    assert "`unit: GWh`" in problems(write(plain(series, [unit("gas", 9000)], interval_min=30)))
    assert first_value(write(plain(series | {"unit": "GWh"}, [unit("gas", 9000)], interval_min=30))) == 2000


def fleet_case(header, cell, **keys):
    write(f"name,p_max_mw,committable,{header}\na,9000,yes,{cell}\n", "fleet.csv")
    return write(plain(1, qss_limit_hz=0.5) | {"generators": {"file": "fleet.csv", **keys}})


@pytest.mark.parametrize(
    ("header", "cell", "key", "value"),
    [
        ("P min (GW)", 1.1, "p_min_mw", 1100),
        ("p_min_kw", 500, "p_min_mw", 0.5),
        ("P min in kW", 500, "p_min_mw", 0.5),
        ("Energy offer ($/kWh)", 0.05, "energy_offer", 50),
        ("Energy offer per kWh", 0.05, "energy_offer", 50),
        ("Ramp (MW/h)", 120, "ramp_mw_per_min", 2),
        ("ramp_down_mw_per_hour", 120, "ramp_down_mw_per_min", 2),
        ("Min up (min)", 90, "min_up_h", 1.5),
        ("min_down_minutes", 30, "min_down_h", 0.5),
        ("Inertia (GVA·s)", 30, "inertia_mws", 30000),
        ("Inertia (MVA·s/Hz)", 900, "inertia_mws_per_hz", 900),
        ("Droop (p.u.)", 0.04, "droop_pct", 4),
        ("Droop (p.u.)", "4%", "droop_pct", 4),
        ("Startup cost (k$)", 2.5, "startup_cost", 2500),
        ("No-load cost (k€/h)", 2.5, "no_load_cost", 2500),
        ("Initial (GW)", 1, "initial_mw", 1000),
        ("Initial (min)", 30, "initial_hours", 0.5),
    ],
)
def test_a_fleet_converts_each_column(header, cell, key, value):
    assert getattr(load_case(fleet_case(header, cell)).generators[0], key) == value


def test_blocks_and_a_second_row_of_units():
    path = fleet_case("", "")
    write("name,P max,Block 1 up to (GW),block_1_offer\n,GW,,$/kWh\na,0.3,0.3,0.02\n", "fleet.csv")
    (generator,) = load_case(path).generators
    (block,) = generator.energy_blocks
    assert (generator.p_max_mw, block.up_to_mw, block.offer) == (300, 300, 20)


@pytest.mark.parametrize("header", ["P min (MWh)", "P min (万kW)", "p_min_mw (GW)", "P min (summer)"])
def test_a_fleet_states_the_unit_of_a_column(header):
    assert f"`unit: {{'{header}': " in problems(fleet_case(header, 2))
    assert load_case(fleet_case(header, 2, unit={header: "GW"})).generators[0].p_min_mw == 2000


@pytest.mark.parametrize("header", ["Startup cost ($000)", "Startup cost (1000 $)", "Startup cost (¢)"])
def test_a_multiple_of_money_is_neither_dropped_nor_the_number_of_an_item(header):
    assert "`unit: " in problems(fleet_case(header, 2))
    assert load_case(fleet_case(header, 2, unit={header: "k$"})).generators[0].startup_cost == 2000


def test_a_fleet_states_units_only_for_its_numbers():
    assert "no column 'p_min'" in problems(fleet_case("energy_offer", 2, unit={"p_min": "GW"}))
    assert "has no unit" in problems(fleet_case("energy_offer", 2, unit={"name": "GW"}))
    assert "a unit for each column" in problems(fleet_case("energy_offer", 2, unit="GW"))


def leaking_store(header, cell, **keys):
    write(f"name,p_max_mw,p_min_mw,soc_max_mwh,soc_initial_mwh,{header}\ncell,9,-9,9,5,{cell}\n", "cells.csv")
    return write(plain(1) | {"inverters": {"file": "cells.csv", **keys}})


@pytest.mark.parametrize(
    ("header", "cell", "stated"),
    [
        ("self_discharge_pct_per_h", "0.1%", None),
        ("Self discharge (%/h)", "0.1", None),
        ("Self discharge (%/h)", "0.1", "h"),
        ("Self discharge", "0.1", "percent/h"),
    ],
)
def test_self_discharge_is_a_share_per_hour(header, cell, stated):
    case = load_case(leaking_store(header, cell, unit={header: stated} if stated else {}))
    assert case.inverters[0].self_discharge_pct_per_h == 0.1


@pytest.mark.parametrize("header", ["Self discharge (%/day)", "Self discharge (%)"])
def test_self_discharge_over_another_time_is_refused(header):
    assert "cannot be turned into %/h" in problems(leaking_store(header, 2.4))


def test_buses_and_lines():
    write("name,Demand (GW)\nw,0\ne,0.1\n", "buses.csv")
    write("name,from_bus,to_bus,Reactance (%),Limit (kW)\ntie,w,e,10,40000\n", "lines.csv")
    written = two_buses(line("w-e"), demand=None)
    written["network"] = {"buses": {"file": "buses.csv"}, "lines": {"file": "lines.csv"}}
    case = load_case(write(written))
    assert (case.buses[1].demand_mw, case.lines[0].reactance_pu, case.lines[0].limit_mw) == (100, 0.1, 40)


def test_the_schema_knows_unit():
    validator = jsonschema.Draft202012Validator(json.loads(sced("schema").stdout))
    case = plain({"file": "load.csv", "column": "load", "unit": "GW"})
    case["profiles"] = [{"file": "wind.csv", "sets": "inverters.p_max_mw", "unit": "kW", "except": ["a"]}]
    assert validator.is_valid(case | {"generators": {"file": "fleet.csv", "unit": {"p_max_mw": "kW"}}})
    assert not validator.is_valid(case | {"generators": {"file": "fleet.csv", "unit": "kW"}})
