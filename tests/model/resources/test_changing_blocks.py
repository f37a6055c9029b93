"""Energy blocks whose ends and offers change by interval, and capacity that is not offered."""

import pytest

import sced_cli
from tests.support import column, load, plain, problems, sced, solve, unit, write

BLOCKS = [{"up_to_mw": [100, 50, 200], "offer": [10, 10, 30]}, {"up_to_mw": 200, "offer": [40, 60, 60]}]
COST = (100 * 10 + 80 * 40) + (50 * 10 + 130 * 50) + 180 * 30


def rebids(blocks=BLOCKS, demand=180, **keys):
    return plain(
        demand, [unit("gas", 500, 50), {"name": "coal", "p_max_mw": 200, "energy_blocks": blocks} | keys]
    )


def costs_by_point(rows):
    return rows.groupby("point")["total_cost"].first().tolist()


def cost(case, overrides=None, **options):
    return sced_cli.solve(sced_cli.load_case(write(case), overrides), **options).total_cost


@pytest.mark.parametrize("options", [{"audit": True}, {"window": 1}, {"window": 2, "step": 1}])
@pytest.mark.parametrize("keys", [{}, {"committable": True, "p_min_mw": 20}])
def test_each_interval_has_its_own_blocks(options, keys):
    result = solve(rebids(**keys), **options)
    assert result.total_cost == pytest.approx(COST)
    assert result.intervals["energy_price"].tolist() == pytest.approx([40, 50, 30])


def test_many_windows_with_blocks_that_come_and_go():
    ends = [0, 50, 200, 120, 0, 200, 10] * 6
    blocks = [{"up_to_mw": ends, "offer": 10}, {"up_to_mw": 200, "offer": 60}]
    result = solve(rebids(blocks, ramp_mw_per_min=100), window=3, step=2)
    assert column(result, "coal", "energy_mw") == pytest.approx([min(end, 180) for end in ends])


def test_units_that_differ_in_one_interval_are_not_taken_as_equal():
    def plant(name, offers):
        blocks = [{"up_to_mw": 60, "offer": 10}, {"up_to_mw": 100, "offer": offers}]
        keys = {"committable": True, "p_min_mw": 50, "no_load_cost": 100}
        return {"name": name, "p_max_mw": 100, "energy_blocks": blocks} | keys

    fleet = [plant("a", [20, 30, 20]), plant("b", [20, 20, 30]), plant("c", [20, 30, 30]) | {"count": 3}]
    assert cost(plain(90, fleet)) == pytest.approx(3 * (100 + 60 * 10 + 30 * 20))


def test_a_store_bids_to_charge_by_interval():
    blocks = [{"up_to_mw": 0, "offer": [60, 10]}, {"up_to_mw": 30, "offer": [70, 20]}]
    battery = {"name": "cell", "p_max_mw": 30, "p_min_mw": -30, "soc_max_mwh": 200, "soc_initial_mwh": 100}
    result = solve(plain(100, [unit("gas", 500, 50)], [battery | {"energy_blocks": blocks}]))
    assert result.total_cost == pytest.approx((130 * 50 - 30 * 60) + (70 * 50 + 30 * 20))


def test_series_from_a_table_and_from_profiles():
    write("hour,end,coal\n1,100,40\n2,50,60\n3,200,60\n", "bids.csv")
    write("hour,coal\n1,1\n2,1\n3,3\n", "factors.csv")
    blocks = [{"up_to_mw": {"file": "bids.csv", "column": "end"}, "offer": 10}, {"up_to_mw": 200}]
    profiles = [
        {"file": "bids.csv", "sets": "generators.block_2_offer", "ignore_columns": "end"},
        {"file": "factors.csv", "sets": "generators.block_1_offer", "per_unit": True},
    ]
    case = rebids(blocks) | {"profiles": profiles}
    assert cost(case) == pytest.approx(COST)


def test_a_profile_changes_only_its_own_entry_of_those_that_share_blocks():
    write("hour,coal\n1,1\n2,2\n", "offers.csv")
    case = rebids() | {"profiles": [{"file": "offers.csv", "sets": "generators.block_1_offer"}]}
    case["generators"][0] = {"name": "gas", "p_max_mw": 200}
    for entry in case["generators"]:
        entry["energy_blocks"] = case["generators"][0].get("energy_blocks", [{"up_to_mw": 200, "offer": 9}])
    assert [one.energy_blocks[0].offer for one in sced_cli.load_case(write(case)).generators] == [9, (1, 2)]


def test_sweeps_scale_the_offers_and_the_size():
    halved = sced_cli.sweep(load(rebids()), scale={"generators.coal.energy_blocks": [1, 0.5]})
    at_half = (100 * 5 + 80 * 20) + (50 * 5 + 130 * 30) + 180 * 15
    assert costs_by_point(halved) == pytest.approx([COST, at_half])
    sized = sced_cli.sweep(load(rebids()), vary={"generators.coal.size_factor": [1, 2]})
    doubled = 180 * 10 + (100 * 10 + 80 * 50) + 180 * 30
    assert costs_by_point(sized) == pytest.approx([COST, doubled])


def test_a_sweep_does_not_flatten_the_blocks_unasked():
    with pytest.raises(sced_cli.CaseError, match="replaces a whole series"):
        sced_cli.sweep(load(rebids()), vary={"generators.coal.energy_offer": [1, 2]})


def test_the_stored_case_keeps_the_series():
    assert sced("solve", write(rebids(offered_mw=[200, 200, 100])), "--out", "out").exit_code == 0
    assert sced_cli.solve("out/solved-case.json").total_cost == pytest.approx(COST + 80 * 20)


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ({"up_to_mw": [200, 40, 200], "offer": 60}, ["energy_blocks[2].up_to_mw", "below", "interval 2"]),
        ({"up_to_mw": 200, "offer": [40, 60, 20]}, ["energy_blocks[2].offer", "fall", "interval 3"]),
        ({"up_to_mw": [200, 150, 200], "offer": 60}, ["short of p_max_mw", "interval 2"]),
        ({"up_to_mw": 200, "offer": [40, 60]}, ["energy_blocks[2].offer", "has 2 values"]),
    ],
)
def test_blocks_are_checked_in_every_interval(second, words):
    message = problems(write(rebids([BLOCKS[0], second])))
    assert [word for word in words if word not in message] == []


def test_a_unit_that_offers_less_keeps_its_inertia():
    whole, part = (solve(rebids(inertia_h_s=5, **keys)) for keys in ({}, {"offered_mw": 40}))
    assert column(part, "coal", "energy_mw") == pytest.approx([40, 40, 40])
    assert (
        column(part, "coal", "inertia_mw") == column(whole, "coal", "inertia_mw") == pytest.approx([40] * 3)
    )


def test_a_unit_that_offers_too_little_to_run():
    keys = {"p_min_mw": 20, "offered_mw": [200, 10, 200]}
    assert "only 10 MW is offered in interval 2" in problems(write(rebids(**keys)))
    assert cost(rebids(committable=True, **keys)) == pytest.approx(COST + 50 * 40)
    assert "keeps its inertia" in problems(write(rebids(inertia_h_s=5, offered_mw=[200, 0, 200])))


def test_an_empty_block_is_no_offer_that_could_explain_a_price():
    blocks = [{"up_to_mw": 0, "offer": -1000}, {"up_to_mw": 200, "offer": 10}]
    intervals = solve(rebids(blocks, demand=[100, 200], ramp_mw_per_min=0.5)).intervals
    # A MW more in the first hour costs 10, and lets coal save 40 in the second.
    assert intervals["energy_price"][0] == pytest.approx(-30)
    assert intervals["ramping_resource"][0] == "coal"
