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
        self.limit, least = self._series("limit_mw", np.inf), self._series("min_flow_mw", -np.inf)
        beyond = self.is_link[:, None] & np.isfinite(least) & (least < -self.limit)
        self.reverse_limit = np.where(beyond, -least, 0)
        self.least = np.where(self.is_link[:, None] & ~beyond, least, -np.inf)

    def placing(self, buses):
        """A matrix that adds up, by bus, things that stand at these."""
        at = [self.number[str(bus)] for bus in buses]
        return sparse.csr_matrix((np.ones(len(at)), (at, np.arange(len(at)))), (len(self.number), len(at)))

    def rows(self, injections, overload_price):
        """The buses' balance comes first. Also gives the cost of overloads."""
        lines, emergency = len(self.lines), self._series("emergency_limit_mw", np.nan)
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
        if (bounded := np.isfinite(self.least)).any():
            rows.append(self._links[bounded] >= self.least[bounded])
        for lost in outages:
            rows += self._power_flow(
                injections, np.arange(lines) != lost, np.where(np.isnan(emergency), self.limit, emergency)
            )
        return rows, overload_price * cp.sum(self._overload) if overload_price else 0

    def outages(self):
        """The credible ones that split nothing. Only another link can stand in for one between islands."""
        everything = np.ones(len(self.lines), dtype=bool)

        def splits(lost):
            used = everything if self.is_link[lost] else ~self.is_link
            return self._islands(used & (np.arange(len(self.lines)) != lost))[0] > self._islands(used)[0]

        return [
            at for at, line in enumerate(self.lines) if line.get("credible_outage", True) and not splits(at)
        ]

    def _power_flow(self, injections, present, limit):
        base, angles = self.network.get("base_mva", 100), cp.Variable((len(self.number), self.count))
        alternating = present & ~self.is_link
        per_angle = sparse.diags(alternating / np.where(self.is_link, 1, self._key("reactance_pu", 1)))
        # The angles are in radians times the base, which keeps them of the size of the flows.
        flows = per_angle @ (
            self.leaves.T @ angles - base * np.radians(self._key("phase_shift_deg", 0))[:, None]
        )
        islands, island = self._islands(alternating)
        references = implied = np.unique(island, return_index=True)[1]
        rows = [angles[references] == 0]
        if self._links is not None:
            links = self._links
            between = self.leaves.T @ np.eye(islands)[island]
            if between[~present].any():
                # The other links of the junction change as lines of equal reactance would.
                levels, implied = (
                    cp.Variable((islands, self.count)),
                    np.unique(self._islands(present)[1], return_index=True)[1],
                )
                links = links + between @ levels
                rows.append(levels[island[implied]] == 0)
            flows += sparse.diags(1.0 * (present & self.is_link)) @ links
        if present.all():
            self.flows = flows
        # After an outage the intact balance implies each reference's, and Clarabel fails on repeated rows.
        buses = np.setdiff1d(np.arange(len(self.number)), [] if present.all() else implied)
        rows.insert(0, (injections - self.leaves @ flows)[buses] == 0)
        if len(at := np.flatnonzero(present & np.isfinite(limit[:, 0]))):
            rows.append(flows[at] <= limit[at] + self._overload[at])
            rows.append(-flows[at] <= np.maximum(limit, self.reverse_limit)[at] + self._overload[at])
        return rows

    def _islands(self, used):
        ends = abs(self.leaves[:, np.flatnonzero(used)])
        return connected_components(ends @ ends.T, directed=False)

    def _key(self, key, default):
        return np.array([line.get(key, default) for line in self.lines], dtype=float)

    def _series(self, key, default):
        values = [np.broadcast_to(line.get(key, default), self.count) for line in self.lines]
        return np.array(values, dtype=float).reshape(len(self.lines), self.count)
