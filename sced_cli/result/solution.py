"""What a solve yields, as arrays with the axes (point, resource, interval)."""

from typing import NamedTuple

from sced_cli.arrays import Array
from sced_cli.case.arrays import CaseArrays


class NetworkDispatch(NamedTuple):
    """In MW: the first two by bus, and the others by line. `link_flows` are zero but for DC links."""

    shed: Array
    surplus: Array
    link_flows: Array
    overload: Array


class NetworkPrices(NamedTuple):
    """Per MWh: at each bus, and for widening each line's limits."""

    buses: Array
    lines: Array


class Dispatch(NamedTuple):
    """In MW. `shed`, `surplus` and `uncovered` belong to the system, so their owner axis has length 1."""

    online: Array
    energy: Array
    services: dict[str, Array]
    shed: Array
    surplus: Array
    uncovered: Array
    network: NetworkDispatch | None = None


class Prices(NamedTuple):
    """Per MW and hour, but `damping` per MW/Hz. The first four belong to the system.

    `loss` is γ, what a trip is charged for each MW that it could lose. `own_services` are what a
    resource's services are worth in its own contingency, where they are of no use.

    `ranges` are by (low or high, energy or service), and infinite where there is no move that way.
    `if_relaxed` comes with the prices of a fixed schedule: each service's, if units could be partly on.
    """

    energy: Array
    services: dict[str, Array]
    damping: Array
    floor: Array
    loss: Array
    own_services: dict[str, Array]
    network: NetworkPrices | None = None
    relaxed: bool = False
    ranges: Array | None = None
    if_relaxed: dict[str, Array] | None = None

    def of_output(self, case: CaseArrays) -> Array:
        """What each resource is paid for energy."""
        return self.network.buses[:, case.network.bus_of] if self.network and case.network else self.energy


class Audit(NamedTuple):
    """Each resource's `best` at the prices, which without binaries `must_support` the dispatch."""

    best: Dispatch
    must_support: bool
