"""The cone program's reserves and rules."""

from fnmatch import fnmatchcase

import cvxpy as cp
import numpy as np
from scipy import sparse

from benchmarks.cone_fleets import unit_losses

_SIGNS = {"up": 1, "down": -1}


class Reserves:
    """`running` is what units give while they are online, and `amounts` has what they give while off too."""

    def __init__(self, cone, entries):
        self.cone, self.entries = cone, entries
        self.caps = {one["name"]: cone.key(f"{one['name']}_max_mw") * cone.online for one in entries}
        self.offered = sum(self.caps.values(), np.zeros(cone.size)) > 0
        self.running = {name: cone.capped(cap) for name, cap in self.caps.items()}
        can_idle = (cone.key("committable") > 0) & cone.available & (cone.free | ~cone.online)
        self.idle_caps = {
            one["name"]: cone.key(f"{one['name']}_offline_max_mw") * can_idle for one in self._of("up")
        }
        self.idle = {name: cone.variable(cap > 0, nonneg=True)[1] for name, cap in self.idle_caps.items()}
        self.amounts = {name: amount + self.idle.get(name, 0) for name, amount in self.running.items()}

    def _of(self, direction):
        return [one for one in self.entries if one.get("direction", "up") == direction]

    def _sum(self, entries):
        return sum((self.running[one["name"]] for one in entries), np.zeros(self.cone.size))

    def held(self, direction):
        return self._sum(one for one in self._of(direction) if "stage" not in one)

    def by_stage(self, direction):
        """Those that are held at all times, alone and with each stage."""
        entries = self._of(direction)
        stages = dict.fromkeys((None, *(one.get("stage") for one in entries)))
        return [self._sum(one for one in entries if one.get("stage") in (None, stage)) for stage in stages]

    def uses_ramp(self, direction):
        """Where any such reserve is offered, and their sum."""
        entries = [one for one in self._of(direction) if one.get("uses_ramp")]
        return sum((self.caps[one["name"]] for one in entries), np.zeros(self.cone.size)) > 0, self._sum(
            entries
        )

    def energy(self, direction):
        hours = ((one["name"], one.get("duration_h", self.cone.hours)) for one in self._of(direction))
        return sum((self.amounts[name] * time for name, time in hours), np.zeros(self.cone.size))

    def add_stages(self):
        cone = self.cone
        for direction, limit in (("up", cone.p_max), ("down", cone.p_min)):
            room = _SIGNS[direction] * (cone.if_on(limit) - cone.p)
            for reserved in self.by_stage(direction)[1:]:
                cone.require(self.offered, room - cp.multiply(cone.key("headroom_factor", 1), reserved))

    def add_offline(self):
        cone = self.cone
        rest_h, past_h, was_on = (
            cone.key("min_down_h"),
            cone.key("initial_hours", np.inf),
            cone.key("initial_online", 1),
        )
        for name, cap in self.idle_caps.items():
            for cell in np.flatnonzero(cap):
                recent, t = cone.within(cell, rest_h[cell]), cone.interval[cell]
                if not was_on[cell] and past_h[cell] + t * cone.hours + 1e-9 < rest_h[cell]:
                    ready = 0
                elif cone.free[cell]:
                    ready = 1 - cone.state[cell] - sum(cone.moves.switches[1][one] for one in recent)
                else:
                    ready = not any(
                        cone.online[one - 1] if cone.interval[one] else was_on[one] for one in recent
                    )
                cone.rows.append(self.idle[name][cell] <= cap[cell] * ready)
        capacity = cone.key("p_max_mw")
        for stage in dict.fromkeys(one.get("stage") for one in self._of("up")):
            names = [one["name"] for one in self._of("up") if one.get("stage") in (None, stage)]
            caps = sum(self.idle_caps[name] for name in names)
            room = cp.multiply(capacity, 1 - cone.state) - sum(self.idle[name] for name in names)
            cone.require(caps > capacity, room)

    def add_requirements(self):
        cone = self.cone
        for one in self.entries:
            sign, share = _SIGNS[one.get("direction", "up")], one.get("share_of_loss", 0)
            spare = (
                sum(cone.area_totals[one["name"]])
                - np.array(one.get("requirement_mw", 0.0))
                + _slack(cone, one, cone.count)
            )
            cone.rows.append(spare >= share * cone.areas.floor(cone.areas, sign))
            if share:
                cone.rows += [spare >= share * sign * arriving for _, arriving in cone.links.trips()]
            together, when = cone.trips(sign)
            if share and len(when):
                lost = share * sign * (together @ cone.p)
                if cone.system.get("security") == "each_unit":
                    lost += together @ self.running[one["name"]]
                cone.rows.append(spare[when] >= lost)
            units = unit_losses(cone, sign)
            if share and len(units.cells):
                lost = share * units.mw
                if cone.system.get("security") == "each_unit":
                    lost = lost + cp.multiply(units.part, self.running[one["name"]][units.cells])
                cone.rows.append(spare[units.when] >= lost)


def add_rules(cone, rules):
    areas = cone.areas
    _add_named_rules(cone, cone.system, tuple(areas))
    for area, entry in enumerate(areas.entries):
        _add_named_rules(cone, entry, (area,))
    inertia_mws = cp.multiply(cone.nominal / (2 * cone.rocof), cone.own["inertia"])
    quantities = {f"{name}_mw": amount for name, amount in cone.own.items()}
    quantities |= {"energy_mw": cone.p, "online": cone.state, "inertia_mws": inertia_mws}
    for rule in rules:
        value = -rule.get("share_of_demand", 0) * cone.demand
        for term in rule["terms"]:
            value = value + cp.multiply(np.array(term.get("times", 1.0)), _sum_of(cone, term, quantities))
        size, hours = 1, 1
        if "over_h" in rule:
            span = round(rule["over_h"] / cone.hours)
            periods = sparse.csr_matrix(
                (np.ones(cone.count), (np.arange(cone.count) // span, np.arange(cone.count)))
            )
            value, size, hours = (
                cone.hours * (periods @ value),
                periods @ np.ones(cone.count) / span,
                cone.hours,
            )
        missed = _slack(cone, rule, value.shape, hours)
        if "at_least" in rule:
            cone.rows.append(value + missed >= size * np.array(rule["at_least"]))
        if "at_most" in rule:
            cone.rows.append(value - missed <= size * np.array(rule["at_most"]))


def _add_named_rules(cone, keys, group):
    """The rules that `system` or an area gives by a key of their own."""
    if "min_inertia_mws" in keys:
        held = sum(cone.areas.mws_per_mw(area) * cone.area_totals["inertia"][area] for area in group)
        scale = cone.areas.mws_per_mw(group[0])
        cone.rows.append(held / scale >= np.array(keys["min_inertia_mws"]) / scale)
    if "max_nonsynchronous_pct" in keys:
        _limit_nonsynchronous(cone, np.broadcast_to(keys["max_nonsynchronous_pct"], cone.count) / 100, group)


def _sum_of(cone, term, quantities):
    patterns = np.atleast_1d(term.get("of", "*")).tolist()

    def is_named(*labels):
        return any(fnmatchcase(str(label), pattern) for label in labels if label for pattern in patterns)

    if term["sum"] == "flow_mw":
        return (
            np.array([is_named(line["name"]) for line in cone.network.lines], dtype=float)
            @ cone.network.flows
        )
    named = [
        is_named(
            one["name"], one.get("entry"), one.get("technology"), cone.areas.names[area], *one.get("tags", ())
        )
        for one, area in zip(cone.units, cone.areas.of_unit, strict=True)
    ]
    return cone.total @ cp.multiply(np.array(named, dtype=float)[cone.owner], quantities[term["sum"]])


def _limit_nonsynchronous(cone, share, group):
    """As the share is defined, with each net split into what it gives and what it draws."""
    links = cone.key("interconnector") > 0
    draws = np.array([np.min(unit.get("p_min_mw", 0)) < 0 for unit in cone.units])[cone.owner] & ~links
    imports, discharge, rest = (
        cone.total @ cp.multiply(members & ~cone.generator & np.isin(cone.area, group), cone.p)
        for members in (links, draws, ~links & ~draws)
    )
    if len(group) < len(cone.areas.names):
        imports = imports + cone.areas.imports(group)
    counted = sum(
        cp.multiply(share, net) + cp.multiply(1 - share, cp.pos(net)) for net in (imports, discharge)
    )
    cone.rows.append(rest + counted <= share * cone.areas.demand[list(group)].sum(axis=0))


def _slack(cone, entry, shape, hours=1):
    """The program's cost is per hour, so a penalty that is paid once is divided by an interval's `hours`."""
    if "penalty" not in entry:
        return 0
    slack = cp.Variable(shape, nonneg=True)
    cone.cost += entry["penalty"] / hours * cp.sum(slack)
    return slack
