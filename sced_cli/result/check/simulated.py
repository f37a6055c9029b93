"""What a simulation found of a dispatch, as the checker is given it under `security: simulated`."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.result.check.violations import Violation

# In Hz, Hz/s and MW: by how much a simulated figure may pass its limit.
MARGIN = 0.001
# A solve aims a little inside each limit, so a simulated figure has reached one at this share of it.
NEAR_LIMIT = 0.99


class SimulatedFigures(NamedTuple):
    """The figures of an event's losses, by point, loss and interval. They are 0 where nothing is lost.

    A figure is infinite where frequency collapses, or cannot be followed.
    """

    rocof: Array
    depth: Array
    depth_time: Array
    # These are shares of a limit. That of the depth is the first stage of load shedding, if it comes sooner.
    depth_usage: Array
    settling_usage: Array

    def pick(self, index: Array) -> "SimulatedFigures":
        return SimulatedFigures(*(np.take_along_axis(figure, index, axis=1) for figure in self))


class Breach(NamedTuple):
    """A simulated event passes a `limit`, which is in the unit of the violation."""

    point: int
    violation: Violation
    limit: float


class Simulation(NamedTuple):
    """`figures` are by the key of an event. The `breaches` have the worst event first."""

    figures: Mapping[str, SimulatedFigures]
    breaches: list[Breach]
    broken_events: int

    def with_violations(self, point: int, others: list[Violation], tolerance: float = 0.0) -> list[Violation]:
        """List a point's breaches, and then those of the `others` that they do not repeat.

        A breach is left out if it is within the `tolerance`, which is relative to its limit.
        """
        own = [
            violation
            for at, violation, limit in self.breaches
            if at == point and (violation.size is None or violation.size > tolerance * limit)
        ]
        told = {(found.constraint, found.resource, found.interval) for found in own}
        return own + [one for one in others if (one.constraint, one.resource, one.interval) not in told]
