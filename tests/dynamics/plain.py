"""The equations of docs/model-simulation.md, unit by unit and for `solve_ivp`.

It shares no code with `sced`. It takes a case as a plain mapping of one interval, in which every
governor is an entry with its own gain. A resource from another area may have its own RoCoF limit.
"""

import math
from operator import mul

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

STATES = 7
COLLAPSE_SHARE = 0.1


def clip(value, low, high):
    return min(max(value, low), high)


def halted(rate, value, low, high):
    return 0.0 if (value >= high and rate > 0) or (value <= low and rate < 0) else rate


class Unit:
    def __init__(self, keys, row, case, sign, held):
        system, is_machine = case["system"], keys in case["generators"]
        self.f0, self.sign, self.output = system["nominal_frequency_hz"], sign, row["energy_mw"]
        self.rating = keys.get("rating_mva", keys["p_max_mw"])
        self.inertia = 2 * keys.get("inertia_h_s", 0) * self.rating / self.f0
        self.virtual_mw = 0 if is_machine else row.get("inertia_mw", 0)
        self.virtual = self.virtual_mw / keys.get("rocof_limit_hz_per_s", system["rocof_limit_hz_per_s"])
        self.virtual_lag, self.held = keys.get("inertia_lag_s", 0), held
        self.deadband = keys.get("deadband_hz", case["dynamics"]["deadband_hz"])
        self.award = row.get("pfr_ramp_mw" if sign > 0 else "pfr_ramp_down_mw", 0)
        self.g = g = next(one for one in case["dynamics"]["governors"] if one["name"] == keys["governor"])
        self.is_governed = self.award > 0 or not held
        names = [product["name"] for product in products_of(case, sign)]
        self.sold = [row.get(f"{name}_mw", 0) for name in names]
        self.offered = self.sold
        if not held:
            self.offered = [max(row.get(f"{name}_mw", 0), keys.get(f"{name}_max_mw", 0)) for name in names]
        self.room = max(0, sign * ((keys["p_max_mw"] if sign > 0 else keys.get("p_min_mw", 0)) - self.output))
        self.is_machine = is_machine
        sold = sum(self.sold)
        self.p0 = p0 = self.output / self.rating
        low, high = g.get("VMIN", g.get("PMIN", -math.inf)), g.get("VMAX", g.get("PMAX", math.inf))
        if g["model"] == "HYGOV":
            low, high = (g["At"] * (gate - g["qNL"]) for gate in (g.get("GMIN", low), g.get("GMAX", high)))
        self.hi = max(p0, min(high, (keys["p_max_mw"] - sold * (sign > 0)) / self.rating))
        self.lo = min(p0, max(low, (keys.get("p_min_mw", 0) + sold * (sign < 0)) / self.rating))
        self.valve = self.lo, self.hi
        if held and not is_machine:
            most = p0 + sign * self.award / self.rating
            self.valve = (self.lo, min(self.hi, most)) if sign > 0 else (max(self.lo, most), self.hi)

    def at_rest(self):
        g, p0 = self.g, self.p0
        if g["model"] == "HYGOV":
            gate = p0 / g["At"] + g["qNL"]
            return [0, gate, gate, gate, 0, 0, 0]
        return [0, 0, p0, p0, p0, p0, 0] if g["model"] == "IEESGO" else [p0, p0, p0, p0, p0, 0, 0]

    def extra(self, x, y, dy):
        """In MW. It fills in `dy`."""
        g, p0, (lo, hi) = self.g, self.p0, self.valve
        w, u = x / self.f0, (x - clip(x, -self.deadband, self.deadband)) / self.f0

        def lag(k, a, seconds):
            if not seconds:
                return a
            dy[k] = (a - y[k]) / seconds
            return y[k]

        def ll(k, a, lead, seconds):
            return lag(k, a, seconds) + lead / seconds * (a - y[k]) if seconds else a

        def valve(target):
            if not g["T1"]:
                return clip(target, lo, hi)
            dy[0] = halted((target - y[0]) / g["T1"], y[0], lo, hi)
            return clip(y[0], lo, hi)

        if not self.is_governed:
            return 0.0
        if g["model"] == "lag":
            p = lag(0, clip(p0 + u / g["R"], lo, hi), g["T"])
        elif g["model"] == "TGOV1":
            p = ll(1, valve(p0 + u / g["R"]), g["T2"], g["T3"]) + g["Dt"] * w
        elif g["model"] == "GAST":
            ambient = max(g["AT"], p0)
            m = lag(1, valve(min(p0 + u / g["R"], ambient + g["KT"] * (ambient - y[2]))), g["T2"])
            lag(2, m, g["T3"])
            p = m + g["Dt"] * w
        elif g["model"] == "IEEEG1":
            rate = clip((p0 + ll(5, g["K"] * u, g["T2"], g["T1"]) - y[0]) / g["T3"], g["UC"], g["UO"])
            dy[0], steam, p = halted(rate, y[0], lo, hi), clip(y[0], lo, hi), 0
            for stage in range(4):
                steam = lag(1 + stage, steam, g[f"T{4 + stage}"])
                p += (g[f"K{2 * stage + 1}"] + g[f"K{2 * stage + 2}"]) * steam
            p /= sum(g[f"K{n}"] for n in range(1, 9))
        elif g["model"] == "IEESGO":
            a = lag(2, clip(p0 + ll(1, lag(0, g["K1"] * u, g["T1"]), g["T2"], g["T3"]), lo, hi), g["T4"])
            b = lag(3, a, g["T5"])
            p = (1 - g["K2"]) * a + g["K2"] * ((1 - g["K3"]) * b + g["K3"] * lag(4, b, g["T6"]))
        else:
            c0, low, high = (power / g["At"] + g["qNL"] for power in (p0, lo, hi))
            c = clip(y[1], low, high)
            dy[0] = (u - g["R"] * (c - c0) - y[0]) / g["Tf"]
            dy[1] = halted(clip((dy[0] + y[0] / g["Tr"]) / g["r"], -g["VELM"], g["VELM"]), y[1], low, high)
            gate = lag(2, c, g["Tg"])
            head = (y[3] / gate) ** 2
            dy[3] = (1 - head) / g["Tw"]
            p = g["At"] * head * (y[3] - g["qNL"]) + g["Dt"] * gate * w
        extra = self.rating * p - self.output
        if not self.is_machine:
            extra = clip(extra, lo * self.rating - self.output, hi * self.rating - self.output)
        return self.sign * min(self.sign * extra, self.award) if self.held else extra

    def products(self, shares, extra):
        """The MW for which room was set aside, and those that take what room the governor leaves."""
        if not any(self.offered):
            return 0.0, 0.0
        sold, offered = sum(map(mul, shares, self.sold)), sum(map(mul, shares, self.offered))
        if sum(self.sold) > self.room:
            return 0.0, self.sign * clip(self.room - self.sign * extra, 0, offered)
        free = max(0, self.room - sum(self.sold) - self.virtual_mw)
        if not free:
            return self.sign * sold, 0.0
        return self.sign * sold, self.sign * clip(free - self.sign * extra, 0, offered - sold)

    def inertial(self, slope, extra):
        low, high = (bound * self.rating - self.output - extra for bound in (self.lo, self.hi))
        power = clip(self.virtual * slope, min(low, 0), max(high, 0))
        return clip(power, -self.virtual_mw, self.virtual_mw) if self.held else power


def products_of(case, sign):
    return [one for one in case.get("products", ()) if (one.get("direction", "up") == "up") == (sign > 0)]


def simulate(case, rows, lost, response):
    """The figures of the trip of `lost`. `rows` are the dispatch, by name."""
    system, loss = case["system"], rows[lost]["energy_mw"]
    sign, demand = math.copysign(1, loss), system["demand_mw"]
    left = [keys for keys in (*case["generators"], *case["inverters"]) if keys["name"] != lost]
    units = [Unit(keys, rows[keys["name"]], case, sign, response == "award") for keys in left]
    inertia = sum(unit.inertia for unit in units)
    inertia += 2 * system.get("background_inertia_mws", 0) / system["nominal_frequency_hz"]
    damping = system.get("load_damping_pct_per_hz", 0) / 100 * demand
    products, stages = products_of(case, sign), case["dynamics"].get("load_shedding", [])
    levels = [sign * one["trigger_hz"] for one in products] + [one["below_hz"] for one in stages]
    began = [0.0 if not level else math.inf for level in levels]

    def shed(t):
        acted = zip(stages, began[len(products) :], strict=True)
        return sum(one["share_of_demand"] * demand for one, start in acted if t >= start + one["delay_s"])

    def rates(t, y):
        y = y.tolist()
        x, dy = y[0], [0.0]
        deficit, instant = loss - shed(t) - damping * x, []
        shares = []
        for one, start in zip(products, began, strict=False):
            since, span = t - start - one["delay_s"], one["full_s"] - one["delay_s"]
            shape = clip(since / span, 0, 1) if span else float(since >= 0)
            shares.append(max(0, min(shape, sign * x / one["full_at_hz"])))
        for k, unit in enumerate(units):
            own, moving = y[1 + k * STATES : 1 + (k + 1) * STATES], [0.0] * STATES
            extra = unit.extra(x, own, moving)
            set_aside, beyond = unit.products(shares, extra)
            extra += beyond
            deficit -= set_aside + extra
            if unit.virtual and unit.virtual_lag:
                moving[-1] = (x - own[-1]) / unit.virtual_lag
                deficit -= unit.inertial(moving[-1], extra)
            elif unit.virtual:
                instant.append((unit, extra))
            dy += moving

        def imbalance(slope):
            return inertia * slope + sum(unit.inertial(slope, extra) for unit, extra in instant) - deficit

        # This is the slope unless some virtual inertia is at a limit.
        dy[0] = deficit / (inertia + sum(unit.virtual for unit, _ in instant))
        if abs(imbalance(dy[0])) > 1e-10:
            most = abs(deficit) / inertia + 1
            dy[0] = brentq(imbalance, -most, most, xtol=1e-13)
        return dy

    def reaching(level):
        def crossing(t, y):
            return y[0] - level

        crossing.terminal = True
        return crossing

    t, y = 0.0, np.array([0.0, *(value for unit in units for value in unit.at_rest())])
    first_slope, times, falls = rates(0, y)[0], [], []
    collapse = COLLAPSE_SHARE * system["nominal_frequency_hz"]
    has_collapsed = False
    while t < 60 and not has_collapsed:
        waiting = [k for k, start in enumerate(began) if start == math.inf]
        events = [reaching(levels[k]) for k in waiting] + [reaching(collapse), reaching(-collapse)]
        piece = solve_ivp(rates, (t, 60), y, rtol=1e-7, atol=1e-9, events=events, dense_output=True)
        times.append(np.union1d(np.linspace(t, piece.t[-1], 6001), piece.t))
        falls.append(sign * piece.sol(times[-1])[0])
        t, y = piece.t[-1], piece.y[:, -1]
        for k, found in zip(waiting, piece.t_events, strict=False):
            began[k] = t if len(found) else math.inf
        has_collapsed = any(map(len, piece.t_events[-2:]))
    times, falls = np.concatenate(times), np.concatenate(falls)
    return {
        "rocof_hz_per_s": sign * first_slope,
        "rocof_500ms_hz_per_s": np.interp(0.5, times, falls) / 0.5,
        "deviation_hz": falls.max(),
        "settled_hz": math.nan if has_collapsed else falls[-1],
        "shed_mw": shed(t),
        "backswing_hz": -falls.min(),
    }
