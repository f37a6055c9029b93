"""The value that a dispatch gives each rule, against the rule's limits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array, summed_by
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.rules import RuleArrays
from sced_cli.case.operator.keys import (
    ENERGY,
    FLOW,
    KINETIC,
    MIN_INERTIA,
    NONSYNCHRONOUS,
    ONLINE,
    SYSTEM_RULE_UNITS,
    KeyedRule,
)
from sced_cli.result.check.frequency import area_totals
from sced_cli.result.check.links import net_imports
from sced_cli.result.check.power_flow import PowerFlow
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.check.violations import TOLERANCE, Check, beyond_rounding
from sced_cli.result.solution import Dispatch


class RuleStanding(NamedTuple):
    """How each rule stands. A period's figures are at the last of its intervals in the window.

    Where that is not the period's end, `missed` is of the window's share of the limits, and is only foreseen.
    """

    names: list[str]
    value: Array
    least: Array
    most: Array
    missed: Array
    # What the value cannot fall below anyway. A lower limit that is no higher never binds.
    floor: Array
    # The largest of the figures that make the value, to which its rounding is relative.
    size: Array
    # This is paid for each unit that is missed, and is 0 where none may be.
    penalty: Array
    is_complete: Array
    # The index of the period's first interval in the case, and where in the window its figures stand.
    first: Array
    row_at: Array

    @classmethod
    def of(cls, case: CaseArrays, dispatch: Dispatch, flow: PowerFlow | None) -> "RuleStanding | None":
        """Work out the standing of every rule, in the order of `Case.rule_names`."""
        flows = flow.flows if flow else None
        parts = [own_rules(case, case.rules, dispatch, flows)] if case.rules else []
        parts += [_of_key(case, dispatch, rule) for rule in case.definition.keyed_rules]
        if not parts:
            return None
        shapes = [(len(dispatch.energy), len(part.names), case.count) for part in parts]
        columns = list(zip(*parts, strict=True))[1:]
        arrays = (np.concatenate(list(map(np.broadcast_to, column, shapes)), axis=1) for column in columns)
        return cls(case.definition.rule_names, *arrays)

    def binding(self, prices: Array) -> Array:
        """Mark the intervals whose period is at a limit, or is priced in a window that sees some of it."""
        near = TOLERANCE * np.maximum(np.abs(self.value), 1)
        at_least = (self.value <= self.least + near) & (self.least > self.floor)
        binds = ((at_least | (self.value >= self.most - near)) & self.is_complete) | (prices > TOLERANCE)
        return np.take_along_axis(binds, self.row_at, axis=2)

    def cost(self, *, complete: bool) -> Array:
        """Give the penalties of the periods that end in the window, or of those that are only foreseen."""
        return np.asarray(
            (self.penalty * self.missed).sum(axis=1, keepdims=True, where=self.is_complete == complete)
        )

    def checks(self, penalties_allowed: bool) -> Iterator[Check]:
        applies = (self.penalty == 0) | (not penalties_allowed)
        units = np.array([SYSTEM_RULE_UNITS.get(name.rpartition(".")[2], "") for name in self.names])[:, None]
        for unit in map(str, np.unique(units)):
            of_unit = applies & (units == unit)
            yield Check("rule", self.size + self.missed, self.size, of_unit, unit, owners=self.names)


def nonsynchronous_pct(case: CaseArrays, dispatch: Dispatch) -> Array:
    """Give the non-synchronous share, which is NaN where there is no load of any kind."""
    given, drawn = _nonsynchronous(case, dispatch, KeyedRule(NONSYNCHRONOUS))
    load = case.demand + drawn
    return np.asarray(100 * given / np.where(load > NEGLIGIBLE_MW, load, np.nan))


def _nonsynchronous(case: CaseArrays, dispatch: Dispatch, rule: KeyedRule) -> tuple[Array, Array]:
    """Give inverters' output with net discharge and net imports, and net charging with net exports."""
    fleet = case.fleet
    is_inside = np.isin(case.areas.of_resource, case.areas_of(rule))[None, :, None]
    importers = case.key("interconnector") > 0
    stores = fleet.can_draw & ~importers & ~fleet.is_generator
    others = ~(fleet.is_generator | importers | stores)
    nets = np.array(
        [
            (dispatch.energy * (kind & is_inside)).sum(axis=1, keepdims=True)
            for kind in (importers, stores, others)
        ]
    )
    if rule.area is not None and case.network and dispatch.network:
        nets[0] += net_imports(case.network, dispatch.energy, dispatch.network)[:, [rule.area]]
    return nets.clip(min=0).sum(axis=0), -nets.clip(max=0).sum(axis=0)


def _of_key(case: CaseArrays, dispatch: Dispatch, rule: KeyedRule) -> RuleStanding:
    areas = case.areas_of(rule)
    if rule.key == MIN_INERTIA:
        stored = area_totals(case, dispatch)[case.fall.inertia] * case.areas.mws_per_mw
        value = stored[:, areas].sum(axis=1, keepdims=True)
        return _in_each_interval(case, rule.name, value, case.limit_of(rule), np.array(np.inf))
    share = case.limit_of(rule) / 100
    given, drawn = _nonsynchronous(case, dispatch, rule)
    demand = case.areas.demand[:, areas].sum(axis=1, keepdims=True)
    return _in_each_interval(case, rule.name, given - share * drawn, np.array(-np.inf), share * demand)


def _in_each_interval(case: CaseArrays, name: str, value: Array, least: Array, most: Array) -> RuleStanding:
    size = np.maximum(np.abs(value), np.abs(np.where(np.isfinite(least), least, most)))
    missed = beyond_rounding(np.maximum(least - value, value - most), size)
    return RuleStanding(
        names=[name],
        value=value,
        least=least,
        most=most,
        missed=missed,
        floor=np.array(-np.inf),
        size=size,
        penalty=np.zeros(()),
        is_complete=np.array(True),
        first=case.horizon.indices,
        row_at=np.arange(case.count),
    )


def own_rules(case: CaseArrays, rules: RuleArrays, dispatch: Dispatch, flows: Array | None) -> RuleStanding:
    """The standing of the rules that the case lists, with these flows on its lines."""
    quantities = {} if flows is None else {FLOW: flows}
    quantities |= {f"{name}_mw": amount for name, amount in dispatch.services.items()}
    quantities |= {ENERGY: dispatch.energy, ONLINE: dispatch.online}
    quantities[KINETIC] = dispatch.services[case.fall.inertia] * case.areas.at_resources(
        case.areas.mws_per_mw
    )
    value = -rules.share_of_demand * case.demand + np.zeros((len(dispatch.energy), 1, case.count))
    size = np.abs(value)
    for quantity, (rule, owner, times) in rules.terms.items():
        terms = times * quantities[quantity][:, owner]
        value = value + summed_by(rule, len(rules.names), terms)
        size = size + summed_by(rule, len(rules.names), np.abs(terms))
    value = rules.so_far(value)
    size = rules.so_far(size) + np.abs(rules.spent)
    beyond = np.where(rules.has_row, np.maximum(rules.window_least - value, value - rules.window_most), 0)
    return RuleStanding(
        names=rules.names,
        value=rules.spent + value,
        least=rules.least,
        most=rules.most,
        missed=beyond_rounding(beyond, size),
        floor=_floor(case, rules),
        size=size,
        penalty=rules.penalty * rules.paid_hours,
        is_complete=rules.is_complete,
        first=rules.first,
        row_at=rules.row_at,
    )


def _floor(case: CaseArrays, rules: RuleArrays) -> Array:
    """Give each rule's least possible value: 0 if no part of it can be negative, or else −∞."""
    is_signed = rules.share_of_demand * case.demand > 0
    for quantity, (rule, owner, times) in rules.terms.items():
        either_way = case.fleet.can_draw[:, owner] if quantity == ENERGY else quantity == FLOW
        is_signed = is_signed | (summed_by(rule, len(rules.names), 1.0 * ((times < 0) | either_way)) > 0)
    return np.where(is_signed.any(axis=2, keepdims=True), -np.inf, 0.0)
