"""Whether a result holds, judged from the case's own keys and the result's tables by the plain simulator.

The events are listed with the cone program's map of areas and links, so no code of `sced` takes part.
"""

from collections import defaultdict
from itertools import permutations
from typing import NamedTuple
from unittest import mock

import numpy as np
import pytest

from benchmarks.cone import Cone
from benchmarks.cone_fleets import unit_losses
from benchmarks.cone_security import Events
from tests.dynamics import plain
from tests.oracle import cheapest_by_enumeration

# A limit may be passed by 0.001, and the two simulators agree to within 0.0002.
MARGIN = 0.0012
LEAST_MW = 1e-5
# These are the built-in governors of docs/simulation.md.
BUILT_IN = {
    "steam": {"model": "TGOV1", "T1": 0.5, "T2": 3, "T3": 10, "Dt": 0},
    "gas": {"model": "GAST", "T1": 0.5, "T2": 0.5, "T3": 3, "AT": 1, "KT": 3, "Dt": 0},
    "hydro": {
        "model": "HYGOV", "r": 0.3, "Tr": 5, "Tf": 0.05, "Tg": 0.5, "VELM": 0.2, "Tw": 1, "At": 1.2,
        "Dt": 0.5, "qNL": 0.08,
    },
    "lag": {"model": "lag", "T": 2},
    "inverter": {"model": "lag", "T": 0.1},
}  # fmt: skip
_GAIN_KEYS = {"R", "K"}
_IDLE = {"model": "lag", "R": np.inf, "T": 0}
_PRODUCT = {"direction": "up", "delay_s": 0, "trigger_hz": 0, "full_at_hz": 0.1}


class Event(NamedTuple):
    """The `loss` is negative for a rise. `help` has the MW that links bring, by the name of the response.

    `lost` has the share that is lost of each resource, which is 1 unless it is a fleet.
    """

    t: int
    name: str
    group: tuple
    loss: float
    lost: dict
    help: dict


def secured(case, security):
    return case | {"system": case["system"] | {"security": security}}


def without_depth():
    """Give a context in which the cone program leaves out the nadir and the zenith."""
    return mock.patch.multiple(Events, _product_covers=mock.DEFAULT, _hold_every_instant=mock.DEFAULT)


def cost_without_depth(case):
    """Give the least cost under the linear rows of `each_unit` alone, or None if they have no solution."""
    with without_depth():
        return cheapest_by_enumeration(secured(case, "each_unit"))


def assert_payments_equal_charges(result):
    sums = result.settlement.groupby("interval").sum(numeric_only=True)
    paid = sums.filter(like="_payment").drop(columns=["energy_payment", "make_whole_payment"]).sum(axis=1)
    assert paid.tolist() == pytest.approx(sums["contingency_charge"].tolist(), rel=1e-6, abs=1e-6)


def _at(keys, t):
    return {
        key: value[t] if isinstance(value, list) and key.endswith("_mw") else value
        for key, value in keys.items()
    }


class Judge:
    def __init__(self, case, result):
        self.case = case
        self.cone = Cone(secured(case, "none"))
        self.areas = self.cone.areas
        self.rows = result.dispatch.set_index(["interval", "resource"]).to_dict("index")
        self.dynamics = case.get("dynamics", {})
        self.lines = result.lines.set_index("line") if "network" in case else None
        self.events = [
            event
            for t in range(self.cone.count)
            for sign in ((1, -1) if self.cone.has_rise else (1,))
            for event in self._events(t, sign)
            if sign * event.loss > LEAST_MW
        ]

    def broken(self, events=None):
        """Give a line for each limit that is broken, lazily, so that a caller may stop at the first."""
        for event in self.events if events is None else events:
            figures = self.figures(event)
            for key, limit in self._limits(event).items():
                if limit is not None and not abs(figures[key]) <= limit + MARGIN:
                    yield f"{event.name} in interval {event.t + 1}: {key} is {figures[key]}, over {limit}"

    def holds(self):
        return not any(self.broken(sorted(self.events, key=lambda event: -abs(event.loss))))

    def _limits(self, event):
        def least(key):
            return self.areas.least(event.group, key) or None

        sides = least("nadir_limit_hz"), least("zenith_limit_hz")
        ahead, behind = sides if event.loss > 0 else sides[::-1]
        return {
            "rocof_hz_per_s": least("rocof_limit_hz_per_s"),
            "rocof_500ms_hz_per_s": least("rocof_limit_hz_per_s"),
            "deviation_hz": ahead,
            "backswing_hz": behind,
            "settled_hz": least("qss_limit_hz"),
            "shed_mw": 0,
        }

    def _members(self, group):
        return [at for at, area in enumerate(self.areas.of_unit) if area in group]

    def _row(self, at, t):
        return self.rows[t + 1, self.cone.units[at]["name"]]

    def _events(self, t, sign):
        areas, links = self.areas, self.cone.links
        responses = self.cone.rises if sign > 0 else self.cone.cuts

        def help_at(end, name):
            line = self.cone.network.lines[end.line]["name"]
            return self.lines.loc[[line], f"{name}_help_{('from', 'to')[end.side]}_mw"].fillna(0).iloc[t]

        def help_to(group, without=None):
            ends = [end for end in links.ends if end.area in group and end.link != without]
            return {name: sum(help_at(end, name) for end in ends) for name in responses}

        for island in areas.islands:
            trips = defaultdict(list)
            for at in self._members(island):
                keys = self.cone.units[at]
                if keys.get("credible_contingency", True) and "unit_mw" not in keys:
                    trips[keys.get("trip_group", keys["name"])].append(at)
            for name, lost in trips.items():
                loss = sum(self._row(at, t)["energy_mw"] for at in lost)
                yield Event(t, name, island, loss, dict.fromkeys(lost, 1), help_to(island))
            among = np.isin(self.cone.area, island) & (self.cone.interval == t)
            for cell, _, mw, part in zip(*unit_losses(self.cone, sign, among), strict=True):
                at = self.cone.owner[cell]
                yield Event(t, self.cone.units[at]["name"], island, sign * mw, {at: part}, help_to(island))
            yield Event(t, "floor", island, sign * areas.floor(island, sign)[t], {}, help_to(island))
        if len(areas.entries) == 1:
            return

        network = self.cone.network
        flow = np.array([self.lines.loc[[line["name"]], "flow_mw"] for line in network.lines])
        network.arriving = [sent - network.loss[:, None] * sent.clip(0) for sent in (-flow, flow)]
        for end, arriving in links.trips():
            island = areas.island_of(end.area)
            yield Event(
                t, network.lines[end.line]["name"], island, arriving[t], {}, help_to(island, end.link)
            )
        for giver, taker in permutations(areas.islands, 2):
            joining = {end.link for end in links.ends if end.area in giver}
            ends = [end for end in links.ends if end.area in taker and end.link in joining]
            given = sum(
                help_at(end, name) / (1 - network.loss[end.line]) for end in ends for name in responses
            )
            yield Event(t, "help", giver, sign * given, {}, {})
        for piece, imports in areas.separations():
            yield Event(t, "separation", piece, imports[t], {}, help_to(piece))

    def figures(self, event):
        """Simulate the event's group as a case of its own, with only the units that respond."""
        areas, group, t = self.areas, event.group, event.t
        is_fall = event.loss > 0
        ramp = "pfr_ramp" if is_fall else "pfr_ramp_down"
        # A ramp that arrives as it was sold is one more product.
        as_sold = {
            "name": "as_sold",
            "direction": "up" if is_fall else "down",
            "delay_s": areas.key(group[0], "pfr_delay_s", 0),
            "full_s": areas.key(group[0], "pfr_time_s"),
        }
        products = [_PRODUCT | one for one in (*self.case.get("products", []), as_sold)]
        alone = {"products": products, "generators": [], "inverters": []}
        rows = {"(lost)": {"energy_mw": event.loss}}
        governors = []

        def add(fleet, keys, row, governor):
            alone[fleet].append(keys | {"governor": keys["name"]})
            governors.append(governor | {"name": keys["name"]})
            rows[keys["name"]] = row

        of_load = sum(areas.background_mw(area) * areas.mws_per_mw(area) for area in group)
        kinetic = np.broadcast_to(of_load, self.cone.count)[t]
        for at in self._members(group):
            given, row = self.cone.units[at], dict(self._row(at, t))
            part = event.lost.get(at, 0)
            online = row.get("online_share", float(row["online"]))
            if (left := online - part) <= 1e-9:
                continue
            row = {key: 0 if _is_noise(value) else value for key, value in row.items()}
            output = row["energy_mw"] * left / online
            row = {key: value * (1 - part) if key.endswith("_mw") else value for key, value in row.items()}
            row["energy_mw"] = output
            keys = self._keys(at, t)
            if row["kind"] == "generator":
                kinetic += left * given.get("inertia_mws", given.get("inertia_h_s", 0) * keys["rating_mva"])
                row["inertia_mw"] = 0
            if given.get("governor") in ("as_sold", "none"):
                row["as_sold_mw"] = row[f"{ramp}_mw"] * (given["governor"] == "as_sold")
                row[f"{ramp}_mw"] = 0
                governor = _IDLE
            else:
                governor = self._governor(at, t, keys, ramp)
            keys |= {key: left * keys[key] for key in ("p_min_mw", "p_max_mw", "rating_mva")}
            if any(row.get(f"{name}_mw") for name in ("inertia", ramp, *(one["name"] for one in products))):
                add(f"{row['kind']}s", keys, row, governor)
        if any(event.help.values()):
            row = {f"{'as_sold' if name == ramp else name}_mw": mw for name, mw in event.help.items()}
            keys = {"name": "(help)", "p_min_mw": -1e9, "p_max_mw": 1e9}
            add("inverters", keys, row | {"energy_mw": 0}, _IDLE)

        nominal = areas.key(group[0], "nominal_frequency_hz")
        demand = sum(areas.demand[area][t] for area in group)
        alone["system"] = {
            "nominal_frequency_hz": nominal,
            "rocof_limit_hz_per_s": areas.least(group, "rocof_limit_hz_per_s"),
            "demand_mw": demand,
            "load_damping_pct_per_hz": 100 * areas.damping(group)[t] / demand,
            "background_inertia_mws": max(kinetic, 1e-6),
        }
        alone["dynamics"] = {"deadband_hz": 0.015 if nominal == 50 else 0.036} | self.dynamics
        alone["dynamics"]["governors"] = governors
        return plain.simulate(alone, rows, "(lost)", "award")

    def _keys(self, at, t):
        given = self.cone.units[at]
        now = _at(given, t)
        return {
            "name": given["name"],
            "p_min_mw": now.get("p_min_mw", 0),
            "p_max_mw": now.get("governor_max_mw", now["p_max_mw"]),
            "rating_mva": given.get("rating_mva", float(np.max(given["p_max_mw"]))),
            "rocof_limit_hz_per_s": self.areas.key(self.areas.of_unit[at], "rocof_limit_hz_per_s"),
        } | {key: given[key] for key in ("deadband_hz", "inertia_lag_s") if key in given}

    def _governor(self, at, t, keys, ramp):
        """Give the unit's governor with a gain of its own, which may come from its droop or its cap."""
        given, area = _at(self.cone.units[at], t), self.areas.of_unit[at]
        usual = "steam" if self._row(at, t)["kind"] == "generator" else "inverter"
        if usual == "steam" and given.get("technology") in BUILT_IN:
            usual = given["technology"]
        known = BUILT_IN | {one["name"]: one for one in self.dynamics.get("governors", [])}
        governor = known[given.get("governor", usual)]
        if governor["model"] == "IEESGO" or _GAIN_KEYS & governor.keys():
            return governor
        nominal = self.areas.key(area, "nominal_frequency_hz")
        if "droop_pct" in given:
            gain = given["p_max_mw"] / (given["droop_pct"] / 100 * nominal)
        else:
            limit = self.areas.key(area, "nadir_limit_hz" if ramp == "pfr_ramp" else "zenith_limit_hz")
            gain = given.get(f"{ramp}_max_mw", 0) / limit
        return governor | {"R": keys["rating_mva"] / (gain * nominal)} if gain else _IDLE


def _is_noise(value):
    return isinstance(value, float) and abs(value) < 1e-6
