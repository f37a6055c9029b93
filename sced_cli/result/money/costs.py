"""What a dispatch costs at the offers, in money for each interval."""

import numpy as np

from sced_cli.base.arrays import Array, summed_by
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.network import NetworkArrays
from sced_cli.result.check.operator.requirements import Requirements
from sced_cli.result.check.schedule import has_been_off
from sced_cli.result.solution import Dispatch, NetworkDispatch


def offer_costs(case: CaseArrays, dispatch: Dispatch) -> Array:
    blocks = case.fleet.blocks
    output = dispatch.energy
    # The units of a fleet that are online share its output evenly.
    scale = dispatch.scale
    if_whole = output / scale
    filled = np.clip(if_whole[:, blocks.owner], blocks.start, blocks.end) - np.clip(
        0, blocks.start, blocks.end
    )
    per_hour = (
        case.fleet.no_load * dispatch.online
        + scale * np.add.reduceat(filled * blocks.offer, blocks.first, axis=1)
        + scale * case.fleet.quadratic * if_whole**2
        + case.stores.throughput_cost * np.abs(case.stores.drawn(output))
        + sum(case.fleet.offer[name] * amount for name, amount in dispatch.services.items())
    )
    return np.asarray(per_hour * case.horizon.weight + _switching_costs(case, dispatch))


def _switching_costs(case: CaseArrays, dispatch: Dispatch) -> Array | float:
    if not case.fleet.committable.any():
        return 0.0
    start_cost, owner, after_h, extra = case.fleet.start_costs
    if len(owner):
        colder = np.where(has_been_off(case, dispatch.is_on, after_h, owner), extra, 0)
        start_cost = start_cost + summed_by(owner, len(case.names), colder)
    starts, stops = dispatch.starts_and_stops(case.state.online)
    stops = stops * ~case.fleet.outage
    return np.where(case.fleet.committable, starts * start_cost + stops * case.fleet.shutdown_cost, 0)


def link_costs(case: CaseArrays, grid: NetworkArrays, dispatch: NetworkDispatch) -> Array:
    """Give what each link's flow and help cost."""
    links = grid.links
    per_hour = links.flow_offer * dispatch.link_flows[:, links.lines]
    for name, offer in links.help_offer.items():
        per_hour = per_hour + np.add(
            *np.split(offer * dispatch.help.get(name, 0 * dispatch.link_losses), 2, axis=1)
        )
    return np.asarray(per_hour * case.horizon.weight)


def interval_costs(case: CaseArrays, dispatch: Dispatch, offers: Array, required: Requirements) -> Array:
    """Offer costs and penalties together."""
    amounts: dict[str, Array | float] = {
        "load_shed": dispatch.shed,
        "surplus": dispatch.surplus,
        "uncovered_contingency": sum(dispatch.uncovered.values()),
        "line_overload": dispatch.network.overload.sum(axis=1, keepdims=True) if dispatch.network else 0.0,
    }
    costs: Array = offers.sum(axis=1, keepdims=True) + required.cost
    if case.network and dispatch.network:
        costs = costs + link_costs(case, case.network, dispatch.network).sum(axis=1, keepdims=True)
    for key, price in case.penalties.items():
        costs = costs + price * amounts[key] * case.horizon.weight
    return costs
