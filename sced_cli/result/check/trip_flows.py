"""The flows once a credible trip has been made up. They are reported, and no part of the model."""

import numpy as np

from sced_cli.base.arrays import as_columns, in_blocks, in_reported_blocks, rows_summed_by
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.event import EventArrays
from sced_cli.result.check.line_flows import line_flows
from sced_cli.result.check.power_flow import PowerFlow, WorstFlows, island_shares
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.solution import Dispatch


def flows_after_trips(case: CaseArrays, dispatch: Dispatch, intact: PowerFlow) -> WorstFlows:
    """Survivors make up a loss in proportion to their droop reserve, or else the loads do. Links hold."""
    worst = WorstFlows(intact.grid, intact.flows.shape)
    if case.security == "none":
        return worst
    for event in case.events:
        if event.kind == "trip":
            _consider(case, event, dispatch, intact, worst)
    return worst


def _consider(
    case: CaseArrays, event: EventArrays, dispatch: Dispatch, intact: PowerFlow, worst: WorstFlows
) -> None:
    grid = intact.grid
    trips = case.fleet.trips
    network = line_flows(grid.topology)
    buses = len(grid.buses)
    flows = as_columns(intact.flows)
    in_island = event.group.has
    all_droop = dispatch.services[event.sustained] * in_island
    amounts = (
        event.sign * event.stakes.loss(event.sign * dispatch.energy) * in_island,
        event.stakes.share * all_droop,
    )
    output, lost_droop = map(as_columns, amounts)
    droop = as_columns(all_droop)
    loss, own_droop = (as_columns(trips.total(amount)) for amount in amounts)
    trips_at_all = event.sign * loss > NEGLIGIBLE_MW
    droop_left = droop.sum(axis=0) - own_droop
    # After each trip, a MW of the survivors' droop reserve gives `by_droop`, and the loads `by_loads`.
    by_droop = np.divide(loss, droop_left, out=np.zeros(loss.shape), where=droop_left > NEGLIGIBLE_MW)
    by_loads = np.where(droop_left > NEGLIGIBLE_MW, 0, loss)
    from_droop = network.of(rows_summed_by(grid.bus_of, buses, droop))
    island = next(at for at, areas in enumerate(case.areas.islands) if areas[0] in event.group.areas)
    from_loads = network.of(as_columns(island_shares(grid, island, grid.demand - intact.dispatch.shed)))

    for block in in_reported_blocks(
        np.flatnonzero(trips_at_all.any(axis=1)), max(len(flows), buses), "trips checked"
    ):
        members = np.flatnonzero(np.isin(trips.of, block))
        members = members[trips.of[members].argsort(kind="stable")]
        from_member = network.of((np.arange(buses)[:, None] == grid.bus_of[members]).astype(float))
        withdrawn = output[members] + by_droop[trips.of[members]] * lost_droop[members]
        for columns in in_blocks(np.arange(flows.shape[1]), from_member.size):
            lost = from_member[:, None] * withdrawn[:, columns].T
            if len(members) > len(block):
                lost = np.add.reduceat(lost, trips.of[members].searchsorted(block), axis=2)
            after = flows[:, columns, None] - lost
            for per_mw, given in ((from_droop, by_droop), (from_loads, by_loads)):
                after += per_mw[:, columns, None] * given[block][:, columns].T
            worst.consider(block, columns, after, trips_at_all[block][:, columns].T)
