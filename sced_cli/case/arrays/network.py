"""A case's network as arrays, with the axes (point, bus or line, interval)."""

from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array, summed_by
from sced_cli.case.arrays.area_map import NO_AREA, AreaMap
from sced_cli.case.arrays.keys import KeyReader, or_else
from sced_cli.case.arrays.links import LinkArrays
from sced_cli.case.arrays.topology import topology_of
from sced_cli.case.facts import is_ever_available
from sced_cli.case.schema import Case, has_demand


class Rating(NamedTuple):
    """What each line may carry, in MW. Only a DC link can carry more in reverse."""

    forward: Array
    more_in_reverse: Array

    def facing(self, flows: Array) -> Array:
        """Give the rating in the direction that each of these flows has."""
        return np.asarray(self.forward + np.where(flows < 0, self.more_in_reverse, 0))


class LineLimits(NamedTuple):
    """The least flow of each line, and its ratings in the intact network and after an outage."""

    min_flow: Array
    rating: Rating
    emergency_rating: Rating


def line_limits(case: Case, keys: KeyReader) -> LineLimits:
    read = partial(keys.of_entries, section="lines")
    limit = read("limit_mw", np.inf)
    emergency = or_else(read("emergency_limit_mw", np.nan), limit)
    least = np.where(topology_of(case).is_link[:, None], read("min_flow_mw", -np.inf), -np.inf)
    # A least flow that lies beyond the limit is the link's rating in reverse.
    is_rating = np.isfinite(least) & (least < -limit)
    reverse = np.where(is_rating, -least, 0)
    return LineLimits(
        min_flow=np.where(is_rating, -np.inf, least),
        rating=Rating(limit, np.maximum(reverse - limit, 0)),
        emergency_rating=Rating(emergency, np.maximum(reverse - emergency, 0)),
    )


class NetworkArrays:
    """The buses with their demand, and the lines with their ratings."""

    def __init__(self, case: Case, keys: KeyReader) -> None:
        self.topology = topology_of(case)
        self.buses = self.topology.bus_names
        self.lines = self.topology.line_names
        self.bus_of = np.array([self.topology.number[str(resource.bus)] for resource in case.resources])
        self.area_map = AreaMap(case, self.topology)
        self.links = LinkArrays(case, keys, self.area_map)
        self._find_live_buses(case)
        self._read_demand(case, keys)
        self.min_flow, self.rating, self.emergency_rating = line_limits(case, keys)
        self._find_secured_outages(case, keys)
        # The angles of the power flow are in radians times the base, and so is this.
        degrees = keys.of_entries("phase_shift_deg", section="lines")
        self.shift = keys.of_part("base_mva", at=("network", None)) * np.radians(degrees)

    def by_area(self, by_bus: Array) -> Array:
        of_bus = self.area_map.of_bus
        placed = of_bus != NO_AREA
        return summed_by(of_bus[placed], len(self.area_map.names), by_bus[:, placed])

    def by_island(self, by_bus: Array) -> Array:
        """Add up the buses of each island that is in use."""
        return summed_by(self.island, self.island.max() + 1, by_bus)[:, : self.islands_in_use]

    def on_lines(self, by_link: Array) -> Array:
        """Give each DC link's figure to its line, and 0 to every other line."""
        by_line = np.zeros((len(by_link), len(self.lines), by_link.shape[2]))
        by_line[:, self.links.lines] = by_link
        return by_line

    def _find_live_buses(self, case: Case) -> None:
        """Number the islands: first those in use, then those that links join to them, and then the rest.

        A bus of the rest is not `live`, and has no price.
        """
        topology = self.topology
        if case.areas:
            anchors = [int(np.argmax(self.area_map.of_bus == areas[0])) for areas in self.area_map.islands]
        else:
            with_resources = (resource.bus for resource in case.resources if is_ever_available(resource))
            with_demand = (bus.name for bus in case.buses if has_demand(bus))
            anchors = [topology.number[str(next(chain(with_resources, with_demand), case.resources[0].bus))]]
        is_live = np.isin(topology.region, topology.region[anchors])
        in_order = np.concatenate([topology.island[anchors], topology.island[is_live], topology.island])
        _, first_mention = np.unique(in_order, return_index=True)
        self.island: Array = first_mention.argsort().argsort()[topology.island]
        self.islands_in_use = len(anchors)
        self.live = is_live[None, :, None]

    def _read_demand(self, case: Case, keys: KeyReader) -> None:
        """The buses' own figures are `unscaled`, and `shares` weigh the buses by them."""
        self.unscaled = keys.of_entries("demand_mw", section="buses")
        total = self.unscaled.sum(axis=1, keepdims=True)
        has_total = np.abs(total) > 1e-9 * np.abs(self.unscaled).sum(axis=1, keepdims=True)
        divisor = np.where(has_total, total, 1)
        is_in_use = self.island < self.islands_in_use
        self.even_shares = is_in_use[None, :, None] / is_in_use.sum()
        self.shares = np.where(has_total, self.unscaled / divisor, self.even_shares)
        self.total = total if case.system.demand_mw is None else keys.of_part("demand_mw")
        self.scale = np.where(has_total, self.total / divisor, 1)
        self.demand = self.unscaled * self.scale

    def _find_secured_outages(self, case: Case, keys: KeyReader) -> None:
        """A credible outage is `secured`, or `left_out` if it would split the network."""
        credible = self.topology.online & (case.network.security == "each_line")
        if credible.any():
            credible &= keys.of_entries("credible_outage", section="lines")[0, :, 0] > 0
            # The outage of a link between islands is secured for frequency, and not for flows.
            credible &= ~self.area_map.between_islands
        self.secured = credible & ~self.topology.splits
        self.left_out = credible & self.topology.splits
