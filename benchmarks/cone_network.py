"""The cone program's network: an angle for each bus, and a further set of angles for each outage."""

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components


class Angles:
    """Quantities have a row for each bus or line, and a column for each interval."""

    def __init__(self, network, count, system_demand):
        self.network, self.count, self.lines = (
            network,
            count,
            [line for line in network.get("lines", []) if line.get("online", True)],
        )
        self.number = {str(bus["name"]): at for at, bus in enumerate(network["buses"])}
        self.demand = np.array(
            [np.broadcast_to(bus.get("demand_mw", 0.0), count) for bus in network["buses"]], dtype=float
        )
        self.shares = self.demand / self.demand.sum(axis=0)
        if system_demand is not None:
            self.demand = self.shares * np.array(system_demand)
        self.leaves = self.placing([line["from_bus"] for line in self.lines]) - self.placing(
            [line["to_bus"] for line in self.lines]
        )
        self.is_link = self._key("controllable", False) > 0
        self.limit = self._key("limit_mw", np.inf)

    def placing(self, buses):
        """A matrix that adds up, by bus, things that stand at these."""
        at = [self.number[str(bus)] for bus in buses]
        return sparse.csr_matrix((np.ones(len(at)), (at, np.arange(len(at)))), (len(self.number), len(at)))

    def rows(self, injections, overload_price):
        """The buses' balance comes first. Also gives the cost of overloads."""
        lines, emergency = len(self.lines), self._key("emergency_limit_mw", np.nan)
        self._links = cp.Variable((lines, self.count)) if self.is_link.any() else None
        self._overload = (
            cp.Variable((lines, self.count), nonneg=True) if overload_price else np.zeros((lines, self.count))
        )
        everything = np.ones(lines, dtype=bool)
        rows, outages = [], self.outages() if self.network.get("security") == "each_line" else ()
        if outages:
            # Demand must stand in one row alone, for that row's dual to be its price.
            given, injections = injections, cp.Variable(injections.shape)
            rows.append(given - injections == 0)
        rows += self._power_flow(injections, everything, self.limit)
        least = self._key("min_flow_mw", -np.inf)
        rows += [self._links[at] >= least[at] for at in np.flatnonzero(self.is_link & np.isfinite(least))]
        for lost in outages:
            rows += self._power_flow(
                injections, np.arange(lines) != lost, np.where(np.isnan(emergency), self.limit, emergency)
            )
        return rows, overload_price * cp.sum(self._overload) if overload_price else 0

    def outages(self):
        """The credible ones that split nothing."""
        count, island = self._islands(~self.is_link)
        return [
            lost
            for lost, line in enumerate(self.lines)
            if line.get("credible_outage", True)
            and len({island[self.number[str(line[end])]] for end in ("from_bus", "to_bus")}) == 1
            and self._islands(~self.is_link & (np.arange(len(self.lines)) != lost))[0] == count
        ]

    def _power_flow(self, injections, present, limit):
        base, angles = self.network.get("base_mva", 100), cp.Variable((len(self.number), self.count))
        alternating = present & ~self.is_link
        per_angle = sparse.diags(alternating / np.where(self.is_link, 1, self._key("reactance_pu", 1)))
        # The angles are in radians times the base, which keeps them of the size of the flows.
        flows = per_angle @ (
            self.leaves.T @ angles - base * np.radians(self._key("phase_shift_deg", 0))[:, None]
        )
        if self._links is not None:
            flows += sparse.diags(1.0 * (present & self.is_link)) @ self._links
        references = np.unique(self._islands(alternating)[1], return_index=True)[1]
        # After an outage the intact balance implies each reference's, and Clarabel fails on repeated rows.
        buses = np.setdiff1d(np.arange(len(self.number)), [] if present.all() else references)
        rows = [(injections - self.leaves @ flows)[buses] == 0, angles[references] == 0]
        if len(at := np.flatnonzero(present & np.isfinite(limit))):
            rows += [side * flows[at] <= limit[at, None] + self._overload[at] for side in (1, -1)]
        return rows

    def _islands(self, used):
        ends = abs(self.leaves[:, np.flatnonzero(used)])
        return connected_components(ends @ ends.T, directed=False)

    def _key(self, key, default):
        return np.array([line.get(key, default) for line in self.lines], dtype=float)
