"""The nadir limit (I/2ρ)·(R/T) ≥ L²/4Δf, which is the cone L ≤ κ·√(I·R)."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.services import INERTIA, RAMP
from sced_cli.lp.pulp_versions import Constraint, weighted_sum
from sced_cli.model.security.contingency import Event


def kappa_of(case: CaseArrays) -> Array:
    """κ = √(2Δf/ρT)"""
    kappa: Array = np.sqrt(2 * case.nadir_limit / (case.rocof_limit * case.pfr_time))
    return kappa


def plane(event: Event, kappa: float, s: float) -> Constraint:
    """L/κ ≤ (s·I + R/s)/2. Each slope s > 0 gives a plane that touches the cone along R/I = s²."""
    inertia, ramp = event.services[INERTIA], event.services[RAMP]
    return weighted_sum([(inertia, s / 2), (ramp, 1 / (2 * s)), (event.loss, -1 / kappa)]) >= 0


def largest_loss(case: CaseArrays, output: Array) -> Array:
    """What L would be at these outputs."""
    loss: Array = np.maximum(case.floor, case.trips.total(output * case.credible).max(axis=1, keepdims=True))
    return loss


class Ranges:
    """The least and the most that L, I and R can be in each interval, for laying out grids."""

    def __init__(self, case: CaseArrays) -> None:
        def by_interval(array: Array) -> Array:
            return np.broadcast_to(array[0].sum(axis=0), case.count)

        def loss(output: Array) -> Array:
            return by_interval(largest_loss(case, output))

        self.least_loss = loss(case.p_min * case.always_on) * ("uncovered_contingency" not in case.penalties)
        self.most_loss = loss(case.p_max * case.available)
        background = by_interval(case.background_inertia)
        self.least_inertia = by_interval(case.synchronous_inertia * case.always_on) + background
        self.most_inertia = by_interval(case.cap[INERTIA] * case.available) + background
        self.most_ramp = by_interval(case.cap[RAMP] * case.available)
