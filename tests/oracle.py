"""Expected values from the cone program and the swing equation, which share no code with the product."""

from contextlib import suppress
from itertools import pairwise, product

import numpy as np
import pytest
from cvxpy import SolverError
from scipy.integrate import solve_ivp

from benchmarks.cone import Cone, copies

_PRECISE = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}


def _optimum(cone):
    """Clarabel's own scaling can leave a sound case unsolved or "infeasible"; it is then done without."""
    with suppress(SolverError):
        cost = cone.solve(**_PRECISE, warm_start=False)
        if cone.problem.status == "optimal":
            return cost
    cost = cone.solve(**_PRECISE, equilibrate_enable=False, warm_start=False)
    # Every variable has bounds, so this is a numerical failure, which must not pass for "no dispatch".
    assert cost != -np.inf, "Clarabel could not solve the cone program"
    return cost


def exact_cost(case, directions=None, cutoff=np.inf):
    """None if infeasible. Where a store or a link burns energy, both of its directions are tried."""
    cone = Cone(case, directions=directions)
    cost = _optimum(cone)
    if cost is None or cost >= cutoff - 1e-9 * abs(cost):
        return None
    if (place := cone.burning_place()) is None:
        return cost
    best = None
    for direction in (False, True):
        if (found := exact_cost(case, (directions or {}) | {place: direction}, cutoff)) is not None:
            best = cutoff = found
    return best


def switching_cost(keys, states, hours):
    """Of a unit's starts and stops, or None if it may not have these states. An outage ends any run."""

    def at(key, default):
        return np.broadcast_to(keys.get(key, default), len(states))

    tripped = at("outage", False) | (at("p_max_mw", 0) < at("p_min_mw", 0))
    out, tripped[0] = tripped | ~at("online", True), tripped[0] or not at("online", True)[0]
    state, held, chose_to_stop, cost = (
        keys.get("initial_online", True),
        keys.get("initial_hours", np.inf),
        False,
        0,
    )
    for t, now in enumerate(states):
        is_held = held + 1e-9 < keys.get("min_up_h" if state else "min_down_h", 0)
        if now if out[t] else now != state and is_held:
            return None
        if at("must_run", False)[t] and not (now or out[t]) and (state or chose_to_stop or not is_held):
            return None
        if now and not state:
            categories = keys.get("startup_costs") or [{"cost": keys.get("startup_cost", 0)}]
            reached = [one for one in categories[1:] if held + 1e-9 >= one["after_h"]]
            cost += [categories[0], *reached][-1]["cost"]
        if state and not now:
            cost, chose_to_stop = cost + (0 if tripped[t] else keys.get("shutdown_cost", 0)), not out[t]
        state, held = now, held + hours if now == state else hours
    return cost


def cheapest_by_enumeration(case):
    """Over every schedule of the committable units but fleets. None if there is no dispatch."""
    units, hours = copies(case["generators"]), case["system"].get("interval_min", 5) / 60
    units = [
        {key: value for key, value in keys.items() if key not in ("count", "size_factor")} for keys in units
    ]
    every = list(product((False, True), repeat=Cone(case).count))

    def choices(keys):
        if not keys.get("committable") or "unit_mw" in keys:
            return [(keys, 0)]
        costs = ((states, switching_cost(keys, states, hours)) for states in every)
        return [(keys | {"schedule": list(states)}, cost) for states, cost in costs if cost is not None]

    costs = []
    for schedule in product(*map(choices, units)):
        generators, switching = zip(*schedule, strict=True)
        if (cost := exact_cost(case | {"generators": generators})) is not None:
            costs.append(cost + sum(switching))
    return min(costs, default=None)


def price_brackets(case, step, interval=0, partly_on=False, buses=()):
    """The left and right finite differences of the hourly cost in one interval's sums, and at `buses`."""
    cone = Cone(case, differenced=True, partly_on=partly_on)

    def cost_per_hour(parameter, which, change):
        extra = np.zeros(parameter.shape)
        extra[which, interval] = change
        parameter.value = extra
        cost = _optimum(cone)
        parameter.value = 0 * extra
        return np.inf if cost is None else cost / cone.hours

    middle = cost_per_hour(cone.extra, 0, 0)
    places = {name: (cone.extra, which) for which, name in enumerate(cone.price_names)}
    places |= {bus: (cone.extra_at_buses, cone.network.number[bus]) for bus in buses}
    return {
        name: tuple((cost_per_hour(*place, change) - middle) / change for change in (-step, step))
        for name, place in places.items()
    }


def assert_local_prices(result, case):
    """Each price of a bus or an area is the cone program's dual, or at a kink lies between the two slopes.

    Where directions have to be searched for, the program has no duals to compare with.
    """
    cone = Cone(case, differenced=True)
    middle = _optimum(cone)
    if cone.burning_place() is not None:
        return
    step = 1e-4 * cone.demand.max()
    places = [
        (result.buses, "bus", list(cone.network.number), "price", cone.bus_prices(), cone.extra_at_buses)
    ]
    places += [
        (result.areas, "area", cone.areas.names, name, duals, cone.extra_in_areas[name])
        for name, duals in cone.area_prices().items()
    ]

    def slope(parameter, at, change):
        extra = np.zeros(parameter.shape)
        extra[at] = change
        parameter.value = extra
        cost = _optimum(cone)
        parameter.value = 0 * extra
        return ((np.inf if cost is None else cost) - middle) / cone.hours / change

    for table, owner, names, column, duals, parameter in places:
        prices = table.pivot(index=owner, columns="interval", values=column).loc[names].to_numpy()
        for at in map(tuple, np.argwhere(~np.isclose(prices, duals, rtol=1e-3, atol=1e-3))):
            side = np.sign(prices[at] - duals[at])
            edge = slope(parameter, at, side * step)
            within = side * (prices[at] - edge) <= 1e-3 * max(1, abs(prices[at]))
            assert within, (column, names[at[0]], f"interval {at[1] + 1}", prices[at], duals[at], edge)


def integrate(loss, inertia, damping, responses, until=40):
    """Hz below nominal, from one corner to the next so that no step falls within a stride."""

    def slope(seconds, depth, within):
        met = sum(
            mw if within >= full else mw * (seconds - delay) / (full - delay) if within > delay else 0
            for mw, delay, full in responses
        )
        return (loss - met - damping * depth) / inertia

    times, depths = [], [np.zeros(1)]
    for start, end in pairwise(sorted({0, until, *(time for _, *rise in responses for time in rise)})):
        times.append(np.linspace(start, end, 10_001))
        settings = {"t_eval": times[-1], "args": ((start + end) / 2,), "rtol": 1e-10, "atol": 1e-12}
        depths.append(solve_ivp(slope, (start, end), depths[-1][-1:], **settings).y[0])
    return np.concatenate(times), np.concatenate(depths[1:])


def loses_an_intake_too_fast(result, case):
    """Whether some trip draws more MW than the inertia that meets it, in a case that secures no rise."""
    system = case["system"]
    if system.get("security") == "none" or system.get("zenith_limit_hz"):
        return False
    units = copies([*case.get("generators", ()), *case.get("inverters", ())])
    shape = (len(result.intervals), len(units))
    output, inertia = (result.dispatch[key].to_numpy().reshape(shape) for key in ("energy_mw", "inertia_mw"))
    background = 2 * np.array(system.get("background_inertia_mws", 0)) / system["nominal_frequency_hz"]
    total = inertia.sum(axis=1) + background * system["rocof_limit_hz_per_s"]
    trips = [one.get("trip_group") or at for at, one in enumerate(units)]
    credible = np.array([one.get("credible_contingency", True) for one in units])
    for trip in set(trips):
        members = np.array([one == trip for one in trips])
        own = 0 if system.get("security") == "aggregate" else inertia[:, members].sum(axis=1)
        if (-output[:, members & credible].sum(axis=1) > (total - own) * (1 + 1e-5) + 1e-5).any():
            return True
    return False


def rises_too_fast_in_a_group(result, case):
    """The same in a case of several areas, where a link's trip or a separation can lose load too."""
    system, cone = case["system"], Cone(case)
    if system.get("security") == "none" or cone.has_rise:
        return False
    areas, network = cone.areas, cone.network

    def by_row(table, owner, entries, column):
        wide = table.pivot(index=owner, columns="interval", values=column)
        return wide.loc[[one["name"] for one in entries]].to_numpy()

    output = by_row(result.dispatch, "resource", cone.units, "energy_mw").ravel()
    per_hz = by_row(result.dispatch, "resource", cone.units, "inertia_mw").ravel() / cone.rocof

    def is_too_fast(group, lost_load, when=slice(None), lost_per_hz=0):
        held = cone.total @ (per_hz * np.isin(cone.area, group))
        held += sum(areas.background_mw(area) / areas.key(area, "rocof_limit_hz_per_s") for area in group)
        most = (held[when] - lost_per_hz) * areas.least(group, "rocof_limit_hz_per_s")
        return (lost_load > most * (1 + 1e-5) + 1e-5).any()

    verdicts = []
    for island in areas.islands:
        together, when = cone.trips(-1, np.isin(cone.area, island))
        own = 0 if system.get("security") == "aggregate" else together @ per_hz
        verdicts.append(is_too_fast(island, -together @ output, when, own))
    if network.lines:
        flow = by_row(result.lines, "line", network.lines, "flow_mw")
        network.arriving = [sent - network.loss[:, None] * sent.clip(0) for sent in (-flow, flow)]
        verdicts += [is_too_fast(areas.island_of(end.area), -mw) for end, mw in cone.links.trips()]
        verdicts += [is_too_fast(piece, -imports) for piece, imports in areas.separations()]
    return any(verdicts)


def assert_solved(result, case):
    """The status is that of a dispatch, and is insecure just where an intake makes it so."""
    assert result.total_cost is not None, result.summary
    if loses_an_intake_too_fast(result, case):
        assert result.status == "insecure"
        assert all("largest intake" in error for error in result.summary["errors"])
    else:
        assert result.status in ("optimal", "shortage"), result.summary


def assert_matches(result, case):
    expected = exact_cost(case)
    if expected is None:
        assert result.status == "infeasible"
        return
    assert_solved(result, case)
    assert result.total_cost == pytest.approx(expected, rel=1e-6, abs=1e-6)
    if result.status == "optimal" and case["system"].get("security") != "none":
        assert (result.intervals["nadir_hz"] <= case["system"]["nadir_limit_hz"] * (1 + 1e-6)).all()
        if zenith := case["system"].get("zenith_limit_hz"):
            assert (result.intervals["zenith_hz"] <= zenith * (1 + 1e-6)).all()
