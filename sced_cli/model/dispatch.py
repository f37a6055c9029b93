"""The whole formulation, put together from its families."""

from collections.abc import Collection

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.operator.keys import FLOW, MIN_INERTIA, NONSYNCHRONOUS, KeyedRule
from sced_cli.lp.families import Family
from sced_cli.lp.program import Program
from sced_cli.model.decisions import Decisions
from sced_cli.model.held import allow_shortfalls, hold_dispatch, limit_misses
from sced_cli.model.network.transmission import Transmission
from sced_cli.model.operator.reserves import add_requirement
from sced_cli.model.operator.rules import Rules
from sced_cli.model.operator.system_rules import add_inertia_floor, add_nonsynchronous_limit
from sced_cli.model.resources import generators, inverters, room
from sced_cli.model.resources.aims import add_aims
from sced_cli.model.resources.commitment import add_commitment
from sced_cli.model.resources.final_charge import add_final_charge
from sced_cli.model.resources.quadratic import Squares
from sced_cli.model.resources.ramps import Ramps
from sced_cli.model.resources.storage import Storage
from sced_cli.model.resources.switch_limits import add_switch_limits
from sced_cli.model.security.contingency import Contingencies, LargestLoss
from sced_cli.model.security.cover import add_cover
from sced_cli.model.security.simulated import Coverage, add_in_service
from sced_cli.model.totals import Totals, add_balance


class Model:
    """All but the rows of the nadir, of p² and of the lines' limits, which are made where they are needed."""

    def __init__(
        self, case: CaseArrays, limits: Collection[str] | None = None, lp: Program | None = None
    ) -> None:
        """`limits` are the frequency limits to hold, if not all: a diagnosis tries them one at a time."""
        self.case = case
        self.limits = () if case.security == "none" else case.limits if limits is None else limits
        self.program = lp = lp or Program(case.names, case.count)
        self.decisions = decisions = Decisions(lp, case)
        if case.held:
            allow_shortfalls(lp, case, case.held, decisions)

        self.network = None
        if grid := case.network:
            output = lp.total(decisions.p, grid.bus_of, len(grid.buses))
            self.network = Transmission(lp, case, grid, output + decisions.shed - decisions.surplus)
        self.balance = self.network.add_balance() if self.network else add_balance(lp, case, decisions)
        self.totals = Totals(lp, case, decisions)

        generators.add_governor_headroom(lp, case, decisions)
        generators.add_droop_headroom(lp, case, decisions)
        generators.add_droop_within_ramp(lp, case, decisions)
        inverters.add_inverter_headroom(lp, case, decisions)
        inverters.add_inverter_footroom(lp, case, decisions)
        room.add_footroom(lp, case, decisions)
        room.add_stage_room(lp, case, decisions)
        self.storage = Storage(lp, case, decisions)
        add_final_charge(lp, case, decisions.p, self.storage.E)
        if case.aims:
            add_aims(lp, case, case.aims, self.storage.E)
        switches, self.entry = add_commitment(lp, case, decisions)
        self.start, self.stop = switches
        add_switch_limits(lp, case, decisions, switches)
        self.ramps = Ramps(lp, case, decisions, switches)
        self.squares = Squares(lp, case, decisions) if case.fleet.quadratic.any() else None

        self._add_meters()
        self._add_security()
        self._add_coverage()
        # This holds the secured losses, and any other that a reserve follows, by the event's key.
        self.largest: dict[str, LargestLoss] = {losses.event.key: losses for losses in self.secured}
        self._add_reserves()
        self.rules = Rules(lp, case, case.rules, decisions, self.network) if case.rules else None
        # The duals of these families make the prices of the case's own rules, and of the keyed ones.
        self.rule_rows = self.rules.rows if self.rules else ()
        self.keyed_rule_rows = {rule.name: self._add_keyed_rule(rule) for rule in case.definition.keyed_rules}
        if case.held:
            hold_dispatch(lp, case, case.held, decisions, self.network)
            limit_misses(lp, case.held)

    @property
    def switches(self) -> Array:
        """Mark, by resource and interval, where a unit must be wholly on or off."""
        return np.isin(self.program.columns(self.decisions.on), self.program.binaries)

    def _add_meters(self) -> None:
        """Give a variable to each flow that a rule or a separation needs."""
        case = self.case
        if self.network is None:
            return
        lines = [np.empty(0, dtype=int)]
        if case.rules and FLOW in case.rules.terms and "flow" not in case.services:
            lines.append(case.rules.terms[FLOW].owner)
        for rule in case.definition.keyed_rules:
            if rule.key == NONSYNCHRONOUS and rule.area is not None:
                lines += self.network.grid.area_map.ties_of(case.areas_of(rule))
        if self.limits:
            lines += [ties for event in case.events for ties in event.lost_flows.ties]
        if len(metered := np.unique(np.concatenate(lines))):
            self.network.add_meters(metered)

    def _add_security(self) -> None:
        lp = self.program
        self.secured: list[Contingencies] = []
        if not self.limits:
            return
        for event in self.case.events:
            self.secured.append(
                Contingencies(lp, self.case, event, self.decisions, self.totals, self.network)
            )
        for losses in self.secured:
            for limit in (losses.event.rate, losses.event.cover):
                if limit in self.limits:
                    add_cover(lp, losses, limit)

    def _add_coverage(self) -> None:
        lp, case = self.program, self.case
        self.in_service = add_in_service(lp, case)
        self.coverage = {one.event.key: Coverage(lp, one) for one in self.secured if case.is_simulated}
        if len(case.directions) == 1 and case.fall.rate in self.limits:
            for coverage in self.coverage.values():
                coverage.add_intake_limit(lp, case)

    def _add_reserves(self) -> None:
        lp, case = self.program, self.case
        for reserve in case.reserves:
            events = case.followed_by(reserve)
            for event in events:
                if event.key not in self.largest:
                    self.largest[event.key] = LargestLoss(lp, case, event, self.decisions, self.network)
            followed = [self.largest[event.key] for event in events]
            add_requirement(lp, case, reserve, self.totals.services[reserve.name], followed)

    def _add_keyed_rule(self, rule: KeyedRule) -> Family:
        if rule.key == MIN_INERTIA:
            return add_inertia_floor(self.program, self.case, rule, self.totals)
        return add_nonsynchronous_limit(self.program, self.case, rule, self.decisions.p, self.network)
