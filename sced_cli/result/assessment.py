"""A solved dispatch, checked and settled."""

from functools import cached_property
from itertools import chain

import numpy as np

from sced_cli.case.arrays.case import CaseArrays, State
from sced_cli.published.statuses import Status
from sced_cli.result.cautions import Seen
from sced_cli.result.check.constraints import constraints, system_limits
from sced_cli.result.check.energy import stored_energy
from sced_cli.result.check.frequency import Frequency
from sced_cli.result.check.operator.requirements import Requirements
from sced_cli.result.check.power_flow import WorstFlows, power_flow
from sced_cli.result.check.schedule import hours_in_state, reserved
from sced_cli.result.check.shares import held_after
from sced_cli.result.check.simulated import Simulation
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.check.trip_flows import flows_after_trips
from sced_cli.result.check.violations import TOLERANCE, Violation, find_violations
from sced_cli.result.money.audit import LostOpportunity, imbalances
from sced_cli.result.money.costs import interval_costs, offer_costs
from sced_cli.result.money.settlement import Settlement, earnings
from sced_cli.result.solution import Audit, Dispatch, Prices


class Assessment:
    """An assessment checks and settles a dispatch from its figures and prices alone.

    Only the first `kept` intervals stand; the others are the look-ahead of a window.
    Under `security: simulated`, it is also given a `simulation` of the events in those that stand.
    """

    def __init__(
        self,
        case: CaseArrays,
        dispatch: Dispatch,
        prices: Prices,
        kept: int | None = None,
        audit: Audit | None = None,
        simulation: Simulation | None = None,
    ) -> None:
        assert bool(simulation) == case.is_simulated
        self.case = case
        self.dispatch = dispatch
        self.prices = prices
        self.audit = audit
        self.simulation = simulation
        self.kept = case.count if kept is None else kept
        self.energy = stored_energy(case, dispatch)
        self.frequencies = [Frequency(case, dispatch, event, simulation) for event in case.events]
        self.offers = offer_costs(case, dispatch)
        self.flow = power_flow(case, dispatch)
        self.required = required = Requirements(case, dispatch, self.flow)
        self.costs = interval_costs(case, dispatch, self.offers, required)
        self.total_cost: list[float] = self.costs[:, 0, : self.kept].sum(axis=1).tolist()
        checks = constraints(case, dispatch, self.energy, self.frequencies, self.flow)
        self.violations = find_violations(case, chain(checks, required.checks(penalties_allowed=True)))
        self._limits_of_security = {event.fault(limit) for event in case.events for limit in event.limits}
        if case.held:
            # These are faults of the dispatch that was given, and not of the solver.
            self._limits_of_security |= {"rule", "reserve"}
            self._limits_of_security |= {one.constraint for one in system_limits(case, dispatch) if one.shown}
        self.burnt_mwh: list[float] = self.energy.burnt[:, :, : self.kept].sum(axis=(1, 2)).tolist()

        slack = np.maximum.reduce([dispatch.shed, dispatch.surplus, *dispatch.uncovered.values()])
        if dispatch.network:
            slack = np.maximum(slack, dispatch.network.overload.max(axis=1, keepdims=True, initial=0))
        is_short = (slack > NEGLIGIBLE_MW) | (required.cost > 0)
        # A point has a shortage only in the intervals that stand, but any slack at all disturbs its prices.
        self._short: list[bool] = is_short[:, 0, : self.kept].any(axis=1).tolist()
        self._any_short: list[bool] = (slack.max(axis=(1, 2)) > NEGLIGIBLE_MW).tolist()

        self.earned = earned = earnings(case, dispatch, prices, self.offers)
        self._lost = LostOpportunity(case, dispatch, earned, prices, audit) if audit else None
        if self._lost:
            earned["lost_opportunity_cost"] = self._lost.by_interval
        self.settlement = Settlement(case, dispatch, earned, prices, required, self.kept)
        window_cost = (self.costs + required.foreseen_cost).sum(axis=(1, 2))
        if case.aims:
            window_cost = window_cost - case.aims.value(self.energy.stored).sum(axis=(1, 2))
        self._window_cost = window_cost.tolist()
        self._cost_scale = np.maximum(np.abs(self.offers).sum(axis=(1, 2)), np.abs(window_cost)).tolist()

    @property
    def seen(self) -> Seen:
        return Seen(self.case, self.frequencies, self.required.reserves, self.after_trips)

    @cached_property
    def after_trips(self) -> WorstFlows | None:
        return flows_after_trips(self.case, self.dispatch, self.flow) if self.flow else None

    def verdict(self, point: int, objective: float) -> tuple[Status, list[str]]:
        """Return a point's status, given the cost that the solver claimed, and the faults behind it."""
        violations = self.violations.get(point, [])
        faults = [str(found) for found in violations if found.constraint not in self._limits_of_security]
        cost = self._window_cost[point]
        if not abs(cost - objective) <= TOLERANCE * max(self._cost_scale[point], 1):
            faults.append(f"the dispatch costs {cost:.10g}, not the solver's {objective:.10g}")
        if faults:
            return "failed", [f"the solver's answer did not pass the check: {fault}" for fault in faults[:10]]
        is_short = self._any_short[point] or bool(self.case.held and self.case.held.missed)
        if self._lost and self.audit and self.audit.must_support and not is_short:
            faults = [*self._lost.faults(point), *imbalances(self.case, self.settlement, point)]
        if faults:
            return "failed", [f"the prices did not pass the audit: {fault}" for fault in faults[:10]]
        if insecure := self.insecurities(point):
            return "insecure", [str(found) for found in insecure[:10]]
        if self.case.held and any(mw[:, :, : self.kept].any() for mw in self.case.held.uncovered.values()):
            return "insecure", []
        if self._short[point]:
            return "shortage", []
        # Nothing proves that a dispatch which holds in simulation is the cheapest.
        return "feasible" if self.simulation else "optimal", []

    def insecurities(self, point: int) -> list[Violation]:
        last = self.case.horizon.interval_number(point, self.kept - 1)
        broken = [found for found in self.violations.get(point, []) if found.interval <= last]
        return self.simulation.with_violations(point, broken) if self.simulation else broken

    def final_state(self) -> State:
        """Return the state in which the last kept interval of the last point ends."""
        last = np.s_[-1:, :, self.kept - 1 : self.kept]
        stored = np.clip(self.energy.stored[last], self.case.stores.soc_min, self.case.stores.soc_max)
        hours = hours_in_state(self.case, self.dispatch.is_on)[:, :, 1:]
        dispatch = self.dispatch
        rules = self.required.rules
        own = len(self.case.definition.rules)
        spent = rules.value[last][:, :own] if rules else np.empty((1, 0, 1))
        held = reserved(self.case, dispatch)[last]
        shares = held_after(self.case, self.case.state, dispatch, self.case.fleet.available, self.kept)
        held_on, held_off = (share[-1:] for share in shares)
        online = dispatch.online[last]
        return State(dispatch.energy[last], online, hours[last], stored, held, spent, held_on, held_off)
