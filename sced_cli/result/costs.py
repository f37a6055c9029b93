"""What a dispatch costs at the offers, in money for each interval."""

import numpy as np

from sced_cli.case.inputs import Array, Inputs, before
from sced_cli.result.solution import Dispatch


def offer_costs(x: Inputs, dispatch: Dispatch) -> Array:
    blocks, output = x.blocks, dispatch.energy
    filled = np.clip(output[:, blocks.owner], blocks.start, blocks.end) - np.clip(0, blocks.start, blocks.end)
    per_hour = (
        x.no_load * dispatch.online
        + np.add.reduceat(filled * blocks.offer, blocks.first, axis=1)
        + x.quadratic * output**2
        + x.ramp_offer * dispatch.ramp
        + x.droop_offer * dispatch.droop
        + x.inertia_offer * dispatch.inertia
    )
    starts = x.committable & dispatch.online & ~before(dispatch.online, x.state.online)
    costs: Array = per_hour * x.hours + starts * x.startup_cost
    return costs


def interval_costs(x: Inputs, dispatch: Dispatch, offers: Array) -> Array:
    """Offer costs and penalties together."""
    amounts = {
        "load_shed": dispatch.shed,
        "surplus": dispatch.surplus,
        "uncovered_contingency": dispatch.uncovered,
    }
    costs: Array = offers.sum(axis=1, keepdims=True)
    for key, price in x.penalties.items():
        costs = costs + price * amounts[key] * x.hours
    return costs
