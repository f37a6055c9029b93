"""What a network's lines join: its islands, and the lines whose outage would split one."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.schema import Bus, Case, Line


class Topology:
    """An island is the buses that AC lines join. Only DC links can tie one island to another.

    `start` and `end` are each line's buses. `susceptance` is 1/x, and 0 for a link or a line that is out.
    """

    def __init__(self, buses: Sequence[Bus], lines: Sequence[Line]) -> None:
        self.bus_names = [bus.name for bus in buses]
        self.line_names = [line.name for line in lines]
        self.number = {name: at for at, name in enumerate(self.bus_names)}
        self.start = np.array([self.number[line.from_bus] for line in lines], dtype=int)
        self.end = np.array([self.number[line.to_bus] for line in lines], dtype=int)
        self.online = np.array([line.online for line in lines], dtype=bool)
        self.is_link = self.online & np.array([line.controllable for line in lines], dtype=bool)
        self.is_ac = self.online & ~self.is_link
        self.susceptance = self.is_ac / np.array([line.reactance_pu or 1.0 for line in lines])
        self.island, self.splits = self.parts(self.is_ac)
        # Each island's reference is its best joined bus, so that few lines carry much of a transfer to it.
        degree = np.bincount(np.append(self.start, self.end)[np.tile(self.is_ac, 2)], minlength=len(buses))
        order = np.argsort(-degree, kind="stable")
        self.references = order[np.unique(self.island[order], return_index=True)[1]]
        # A region is like an island, but links join its buses too.
        self.region = self.island
        if len(self.references) > 1:
            self.region, bridges = self.parts(self.online)
            self.splits |= self.is_link & bridges

    def parts(self, used: Array) -> tuple[Array, Array]:
        """Find each bus's connected part over the `used` lines, and the bridges, whose loss would split one.

        The search is depth first. A line is a bridge if no other leads back from the buses beyond it.
        """
        neighbours: list[list[tuple[int, int]]] = [[] for _ in self.bus_names]
        for line, one, other in np.array([np.arange(len(used)), self.start, self.end]).T[used].tolist():
            neighbours[one].append((other, line))
            neighbours[other].append((one, line))
        part, depth, reach = ([-1] * len(neighbours) for _ in range(3))
        bridges = np.zeros(len(used), dtype=bool)
        for number, root in enumerate(bus for bus in range(len(part)) if part[bus] < 0):
            part[root] = number
            depth[root] = 0
            reach[root] = 0
            path = [(root, -1, iter(neighbours[root]))]
            while path:
                bus, arrival, onward = path[-1]
                for other, line in onward:
                    if part[other] < 0:
                        part[other] = number
                        depth[other] = len(path)
                        reach[other] = len(path)
                        path.append((other, line, iter(neighbours[other])))
                        break
                    if line != arrival and depth[other] < reach[bus]:
                        reach[bus] = depth[other]
                else:
                    path.pop()
                    if path:
                        bridges[arrival] = reach[bus] == depth[bus]
                        reach[path[-1][0]] = min(reach[path[-1][0]], reach[bus])
        return np.array(part), bridges


def topology_of(case: Case) -> Topology:
    """Give the same object for all windows and trials of a case, so that what follows from it is kept."""
    return _kept(_Wiring(case.buses, case.lines))


class _Wiring:
    """A wiring equals another only if it holds the very same entries, which is quick to tell."""

    def __init__(self, buses: Sequence[Bus], lines: Sequence[Line]) -> None:
        self.buses = buses
        self.lines = lines

    def __hash__(self) -> int:
        return id(self.lines)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Wiring) and self.buses is other.buses and self.lines is other.lines


@lru_cache(maxsize=2)
def _kept(wiring: _Wiring) -> Topology:
    return Topology(wiring.buses, wiring.lines)
