"""How a network shares a transfer among its lines. One factorisation serves every question."""

from functools import lru_cache

import numpy as np

from sced_cli.arrays import Array
from sced_cli.case.topology import Topology
from sced_cli.laplacian import Laplacian


class ShiftFactors:
    """H[l, b] is the flow on line l when one MW enters at bus b and leaves at its island's reference bus.

    H is never formed, only its products and the few rows that are asked for. A DC link's row is zero.
    """

    def __init__(self, topology: Topology) -> None:
        self._start, self._end, self._size = topology.start, topology.end, len(topology.bus_names)
        self._susceptance = topology.susceptance[:, None]
        self._system = Laplacian(
            self._size, self._start, self._end, topology.susceptance, topology.references
        )

    def flows(self, injections: Array) -> Array:
        """H·injections"""
        return self._flows_at(self._system.solve(injections))

    def circulation(self, shifts: Array) -> Array:
        """The flows that phase shifters drive when nothing is injected."""
        pushed = self._susceptance * shifts
        circulation: Array = self.flows(self._at_ends(pushed)) - pushed
        return circulation

    def by_bus(self, by_line: Array) -> Array:
        """Hᵀ·by_line"""
        return self._system.solve(self._at_ends(self._susceptance * by_line))

    def rows(self, lines: Array) -> Array:
        rows: Array = self._susceptance[lines] * self._system.across(self._start[lines], self._end[lines]).T
        return rows

    def outage_shares(self, outages: Array) -> Array:
        """The share of each lost line's flow that every line takes over, with a column for each outage."""
        shares, own = (
            self._flows_at(self._system.across(self._start[outages], self._end[outages])),
            (outages, np.arange(len(outages))),
        )
        shares /= 1 - shares[own]
        shares[own] = -1
        return shares

    def _flows_at(self, angles: Array) -> Array:
        flows: Array = angles[self._start]
        flows -= angles[self._end]
        flows *= self._susceptance
        return flows

    def _at_ends(self, by_line: Array) -> Array:
        at_ends = np.zeros((self._size, by_line.shape[1]))
        np.add.at(at_ends, self._start, by_line)
        np.subtract.at(at_ends, self._end, by_line)
        return at_ends


@lru_cache(maxsize=1)
def shift_factors(topology: Topology) -> ShiftFactors:
    return ShiftFactors(topology)
