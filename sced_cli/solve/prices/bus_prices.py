"""A network's prices, from the duals of its islands' balances and of its lines' limits."""

import numpy as np

from sced_cli.base.arrays import Array, as_columns, from_columns
from sced_cli.lp.families import Family
from sced_cli.lp.solving.dual_face import Blends
from sced_cli.model.network.transmission import INTACT, Transmission
from sced_cli.result.solution import NetworkPrices


def read_network_prices(network: Transmission, balance: Family, duals: Array) -> NetworkPrices:
    """One more MW of demand at a bus raises its island's balance, and lowers each line's flow by H."""
    grid, ((line, outage, side, interval), rows, share) = network.grid, network.flow_rows
    of_rows = duals[:, rows].T
    worth, shadow = np.zeros((2, len(grid.lines), balance.number.shape[1], len(duals)))
    np.add.at(worth, (line, interval), side[:, None] * of_rows)
    np.add.at(worth, (outage, interval), (side * share)[:, None] * of_rows)
    np.add.at(shadow, (network.limits.line, network.limits.interval), -duals[:, network.row].T)
    congestion = from_columns(network.factors.by_bus(as_columns(np.moveaxis(worth, 2, 0))), len(duals))
    of_island = duals[:, balance.number[network.islands.searchsorted(grid.island * grid.live[0, :, 0])]]
    return NetworkPrices(of_island + congestion, np.moveaxis(shadow, 2, 0))


def mean_prices(network: Transmission, balance: Family, weights: list[Array]) -> Blends:
    """For each set of weights by bus, and then each interval, the mean price as a blend of those duals."""
    ((line, outage, side, interval), rows, share), intervals = network.flow_rows, balance.number.shape[1]
    entries = []
    for number, by_bus in enumerate(weights):
        flows = np.broadcast_to(network.factors.flows(by_bus), (len(network.grid.lines), intervals))
        of_limits = side * (flows[line, interval] + share * flows[outage, interval])
        entries += [
            (number * intervals + np.arange(intervals), balance.number[0], np.ones(intervals)),
            (number * intervals + interval, rows, of_limits),
        ]
    return Blends(len(weights) * intervals, *map(np.concatenate, zip(*entries, strict=True)))


def binding_outages(network: Transmission, duals: Array, intervals: int) -> Array:
    """For each line and interval, the outage whose row has the largest dual; `INTACT` if none has."""
    # A row that has joined since these duals gets the zero at their end.
    (line, outage, _, interval), sizes = network.limits, np.abs(duals.take(network.row, mode="clip"))
    outages = np.full((len(network.grid.lines), intervals), INTACT)
    for at in sizes.argsort()[np.sort(sizes) > 0].tolist():
        outages[line[at], interval[at]] = outage[at]
    return outages
