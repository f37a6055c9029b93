"""The losses of one event, and what is left to meet each of them."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array, over_time
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.event import EventArrays, LossArrays
from sced_cli.lp.families import Family
from sced_cli.lp.program import EVERYWHERE, Program
from sced_cli.lp.pulp_versions import Expression, Variable
from sced_cli.model.decisions import Decisions
from sced_cli.model.network.transmission import Transmission
from sced_cli.model.totals import Totals


class Loss(NamedTuple):
    """A loss's size, with the services that meet it and the load's damping."""

    size: Expression
    inertia: Expression
    sustained: Expression
    responses: dict[str, Expression]
    damping: Expression

    @property
    def ramp(self) -> Expression:
        return next(iter(self.responses.values()))


class LargestLoss:
    """L + u is at least the event's base loss, and what each credible trip k would lose.

    k counts trips: single resources, and trip groups, whose `p` and `own` services are their members'.
    A fleet's `p` is the constant of one unit, and its `own` services are that unit's part.
    `unit_rows` are those that meet a single trip's loss, which is charged by their duals.
    """

    def __init__(
        self,
        lp: Program,
        case: CaseArrays,
        event: LossArrays,
        decisions: Decisions,
        network: Transmission | None,
    ) -> None:
        self._lp = lp
        self.event = event
        self.names = event.trips.names
        self.owners = [event.owner]
        self.unit_rows: list[Family] = []
        self.may_trip = event.trips.most(over_time(case.fleet.credible & case.fleet.available, case.count))
        can_be_lost = case.fleet.credible & case.fleet.available & (event.most > 0)
        self.credible = event.trips.most(over_time(can_be_lost, case.count))
        self._resources = [f"{name} in the {event.key}" for name in case.names]
        self._fleets = case.fleet.has_units & event.group.has & bool(self.names)
        self.unit_output = self._of_fleets("unit_output", event.sign * event.stakes.unit_loss)
        self.p = p = self._by_trip(lp.replaced(decisions.p, self._fleets[0, :, 0], self.unit_output))
        self.unit_inertia = self._of_fleets("unit_inertia", event.stakes.unit_inertia)
        own = decisions.services
        if case.secures_each_unit and self.names:
            own = {name: self._taken(case, decisions, name) for name in own}
        self.own = {name: self._by_trip(taken) for name, taken in own.items()}
        self.u = u = decisions.uncovered.get(event.key, 0)
        is_floor = event.kind == "trip"
        # A lost flow that runs the other way is a negative loss, so that it gives no service a price.
        self.L = L = lp.add_variables(event.loss, lower=0 if is_floor else -np.inf, owners=self.owners)

        # floor ≤ L + u, or else what is lost ≤ L + u
        self.lost_flow = lost = network.lost_in(event) if network and not is_floor else 0
        self.base_rows = lp.add_rows(
            f"{event.loss}_floor" if is_floor else f"{event.kind}_{event.loss}",
            event.floor > 0 if is_floor else EVERYWHERE,
            lambda floor: L + u - lost >= floor,
            event.floor,
            owners=self.owners,
            priced=True,
        )
        # p_k ≤ L + u
        self.loss_rows = lp.add_rows(
            event.largest, self.credible, lambda: L + u - event.sign * p >= 0, owners=self.names, priced=True
        )

    def _of_fleets(self, name: str, value: Array) -> Variable:
        """As a column, a constant has a charge, which is the fleet's."""
        return self._lp.add_constants(name, value, self._fleets, self._resources)

    def _taken(self, case: CaseArrays, decisions: Decisions, service: str) -> Variable:
        """Give what each resource's trip takes away of a service: own = worth·(share·award + constant).

        Inertia is worth ρ of the group over ρ of the unit's area. Only a fleet of machines has a constant.
        """
        lp = self._lp
        event = self.event
        award = decisions.services[service]
        share = event.stakes.share
        worth = np.ones((1, 1, 1))
        constant: Expression = 0
        if service == case.fall.inertia:
            worth = case.areas.at_resources(event.group.inertia_worth)
            share = share * ~event.stakes.is_machine_fleet
            constant = self.unit_inertia
        differs = (event.group.has & (self._fleets | (worth != 1))).any(axis=(0, 2))
        if not differs.any():
            return award
        where = differs[None, :, None] & decisions.offered[service]
        taken = lp.add_variables(f"own_{service}", where, lower=-np.inf, owners=self._resources)
        rows = lp.add_rows(
            f"own_{service}",
            where,
            lambda worth, share: worth * (share * award + constant) - taken == 0,
            worth,
            share,
            owners=self._resources,
            priced=True,
        )
        self.unit_rows.append(rows)
        return lp.replaced(award, differs, taken)

    def _by_trip(self, by_resource: Variable) -> Variable:
        trips = self.event.trips
        by_member = by_resource
        if not isinstance(trips.members, slice):
            by_member = self._lp.select(by_resource, trips.members)
        return self._lp.total(by_member, trips.of) if trips.groups else by_member


class Contingencies(LargestLoss):
    """`system` is (L; I, R, Dr). `unit` is, for each credible k, (p_k − u; I − i_k, R − r_k, Dr − d_k).

    The totals are those of the event's group, with the help that links bring to it.
    """

    event: EventArrays

    def __init__(
        self,
        lp: Program,
        case: CaseArrays,
        event: EventArrays,
        decisions: Decisions,
        totals: Totals,
        network: Transmission | None,
    ) -> None:
        super().__init__(lp, case, event, decisions, network)
        self.holds_units = case.secures_each_unit and bool(self.names)
        self._damping = totals.in_group(totals.load.B, event.group)
        self._totals = {event.inertia: totals.inertia_in_group(totals.services[event.inertia], event.group)}
        for name in (*event.responses, event.sustained):
            self._totals[name] = totals.in_group(totals.services[name], event.group)
            if network and name in network.links.help and len(event.helping_ends):
                arriving = lp.select(network.links.help_given[name], event.helping_ends)
                self._totals[name] = self._totals[name] + lp.total(arriving)
        self.system = self._loss(self.L, self._totals)
        self.unit = self._losing(self.p, self.own)

    def of_unit(self, k: int) -> Loss:
        """Give `unit` for one trip alone."""
        lp = self._lp
        owner = np.array([k])
        services = {name: lp.select(own, owner) for name, own in self.own.items()}
        return self._losing(lp.select(self.p, owner), services)

    def _losing(self, p: Variable, own: dict[str, Variable]) -> Loss:
        left = {name: total - own[name] for name, total in self._totals.items()}
        return self._loss(self.event.sign * p - self.u, left)

    def _loss(self, size: Expression, services: dict[str, Expression]) -> Loss:
        event = self.event
        responses = {name: services[name] for name in event.responses}
        return Loss(size, services[event.inertia], services[event.sustained], responses, self._damping)
