"""A case's network as arrays, with the axes (point, bus or line, interval)."""

from collections.abc import Callable

import numpy as np

from sced_cli.arrays import Array
from sced_cli.case.schema import Case
from sced_cli.case.topology import topology_of


class NetworkArrays:
    """`shares` weigh the buses by their demand. `island` is 0 for all that hold demand or resources.

    `secured` and `left_out` say, by line, whether its outage is secured or would split the network.
    """

    def __init__(
        self,
        case: Case,
        read: Callable[[str, str, float], Array],
        system_demand: Array | None,
        base_mva: Array,
    ) -> None:
        """`read` gives a key of the buses or lines, with a value for where it is absent."""
        self.topology = topology = topology_of(case)
        self.buses, self.lines = topology.bus_names, topology.line_names
        self.bus_of = np.array([topology.number[str(resource.bus)] for resource in case.resources])
        main = topology.island[self.bus_of[0]]
        self.island = (topology.island - main) % len(topology.references)
        # The others are cut off and empty, and have no price.
        self.live = (topology.region == topology.region[self.bus_of[0]])[None, :, None]

        self.unscaled = read("buses", "demand_mw", 0)
        total = self.unscaled.sum(axis=1, keepdims=True)
        has_total = np.abs(total) > 1e-9 * np.abs(self.unscaled).sum(axis=1, keepdims=True)
        divisor = np.where(has_total, total, 1)
        self.even_shares = (self.island == 0)[None, :, None] / (self.island == 0).sum()
        self.shares = np.where(has_total, self.unscaled / divisor, self.even_shares)
        self.total = total if system_demand is None else system_demand
        self.scale = np.where(has_total, self.total / divisor, 1)
        self.demand = self.unscaled * self.scale

        self.limit = read("lines", "limit_mw", np.inf)
        emergency = read("lines", "emergency_limit_mw", np.nan)
        self.emergency_limit = np.where(np.isnan(emergency), self.limit, emergency)
        self.min_flow = read("lines", "min_flow_mw", -np.inf)
        # As the angles of the power flow are: in radians, times the base.
        self.shift = base_mva * np.radians(read("lines", "phase_shift_deg", 0))
        credible = topology.online & (case.network.security == "each_line")
        if credible.any():
            credible &= read("lines", "credible_outage", 0)[0, :, 0] > 0
        self.secured, self.left_out = credible & ~topology.splits, credible & topology.splits
