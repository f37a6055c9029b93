"""Who is paid, and who pays, in money for each interval."""

import numpy as np

from sced_cli.arrays import Array
from sced_cli.case.arrays import CaseArrays
from sced_cli.result.solution import Dispatch, Prices


def settle(
    case: CaseArrays, dispatch: Dispatch, prices: Prices, offer_costs: Array, kept: int
) -> dict[str, Array]:
    """The settlement's columns, with the floor as one more resource. Only `kept` intervals count."""
    payments = {"energy_payment": prices.energy * dispatch.energy * case.hours}
    charge = prices.loss * dispatch.energy * case.hours
    for name, amount in dispatch.services.items():
        payments[f"{name}_payment"] = prices.services[name] * amount * case.hours
        charge = charge + prices.own_services[name] * amount * case.hours
    profit = (sum(payments.values()) - charge - offer_costs)[:, :, :kept]
    columns = payments | {"contingency_charge": charge, "offer_cost": offer_costs, "profit": profit}
    columns["make_whole_payment"] = _make_whole(profit) * case.committable

    floor_charge = (prices.floor * case.floor * case.hours)[:, :, :kept]
    floor = {"contingency_charge": floor_charge, "profit": -floor_charge}
    return {
        name: np.concatenate([column[:, :, :kept], floor.get(name, 0 * floor_charge)], axis=1)
        for name, column in columns.items()
    }


def _make_whole(profit: Array) -> Array:
    """A unit's net loss over the intervals, booked to those in which it loses money."""
    losses = np.maximum(-profit, 0)
    needed = np.maximum(-profit.sum(axis=2, keepdims=True), 0)
    shares: Array = losses * needed / np.maximum(losses.sum(axis=2, keepdims=True), 1e-300)
    return shares
