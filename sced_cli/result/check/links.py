"""What links and ties bring to each area, worked out from the dispatch, and the limits of the links."""

from collections.abc import Iterable, Iterator

import numpy as np

from sced_cli.base.arrays import Array, summed_by
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.event import DirectionArrays, LossArrays
from sced_cli.case.arrays.network import NetworkArrays
from sced_cli.result.check.violations import Check
from sced_cli.result.solution import Dispatch, NetworkDispatch, physical_losses


def arriving_at_ends(grid: NetworkArrays, dispatch: NetworkDispatch) -> Array:
    """Give the MW that arrive at each end of each link, which are negative at the sending end."""
    links = grid.links
    return np.asarray(links.toward * dispatch.link_flows[:, links.line_of_end] - dispatch.link_losses)


def imported_over_ties(grid: NetworkArrays, output: Array, dispatch: NetworkDispatch) -> Array:
    """Give each area's net import over AC lines, which is whatever else would be missing in it."""
    buses = len(grid.buses)
    supply = summed_by(grid.bus_of, buses, output) + dispatch.shed - dispatch.surplus
    of_links = summed_by(grid.links.bus_of_end, buses, arriving_at_ends(grid, dispatch))
    return grid.by_area(grid.demand - supply - of_links)


def net_imports(grid: NetworkArrays, output: Array, dispatch: NetworkDispatch) -> Array:
    """Give what arrives in each area over all the lines that lead out of it."""
    arriving = arriving_at_ends(grid, dispatch)
    area_map = grid.area_map
    of_links = [
        arriving[:, area_map.ends_from_outside(area)].sum(axis=1) for area in range(len(area_map.names))
    ]
    return np.asarray(imported_over_ties(grid, output, dispatch) + np.stack(of_links, axis=1))


def moved_for_help(grid: NetworkArrays, dispatch: NetworkDispatch, responses: Iterable[str]) -> Array:
    """Give the change of flow that it takes to bring these responses to each end."""
    links = grid.links
    help_given = sum((dispatch.help.get(name, 0) for name in responses), 0 * dispatch.link_losses)
    return np.asarray(help_given / (1 - links.at_ends(links.loss_share)))


def base_loss(case: CaseArrays, dispatch: Dispatch, event: LossArrays) -> Array:
    """Give an event's floor, or what its group loses. That is negative if frequency moves the other way."""
    if event.kind == "trip":
        return event.floor
    grid, network = case.network, dispatch.network
    assert grid
    assert network
    if event.kind == "link":
        lost = event.sign * arriving_at_ends(grid, network)[:, event.lost_flows.ends]
    elif event.kind == "separation":
        lost = event.sign * imported_over_ties(grid, dispatch.energy, network)[:, event.group.areas]
    else:
        responses = case.definition.services_meeting(event, "response")
        lost = moved_for_help(grid, network, responses)[:, event.lost_flows.helped_ends]
    return np.asarray(lost.sum(axis=1, keepdims=True))


def link_limits(case: CaseArrays, grid: NetworkArrays, dispatch: NetworkDispatch) -> Iterator[Check]:
    links = grid.links
    if not len(links.lines):
        return
    ends = links.end_names
    least = physical_losses(grid, dispatch.link_flows)
    yield Check("link_loss", -dispatch.link_losses, -least, owners=ends)
    if case.physical_losses:
        yield Check("link_loss", dispatch.link_losses, least, owners=ends)
    else:
        # A link that may send both ways at once loses as much more at one end as at the other.
        burnt = dispatch.link_losses - least
        yield Check("link_loss", burnt, np.roll(burnt, len(links.lines), axis=1), owners=ends)
        most = links.at_ends(links.loss_share) * np.minimum(_most_flow(grid, dispatch, links.toward), 1e300)
        yield Check("link_sending", dispatch.link_losses, np.maximum(most, 0), owners=ends)
    for name, amount in dispatch.help.items():
        yield Check(f"{name}_help", amount, links.help_cap.get(name, 0.0), owners=ends)
        yield Check("negative_reserve", -amount, 0.0, owners=ends)
    for direction in case.directions:
        yield from _help_limits(grid, dispatch, direction)


def _help_limits(
    grid: NetworkArrays, dispatch: NetworkDispatch, direction: DirectionArrays
) -> Iterator[Check]:
    links = grid.links
    moved = moved_for_help(grid, dispatch, direction.responses)
    if direction.sustained in dispatch.help:
        response = moved * (1 - links.at_ends(links.loss_share))
        yield Check("droop_help", dispatch.help[direction.sustained], response, owners=links.end_names)
    side = direction.sign * links.toward
    flow = side * dispatch.link_flows[:, links.line_of_end]
    yield Check(
        "help_room", flow + moved, _most_flow(grid, dispatch, side), moved > 0, owners=links.end_names
    )


def _most_flow(grid: NetworkArrays, dispatch: NetworkDispatch, side: Array) -> Array:
    """Give the most that each end's link may carry forward, where `side` is 1, or in reverse."""
    lines = grid.links.line_of_end
    forward = grid.rating.forward[:, lines] + dispatch.overload[:, lines]
    least = grid.min_flow[:, lines]
    reverse = np.where(np.isfinite(least), -least, forward + grid.rating.more_in_reverse[:, lines])
    return np.where(side > 0, forward, reverse)
