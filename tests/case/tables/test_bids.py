"""An operator's long table of bids."""

import random

import jsonschema
import pytest

import sced_cli
from sced_cli.case.json_schema import case_schema
from tests.support import plain, problems, unit, write

PRICES = """DUID,SETTLEMENTDATE,PRICEBAND1,PRICEBAND2,PRICEBAND3
COAL,2024/01/31,10,40,70
HYDRO,2024/01/31,5,45,90
"""
HEADER = "DUID,SETTLEMENTDATE,INTERVAL_DATETIME,LASTCHANGED,BANDAVAIL1,BANDAVAIL2,BANDAVAIL3,MAXAVAIL"
ROWS = [
    "COAL,2024/01/31,2024/01/31 23:00:00,2024/01/30 11:12:13,100,100,0,200",
    "COAL,2024/01/31,2024/02/01 00:00:00,2024/01/30 11:12:13,50,0,150,200",
    "COAL,2024/01/31,2024/02/01 01:00:00,2024/01/31 20:02:13,120,0,0,200",
    "HYDRO,2024/01/31,2024/01/31 23:00:00,2024/01/30 09:00:01,0,100,0,100",
    "HYDRO,2024/01/31,2024/02/01 00:00:00,2024/01/30 09:00:01,60,40,0,70",
    "HYDRO,2024/01/31,2024/02/01 01:00:00,2024/01/30 09:00:01,10,10,80,100",
]
BY_DAY = {"file": "prices.csv", "name_column": "DUID", "offers": "PRICEBAND*"}
BY_INTERVAL = {
    "file": "volumes.csv",
    "name_column": "DUID",
    "widths": "BANDAVAIL*",
    "available": "MAXAVAIL",
    "time_columns": "INTERVAL_DATETIME",
    "stamps": "end",
}
# Hour by hour, in the order of merit, with gas at 50.
COST = (100 * 10 + 80 * 40) + (60 * 5 + 50 * 10 + 10 * 45 + 60 * 50) + (10 * 5 + 120 * 10 + 10 * 45 + 40 * 50)


def market(rows=ROWS, prices=PRICES, **keys):
    write(prices, "prices.csv")
    write("\n".join([HEADER, *rows]), "volumes.csv")
    fleet = [unit("gas", 500, 50), {"name": "coal", "p_max_mw": 200}, {"name": "hydro", "p_max_mw": 100}]
    volumes = {key: value for key, value in (BY_INTERVAL | keys).items() if value is not None}
    return plain(180, fleet) | {"bids": [BY_DAY, volumes]}


def pairs(rows, key, header="name,hour,MW1,Price1,MW2,Price2,MW3,Price3", own=None, **keys):
    write("\n".join([header, *rows]), "pairs.csv")
    case = plain(180, [unit("gas", 500, 50)], [{"name": "a", "p_max_mw": 200} | (own or {})])
    return case | {"bids": [{"file": "pairs.csv", "offers": "Price*", key: "MW*", **keys}]}


def cost(case, overrides=None):
    return sced_cli.solve(sced_cli.load_case(write(case), overrides)).total_cost


def blocks(case):
    loaded = sced_cli.load_case(write(case))
    assert loaded.warnings == ()
    return [(block.up_to_mw, block.offer) for block in loaded.inverters[0].energy_blocks]


@pytest.mark.parametrize("time_columns", ["INTERVAL_DATETIME", None])
@pytest.mark.parametrize("seed", range(3))
def test_prices_by_day_and_widths_by_interval_in_any_order(seed, time_columns):
    case = market(random.Random(seed).sample(ROWS, len(ROWS)), time_columns=time_columns)
    case["system"]["start"] = "2024-01-31 22:00"
    jsonschema.validate(case, case_schema())
    assert cost(case) == pytest.approx(COST)


def test_each_interval_has_the_prices_of_its_trading_day():
    rows = [row.replace("2024/01/31,2024/02/01 01", "2024/02/01,2024/02/01 01") for row in ROWS]
    assert "has no rows for '2024/02/01'" in problems(write(market(rows)))
    prices = PRICES + "HYDRO,2024/02/01,6,45,90\nCOAL,2024/02/01,12,40,70\n"
    assert cost(market(rows, prices)) == pytest.approx(COST + 10 * 1 + 120 * 2)


def test_prices_of_another_day():
    prices = PRICES.replace("SETTLEMENTDATE", "date")
    assert cost(market(prices=prices)) == pytest.approx(COST)
    assert "are for 2024/01/20" in problems(write(market(prices=prices.replace("01/31", "01/20"))))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (ROWS[:4] + ROWS[5:], ["missing row", "hydro", "2024/02/01 00:00:00"]),
        ([*ROWS, ROWS[1]], ["volumes.csv, row 8", "repeated row", "row 3", "coal", "2024/02/01 00:00:00"]),
        (ROWS[:3], ["`widths`", "hydro"]),
        ([ROWS[0], ROWS[2], ROWS[3], ROWS[5]], ["120 min", "2024/02/01 01:00:00"]),
        ([*ROWS[:5], ROWS[5].replace(",10,10,", ",10,,")], ["volumes.csv, row 7", "BANDAVAIL2", "empty"]),
        ([*ROWS[:5], ROWS[5].replace(",10,10,", ",10,x,")], ["volumes.csv, row 7", "BANDAVAIL2", "number"]),
    ],
)
def test_a_bad_row_is_named(rows, words):
    message = problems(write(market(rows)))
    assert [word for word in words if word not in message] == []


def test_the_times_are_held_to_the_case():
    case = market()
    case["system"]["start"] = "2024-01-31 20:00"
    assert "starts at 2024-01-31T22:00" in problems(write(case))
    case["system"] |= {"start": None, "demand_mw": [180, 180]}
    assert "has 3 values" in problems(write(case))


def test_units_that_only_the_table_or_only_the_case_has():
    case = market()
    case["generators"][2]["name"] = "hydra"
    message = problems(write(case))
    assert "no table of bids has a row for hydra" in message
    assert "HYDRO" in message
    del case["generators"][2]
    assert "HYDRO" in sced_cli.load_case(write(case)).warnings[0]


def test_a_later_offer_replaces_the_prices_and_keeps_what_is_offered():
    free = {"generators.coal.energy_offer": 0}
    assert cost(market(), free) == pytest.approx(10 * 5 + 10 * 45 + 40 * 50)
    assert cost(market(), free | {"generators.coal.offered_mw": None}) == pytest.approx(0)


def test_pairs_of_ends_and_prices_with_unused_bands():
    rows = ["a,2,200,15,0,0,0,0", "a,1,50,10,120,20,200,30", "a,3,80,10,200,25,,"]
    assert blocks(pairs(rows, "ends")) == [
        ((50, 200, 80), (10, 15, 10)),
        ((120, 200, 200), (20, 15, 25)),
        (200, (30, 15, 25)),
    ]


def test_a_falling_offer_has_its_cell_and_its_interval():
    message = problems(write(pairs(["a,2,50,10,120,9,200,30", "a,1,50,10,120,20,200,30"], "ends")))
    assert all(word in message for word in ("pairs.csv, row 2", "Price2", "must not fall", "interval 2"))


@pytest.mark.parametrize(
    ("row", "key", "words"),
    [
        ("100,1,60,2,40,3", "ends", "give `widths`"),
        ("40,1,60,2,100,3", "ends", "not its width"),
        ("40,1,100,2,200,3", "widths", "give `ends`"),
        ("100,1,200,2,0,0", "widths", "give `ends`"),
    ],
)
def test_widths_and_ends_mistaken_for_each_other(row, key, words):
    assert words in problems(write(pairs([f"a,1,{row}", f"a,2,{row}"], key)))


def test_bands_that_could_be_either_get_a_warning():
    (warning,) = sced_cli.load_case(write(pairs(["a,1,20,1,40,2,60,3"], "widths"))).warnings
    assert "as if they were ends" in warning
    assert blocks(pairs(["a,1,40,1,60,2,100,3"], "widths")) == [(40, 1), (100, 2), (200, 3)]


def test_a_batterys_widths_begin_with_its_bids_to_charge():
    battery = {"p_min_mw": -50, "soc_max_mwh": 400, "soc_initial_mwh": 200}
    assert blocks(pairs(["a,1,50,1,150,2,50,3"], "widths", own=battery)) == [(0, 1), (150, 2), (200, 3)]
    assert "count from its p_min_mw" in problems(write(pairs(["a,1,150,1,50,2,0,3"], "widths", own=battery)))


def test_units_in_headers():
    header = "name,hour,band 1 (GW),Price1 ($/kWh),band 2 (GW),Price2 ($/kWh)"
    case = pairs(["a,1,0.15,0.02,0.05,0.03"], "widths", header, widths="band *")
    assert blocks(case) == [(150, 20), (200, 30)]


@pytest.mark.parametrize(
    ("times", "keys"),
    [
        (["23:00", "00:00", "01:00"], {}),
        (["2024-10-27 01:00", "2024-10-27 01:00", "2024-10-27 02:00"], {"time_zone": "Europe/London"}),
    ],
)
def test_times_that_only_the_order_of_the_rows_tells_apart(times, keys):
    rows = [f"a,{time},200,{offer}" for offer, time in enumerate(times)]
    assert blocks(pairs(rows, "ends", "name,time,MW1,Price1", **keys))[0][1] == (0, 1, 2)


def test_offsets_put_a_repeated_hour_in_order():
    rows = [
        "a,2024-10-27 01:00+00:00,200,1",
        "a,2024-10-27 02:00+00:00,200,2",
        "a,2024-10-27 01:00+01:00,200,0",
    ]
    assert blocks(pairs(rows, "ends", "name,time,MW1,Price1"))[0][1] == (0, 1, 2)


def test_rows_in_the_order_of_the_file_must_be_as_many_for_each_unit():
    assert cost(market(time_columns=[], stamps=None)) == pytest.approx(COST)
    assert "hydro has 1, but coal has 3" in problems(write(market(ROWS[:4], time_columns=[], stamps=None)))
