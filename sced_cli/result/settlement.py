"""Who is paid, and who pays, in money for each interval."""

import numpy as np

from sced_cli.case.inputs import Array, Inputs
from sced_cli.result.solution import Dispatch, Prices


def settle(x: Inputs, dispatch: Dispatch, prices: Prices, offer_costs: Array, kept: int) -> dict[str, Array]:
    """The settlement's columns, with the floor as one more resource. Only `kept` intervals count."""
    payments = {
        "energy_payment": prices.energy * dispatch.energy * x.hours,
        "inertia_payment": prices.inertia * dispatch.inertia * x.hours,
        "pfr_ramp_payment": prices.ramp * dispatch.ramp * x.hours,
        "pfr_droop_payment": prices.droop * dispatch.droop * x.hours,
    }
    charge = x.hours * (
        prices.loss * dispatch.energy
        + prices.own_inertia * dispatch.inertia
        + prices.own_ramp * dispatch.ramp
        + prices.own_droop * dispatch.droop
    )
    profit = (sum(payments.values()) - charge - offer_costs)[:, :, :kept]
    columns = payments | {"contingency_charge": charge, "offer_cost": offer_costs, "profit": profit}
    columns["make_whole_payment"] = _make_whole(profit) * x.committable

    floor_charge = (prices.floor * x.floor * x.hours)[:, :, :kept]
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
