"""Listing the events of a case: in each direction, the trips, links, help and separations of each group."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.areas import AreaArrays
from sced_cli.case.arrays.event import (
    NONE,
    DirectionArrays,
    EventArrays,
    Group,
    Kind,
    LossArrays,
    Lost,
    Timing,
)
from sced_cli.case.arrays.fleet import FleetArrays
from sced_cli.case.arrays.keys import KeyReader
from sced_cli.case.arrays.network import NetworkArrays
from sced_cli.case.arrays.trips import EVERYONE, Stakes, Trips
from sced_cli.case.events import Event
from sced_cli.case.schema import Case


class EventList:
    def __init__(
        self, case: Case, keys: KeyReader, fleet: FleetArrays, areas: AreaArrays, grid: NetworkArrays | None
    ) -> None:
        self._case = case
        self._keys = keys
        self._fleet = fleet
        self._areas = areas
        self._grid = grid
        self._islands = [self._group(members) for members in areas.islands]

    def direction(self, event: Event) -> DirectionArrays:
        """Give each resource the timing and the limits of its own area."""
        areas = self._areas
        return self._direction(event, lambda key: areas.at_resources(areas.key(key)))

    def events(self, event: Event) -> Iterator[EventArrays]:
        for loss in self.losses(event):
            yield self._secured(event, loss)

    def losses(self, event: Event) -> Iterator[LossArrays]:
        for island, trips in zip(self._islands, self._trips_by_island, strict=True):
            yield self._of_trips(event, island, trips)
        if self._grid:
            yield from self._of_links(event, self._grid)
            yield from self._of_help(event, self._grid)
            yield from self._of_separations(event, self._grid)

    def _of_trips(self, event: Event, island: Group, trips: Trips) -> LossArrays:
        floor = self._areas.key(event.floor_key)[:, island.areas].max(axis=1, keepdims=True)
        name = event.floor_name
        if len(self._islands) > 1:
            name = f"({name.strip('()')} of {island.name})"
        return self._loss(event, "trip", island, name, Lost(), trips=trips, floor=floor)

    def _of_links(self, event: Event, grid: NetworkArrays) -> Iterator[LossArrays]:
        for link in grid.area_map.links:
            if link.is_credible:
                for end in link.ends:
                    lost = Lost(ends=np.array([end]))
                    yield self._loss(event, "link", self._island_at(end, grid), link.name, lost)

    def _of_help(self, event: Event, grid: NetworkArrays) -> Iterator[LossArrays]:
        """All the help that one island gives another is one sudden loss to it."""
        responses = self._case.services_meeting(event, "response")
        offers = [ends for name, ends in grid.links.offers_help.items() if name in responses]
        for helping in self._islands:
            for helped in self._islands:
                ends = [
                    there
                    for link in grid.area_map.links
                    for here, there in (link.ends, link.ends[::-1])
                    if any(offered[there] for offered in offers)
                    and self._island_at(here, grid) is helping
                    and self._island_at(there, grid) is helped
                ]
                if ends:
                    lost = Lost(helped_ends=np.array(ends))
                    yield self._loss(event, "help", helping, f"help to {helped.name}", lost)

    def _of_separations(self, event: Event, grid: NetworkArrays) -> Iterator[LossArrays]:
        for piece in grid.area_map.pieces:
            name = f"separation of {self._areas.names[piece.separating]}"
            yield self._loss(event, "separation", self._group(piece.areas), name, Lost(ties=piece.ties))

    def _loss(
        self,
        event: Event,
        kind: Kind,
        group: Group,
        name: str,
        lost: Lost,
        *,
        trips: Trips | None = None,
        floor: Array | None = None,
    ) -> LossArrays:
        fleet = self._fleet
        most = fleet.p_max if event.sign > 0 else -fleet.p_min
        return LossArrays(
            **vars(event),
            kind=kind,
            group=group,
            trips=trips or Trips(self._case.resources, NONE),
            stakes=self._stakes(most),
            floor=np.zeros((1, 1, 1)) if floor is None else floor,
            lost_flows=lost,
            base_name=name,
            owner=group.name if kind == "trip" else f"{name} in {group.name}",
            least=fleet.p_min if event.sign > 0 else -fleet.p_max,
            most=most,
        )

    def _stakes(self, most: Array) -> Stakes:
        fleet = self._fleet
        loses_output = fleet.credible & ~fleet.has_units
        is_machine_fleet = fleet.has_units & fleet.is_generator
        if not fleet.has_units.any():
            nothing = np.zeros(fleet.has_units.shape)
            return Stakes(loses_output, nothing, nothing + 1, is_machine_fleet, nothing)
        can_lose_unit = fleet.has_units & fleet.credible & fleet.available
        unit_loss = np.where(can_lose_unit, np.clip(most, 0, fleet.unit_mw), 0.0)
        # A fleet that can only draw power is as large as its intake.
        whole = np.where(fleet.p_max > 0, np.maximum(fleet.p_max, unit_loss), most)
        share = np.where(fleet.has_units, unit_loss / np.where(whole > 0, whole, 1), 1.0)
        unit_inertia = is_machine_fleet * share * fleet.synchronous_inertia
        return Stakes(loses_output, unit_loss, share, is_machine_fleet, unit_inertia)

    def _secured(self, event: Event, loss: LossArrays) -> EventArrays:
        def limit(key: str) -> Array:
            return self._areas.least_of(key, loss.group.areas)

        direction = self._direction(event, limit)
        return EventArrays(
            **vars(loss) | vars(direction),
            qss_limit=limit("qss_limit_hz"),
            settled_at=np.minimum(limit("qss_limit_hz"), direction.depth_limit),
            helping_ends=self._helping_ends(loss),
        )

    def _direction(self, event: Event, read: Callable[[str], Array]) -> DirectionArrays:
        case = self._case
        ramp, *products = case.services_meeting(event, "response")
        responses = {ramp: Timing(read("pfr_delay_s"), read("pfr_time_s"))}
        for name in products:
            product = "products", case.product_names.index(name)
            delay, full = (self._keys.of_part(key, at=product) for key in ("delay_s", "full_s"))
            responses[name] = Timing(delay, full)
        return DirectionArrays(
            **vars(event),
            rocof_limit=read("rocof_limit_hz_per_s"),
            depth_limit=read(event.depth_key),
            inertia=case.services_meeting(event, "inertia")[0],
            sustained=case.services_meeting(event, "cover")[0],
            responses=responses,
        )

    def _helping_ends(self, loss: LossArrays) -> Array:
        """A link that has tripped gives no help, and none is given against the loss that help itself is."""
        if self._grid is None or loss.kind == "help":
            return NONE
        area_map = self._grid.area_map
        ends = np.array([end for link in area_map.links for end in link.ends], dtype=int)
        return np.setdiff1d(ends[np.isin(area_map.area_of_end[ends], loss.group.areas)], loss.lost_flows.ends)

    def _island_at(self, end: int, grid: NetworkArrays) -> Group:
        return next(island for island in self._islands if grid.area_map.area_of_end[end] in island.areas)

    @cached_property
    def _trips_by_island(self) -> list[Trips]:
        if len(self._islands) == 1:
            return [self._fleet.trips]
        return [Trips(self._case.resources, island.resources) for island in self._islands]

    def _group(self, members: Array) -> Group:
        areas = self._areas

        def total(by_area: Array) -> Array:
            return np.asarray(by_area[:, members].sum(axis=1, keepdims=True))

        has = np.isin(areas.of_resource, members)
        rocof_limit = areas.least_of("rocof_limit_hz_per_s", members)
        inertia_worth = rocof_limit / areas.rocof_limit
        return Group(
            name="+".join(areas.names[area] for area in members),
            areas=members,
            resources=EVERYONE if has.all() else np.flatnonzero(has),
            has=has.reshape(1, -1, 1),
            nominal=areas.nominal[:, members[:1]],
            rocof_limit=rocof_limit,
            demand=total(areas.demand),
            damping=total(areas.damping),
            background_inertia=total(areas.background_inertia * inertia_worth),
            inertia_worth=inertia_worth,
        )
