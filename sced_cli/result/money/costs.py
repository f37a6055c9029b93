"""What a dispatch costs at the offers, in money for each interval."""

import numpy as np

from sced_cli.base.arrays import Array, before
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.result.check.energy import conversion_loss
from sced_cli.result.solution import Dispatch


def offer_costs(case: CaseArrays, dispatch: Dispatch) -> Array:
    blocks, output = case.blocks, dispatch.energy
    filled = np.clip(output[:, blocks.owner], blocks.start, blocks.end) - np.clip(0, blocks.start, blocks.end)
    per_hour = (
        case.no_load * dispatch.online
        + np.add.reduceat(filled * blocks.offer, blocks.first, axis=1)
        + case.quadratic * output**2
        + case.throughput_cost * np.abs(output + conversion_loss(case, output))
        + sum(case.offer[name] * amount for name, amount in dispatch.services.items())
    )
    starts = case.committable & dispatch.online & ~before(dispatch.online, case.state.online)
    return np.asarray(per_hour * case.hours + starts * case.startup_cost)


def interval_costs(case: CaseArrays, dispatch: Dispatch, offers: Array) -> Array:
    """Offer costs and penalties together."""
    amounts: dict[str, Array | float] = {
        "load_shed": dispatch.shed,
        "surplus": dispatch.surplus,
        "uncovered_contingency": sum(dispatch.uncovered.values()),
        "line_overload": dispatch.network.overload.sum(axis=1, keepdims=True) if dispatch.network else 0.0,
    }
    costs: Array = offers.sum(axis=1, keepdims=True)
    for key, price in case.penalties.items():
        costs = costs + price * amounts[key] * case.hours
    return costs
