"""The rows of the settlement for links and separations."""

from collections import defaultdict

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.network import NetworkArrays
from sced_cli.case.link_rows import lines_by_row
from sced_cli.result.check.links import base_loss, moved_for_help
from sced_cli.result.money.costs import link_costs
from sced_cli.result.solution import Dispatch, NetworkDispatch, Prices

Row = dict[str, Array]


def link_rows(case: CaseArrays, dispatch: Dispatch, prices: Prices) -> dict[str, Row]:
    """A link is paid for its help, and charged for its trip and for the loss that its help causes."""
    grid, network = case.network, dispatch.network
    if not (grid and network and prices.network):
        return {}
    weight = case.horizon.weight
    links = grid.links
    charges = _charges_by_end(case, grid, dispatch, network, prices) * weight
    payments = {name: prices.network.help[name] * amount * weight for name, amount in network.help.items()}
    costs = link_costs(case, grid, network)

    rows = {}
    with_an_offer = links.lines[links.has_flow_offer].tolist()
    for name, lines in lines_by_row(grid.area_map, grid.lines, with_an_offer, case.names).items():
        ends = np.isin(links.line_of_end, lines)
        row = {f"{service}_payment": _sum(paid, ends) for service, paid in payments.items()}
        earned = sum(row.values())
        row["contingency_charge"] = _sum(charges, ends)
        row["offer_cost"] = _sum(costs, np.isin(links.lines, lines))
        row["profit"] = earned - row["contingency_charge"] - row["offer_cost"]
        rows[name] = row
    return rows


def separation_rows(case: CaseArrays, dispatch: Dispatch, prices: Prices) -> dict[str, Row]:
    charges: dict[str, list[Array]] = defaultdict(list)
    for event in case.losses:
        if event.kind == "separation":
            charges[event.base_name].append(prices.base[event.key] * base_loss(case, dispatch, event))
    totals = {name: np.sum(parts, axis=0) * case.horizon.weight for name, parts in charges.items()}
    return {f"({name})": {"contingency_charge": charge, "profit": -charge} for name, charge in totals.items()}


def _charges_by_end(
    case: CaseArrays, grid: NetworkArrays, dispatch: Dispatch, network: NetworkDispatch, prices: Prices
) -> Array:
    charges = np.zeros(network.link_losses.shape)
    for event in case.losses:
        if event.kind == "link":
            charges[:, event.lost_flows.ends] += prices.base[event.key] * base_loss(case, dispatch, event)
        elif event.kind == "help":
            moved = moved_for_help(grid, network, case.definition.services_meeting(event, "response"))
            charges[:, event.lost_flows.helped_ends] += (
                prices.base[event.key] * moved[:, event.lost_flows.helped_ends]
            )
    return charges


def _sum(amounts: Array, owners: Array) -> Array:
    return np.asarray(amounts[:, owners].sum(axis=1, keepdims=True))
