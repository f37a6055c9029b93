"""An assessment, laid out as the result tables."""

from functools import cached_property
from itertools import compress

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.operator.keys import NONSYNCHRONOUS
from sced_cli.files.times.spellings import later, show_time
from sced_cli.published.columns import AREAS, RULES, SECURITY
from sced_cli.published.register import RESPONSE_PRICES
from sced_cli.result.assessment import Assessment
from sced_cli.result.check.constraints import system_limits
from sced_cli.result.check.limited_by import ReachedLimits
from sced_cli.result.check.operator.rules import RuleStanding, nonsynchronous_pct
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.money.price_causes import ramp_setters, unpriced_services
from sced_cli.result.tables.area_layout import AreaLayout
from sced_cli.result.tables.event_layout import EventFigures, of_direction, reached_limits, security_columns
from sced_cli.result.tables.held_layout import uncovered_limits
from sced_cli.result.tables.network_layout import NetworkLayout
from sced_cli.result.tables.table import Table, joined, names_held, tidy


class Layout:
    def __init__(self, assessed: Assessment) -> None:
        self.assessed = assessed
        self.case = assessed.case
        self.kept = assessed.kept
        self.dispatch = assessed.dispatch
        self.prices = assessed.prices
        self.frequencies = assessed.frequencies
        self.simulation = assessed.simulation
        self._events = [EventFigures(self.case, frequency, self.prices) for frequency in self.frequencies]
        self._services = AreaLayout(assessed)
        self._settled = assessed.settlement
        self._contents = self.case.definition.contents.having(
            audit=assessed.audit is not None, inflow_mw=bool(self.case.stores.has_inflow.any())
        )
        # Every table has the same times, which are written out once.
        self._times: dict[int, str] = {}
        self._network: NetworkLayout | None = None
        if assessed.flow and self.prices.network:
            hours = self.case.horizon.weight
            self._network = NetworkLayout(assessed.flow, self.prices.network, self.prices.energy, hours)

    def tables(self) -> dict[str, Table]:
        return {name: self.table(name) for name in self._contents.tables}

    def table(self, name: str) -> Table:
        own = {
            "intervals": self._intervals,
            "dispatch": self._dispatch,
            "settlement": self._settlement,
            RULES: self._rules,
            AREAS: self._areas,
            SECURITY: self._security,
        }
        if name not in self._contents.tables:
            # A sweep has the tables of all its points.
            return Table()
        if name in own:
            return own[name]()
        assert self._network
        if name == "buses":
            values = self._network.by_bus()
        else:
            values = self._network.by_line(self.case.services) | self._after_trips()
        return self._table(name, len(getattr(self.case.definition, name)), values)

    def _intervals(self) -> Table:
        case = self.case
        dispatch = self.dispatch
        prices = self.prices
        frequencies = self.frequencies
        reached = reached_limits(self._events)
        reached |= {check.shown: check.reached() for check in system_limits(case, dispatch) if check.shown}
        values = {
            "demand_mw": case.demand,
            "cost_per_h": self.assessed.costs / case.horizon.weight,
            "energy_price": prices.energy,
            **self._services.by_interval(),
            "binding": joined({name: where.max(axis=1, keepdims=True) for name, where in reached.items()}),
            "load_shed_mw": dispatch.shed,
            "surplus_mw": dispatch.surplus,
            "units_online": (dispatch.is_on & case.fleet.is_generator).sum(axis=1, keepdims=True),
            "unpriced": unpriced_services(case, dispatch, prices, (one.headline for one in frequencies)),
            "ramping_resource": ramp_setters(case, dispatch, prices, lambda: self._limits),
        }
        for one in self.assessed.required.reserves:
            values |= {f"{one.name}_required_mw": one.required, f"{one.name}_short_mw": one.short}
        if rules := self.assessed.required.rules:
            values["binding_rules"] = names_held(rules.names, self._rule_binds.swapaxes(1, 2), ", ")[:, None]
        if NONSYNCHRONOUS in prices.rules:
            values["nonsynchronous_pct"] = nonsynchronous_pct(case, dispatch)
        for direction in case.definition.events:
            values |= of_direction(direction, self._events)
        values |= self._sums() | self._audited()
        if case.held:
            values["uncovered_limits"] = uncovered_limits(self.assessed)
        if self._network:
            values |= self._network.by_interval()
        return self._table("intervals", 1, values)

    def _areas(self) -> Table:
        return self._table(AREAS, len(self.case.areas.names), self._services.by_area())

    def _security(self) -> Table:
        values = security_columns(self._events)
        return self._table(SECURITY, values["group"].shape[1], values)

    def _after_trips(self) -> dict[str, Array]:
        worst = self.assessed.after_trips
        names = np.array([*self.case.fleet.trips.names, None], dtype=object)
        assert worst
        return {"worst_trip": names[worst.cause], "worst_trip_flow_mw": worst.flows}

    def loss_setters(self) -> list[list[str]]:
        """Name, for each direction, all that set its secured loss or tie for it in some interval."""
        setters: dict[str, list[str]] = {direction.name: [] for direction in self.case.directions}
        for one in self.frequencies:
            sets_loss = one.ties if one.event.kind == "trip" else one.ties & one.held_losses()
            setters[one.event.name] += compress(one.names, sets_loss[:, :, : self.kept].max(axis=(0, 2)))
        return list(setters.values())

    @cached_property
    def _limits(self) -> ReachedLimits:
        return ReachedLimits(self.case, self.dispatch, self.assessed.energy, self.frequencies)

    @cached_property
    def _curtailed(self) -> Array:
        case = self.case
        return (
            np.where(case.is_curtailable & case.fleet.available, case.fleet.p_max - self.dispatch.energy, 0)
            * case.horizon.hours
        )

    def _sums(self) -> dict[str, Array]:
        case = self.case
        dispatch = self.dispatch
        paid, charged = self._settled.paid_and_charged
        # Where the two balance, what is left of their rounding is no imbalance.
        balanced = np.isclose(paid, charged, rtol=1e-8, atol=1e-6)
        return {
            "consumer_payments": self.prices.energy * (case.demand - dispatch.shed) * case.horizon.weight,
            "service_payments": paid,
            "contingency_charges": charged,
            "service_imbalance": np.where(balanced, 0.0, paid - charged),
            "make_whole_payments": self._settled.total("make_whole_payment"),
            "curtailed_mwh": self._curtailed.sum(axis=1, keepdims=True),
        }

    def _audited(self) -> dict[str, Array]:
        if (audit := self.assessed.audit) is None:
            return {}
        low, high = audit.ranges["energy"]
        lost = self._settled.total("lost_opportunity_cost")
        return {"lost_opportunity_costs": lost, "energy_price_low": low, "energy_price_high": high}

    def _dispatch(self) -> Table:
        case = self.case
        dispatch = self.dispatch
        energy = self.assessed.energy
        of_storage = {
            "soc_mwh": energy.stored,
            "loss_mw": energy.loss,
            "pfr_energy_mwh": energy.pfr,
            "inertia_energy_mwh": energy.inertia,
        }
        values = {
            "resource": np.array(case.names, dtype=object)[None, :, None],
            "kind": np.array(["inverter", "generator"], dtype=object)[case.fleet.is_generator.astype(int)],
            "online": dispatch.is_on,
            "energy_mw": dispatch.energy,
            **{f"{name}_mw": amount for name, amount in dispatch.services.items()},
            "inertia_mws_per_hz": dispatch.services[case.fall.inertia] / case.fall.rocof_limit,
            **{name: np.where(case.stores.is_storage, column, np.nan) for name, column in of_storage.items()},
            "limited_by": joined(self._limits.reached),
            "curtailed_mwh": self._curtailed,
        }
        # In a case with no inflow, a service may have this column.
        values.setdefault("spill_mw", np.where(case.stores.is_storage, energy.spill, np.nan))
        if case.fleet.is_divisible.any():
            values["online_share"] = 1.0 * dispatch.online
            values["started_share"], _ = dispatch.starts_and_stops(case.state.online)
        if case.is_simulated:
            values |= {
                RESPONSE_PRICES[direction.direction]: self._paid_per_mw_h(direction.ramp)
                for direction in case.directions
            }
        return self._table("dispatch", len(case.names), values)

    def _paid_per_mw_h(self, service: str) -> Array:
        """Give each resource's payment for a service over its award, or NaN where it has no award."""
        award = self.dispatch.services[service]
        awarded_mw_h = np.where(award > NEGLIGIBLE_MW, award, np.nan) * self.case.horizon.weight
        return np.asarray(self.assessed.earned[f"{service}_payment"] / awarded_mw_h)

    def _settlement(self) -> Table:
        values = self._settled.columns()
        return self._table("settlement", values["resource"].shape[1], values)

    @property
    def _rule_prices(self) -> Array:
        return np.stack([self.prices.rules[name] for name in self.case.definition.rule_names], axis=1)

    @property
    def _standing(self) -> RuleStanding:
        rules = self.assessed.required.rules
        assert rules
        return rules

    @cached_property
    def _rule_binds(self) -> Array:
        return self._standing.binding(self._rule_prices)

    @cached_property
    def _rule_cells(self) -> tuple[Array, Array, Array]:
        """These are the point, rule and interval of each row of the table of rules.

        A period has its row once it has ended, at its first interval.
        """
        rules = self._standing
        point, rule, t = np.nonzero(rules.is_complete[:, :, : self.kept])
        order = np.lexsort((rule, rules.first[point, rule, t], point))
        return point[order], rule[order], t[order]

    def rules_binding(self) -> Array:
        """Mark the rows of the table of rules that bind."""
        return np.asarray(self._rule_binds[self._rule_cells])

    def _rules(self) -> Table:
        rules = self._standing
        at = self._rule_cells
        figures = {
            "value": rules.value,
            "at_least": rules.least,
            "at_most": rules.most,
            "missed": rules.missed,
        }
        values = {name: tidy(array[at]) for name, array in (figures | {"price": self._rule_prices}).items()}
        values |= self._when(rules.first[at]) | {"rule": np.array(rules.names, dtype=object)[at[1]]}
        return Table({name: values[name] for name in self._contents.columns(RULES)})

    def _when(self, indices: Array) -> dict[str, Array]:
        system = self.case.definition.system
        if system.start is None:
            return {"interval": indices + 1}
        distinct, place = np.unique(indices, return_inverse=True)
        for index in set(distinct.tolist()) - self._times.keys():
            self._times[index] = show_time(later(system.start, index * system.interval_min))
        times = [self._times[index] for index in distinct.tolist()]
        return {"interval": indices + 1, "time": np.array(times, dtype=object)[place].reshape(indices.shape)}

    def _table(self, table: str, owners: int, values: dict[str, Array]) -> Table:
        """Rows run by point, then interval, then resource."""
        values |= self._when(self.case.horizon.indices[:, :, : self.kept])
        if held := self.case.held:
            for name in values.keys() & self._contents.prices(table):
                values[name] = np.where(held.is_exhausted, np.nan, values[name])
            values |= dict.fromkeys(self._contents.empty(table), np.full((1, 1, 1), np.nan))
        shape = (len(self.assessed.costs), owners, self.kept)

        def flat(array: Array) -> Array:
            array = array[:, :owners, : self.kept]
            return (
                np.broadcast_to(tidy(array) if array.dtype == float else array, shape).swapaxes(1, 2).ravel()
            )

        return Table({name: flat(values[name]) for name in self._contents.columns(table)})
