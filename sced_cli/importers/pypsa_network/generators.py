"""PyPSA's generators, with their commitment and ramps."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.importers.draft import Keys
from sced_cli.importers.pypsa_network.parts import Findings, Part, Refused
from sced_cli.importers.pypsa_network.units import Unit

# Limits that differ by less than this many MW count as equal.
_MARGIN = 1e-9


class _Ramp(NamedTuple):
    """The MW by which output may move one way: while it runs, and at a start or a stop."""

    running: float
    switching: float

    @property
    def least_at_other_switch(self) -> float:
        """PyPSA has one row for starts and stops alike, so the upward limits also set a least output
        before a stop, and the downward ones at a start."""
        return self.switching - self.running if self.switching > self.running + _MARGIN else 0.0


def generator(part: Part, hours: float, inexact: Findings) -> Unit:
    """PyPSA's power times `sign` enters the bus, and that is the resource's output."""
    sign = part["sign"]
    if not sign:
        raise Refused(part, "sign", "is 0, so the generator gives nothing")
    low, high = (sign * limit for limit in part.power_range())
    up = _ramp(part, "ramp_limit_up", "ramp_limit_start_up")
    down = _ramp(part, "ramp_limit_down", "ramp_limit_shut_down")
    if sign < 0:
        low, high = high, low
        up, down = down, up
    keys: Keys = {"energy_offer": part.series("marginal_cost") / sign}
    if quadratic := part.amount("marginal_cost_quadratic"):
        keys["energy_quadratic"] = quadratic / sign**2
    solved = {"energy_mw": sign * part.solved("p")}

    if part["committable"] and _commitment_matters(part, low, high, up, down):
        _check_committable(part, low, up, down)
        _note_differences(part, low, high, up, down, inexact)
        keys |= _commitment(part, hours, low, high, up, down)
        solved["online"] = part.solved("status", default=1).round()
    else:
        low, high = _within_reach(low, high, up.running, down.running)
        if (low > high + _MARGIN).any():
            raise Refused(part, "p_min_pu", "is above p_max_pu, or beyond the reach of its ramp limits")
        low = np.minimum(low, high)
    keys |= _ramp_keys(part, hours, low, high, up, down)

    unit = Unit(part, part["bus"], {"p_max_mw": np.maximum(high, 0), "p_min_mw": low, **keys}, solved)
    if (high < 0).any():
        unit.limits["at_most"] = high
    return unit


def _ramp(part: Part, running: str, switching: str) -> _Ramp:
    """Where only one of the two limits is set, PyPSA takes the other as the whole size."""
    limits = np.array([part.steady(running), part.steady(switching)])
    if np.isnan(limits).all():
        return _Ramp(np.inf, np.inf)
    if (limits < 0).any():
        raise Refused(part, running, f"or {switching} is negative")
    return _Ramp(*(np.nan_to_num(limits, nan=1) * part.size * abs(part["sign"])).tolist())


def _was_online(part: Part) -> bool:
    return not part["committable"] or (part["down_time_before"] <= 0 and part["up_time_before"] > 0)


def _initial_output(part: Part) -> float:
    """It is NaN if the unit was off, or if the network does not say."""
    return float(part["sign"] * part["p_init"]) if _was_online(part) else np.nan


def _commitment_matters(part: Part, low: Array, high: Array, up: _Ramp, down: _Ramp) -> bool:
    """A unit that can be online throughout at no cost, and is then no less free, needs no binary."""
    costs = ("start_up_cost", "shut_down_cost", "stand_by_cost")
    must_rest = 0 < part["down_time_before"] < part["min_down_time"]
    is_ramped = min(*up, *down) < max(high.max(), np.nan_to_num(part["p_init"]))
    starts_high = not _was_online(part) and down.least_at_other_switch > 0
    has_costs = any(part.series(cost).any() for cost in costs)
    return bool(low.any() or has_costs or must_rest or is_ramped or starts_high)


def _check_committable(part: Part, low: Array, up: _Ramp, down: _Ramp) -> None:
    if part["p_nom_mod"]:
        raise Refused(part, "p_nom_mod", "commits it in whole modules; give each its own generator")
    if not np.isnan(part.optional_series("p_set")).all():
        raise Refused(part, "p_set", "fixes the output of a committable generator")
    if (low < 0).any():
        raise Refused(part, "committable", "is true for a generator that can draw power")
    if part["sign"] < 0 and np.isfinite([*up, *down]).any():
        raise Refused(part, "sign", "is negative for a committable generator with ramp limits")


def _note_differences(part: Part, low: Array, high: Array, up: _Ramp, down: _Ramp, inexact: Findings) -> None:
    can_run = low <= high
    runs_on = can_run[1:] & can_run[:-1]
    too_fast = (np.diff(low) > up.running + _MARGIN) | (-np.diff(high) > down.running + _MARGIN)
    if (too_fast & runs_on).any():
        cause = "or p_min_pu moves faster than the ramp limit, and a case lets the output follow it"
        inexact.add(part, "p_max_pu", cause)
    initial = _initial_output(part)
    if can_run[0] and (low[0] - initial > up.running + _MARGIN or initial - high[0] > down.running + _MARGIN):
        cause = "is more than one ramp step outside the first limits, and a case lets the output jump to them"
        inexact.add(part, "p_init", cause)
    limits_its_stop = down.switching < high.max() or up.least_at_other_switch > max(low.min(), 0)
    has_terms = part["min_up_time"] > 1 or part.steady("shut_down_cost") or limits_its_stop
    if has_terms and not can_run.all():
        cause = "falls below p_min_pu, which a case takes as an outage, free of the terms of a stop"
        inexact.add(part, "p_max_pu", cause)


def _commitment(part: Part, hours: float, low: Array, high: Array, up: _Ramp, down: _Ramp) -> Keys:
    was_online = _was_online(part)
    keys = {
        "startup_cost": part.amount("start_up_cost"),
        "shutdown_cost": part.amount("shut_down_cost"),
        "no_load_cost": part.steady("stand_by_cost"),
        "min_up_h": part["min_up_time"] * hours,
        "min_down_h": part["min_down_time"] * hours,
        "initial_hours": part["up_time_before" if was_online else "down_time_before"] * hours,
    }
    keys = {key: value for key, value in keys.items() if value}
    for key, ramp in (("startup_max_mw", up), ("shutdown_max_mw", down)):
        if min(ramp) < high.max():
            keys[key] = ramp.switching
    if down.least_at_other_switch > low.min() + _MARGIN:
        keys["startup_min_mw"] = down.least_at_other_switch
    if up.least_at_other_switch > max(np.fmin(low.min(), _initial_output(part)), 0) + _MARGIN:
        keys["shutdown_min_mw"] = up.least_at_other_switch
    return {"committable": True, "initial_online": was_online, **keys}


def _within_reach(low: Array, high: Array, up: float, down: float) -> tuple[Array, Array]:
    """A case lets output follow its limits at any speed, so each limit is made to move in good time."""
    widest = high.max() - low.min()
    low = low.copy()
    high = high.copy()
    if min(up, down) < widest:
        for t in reversed(range(len(low) - 1)):
            low[t] = max(low[t], low[t + 1] - up)
            high[t] = min(high[t], high[t + 1] + down)
    return low, high


def _ramp_keys(part: Part, hours: float, low: Array, high: Array, up: _Ramp, down: _Ramp) -> Keys:
    initial = _initial_output(part)
    widest = np.nanmax([high.max(), initial]) - np.nanmin([low.min(), 0, initial])
    cannot_stop_yet = part["committable"] and (down.switching < initial or initial < up.least_at_other_switch)
    if min(up.running, down.running) >= widest and not cannot_stop_yet:
        return {}
    keys = {
        "ramp_mw_per_min": min(up.running, widest) / (60 * hours),
        "ramp_down_mw_per_min": min(down.running, widest) / (60 * hours),
    }
    if not np.isnan(initial):
        keys["initial_mw"] = initial
    return keys
