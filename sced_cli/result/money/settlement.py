"""Who is paid, and who pays, in money for each interval."""

from functools import cached_property

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.facts import has_requirements, pays_load
from sced_cli.case.operator.keys import MIN_INERTIA
from sced_cli.case.schema import Area, System
from sced_cli.published.columns import LOAD, REQUIREMENT
from sced_cli.result.check.operator.requirements import Requirements
from sced_cli.result.money.link_settlement import link_rows, separation_rows
from sced_cli.result.solution import Dispatch, Prices


def earnings(case: CaseArrays, dispatch: Dispatch, prices: Prices, offer_costs: Array) -> dict[str, Array]:
    """The resources' payments, charge, cost and profit."""
    payments = {"energy_payment": prices.of_output(case) * case.horizon.weight * dispatch.energy}
    charge = prices.charge_on_output(case) * dispatch.energy + prices.charge_on_units(case)
    for name, amount in dispatch.services.items():
        payments[f"{name}_payment"] = prices.of_service(case, name) * case.horizon.weight * amount
        if case.secures_each_unit:
            charge = charge + prices.own_services[name] * amount * dispatch.is_on
    for direction in case.directions:
        if cover := prices.cover.get(direction.name):
            earned = {name: price * dispatch.services[name] for name, price in cover.services.items()}
            earned[direction.ramp] += cover.output * dispatch.energy + cover.online * dispatch.online
            for name, amount in earned.items():
                payments[f"{name}_payment"] = payments[f"{name}_payment"] + amount * case.horizon.weight
    charge = charge * case.horizon.weight
    profit = sum(payments.values()) - charge - offer_costs
    return payments | {"contingency_charge": charge, "offer_cost": offer_costs, "profit": profit}


class Settlement:
    """A settlement has a row for each resource, then the `SYSTEM_ROWS` that apply, links and separations.

    Only the first `kept` intervals count.
    """

    def __init__(
        self,
        case: CaseArrays,
        dispatch: Dispatch,
        earned: dict[str, Array],
        prices: Prices,
        required: Requirements,
        kept: int,
    ) -> None:
        self._case = case
        self._kept = kept
        self._others = _of_the_system(case, prices, required)
        self._others |= link_rows(case, dispatch, prices) | separation_rows(case, dispatch, prices)
        self._nothing = np.zeros_like(prices.energy)
        # A side row may raise the price of a service that only losses pay for.
        self.unfunded = (self._nothing + (0 if REQUIREMENT in self._others else prices.required))[:, :, :kept]
        self._columns = earned | {"make_whole_payment": self._nothing, "damping_payment": self._nothing}
        self._columns["rule_value"] = self._nothing + prices.rule_value
        if case.fleet.is_switched.any():
            profit = earned["profit"][:, :, :kept]
            needed = np.maximum(-profit.sum(axis=2, keepdims=True), 0) * case.fleet.is_switched
            self._columns["make_whole_payment"] = booked(needed, -profit)

    def total(self, *names: str) -> Array:
        """Add up these columns over all rows."""
        parts = (self._columns, *self._others.values())
        amounts = (part[name][:, :, : self._kept] for part in parts for name in names if name in part)
        return np.asarray(sum(amount.sum(axis=1, keepdims=True) for amount in amounts))

    @cached_property
    def paid_and_charged(self) -> tuple[Array, Array]:
        """These are the total paid for services, and the total charged for losses."""
        payments = (f"{name}_payment" for name in (*self._case.definition.services, "damping"))
        return self.total(*payments), self.total("contingency_charge")

    def columns(self) -> dict[str, Array]:
        shape = (len(self._nothing), len(self._case.names), self._kept)
        columns = {}
        for name, column in self._columns.items():
            others = (row.get(name, self._nothing)[:, :, : self._kept] for row in self._others.values())
            columns[name] = np.concatenate(
                [np.broadcast_to(column[:, :, : self._kept], shape), *others], axis=1
            )
        return columns | {
            "resource": np.array([*self._case.names, *self._others], dtype=object)[None, :, None]
        }


def _of_the_system(case: CaseArrays, prices: Prices, required: Requirements) -> dict[str, dict[str, Array]]:
    rows = {}
    weight = case.horizon.weight
    areas = case.areas
    # The definition is that of a sweep's first point, and the arrays hold only one window.
    parts: list[System | Area] = [case.definition.system, *case.definition.areas]
    for direction in case.lost_directions:
        events = [event for event in case.losses if event.name == direction.name and event.kind == "trip"]
        has_floor = any(np.any(getattr(part, direction.floor_key)) for part in parts)
        if has_floor or any(event.floor.any() for event in events):
            charge = sum(prices.base[event.key] * event.floor for event in events) * weight
            rows[direction.floor_name] = {"contingency_charge": charge, "profit": -charge}
    if pays_load(*parts) or areas.background_inertia.any() or areas.damping_share.any():
        inertia = (prices.services[case.fall.inertia] * areas.background_inertia).sum(
            axis=1, keepdims=True
        ) * weight
        damping = (prices.damping * areas.damping).sum(axis=1, keepdims=True) * weight
        rows[LOAD] = {"inertia_payment": inertia, "damping_payment": damping, "profit": inertia + damping}
    if has_requirements(case.definition):
        fixed = [
            prices.services[one.name] * (one.reserve.requirement - one.short) for one in required.reserves
        ]
        for rule in case.definition.keyed_rules:
            if rule.key == MIN_INERTIA:
                fixed.append(prices.rules[rule.name][:, None] * case.limit_of(rule))
        charge = sum(fixed, np.zeros_like(prices.energy)) * case.horizon.weight + prices.required
        rows[REQUIREMENT] = {"contingency_charge": charge, "profit": -charge}
    return rows


def booked(amount: Array, by: Array) -> Array:
    """Share an amount among the intervals in which `by` is positive, in proportion to it."""
    weights = np.maximum(by, 0)
    return np.asarray(weights / np.maximum(weights.sum(axis=2, keepdims=True), 1e-300) * amount)
