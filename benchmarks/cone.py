"""The exact cone program, vectorised in CVXPY for Clarabel: the tests' oracle and the benchmark's peer.

It reads the plain mapping of a case file and shares no code with `sced_cli`. It has no binaries:
commitment is given as a unit's `schedule`, whose starts and stops it does not price, or with `partly_on` lies
anywhere from 0 to 1, as a fleet's always does; and the losses of DC links, and over a horizon those of
storage, are relaxed but for the places that `directions` has. Those are a store's cell, or a link's
(line, interval).
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from benchmarks.cone_areas import Areas
from benchmarks.cone_links import Links
from benchmarks.cone_network import Angles
from benchmarks.cone_offers import add_offers
from benchmarks.cone_operator import Reserves, add_rules
from benchmarks.cone_security import Events
from benchmarks.cone_stores import Stores, efficiencies
from benchmarks.cone_time import Moves

_LISTS = ("energy_blocks", "startup_costs", "tags", "terms", "of")


class Cone:
    """Quantities are flat vectors over (resource, interval) cells, with variables only where needed."""

    def __init__(self, case, *, parameter=None, directions=None, differenced=False, partly_on=False):
        """`parameter` is a path that `solve` sets without compiling again: demand, nadir or an offer.

        If `differenced`, the parameter `extra` asks for more MW of each of `price_names`, by interval,
        `extra_in_areas` for more of a service in each area, and `extra_at_buses` for more demand at each bus.
        """
        self.system, self.penalties = case["system"], case.get("penalties") or {}
        generators = copies(case.get("generators") or [])
        self.units = [*generators, *copies(case.get("inverters") or [])]
        network = case.get("network")
        parts = (
            self.system,
            *self.units,
            *(block for unit in self.units for block in unit.get("energy_blocks") or ()),
            *([*network["buses"], *network.get("lines", [])] if network else ()),
            *case.get("areas", []),
            *case.get("reserves", []),
            *(part for rule in case.get("rules", []) for part in (rule, *rule["terms"])),
        )
        series = (v for part in parts for k, v in part.items() if k not in _LISTS)
        self.count = max((len(value) for value in series if isinstance(value, list)), default=1)
        self.size = len(self.units) * self.count
        self.network = network and Angles(network, self.count, self.system.get("demand_mw"))
        self.demand = self.network.demand.sum(axis=0) if network else self.series("demand_mw")
        self.owner, self.interval = np.divmod(np.arange(self.size), self.count)
        self.areas = Areas(case, self.network, self.units, self.demand)
        self.area, self.links = self.areas.of_unit[self.owner], Links(self)
        self.directions = directions or {}
        self.generator = self.owner < len(generators)
        derated = (self.key("committable") > 0) & (self.key("p_max_mw") < self.key("p_min_mw"))
        planned_in = self.key("online", True) > 0
        self.tripped = (self.key("outage") > 0) | derated | (~planned_in & (self.interval == 0))
        self.available = planned_in & ~self.tripped
        self.online = self.available & (self.key("schedule", True) > 0)
        self.p_min, self.p_max = (self.key(key) * self.online for key in ("p_min_mw", "p_max_mw"))
        self.hours = self.system.get("interval_min", 5) / 60
        self.rocof, self.nominal = self.of_area("rocof_limit_hz_per_s"), self.of_area("nominal_frequency_hz")
        self.has_rise, self.products = bool(self.system.get("zenith_limit_hz")), case.get("products") or []
        self.rises, self.cuts = list(self.timings(0, 1)), list(self.timings(0, -1))
        self.efficiency = np.multiply(*efficiencies(self))
        self.is_fleet = self.key("unit_mw") > 0
        self.credible = self.key("credible_contingency", True) > 0

        self.path, self.knob, self.inverse_root = parameter, cp.Parameter(), cp.Parameter()
        self.nadir, self.island_nadir = self.of_area("nadir_limit_hz"), self.of_island("nadir_limit_hz")
        if parameter == "system.nadir_limit_hz":
            self.nadir = self.island_nadir = self.knob

        self.rows, self.cost, self.differenced = [], 0, differenced
        self.free = (self.key("committable") > 0) & (self.is_fleet | partly_on)
        self.state = self.variable(self.free & self.online)[1] + self.online * ~self.free
        self.reserves = Reserves(self, case.get("reserves", []))
        self._add_resources()
        self._add_downward()
        self.reserves.add_stages()
        add_offers(self)
        self.moves = Moves(self)
        self.reserves.add_offline()
        self.stores = Stores(self)
        self.price_names = tuple(f"{name}_price" for name in ("energy", *self.own))
        names = len(self.price_names)
        self.extra = np.zeros(names)
        if differenced:
            self.extra = cp.Parameter((names, self.count), value=np.zeros((names, self.count)))
        self._add_sums([self.extra[which] for which in range(names)])
        if self.system.get("security") != "none":
            Events(self, 1).add()
            if self.has_rise:
                Events(self, -1).add()
        self.reserves.add_requirements()
        add_rules(self, case.get("rules", []))
        self.problem = cp.Problem(cp.Minimize(self.cost), self.rows)

    def solve(self, value=None, **settings):
        """The total cost, or None if there is no dispatch."""
        if value is not None:
            self.knob.value, self.inverse_root.value = value, abs(value or 1) ** -0.5
        self.problem.solve(solver=cp.CLARABEL, **settings)
        if self.problem.status.startswith("infeasible"):
            return None
        return self.hours * self.problem.value

    def prices(self):
        energy = self.bus_prices()
        prices = {"energy_price": (self.network.shares * energy).sum(axis=0) if self.network else energy}
        return prices | {
            name: (self.areas.shares * by_area).sum(axis=0) for name, by_area in self.area_prices().items()
        }

    def area_prices(self):
        """For each service, a row for each area and a column for each interval."""
        return {
            f"{name}_price": -np.array([row.dual_value for row in rows]) for name, rows in self.sums.items()
        }

    def bus_prices(self):
        return -self.balance.dual_value

    def timings(self, area, sign):
        """The start and the end of each response's rise, or with a `sign` of -1 of each downward one's."""
        timings = {}
        if sign > 0 or self.has_rise:
            governors = self.areas.key(area, "pfr_delay_s", 0), self.areas.key(area, "pfr_time_s")
            timings["pfr_ramp" if sign > 0 else "pfr_ramp_down"] = governors
        for product in self.products:
            if (product.get("direction") == "down") == (sign < 0):
                timings[product["name"]] = product.get("delay_s", 0), product["full_s"]
        return timings

    def of_area(self, key):
        """For each cell, the value in its resource's area."""
        return np.array([self.areas.key(area, key) for area in self.areas], dtype=float)[self.area]

    def of_island(self, key):
        """For each cell, the tightest limit in its resource's island."""
        return np.array([self.areas.least(self.areas.island_of(area), key) for area in self.areas])[self.area]

    def key(self, key, default=0.0):
        cells = np.empty((len(self.units), self.count))
        for row, unit in zip(cells, self.units, strict=True):
            row[:] = unit.get(key, default)
        return cells.ravel()

    def series(self, key):
        return np.broadcast_to(np.array(self.system.get(key, 0.0), dtype=float), self.count)

    def variable(self, where, **attributes):
        """A variable on the cells of `where`, and the same spread over all cells."""
        cells = np.flatnonzero(where)
        if not len(cells):
            return None, cp.Constant(np.zeros(self.size))
        variable = cp.Variable(len(cells), **attributes)
        return variable, sparse.eye(self.size, format="csc")[:, cells] @ variable

    def require(self, where, slack):
        if where.any():
            self.rows.append(slack[np.flatnonzero(where)] >= 0)

    def if_on(self, limit):
        return cp.multiply(limit, self.state) if self.free.any() else limit

    def _add_resources(self):
        nominal, p_min, p_max = self.nominal, self.p_min, self.p_max
        per_hz = p_max / (self.key("droop_pct", np.inf) / 100 * nominal)
        ramp_cap, droop_cap = (self.key(f"pfr_{kind}_max_mw", np.nan) for kind in ("ramp", "droop"))
        ramp_per_hz, ramp_cap = per_hz * np.isnan(ramp_cap), np.nan_to_num(ramp_cap) * self.online
        droop_cap = np.where(np.isnan(droop_cap), per_hz * self.of_island("qss_limit_hz"), droop_cap)
        rating = np.repeat(
            [unit.get("rating_mva", np.max(unit["p_max_mw"])) for unit in self.units], self.count
        )
        most_d = self.key("inertia_max_mws_per_hz") + 2 * self.key("inertia_max_h_s") * rating / nominal
        inertia_cap = most_d * self.rocof * self.online
        caps = {name: self.key(f"{name}_max_mw") * self.online for name in self.rises[1:]}
        ramps = ramp_cap + ramp_per_hz > 0
        responds = ramps | (sum(caps.values()) > 0)
        droops, virtual = responds & (droop_cap > 0), inertia_cap > 0

        moves = (p_max > p_min) | (self.free & self.online)
        self.p = p = self.variable(moves)[1] + p_min * ~moves
        self.r, self.d, self.i = r, d, i = [self.variable(cells)[1] for cells in (ramps, droops, virtual)]
        self.responses, response = {"pfr_ramp": r}, r
        for name, cap in caps.items():
            self.responses[name] = q = self.variable(cap > 0, nonneg=True)[1]
            self.require(cap > 0, self.if_on(cap) - q)
            response = response + q
        stored = self.key("inertia_h_s") * rating + self.key("inertia_mws")
        machine_d = self.key("inertia_mws_per_hz") + 2 * stored / nominal
        self.whole_inertia = self.rocof * self.online * machine_d
        self.synchronous = self.if_on(self.whole_inertia)

        governor = self.key("governor_max_mw", np.nan)
        top = np.where(np.isnan(governor), p_max, governor) * self.online
        footroom = p - self.if_on(p_min) - cp.multiply(self.key("footroom_factor", 1) / self.efficiency, i)
        if (relief := self.key("footroom_relief")).any():
            self.require(relief > 0, p - p_min)
            footroom += cp.multiply(relief, r)
        self.require(moves | virtual, footroom)
        held = self.reserves.held("up")
        headroom = self.if_on(top) - p - cp.multiply(self.key("headroom_factor", 1), response + i + held)
        self.require(moves | responds | virtual | self.reserves.offered | (top < p_max), headroom)
        self.require(top > p_max, self.if_on(p_max) - p - d - held)
        self.require(ramps, self.if_on(ramp_cap + ramp_per_hz * self.island_nadir) - r)
        self.require(responds, response - d)
        self.require(ramps & (sum(caps.values()) > 0), r)
        self.require(droops, d)
        self.require(droops, self.if_on(droop_cap) - d)
        self.require(virtual, i)
        self.require(virtual, inertia_cap - i)
        self.own = {"inertia": i + self.synchronous, "pfr_ramp": r, "pfr_droop": d} | self.responses

    def _add_downward(self):
        """The services that meet a rise, and the room that they and the downward reserves need."""
        per_hz = self.p_max / (self.key("droop_pct", np.inf) / 100 * self.nominal)
        defaults = dict.fromkeys(self.cuts, 0)
        if self.has_rise:
            defaults |= {
                "pfr_ramp_down": per_hz * self.of_island("zenith_limit_hz"),
                "pfr_droop_down": per_hz * self.of_island("qss_limit_hz"),
            }
        for name, default in defaults.items():
            cap = self.key(f"{name}_max_mw", np.nan)
            self.own[name] = self.capped(np.where(np.isnan(cap), default, cap))
        response = sum(self.own[name] for name in self.cuts)
        if self.has_rise:
            self.require(self.online, response - self.own["pfr_droop_down"])
        if defaults or self.reserves.entries:
            lowering = response + self.reserves.held("down") + (self.i if self.has_rise else 0)
            room = self.p - self.if_on(self.p_min) - cp.multiply(self.key("headroom_factor", 1), lowering)
            self.require(self.online, room)
        self.own |= self.reserves.amounts

    def capped(self, cap):
        """An amount from 0 to its cap, wherever a resource is online."""
        amount = self.variable(where := (cap > 0) & self.online, nonneg=True)[1]
        self.require(where, self.if_on(cap) - amount)
        return amount

    def previous(self, flat, initial):
        later = self.interval > 0
        return sparse.diags(later[1:].astype(float), -1, (self.size, self.size)) @ flat + initial * ~later

    def within(self, cell, hours):
        """That cell, and those of its resource that began less than so many hours before it."""
        return [cell - ago for ago in range(self.interval[cell] + 1) if ago * self.hours + 1e-9 < hours]

    def burning_place(self):
        """Where the solution wastes energy in a way that a link or a store cannot, or else None."""
        if self.system.get("storage_losses") == "relaxed":
            return None
        return (self.network and self.network.sending_both_ways()) or self.stores.burning_cell()

    def slack(self, key, shape=None):
        if key not in self.penalties:
            return cp.Constant(np.zeros(shape or self.count))
        slack = cp.Variable(shape or self.count, nonneg=True)
        self.cost += self.penalties[key] * cp.sum(slack)
        return slack

    def _add_sums(self, extra):
        self.total = total = sparse.csr_matrix((np.ones(self.size), (self.interval, np.arange(self.size))))
        self.balance = (
            self._bus_balance(extra[0]) if self.network else self._balance(total @ self.p, extra[0])
        )
        self.rows.append(self.balance)
        areas, self.sums, self.area_totals, self.extra_in_areas = self.areas, {}, {}, {}
        within = [total @ sparse.diags(1.0 * (self.area == area)) for area in areas]
        for (name, own), more in zip(self.own.items(), extra[1:], strict=True):
            self.area_totals[name] = totals = [cp.Variable(self.count) for _ in areas]
            given = [within[area] @ own + areas.background_mw(area) * (name == "inertia") for area in areas]
            if self.differenced:
                local = cp.Parameter(areas.shares.shape, value=np.zeros(areas.shares.shape))
                self.extra_in_areas[f"{name}_price"] = local
                given = [given[area] - cp.multiply(areas.shares[area], more) - local[area] for area in areas]
            self.sums[name] = [given[area] == totals[area] for area in areas]
            self.rows += self.sums[name]

    def _balance(self, output, extra):
        demand = self.knob if self.path == "system.demand_mw" else self.demand
        shed = self.slack("load_shed")
        if "load_shed" in self.penalties:
            self.rows.append(shed <= demand)
        return output + shed - self.slack("surplus") - extra == demand

    def _bus_balance(self, extra):
        network, shape = self.network, self.network.demand.shape
        output = network.placing([unit["bus"] for unit in self.units]) @ cp.reshape(
            self.p, (-1, self.count), order="C"
        )
        shed, demand = self.slack("load_shed", shape), network.demand
        if "load_shed" in self.penalties:
            self.rows.append(shed <= demand.clip(0))
        if self.differenced:
            self.extra_at_buses = cp.Parameter(shape, value=np.zeros(shape))
            demand = demand + network.shares @ cp.diag(extra) + self.extra_at_buses
        (balance, *rows), cost = network.rows(
            output + shed - self.slack("surplus", shape) - demand,
            self.penalties.get("line_overload"),
            self.links.lines,
        )
        self.rows += rows + network.one_way(self.directions)
        self.cost += cost
        return balance

    def trips(self, sign, among=True):
        """A matrix that sums the cells that are lost together, and the interval of each such loss."""
        credible = np.flatnonzero(self.credible & ~self.is_fleet & self.online & among)
        first = {}
        leader = np.array(
            [
                first.setdefault(unit["trip_group"], k) if "trip_group" in unit else k
                for k, unit in enumerate(self.units)
            ]
        )
        trips, trip = np.unique(
            (leader[self.owner] * self.count + self.interval)[credible], return_inverse=True
        )
        together = sparse.csr_matrix((np.ones(len(credible)), (trip, credible)), (len(trips), self.size))
        running = np.flatnonzero(together @ (self.p_max if sign > 0 else -self.p_min).clip(0) > 0)
        return together[running], trips[running] % self.count


def copies(entries):
    return [
        copy
        for entry in map(_within_its_offer, map(_at_its_size, entries))
        for copy in (
            [
                entry | {"name": f"{entry['name']}_{n + 1}", "entry": entry["name"]}
                for n in range(entry["count"])
            ]
            if "count" in entry
            else [entry]
        )
    ]


def _within_its_offer(entry):
    """What is offered caps the output, and leaves the machine's rating as it is."""
    if "offered_mw" not in entry:
        return entry
    most = np.minimum(entry["p_max_mw"], entry["offered_mw"]).tolist()
    return {"rating_mva": float(np.max(entry["p_max_mw"]))} | entry | {"p_max_mw": most}


def _at_its_size(entry):
    """A plant k times as large, at k times the output, costs k times as much."""
    if (k := entry.get("size_factor", 1)) == 1:
        return entry
    grown = {
        key: (k * np.array(value, dtype=float)).tolist()
        for key, value in entry.items()
        if value is not None
        and key != "unit_mw"
        and ("_mw" in key or key in ("rating_mva", "no_load_cost", "startup_cost", "shutdown_cost"))
    }
    if k == 0:
        grown["online"] = False
    if entry.get("energy_blocks"):
        grown["energy_blocks"] = [
            block | {"up_to_mw": (k * np.array(block["up_to_mw"])).tolist()}
            for block in entry["energy_blocks"]
        ]
    if entry.get("startup_costs"):
        grown["startup_costs"] = [one | {"cost": k * one["cost"]} for one in entry["startup_costs"]]
    return entry | grown | {"energy_quadratic": entry.get("energy_quadratic", 0) / (k or 1)}
