"""What a solve yields, as arrays with the axes (point, resource, interval)."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array, before
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.network import NetworkArrays
from sced_cli.result.tables.table import Table


class NetworkDispatch(NamedTuple):
    """`shed` and `surplus` are MW by bus, and the next two by line. Only DC links have `link_flows`.

    `link_losses`, and the `help` of each service that any link offers, are MW by the ends of the links.
    """

    shed: Array
    surplus: Array
    link_flows: Array
    overload: Array
    link_losses: Array
    help: dict[str, Array]

    @classmethod
    def of_tables(cls, tables: Mapping[str, Table], case: CaseArrays) -> "NetworkDispatch":
        """Read the rows of `buses` and `lines` for the intervals of `case`."""
        grid = case.network
        assert grid
        links = grid.links

        def by_bus(column: str) -> Array:
            return _by_owner(tables["buses"], column, case)

        def by_line(column: str) -> Array:
            return _by_owner(tables["lines"], column, case)

        def help_by_end(service: str) -> Array:
            ends = [by_line(f"{service}_help_{end}_mw")[:, links.lines] for end in ("to", "from")]
            return np.concatenate(ends, axis=1)

        flows = np.zeros((1, len(grid.lines), case.count))
        flows[:, links.lines] = by_line("flow_mw")[:, links.lines]
        losses = physical_losses(grid, flows)
        if links.loss_share.any():
            losses = stated_losses(grid, flows, by_line("loss_mw"))
        return cls(
            shed=by_bus("load_shed_mw"),
            surplus=by_bus("surplus_mw"),
            link_flows=flows,
            overload=by_line("overload_mw"),
            link_losses=losses,
            help={service: help_by_end(service) for service in links.offers_help},
        )


class NetworkPrices(NamedTuple):
    """These are the prices per MWh at each bus, of widening each line's limits, and of help at each end."""

    buses: Array
    lines: Array
    help: dict[str, Array]


class Dispatch(NamedTuple):
    """Amounts are in MW by resource, but `shed`, `surplus` and `uncovered` belong to the whole system.

    `online` holds flags, or shares if any resource may be partly online. `swapped` is the share of a fleet
    that starts while as much of it stops, which no change in `online` shows.
    """

    online: Array
    energy: Array
    services: dict[str, Array]
    shed: Array
    surplus: Array
    uncovered: dict[str, Array]
    network: NetworkDispatch | None = None
    swapped: Array | float = 0.0

    @property
    def is_on(self) -> Array:
        return np.asarray(self.online > 0)

    @property
    def scale(self) -> Array:
        """A fleet that is partly online is a smaller one of the same kind, so many times as large."""
        return np.where(self.is_on, self.online, 1.0)

    def starts_and_stops(self, was_online: Array) -> tuple[Array, Array]:
        """Give the share of each resource that starts, and that stops. It enters with `was_online`."""
        change = 1.0 * self.online - before(self.online, was_online)
        return np.maximum(change, 0) + self.swapped, np.maximum(-change, 0) + self.swapped

    def running(self, services: Iterable[str]) -> Array:
        """Add up these services, leaving out the reserves of units that are off."""
        return np.asarray(sum(self.services[name] for name in services) * self.is_on)

    @classmethod
    def of_tables(cls, tables: Mapping[str, Table], case: CaseArrays) -> "Dispatch":
        """Read the intervals of `case` from result tables that begin at the first. No loss is uncovered."""

        def by_resource(column: str) -> Array:
            return _by_owner(tables["dispatch"], column, case)

        none = np.zeros((1, 1, 1))
        return cls(
            online=by_resource("online_share" if case.fleet.is_divisible.any() else "online"),
            energy=by_resource("energy_mw"),
            services={name: by_resource(f"{name}_mw") for name in case.services},
            shed=none,
            surplus=none,
            uncovered={event.key: none for event in case.events},
            network=NetworkDispatch.of_tables(tables, case) if case.network else None,
        )


class CoverPrices(NamedTuple):
    """What each resource gets, beyond the prices that all get, for its part of the losses of one direction.

    A governor's part depends on its award, and also on the room that `output` leaves it while `online`.
    """

    output: Array
    online: Array
    services: dict[str, Array]


class Prices(NamedTuple):
    """Prices are per MW and hour, but `damping` is per MW/Hz. That and the frequency services are by area.

    `base` and `loss` are γ, the charge for each MW that could be lost: of each event's base loss by its key,
    and of each trip by direction. `own_services` are what a resource's services are worth in its own
    contingency, where they are of no use.

    `rules` are by name, and then by point and interval. `rule_value` is what each resource's terms are worth
    at them, in money.

    `required` is the part of an interval's payments for services that side rows ask for, and no loss.
    `if_relaxed` comes with the prices of a fixed schedule: each service's, if units could be partly on.

    `cover` has the resources' own prices under `security: simulated`, by direction.
    `unit_inertia` is, by each event's key, the charge for each MW of inertia that a fleet's unit takes away.
    """

    energy: Array
    services: dict[str, Array]
    damping: Array
    base: dict[str, Array]
    loss: dict[str, Array]
    own_services: dict[str, Array]
    rules: dict[str, Array]
    network: NetworkPrices | None = None
    relaxed: bool = False
    required: Array | float = 0.0
    if_relaxed: dict[str, Array] | None = None
    rule_value: Array | float = 0.0
    cover: Mapping[str, CoverPrices] = {}
    unit_inertia: Mapping[str, Array] = {}

    def of_output(self, case: CaseArrays) -> Array:
        """What each resource is paid for energy."""
        return self.network.buses[:, case.network.bus_of] if self.network and case.network else self.energy

    def of_service(self, case: CaseArrays, name: str) -> Array:
        """What each resource is paid for a service."""
        return case.areas.at_resources(self.services[name])

    def charge_on_output(self, case: CaseArrays) -> Array:
        trip = case.fleet.trips.of
        charge = sum(one.sign * self.loss[one.name][:, trip] for one in case.lost_directions)
        return np.asarray(charge * ~case.fleet.has_units)

    def charge_on_units(self, case: CaseArrays) -> Array | float:
        """What each fleet pays an hour for the loss of one unit, whatever it does."""
        charge: Array | float = 0.0
        for event in case.losses:
            if event.kind == "trip" and event.key in self.unit_inertia:
                on_loss = self.loss[event.name][:, case.fleet.trips.of] * event.stakes.unit_loss
                on_inertia = self.unit_inertia[event.key] * event.stakes.unit_inertia
                charge = charge + event.group.has * (on_loss + on_inertia)
        return charge


class Audit(NamedTuple):
    """Each resource's `best` at the prices, which without binaries `must_support` the dispatch.

    `ranges` are by `energy` or service and then low or high, and infinite where there is no move that way.
    `best_rule_value` is what the side rows would pay each resource at its best.
    """

    ranges: dict[str, Array]
    best: Dispatch
    best_rule_value: Array
    must_support: bool


def _by_owner(table: Table, column: str, case: CaseArrays) -> Array:
    """Give a column's cells for the intervals of `case`, with the axes (point, owner, interval)."""
    first = case.horizon.first
    start, end = np.searchsorted(table["interval"], [first + 1, first + case.count + 1])
    return table[column][start:end].reshape(case.count, (end - start) // case.count).T[None]


def physical_losses(grid: NetworkArrays, flows: Array) -> Array:
    """Give what is lost on the way to each end of a link that sends only one way."""
    links = grid.links
    sent_toward = links.toward * flows[:, links.line_of_end]
    return np.asarray(links.at_ends(links.loss_share) * np.maximum(sent_toward, 0))


def stated_losses(grid: NetworkArrays, flows: Array, by_line: Array) -> Array:
    """Share each link's stated loss between its ends. Where that is NaN, the link has its true loss."""
    links = grid.links
    losses = physical_losses(grid, flows)
    # What a link loses beyond its true loss comes of sending both ways at once, so each end has half.
    burnt = np.nan_to_num(by_line[:, links.lines] - np.add(*np.split(losses, 2, axis=1)))
    return np.asarray(losses + links.at_ends(burnt) / 2)
