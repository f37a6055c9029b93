"""The checker's own power flow: angles from a dispatch, intact and after each secured outage."""

from functools import lru_cache

import numpy as np

from sced_cli.arrays import Array, as_columns, from_columns, in_blocks, summed_by
from sced_cli.case.arrays import CaseArrays
from sced_cli.case.network_arrays import NetworkArrays
from sced_cli.case.topology import Topology
from sced_cli.laplacian import Laplacian
from sced_cli.result.solution import Dispatch, NetworkDispatch

NO_OUTAGE = -1


class PowerFlow:
    """`worst_flows` are each line's largest, signed, after the outage of another: its `worst_outage`.

    `mismatch` is what each bus is left with once the flows are known, which shows whether they are right.
    """

    def __init__(self, grid: NetworkArrays, output: Array, dispatch: NetworkDispatch) -> None:
        self.grid, self.dispatch, topology, points = grid, dispatch, grid.topology, len(output)
        self.generation = summed_by(grid.bus_of, len(grid.buses), output)
        injections = self.generation + dispatch.shed - dispatch.surplus - grid.demand
        # A dispatch that misses the demand breaks the balance. Its flows are those of a demand that it meets.
        injections -= grid.shares * injections.sum(axis=1, keepdims=True)

        susceptance = topology.susceptance[:, None]
        known = dispatch.link_flows - susceptance * grid.shift
        angles = _system(topology).solve(as_columns(injections - self._leaving(known)))
        self.flows = (
            from_columns(susceptance * (angles[topology.start] - angles[topology.end]), points) + known
        )
        self.mismatch = injections - self._leaving(self.flows)
        worst = _after_outages(topology, np.flatnonzero(grid.secured), as_columns(self.flows))
        self.worst_flows, self.worst_outage = (from_columns(part, points) for part in worst)

    def _leaving(self, flows: Array) -> Array:
        topology, buses = self.grid.topology, len(self.grid.buses)
        leaving: Array = summed_by(topology.start, buses, flows) - summed_by(topology.end, buses, flows)
        return leaving


def power_flow(case: CaseArrays, dispatch: Dispatch) -> PowerFlow | None:
    return (
        PowerFlow(case.network, dispatch.energy, dispatch.network)
        if case.network and dispatch.network
        else None
    )


def _after_outages(topology: Topology, outages: Array, flows: Array) -> tuple[Array, Array]:
    """To the other lines, a lost one is a line that stays, and is fed at its ends just what it carries."""
    start, end, susceptance = topology.start, topology.end, topology.susceptance[:, None]
    worst, size, which = np.zeros(flows.shape), np.full(flows.shape, -1.0), np.full(flows.shape, NO_OUTAGE)
    for block in in_blocks(outages, len(flows)):
        angles, at = _system(topology).across(start[block], end[block]), np.arange(len(block))
        per_mw = susceptance * (angles[start] - angles[end])
        fed = flows[block] / (1 - per_mw[block, at, None])
        for columns in in_blocks(np.arange(flows.shape[1]), per_mw.size):
            after = flows[:, columns, None] + per_mw[:, None] * fed[:, columns].T
            # Rounded, so that of outages that are as bad, the first is named.
            sizes = np.abs(after).round(7)
            sizes[block, :, at] = -1
            best = sizes.argmax(axis=2)[:, :, None]
            largest, flow = (np.take_along_axis(part, best, axis=2)[:, :, 0] for part in (sizes, after))
            worse = (largest > size[:, columns]) & topology.online[:, None]
            for held, new in ((size, largest), (worst, flow), (which, block[best[:, :, 0]])):
                held[:, columns] = np.where(worse, new, held[:, columns])
    return worst, which


@lru_cache(maxsize=1)
def _system(topology: Topology) -> Laplacian:
    return Laplacian(
        len(topology.bus_names), topology.start, topology.end, topology.susceptance, topology.references
    )
