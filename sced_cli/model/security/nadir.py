"""The nadir limit (I/2ρ)·(R/T) ≥ L²/4Δf, which is the cone L ≤ κ·√(I·R)."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.event import EventArrays
from sced_cli.lp.pulp_versions import Constraint, weighted_sum
from sced_cli.model.security.contingency import Loss


def kappa_of(event: EventArrays) -> Array:
    """κ = √(2Δf/ρT)"""
    return np.asarray(np.sqrt(2 * event.depth_limit / (event.rocof_limit * event.responses[event.ramp].full)))


def plane(loss: Loss, kappa: float, s: float) -> Constraint:
    """L/κ ≤ (s·I + R/s)/2. Each slope s > 0 gives a plane that touches the cone along R/I = s²."""
    return weighted_sum([(loss.inertia, s / 2), (loss.ramp, 1 / (2 * s)), (loss.size, -1 / kappa)]) >= 0


def largest_loss(event: EventArrays, lost: Array) -> Array:
    """Give what L would be for an event of trips, if each resource could lose so much."""
    by_trip = event.trips.total(event.stakes.loss(lost))
    return np.asarray(np.maximum(event.floor, by_trip.max(axis=1, keepdims=True, initial=0)))


class Ranges:
    """The least and the most that L, I and R can be in each interval, for laying out grids."""

    def __init__(self, case: CaseArrays, event: EventArrays) -> None:
        fleet, group = case.fleet, event.group

        def by_interval(array: Array) -> Array:
            return np.broadcast_to(array[0].sum(axis=0), case.count)

        worth = case.areas.at_resources(group.inertia_worth) * group.has
        background = by_interval(group.background_inertia)
        self.least_inertia = by_interval(worth * fleet.synchronous_inertia * fleet.always_on) + background
        self.most_inertia = by_interval(worth * fleet.cap[event.inertia] * fleet.available) + background
        self.most_ramp = by_interval(group.has * fleet.cap[event.ramp] * fleet.available)
        self.least_loss = by_interval(largest_loss(event, event.least * fleet.always_on))
        if "uncovered_contingency" in case.penalties:
            self.least_loss = np.zeros(case.count)
        self.most_loss = by_interval(largest_loss(event, event.most * fleet.available))

        if grid := case.network:
            if event.ramp in grid.links.help_cap:
                self.most_ramp = self.most_ramp + by_interval(
                    grid.links.help_cap[event.ramp][:, event.helping_ends]
                )
            if event.kind != "trip":
                # No loss can pass the inertia or the response that must meet it.
                self.most_loss = (
                    np.minimum(self.most_inertia, self.most_ramp) if event.single_ramp else self.most_inertia
                )
