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
    """

    energy: Array
    services: dict[str, Array]
    damping: Array
    floor: Array
    loss: Array
    own_services: dict[str, Array]
