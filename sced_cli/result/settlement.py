"""Who is paid, and who pays, in money for each interval."""

import numpy as np

from sced_cli.arrays import Array
from sced_cli.case.arrays import CaseArrays
from sced_cli.case.rules import pays_load
from sced_cli.columns import FLOOR, LOAD
from sced_cli.result.solution import Dispatch, Prices
from sced_cli.services import INERTIA


def settle(
    case: CaseArrays, dispatch: Dispatch, prices: Prices, offer_costs: Array, kept: int
) -> dict[str, Array]:
    """The settlement's columns. The floor and the load follow the resources. Only `kept` intervals count."""
    payments = {"energy_payment": prices.energy * dispatch.energy * case.hours}
    charge = prices.loss[:, case.trips.of] * dispatch.energy * case.hours
    for name, amount in dispatch.services.items():
        payments[f"{name}_payment"] = prices.services[name] * amount * case.hours
        charge = charge + prices.own_services[name] * amount * case.hours
    profit = (sum(payments.values()) - charge - offer_costs)[:, :, :kept]
    columns = payments | {"contingency_charge": charge, "offer_cost": offer_costs, "profit": profit}
    columns |= {"make_whole_payment": _make_whole(profit) * case.committable, "damping_payment": 0 * profit}

    others, nothing = _of_the_system(case, prices), np.zeros_like(prices.energy)
    for name, column in columns.items():
        parts = (column, *(row.get(name, nothing) for row in others.values()))
        columns[name] = np.concatenate([part[:, :, :kept] for part in parts], axis=1)
    return columns | {"resource": np.array([*case.names, *others], dtype=object)[None, :, None]}


def _of_the_system(case: CaseArrays, prices: Prices) -> dict[str, dict[str, Array]]:
    rows = {}
    if np.any(case.definition.system.min_contingency_mw):
        charge = prices.floor * case.floor * case.hours
        rows[FLOOR] = {"contingency_charge": charge, "profit": -charge}
    if pays_load(case.definition.system):
        inertia = prices.services[INERTIA] * case.background_inertia * case.hours
        damping = prices.damping * case.damping * case.hours
        rows[LOAD] = {"inertia_payment": inertia, "damping_payment": damping, "profit": inertia + damping}
    return rows


def _make_whole(profit: Array) -> Array:
    """A unit's net loss over the intervals, booked to those in which it loses money."""
    losses = np.maximum(-profit, 0)
    needed = np.maximum(-profit.sum(axis=2, keepdims=True), 0)
    shares: Array = losses * needed / np.maximum(losses.sum(axis=2, keepdims=True), 1e-300)
    return shares
