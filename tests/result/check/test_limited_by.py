"""What holds each output, and when a ramp limit explains a price."""

import pytest

from tests.support import column, island, plain, price, sced, solve, unit, write

PEAK = unit("peak", 100, 50)
SLOW = unit("slow", 200, 10, ramp_mw_per_min=0.5)


def limits(result, name):
    return [cell if isinstance(cell, str) else None for cell in column(result, name, "limited_by")]


def setters(result):
    return [cell if isinstance(cell, str) else None for cell in result.intervals["ramping_resource"]]


def test_output_limits():
    fleet = [unit("base", 100, 10), PEAK, unit("idle", 50, 90), unit("off", 50, online=False)]
    fleet += [unit("fixed", 5, p_min_mw=5), unit("governed", 50, governor_max_mw=20)]
    result = solve(plain(150, fleet))
    wanted = ["p_max", None, "p_min", None, "p_min+p_max", "p_max"]
    assert [limits(result, one["name"])[0] for one in fleet] == wanted


def test_a_ramp_holds_both_of_its_ends():
    assert limits(solve(plain([50, 50, 120, 100], [SLOW, PEAK])), "slow") == [None, "ramp", "ramp", None]


def test_stored_energy():
    battery = unit("cell", 50, p_min_mw=-50, soc_max_mwh=30, soc_initial_mwh=10)
    result = solve(plain([50, 190], [unit("base", 100, 10), PEAK], [battery]))
    assert (column(result, "cell", "soc_mwh"), limits(result, "cell")) == ([30, 0], ["stored_energy"] * 2)


@pytest.mark.parametrize("security", ["aggregate", "each_unit"])
def test_the_largest_loss_and_reserves(security):
    spinning = {"inertia_mws": 20_000, "rating_mva": 2000, "pfr_ramp_max_mw": 200, "pfr_droop_max_mw": 200}
    fleet = [unit("large", 200, 10), unit("spinning", 100, 20, **spinning, credible_contingency=False)]
    result = solve(plain(150, fleet, [unit("dear", 200, 25, credible_contingency=False)], security=security))
    # Each MW from `large` takes a MW of headroom from `spinning`, and is worth it.
    assert column(result, "large", "energy_mw") == pytest.approx([100])
    assert (limits(result, "large"), limits(result, "spinning")) == (["largest_loss"], ["p_min+reserves"])


def test_without_security_no_loss_holds_anything():
    assert not solve(island(security="none")).dispatch["limited_by"].str.contains("largest_loss").any()


def test_expect_takes_one_of_the_limits():
    expect = {"dispatch.ccgt.limited_by": "largest_loss", "dispatch.wind.limited_by": "p_max"}
    assert sced("check", write(island() | {"expect": expect})).exit_code == 0


def test_a_ramp_puts_a_price_below_all_offers():
    case = plain([50, 120], [SLOW, PEAK])
    result = solve(case)
    assert (result.intervals["energy_price"].tolist(), setters(result)) == (price([-30, 50]), ["slow", None])
    assert "The ramp limit of slow puts the energy price outside all offers in interval 1." in (
        sced("solve", write(case)).stdout
    )


def test_a_ramp_puts_a_price_above_all_offers():
    result = solve(plain([50, 170], [unit("base", 100, 10), PEAK | {"ramp_mw_per_min": 0.5}]))
    assert (result.intervals["energy_price"].tolist(), setters(result)) == (price([10, 90]), [None, "peak"])


def test_a_bid_to_export_is_an_offer_too():
    """`slow` can reach 80 MW, so 20 are exported at the link's bid. A MW more before that earns 80 − 20."""
    result = solve(plain([50, 60], [SLOW], [unit("link", 0, 80, p_min_mw=[0, -50])]))
    assert (result.intervals["energy_price"].tolist(), setters(result)) == (price([-60, 80]), ["slow", None])


@pytest.mark.parametrize(("demand", "setter"), [(150, "slow"), (500, None)])
def test_a_shortage_is_put_down_to_a_ramp_only_if_it_is(demand, setter):
    result = solve(plain(demand, [SLOW | {"initial_mw": 50}]) | {"penalties": {"load_shed": 900}})
    assert setters(result) == [setter]


def test_a_price_that_security_puts_above_all_offers_is_not_put_down_to_a_ramp():
    spinning = {"inertia_mws": 20_000, "rating_mva": 2000, "pfr_ramp_max_mw": 300, "pfr_droop_max_mw": 300}
    reserve = unit("reserve", 300, 50, **spinning, pfr_ramp_offer=7, ramp_mw_per_min=0, initial_mw=0)
    fleet = [unit("large", 200, 50), SLOW | {"initial_mw": 0}, reserve]
    result = solve(plain(150, fleet, security="aggregate"))
    assert (result.intervals["energy_price"][0], limits(result, "slow")) == (price(57), ["ramp"])
    assert (setters(result), result.summary["price_notes"]) == ([None], [])


def test_a_product_is_not_taken_for_a_limit_of_the_same_name():
    case = plain(10, [unit("a", 50, 5, soc_max_mw=4, soc_offer=-1)]) | {
        "products": [{"name": "soc", "full_s": 1}]
    }
    assert column(solve(case), "a", "soc_mw") == [4]
    assert solve(case).dispatch["limited_by"].isna().all()
