"""Generators' offers that join the program only once the prices would pay for them.

In a large fleet most offers are never taken, yet each costs variables and rows. One that is left out
stands at zero. That is optimal if a MW of it cannot earn its offer; so once none can, the duals price
the whole program.
"""

from collections.abc import Sequence

import numpy as np

from sced_cli.case.inputs import Array, Inputs, over_time
from sced_cli.model.lazy import LazyRows, worst
from sced_cli.model.offers import block_range
from sced_cli.model.program import Iterate, Offers
from sced_cli.model.totals import Totals

# Below this many offers, the extra rounds cost more than they save.
SMALLEST_SCREENED = 200
# The first offers cover the largest loss, and the demand with that loss, so many times.
_RESERVE_MARGIN = 1.5
_ENERGY_MARGIN = 1.05
_LEAST_ADMITTED = 20


def first_waiting(x: Inputs) -> Offers:
    """All offers but the cheapest that would meet the need with a margin."""
    if x.committable.any() or len(x.points) > 1:
        return Offers()
    loss = np.maximum(x.floor, (x.p_max * x.credible * x.available).max(axis=1, keepdims=True))[0]
    return Offers(_waiting_reserves(x, loss), _waiting_blocks(x, loss))


def _waiting_reserves(x: Inputs, loss: Array) -> Array:
    ramp_cap, droop_cap = (x.full(cap * x.available)[0] for cap in (x.ramp_cap, x.droop_cap))
    # Without its reserves such a unit needs no row at all.
    screened = x.full(x.is_generator & (x.governor_max >= x.p_max))[0] & (ramp_cap > 0)
    offer = x.full(x.ramp_offer + x.droop_offer)[0]
    return _beyond(_RESERVE_MARGIN * loss, np.minimum(ramp_cap, droop_cap), offer, screened)


def _waiting_blocks(x: Inputs, loss: Array) -> Array:
    def by_block(array: Array) -> Array:
        return np.asarray(x.full(array)[0, x.blocks.owner])

    low, high = (mw[0] * by_block(x.available) for mw in block_range(x))
    # A unit may be unable to ramp down from where it starts, so those blocks stay.
    unused = (low == 0) & (high > 0) & ~(by_block(x.state.output) > np.maximum(x.blocks.start[0], 0))
    screened = unused & by_block(x.is_generator & (x.quadratic == 0))
    need = _ENERGY_MARGIN * (x.demand[0] + loss) - low.sum(axis=0)
    lasting = (high - low) * ~by_block(x.is_storage)
    return _beyond(need, lasting, over_time(x.blocks.offer, x.count)[0], screened)


def _beyond(need: Array, size: Array, offer: Array, screened: Array) -> Array:
    """The screened cells that come after `need` is met, in the order of their offers."""
    if screened.sum() < SMALLEST_SCREENED:
        return np.zeros_like(screened)
    order = offer.argsort(axis=0, kind="stable")
    ordered, needless = np.take_along_axis(size, order, axis=0), np.empty_like(screened)
    np.put_along_axis(needless, order, ordered.cumsum(axis=0) - ordered > need, axis=0)
    waiting: Array = screened & needless
    return waiting


def worth_admitting(
    x: Inputs, totals: Totals, ramps: Sequence[LazyRows], waiting: Offers, iterate: Iterate
) -> Offers:
    """The waiting offers that the prices would pay for."""
    energy_price, _, ramp_price, droop_price = (rows.duals(iterate) / x.hours[0] for rows in totals.sums)
    # d ≤ r lets a MW of ramp reserve carry one of droop reserve.
    droop_profit = np.maximum(droop_price - x.droop_offer[0], 0) * (x.droop_cap[0] > 0)
    reserve_profit = ramp_price - x.ramp_offer[0] + droop_profit
    # Of the other rows that hold a generator's p, only a ramp limit can add to its worth.
    held = sum((limit.rows.duals(iterate) for limit in ramps), np.zeros(x.shape[1:])) / x.hours[0]
    worth = energy_price - np.diff(held, axis=1, append=0)
    block_profit = worth[x.blocks.owner] - x.blocks.offer[0]
    return Offers(_best(reserve_profit, waiting.reserves), _best(block_profit, waiting.blocks))


def _best(profit: Array, waiting: Array) -> Array:
    """Early prices are too high, so not every offer that they would pay for joins at once."""
    return worst(np.where(waiting, profit, 0), max(_LEAST_ADMITTED, int((~waiting).sum(axis=0).max()) // 2))
