"""What a solve yields, as arrays with the axes (point, resource, interval)."""

from typing import NamedTuple

from sced_cli.arrays import Array


class Dispatch(NamedTuple):
    """In MW. The last three belong to the system, so their resource axis has length 1."""

    online: Array
    energy: Array
    services: dict[str, Array]
    shed: Array
    surplus: Array
    uncovered: Array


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
    relaxed: bool = False
    ranges: Array | None = None
    if_relaxed: dict[str, Array] | None = None


class Audit(NamedTuple):
    """Each resource's `best` at the prices, which without binaries `must_support` the dispatch."""

    best: Dispatch
    must_support: bool
