"""Generators' reserve offers, which join the program only once the prices would pay for them.

In a large fleet most offers are never taken, yet each costs two variables and two rows. One that
is left out stands at zero. That is optimal if a MW of it cannot earn its offer, with or without the
droop reserve that d ≤ r lets it carry; so once none can, the duals price the whole program.
"""

import numpy as np

from sced_cli.case.inputs import Array, Inputs
from sced_cli.model.lazy import worst
from sced_cli.model.program import Iterate
from sced_cli.model.totals import Totals

# Below this many offers, the extra rounds cost more than they save.
SMALLEST_SCREENED = 200
_FIRST_MARGIN = 1.5
_LEAST_ADMITTED = 20


def first_waiting(x: Inputs) -> Array:
    """All offers but the cheapest that would meet the largest possible loss with a margin."""
    ramp_cap, droop_cap = (x.full(cap * x.available)[0] for cap in (x.ramp_cap, x.droop_cap))
    # Without its reserves such a unit needs no row at all.
    screened = x.full(x.is_generator & (x.governor_max >= x.p_max))[0] & (ramp_cap > 0)
    if x.committable.any() or len(x.points) > 1 or screened.sum() < SMALLEST_SCREENED:
        return np.zeros(screened.shape, dtype=bool)
    loss = np.maximum(x.floor, (x.p_max * x.credible * x.available).max(axis=1, keepdims=True))[0]
    order = x.full(x.ramp_offer + x.droop_offer)[0].argsort(axis=0, kind="stable")
    sustained = np.take_along_axis(np.minimum(ramp_cap, droop_cap), order, axis=0)
    needless = np.empty_like(screened)
    np.put_along_axis(needless, order, sustained.cumsum(axis=0) - sustained > _FIRST_MARGIN * loss, axis=0)
    waiting: Array = screened & needless
    return waiting


def worth_admitting(x: Inputs, totals: Totals, waiting: Array, iterate: Iterate) -> Array:
    """The waiting offers that the prices would pay for. Early prices are too high, so the best come first."""
    ramp_price, droop_price = (rows.duals(iterate) / x.hours[0] for rows in totals.sums[2:])
    droop_profit = np.maximum(droop_price - x.droop_offer[0], 0) * (x.droop_cap[0] > 0)
    profit = np.where(waiting, ramp_price - x.ramp_offer[0] + droop_profit, 0)
    return worst(profit, max(_LEAST_ADMITTED, int((~waiting).sum(axis=0).max()) // 2))
