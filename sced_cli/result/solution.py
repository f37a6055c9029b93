"""What a solve yields, as arrays with the axes (point, resource, interval)."""

from typing import NamedTuple

from sced_cli.case.inputs import Array


class Dispatch(NamedTuple):
    """In MW. The last three belong to the system, so their resource axis has length 1."""

    online: Array
    energy: Array
    ramp: Array
    droop: Array
    inertia: Array
    shed: Array
    surplus: Array
    uncovered: Array


class Prices(NamedTuple):
    """Per MW and hour. The first five belong to the system.

    `loss` is γ, what a resource pays for each MW that it could lose. The `own_` prices are what its
    services are worth in its own contingency, where they are of no use.
    """

    energy: Array
    inertia: Array
    ramp: Array
    droop: Array
    floor: Array
    loss: Array
    own_inertia: Array
    own_ramp: Array
    own_droop: Array
