"""How large each island is, since a small system is not built of large units."""

from collections import defaultdict

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from sced_cli.base.arrays import Array
from sced_cli.importers.pypsa_network.parts import Part
from sced_cli.importers.pypsa_network.reading import Source


def island_sizes(source: Source, links: list[Part]) -> dict[str, float]:
    """Give, by bus, its island's peak demand over all snapshots, plus the size of its links to others."""
    parts = source.parts
    islands = DisjointSet(bus.name for bus in parts["Bus"])
    for branch in (*parts["Line"], *parts["Transformer"]):
        islands.merge(branch["bus0"], branch["bus1"])
    demand: dict[str, Array] = defaultdict(lambda: np.zeros(1))
    for load in parts["Load"]:
        island = islands[load["bus"]]
        demand[island] = demand[island] - load["sign"] * source.whole(load, "p_set", default=load["p_set"])
    sizes = defaultdict(float, {island: max(np.nanmax(series), 0) for island, series in demand.items()})
    for link in links:
        ends = {islands[link["bus0"]], islands[link["bus1"]]}
        if len(ends) == 2:
            for island in ends:
                sizes[island] += link.size
    return {bus.name: float(sizes[islands[bus.name]]) for bus in parts["Bus"]}
