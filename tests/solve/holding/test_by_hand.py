"""Cases under `security: simulated` whose optimum and prices follow from arithmetic."""

import itertools
import math
import time
from types import SimpleNamespace

import pytest

from sced_cli.solve.holding import rounds
from tests.dynamics.test_areas import CABLE, TIE, by_hand
from tests.oracle import exact_cost, price_brackets
from tests.solve.holding.judge import Judge, assert_payments_equal_charges, secured
from tests.support import (
    PRICES,
    column,
    island,
    named,
    plain,
    read_csv,
    read_json,
    sced,
    solve,
    unit,
    windy_night,
    write,
)

GOVERNORS = [
    {"name": "fast", "model": "lag", "R": 0.1, "T": 0.1},
    {"name": "middling", "model": "lag", "R": 0.1, "T": 2},
    {"name": "slow", "model": "lag", "R": 0.1, "T": 8},
]
AS_SOLD_LOSS = 80
THOROUGH = pytest.mark.thorough


def one_trip(governor, cheap=(), left=(), **system):
    """Each MW that `cheap` may give saves 40. Its trip leaves an M of 100 MW·s/Hz and a gain of 100 MW/Hz.

    With 200 MW of ramp as it was sold, the cone allows a loss of √(0.32·100·200) = 80 MW.
    """
    survivor = unit("left", 500, 50, inertia_mws=2500, credible_contingency=False, governor=governor)
    survivor |= {"pfr_ramp_max_mw": 200, "pfr_droop_max_mw": 200, **dict(left)}
    generators = [unit("cheap", 300, 10, **dict(cheap)), survivor]
    case = plain(300, generators, **{"security": "simulated", "pfr_time_s": 5} | system)
    return case | {"dynamics": {"deadband_hz": 0, "governors": GOVERNORS}}


def loss_with_a_lag(seconds, inertia=100, gain=100, limit=0.8):
    """Give the loss at which the first peak of M·x′ = L − p and T·p′ = K·x − p reaches the limit."""
    decay = 1 / (2 * seconds)
    swing = math.sqrt(gain / (inertia * seconds) - decay**2)
    peak_time = (math.pi - math.atan(swing / decay)) / swing
    return limit * gain / (1 + math.sqrt(gain * seconds / inertia) * math.exp(-decay * peak_time))


def near(value):
    """The rounds aim a little inside each limit, and a limit may be passed by 0.001 Hz."""
    return pytest.approx(value, rel=3e-3)


def near_price(value):
    return pytest.approx(value, rel=0.02, abs=1e-3)


def assert_allows(result, *losses):
    assert result.status == "feasible", result.summary["errors"]
    assert column(result, "cheap", "energy_mw") == near(list(losses))
    assert_payments_equal_charges(result)


def first(result, *names):
    return [result.intervals[name][0] for name in names]


def test_a_ramp_as_sold_gives_the_cone_and_its_prices():
    """One more MW of inertia allows 0.4 MW more, and one of ramp 0.2 MW."""
    result = solve(one_trip("as_sold"), audit=True)
    assert_allows(result, AS_SOLD_LOSS)
    assert first(result, *PRICES) == near_price([50, 16, 8, 0])
    assert column(result, "left", "response_price") == near_price([8])
    assert column(result, "cheap", "contingency_charge", "settlement") == near_price([40 * AS_SOLD_LOSS])


@pytest.mark.thorough
def test_a_dear_ramp_is_bought_up_to_its_worth():
    """A loss needs L²/32 MW of ramp, and 40·L − 10·L²/32 is greatest at 64 MW, where it is 1,280."""
    result = solve(one_trip("as_sold", left={"pfr_ramp_offer": 10}), audit=True)
    assert 50 * 300 - result.total_cost == near(1280)
    assert column(result, "left", "response_price") == near_price([10])


@pytest.mark.thorough
def test_an_island_as_sold_costs_what_the_cone_program_says():
    case = island(security="simulated")
    for keys in (*case["generators"], *case["inverters"]):
        keys["governor"] = "as_sold"
    result = solve(case, audit=True)
    assert result.status == "feasible"
    assert result.total_cost == pytest.approx(exact_cost(secured(case, "each_unit")), rel=1e-3)
    for name, (low, high) in price_brackets(secured(case, "each_unit"), step=1).items():
        assert 0.97 * low - 0.01 <= result.intervals[name][0] <= 1.03 * high + 0.01, name


@pytest.mark.parametrize("solver", ["highs", pytest.param("cbc", marks=THOROUGH)])
def test_a_lag_meets_its_closed_form(solver):
    """The governor's power is L at the nadir, so each MW of loss needs one of ramp, and saves 39."""
    result = solve(one_trip("middling", left={"pfr_ramp_offer": 1}), audit=True, solver=solver)
    loss = loss_with_a_lag(2)
    assert_allows(result, loss)
    assert 50 * 300 - result.total_cost == near(39 * loss)
    by_inertia = (loss_with_a_lag(2, inertia=101) - loss_with_a_lag(2, inertia=99)) / 2
    assert first(result, "energy_price", "inertia_price") == near_price([50, 39 * by_inertia])
    assert column(result, "cheap", "contingency_charge", "settlement") == near_price([40 * loss])


@pytest.mark.thorough
def test_a_governor_that_is_faster_than_it_sold_allows_more_than_the_cone():
    """The cone allows √(0.32·100·70) = 47 MW. The governor gives all its 70 MW at 0.7 Hz."""
    assert_allows(solve(one_trip("fast", left={"pfr_ramp_max_mw": 70})), 70)


def test_a_deadband_limits_the_settled_value():
    """Frequency settles at 0.1 + L/100 Hz, and inertia does nothing for that."""
    result = solve(one_trip("fast", left={"deadband_hz": 0.1}, qss_limit_hz=0.5), audit=True)
    assert_allows(result, 40)
    assert first(result, "inertia_price") == near_price([0])


@pytest.mark.thorough
def test_load_damping_is_paid_for_what_it_covers():
    """At 0.5 Hz the governor gives 40 MW and the load 2 % of 300 for each Hz, which is 3 MW."""
    case = one_trip("fast", left={"deadband_hz": 0.1}, qss_limit_hz=0.5, load_damping_pct_per_hz=2)
    result = solve(case, audit=True)
    assert_allows(result, 43)
    assert column(result, "(load)", "damping_payment", "settlement") == near_price([40 * 3])


def test_a_rise_meets_the_same_closed_form():
    case = one_trip("middling", left={"pfr_ramp_down_max_mw": 200, "pfr_droop_down_max_mw": 200})
    case["system"]["zenith_limit_hz"] = 0.6
    case["inverters"] = [unit("export", 0, 90, p_min_mw=-150, interconnector=True)]
    result = solve(case, audit=True)
    assert_allows(result, loss_with_a_lag(2))
    assert column(result, "export", "energy_mw") == near([-loss_with_a_lag(2, limit=0.6)])


def store(**keys):
    """It sells virtual inertia, and nothing else."""
    keys = {"inertia_max_mws_per_hz": 200, "inertia_offer": 1, "credible_contingency": False} | keys
    return unit("store", 300, 50, p_min_mw=-300, soc_max_mwh=2000, soc_initial_mwh=1000, **keys)


@pytest.mark.thorough
def test_a_case_that_the_cone_cannot_meet_may_hold():
    case = one_trip("fast", cheap={"p_min_mw": 60}, left={"pfr_ramp_max_mw": 70})
    assert exact_cost(secured(case, "each_unit")) is None
    assert_allows(solve(case), 70)


@pytest.mark.thorough
def test_inertia_with_a_lag_does_nothing_for_the_first_instant():
    """The governor could hold 160 MW, but the machine's inertia only 100."""
    case = one_trip("fast", nadir_limit_hz=1.6) | {"inverters": [store(inertia_lag_s=0.1)]}
    result = solve(case, audit=True)
    assert_allows(result, 100)
    assert column(result, "store", "inertia_mw") == near_price([0])


@pytest.mark.thorough
def test_a_ramp_without_a_governor_covers_nothing():
    case = one_trip("middling")
    case["generators"].append(named(case, "left") | {"name": "deaf", "governor": "none"})
    result = solve(case, audit=True)
    assert_allows(result, loss_with_a_lag(2, inertia=200))
    assert column(result, "deaf", "pfr_ramp_payment", "settlement") == near_price([0])


@pytest.mark.thorough
def test_a_product_waits_for_its_trigger():
    """In the 0.5 s after its trigger at 0.4 Hz, a loss of 80 MW takes frequency down by the other 0.4 Hz."""
    case = one_trip("none", left={"relay_max_mw": 200, "relay_offer": 1})
    case["products"] = [{"name": "relay", "delay_s": 0.5, "full_s": 0.5, "trigger_hz": 0.4}]
    assert_allows(solve(case, audit=True), 80)


def test_a_saving_does_not_leave_an_export_too_little_inertia():
    """The cone needs an I of 70²/(0.32·70) = 219 MW, which also meets the loss of the export."""
    case = one_trip("fast", cheap={"p_min_mw": 70}, left={"pfr_ramp_max_mw": 70})
    case["inverters"] = [store(), unit("export", 0, 90, p_min_mw=-150, interconnector=True)]
    rival = solve(secured(case, "each_unit"))
    assert rival.status == "optimal"
    assert Judge(case, rival).holds()
    result = solve(case)
    assert_allows(result, 70)
    assert result.total_cost <= rival.total_cost + 1e-6


def two_speeds(size_factor=1, load_mws=500):
    """The two survivors differ only in their governors, and in the size of the fast one."""
    left = {"inertia_mws": 1000, "p_min_mw": 50, "pfr_ramp_max_mw": 30, "pfr_ramp_offer": 1}
    case = one_trip("fast", left=left, background_inertia_mws=load_mws)
    case["generators"].append(named(case, "left") | {"name": "laggard", "governor": "slow"})
    named(case, "left")["size_factor"] = size_factor
    return case


@pytest.mark.thorough
def test_payments_are_the_slopes_of_the_cost():
    """A resource's profit is what more of it would save, and so is the price of inertia."""

    def saving(key, middle, step):
        less, more = (solve(two_speeds(**{key: middle + change})).total_cost for change in (-step, step))
        return (less - more) / (2 * step)

    result = solve(two_speeds())
    assert column(result, "left", "profit", "settlement") == near_price([saving("size_factor", 1, 0.1)])
    assert first(result, "inertia_price_per_mws") == near_price([saving("load_mws", 500, 300)])


def test_a_fast_governor_earns_more_for_a_megawatt_than_a_slow_one():
    case = two_speeds()
    result = solve(case, audit=True)
    assert result.status == "feasible"
    assert list(Judge(case, result).broken()) == []
    (fast,), (slow,) = (column(result, name, "response_price") for name in ("left", "laggard"))
    assert fast > 1.2 * slow > 0
    (award,) = column(result, "left", "pfr_ramp_mw")
    assert column(result, "left", "pfr_ramp_payment", "settlement") == pytest.approx([fast * award])


@pytest.mark.parametrize(("below_hz", "limit"), [(0.6, 0.6), pytest.param(0.9, 0.8, marks=THOROUGH)])
def test_a_stage_inside_the_nadir_limit_becomes_the_limit(below_hz, limit):
    case = one_trip("middling")
    case["dynamics"]["load_shedding"] = [{"below_hz": below_hz, "delay_s": 0.2, "share_of_demand": 0.1}]
    result = solve(case)
    assert_allows(result, loss_with_a_lag(2, limit=limit))
    assert list(Judge(case, result).broken()) == []


@pytest.mark.parametrize(
    ("least", "code", "status"), [(40, 0, "feasible"), (60, 4, "insecure"), (120, 3, "infeasible")]
)
def test_a_loss_that_cannot_be_made_smaller(least, code, status):
    """The governor holds 47.6 MW, and the RoCoF limit allows 100."""
    run = sced("solve", write(one_trip("middling", cheap={"p_min_mw": least})), "--out", "out", "--json")
    assert run.exit_code == code
    assert f'"{status}"' in run.output


@pytest.mark.thorough
def test_the_nearest_miss_is_written_with_its_cause():
    sced("solve", write(one_trip("middling", cheap={"p_min_mw": 60})), "--out", "out")
    output = {row["resource"]: float(row["energy_mw"]) for row in read_csv("out/dispatch.csv")}
    assert output["cheap"] == near(60)
    (error,) = read_json("out/summary.json")["errors"]
    assert "cheap" in error
    assert "nadir" in error


def test_what_cannot_be_covered_pays_the_penalty():
    case = one_trip("middling", cheap={"p_min_mw": 60}) | {"penalties": {"uncovered_contingency": 500}}
    result = solve(case)
    assert result.status == "shortage"
    (uncovered,) = result.intervals["uncovered_contingency_mw"]
    assert 60 - uncovered == near(loss_with_a_lag(2))
    assert result.total_cost == pytest.approx(60 * 10 + 240 * 50 + 500 * uncovered)


@pytest.mark.thorough
def test_a_penalty_that_is_not_needed_is_not_paid():
    result = solve(one_trip("middling") | {"penalties": {"uncovered_contingency": 500}})
    assert_allows(result, loss_with_a_lag(2))


@pytest.mark.parametrize("options", [pytest.param({}, marks=THOROUGH), {"window": 2}], ids=str)
def test_each_interval_has_its_own_loss(options):
    """The load adds 0, 50 and 100 MW·s/Hz to M."""
    case = one_trip("middling", background_inertia_mws=[0, 1250, 2500])
    result = solve(case, audit=True, **options)
    assert_allows(result, *(loss_with_a_lag(2, inertia) for inertia in (100, 150, 200)))


@pytest.mark.parametrize("line", [CABLE, pytest.param(TIE, marks=THOROUGH)], ids=["link", "tie"])
def test_an_isle_imports_what_its_own_governor_survives(line):
    case = secured(by_hand(line, separates=line is TIE), "simulated")
    named(case | {"inverters": []}, "isle_fleet").update(governor="middling", rating_mva=500)
    case["dynamics"] = {"deadband_hz": 0, "governors": GOVERNORS}
    result = solve(case, audit=True)
    assert result.status == "feasible"
    assert result.lines["flow_mw"].tolist() == near([loss_with_a_lag(2)])
    assert result.buses["price"].tolist() == pytest.approx([10, 50], abs=0.01)
    assert_payments_equal_charges(result)


def night():
    """Each gas unit has an I of 25 and an R of 50, so n of them hold a loss of 20·n MW.

    The loss of 90 MW needs 4.5 units, at 2,400 each. The RoCoF limit alone would need 3.6.
    """
    case = windy_night(security="simulated", pfr_time_s=5)
    named(case, "nuclear").update(p_min_mw=90, p_max_mw=90)
    named(case, "gas").update(count=6, inertia_h_s=6.25, governor="as_sold")
    return case


@pytest.mark.thorough
def test_a_unit_is_started_for_the_depth():
    result = solve(night(), audit=True)
    assert result.status == "feasible"
    assert result.total_cost == pytest.approx(90 * 10 + 5 * 2400)


def test_relaxed_prices_pay_a_unit_for_running():
    """A unit that is partly on breaks even, so its 25 MW of inertia and 50 MW of ramp each earn 1,200."""
    result = solve(night(), pricing="relaxed")
    assert result.status == "feasible"
    assert result.total_cost == pytest.approx(90 * 10 + 5 * 2400)
    inertia, ramp = first(result, "inertia_price", "pfr_ramp_price")
    assert (inertia, ramp) == (near_price(48), near_price(24))


@pytest.mark.thorough
def test_a_schedule_that_holds_is_cheaper_than_the_cones():
    """A fast governor gives 50 MW at 0.5 Hz, so the four units that the RoCoF limit needs are enough."""
    case = night() | {"dynamics": {"governors": [{"name": "fast", "model": "lag", "R": 0.02, "T": 0.1}]}}
    named(case, "gas")["governor"] = "fast"
    result = solve(case)
    assert result.status == "feasible"
    assert result.total_cost == pytest.approx(90 * 10 + 4 * 2400)


def test_one_round_keeps_a_first_dispatch_that_holds():
    case = one_trip("fast", left={"pfr_ramp_max_mw": 70}) | {"solver": {"max_rounds": 1}}
    result = solve(case, audit=True)
    assert_allows(result, math.sqrt(0.32 * 100 * 70))
    assert result.summary["rounds"] == 1
    assert any("max_rounds" in warning for warning in result.summary["warnings"])


def test_one_round_never_passes_off_a_dispatch_that_breaks():
    result = solve(one_trip("middling") | {"solver": {"max_rounds": 1}})
    assert result.status == "insecure"
    assert result.summary["rounds"] == 1
    assert any("max_rounds" in warning for warning in result.summary["warnings"])


@pytest.mark.thorough
def test_a_time_limit_that_is_not_reached_changes_nothing():
    result = solve(one_trip("middling"), time_limit=600)
    assert_allows(result, loss_with_a_lag(2))
    assert not any("time" in warning for warning in result.summary["warnings"])


def test_a_time_limit_that_has_passed_ends_the_rounds(monkeypatch):
    now = time.monotonic()
    readings = itertools.chain([now], itertools.repeat(now + 601))
    monkeypatch.setattr(rounds, "time", SimpleNamespace(monotonic=lambda: next(readings)))
    result = solve(one_trip("middling"), time_limit=600)
    assert (result.status, result.summary["rounds"]) == ("insecure", 1)
    assert any("time" in warning for warning in result.summary["warnings"])
