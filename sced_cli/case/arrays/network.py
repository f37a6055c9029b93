"""A case's network as arrays, with the axes (point, bus or line, interval)."""

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.topology import topology_of
from sced_cli.case.facts import is_ever_available
from sced_cli.case.schema import Case, has_demand


class Rating(NamedTuple):
    """What each line may carry, in MW. Only a DC link can carry more in reverse."""

    forward: Array
    more_in_reverse: Array

    def facing(self, flows: Array) -> Array:
        """In the direction that each of these flows has."""
        return np.asarray(self.forward + np.where(flows < 0, self.more_in_reverse, 0))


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
        with_demand = (bus.name for bus in case.buses if has_demand(bus))
        in_use = chain((one.bus for one in case.resources if is_ever_available(one)), with_demand)
        main = topology.number[str(next(in_use, case.resources[0].bus))]
        self.island = (topology.island - topology.island[main]) % len(topology.references)
        # The others are cut off and idle, and have no price.
        self.live = (topology.region == topology.region[main])[None, :, None]

        self.unscaled = read("buses", "demand_mw", 0)
        total = self.unscaled.sum(axis=1, keepdims=True)
        has_total = np.abs(total) > 1e-9 * np.abs(self.unscaled).sum(axis=1, keepdims=True)
        divisor = np.where(has_total, total, 1)
        self.even_shares = (self.island == 0)[None, :, None] / (self.island == 0).sum()
        self.shares = np.where(has_total, self.unscaled / divisor, self.even_shares)
        self.total = total if system_demand is None else system_demand
        self.scale = np.where(has_total, self.total / divisor, 1)
        self.demand = self.unscaled * self.scale

        limit, emergency = read("lines", "limit_mw", np.inf), read("lines", "emergency_limit_mw", np.nan)
        least = np.where(topology.is_link[:, None], read("lines", "min_flow_mw", -np.inf), -np.inf)
        # A least flow that lies beyond the limit is the link's rating in reverse.
        is_rating = np.isfinite(least) & (least < -limit)
        self.min_flow, reverse = np.where(is_rating, -np.inf, least), np.where(is_rating, -least, 0)
        emergency = np.where(np.isnan(emergency), limit, emergency)
        self.rating = Rating(limit, np.maximum(reverse - limit, 0))
        self.emergency_rating = Rating(emergency, np.maximum(reverse - emergency, 0))
        # As the angles of the power flow are: in radians, times the base.
        self.shift = base_mva * np.radians(read("lines", "phase_shift_deg", 0))
        credible = topology.online & (case.network.security == "each_line")
        if credible.any():
            credible &= read("lines", "credible_outage", 0)[0, :, 0] > 0
        self.secured, self.left_out = credible & ~topology.splits, credible & topology.splits
