"""The program's solutions as a dispatch and its prices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.event import DirectionArrays
from sced_cli.case.events import EVENTS
from sced_cli.lp.cuts import Cut
from sced_cli.lp.families import Family
from sced_cli.lp.program import Program
from sced_cli.lp.pulp_versions import Variable
from sced_cli.lp.solving.dual_face import DualFace
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.model.dispatch import Model
from sced_cli.result.solution import CoverPrices, Dispatch, NetworkDispatch, Prices
from sced_cli.result.tables.table import DECIMALS
from sced_cli.solve.prices.bus_prices import read_network_prices

SIDE = "side rows"
_NOTHING = np.zeros(1)


class Solution(NamedTuple):
    """A solution of the program, with the duals that give its prices.

    `priced` holds the duals. It is `dispatched` itself, or another solution of the same cost.
    `charges` are what the rows of single units' losses charge for one unit of each column, by direction,
    and under `SIDE` what the side rows do. A direction's `simulated` cuts have an entry of their own.
    `face` holds the other duals that are as good, where any of them could give other prices.
    """

    dispatched: LpSolution
    priced: LpSolution
    charges: dict[str, Array]
    face: DualFace | None = None

    @classmethod
    def of(cls, model: Model, solution: LpSolution, spare: Sequence[tuple[Cut, float]] = ()) -> "Solution":
        """Work out the charges at once, because rows may change and cuts be dropped before they are read.

        `spare` holds the cuts that have a dual without being in the program.
        """
        lp = model.program
        charges = {}
        if lp.side_rows:
            charges[SIDE] = _charge_of_rows(lp, lp.side_rows, solution)
        if model.case.secures_each_unit:
            cuts = [(lp.cuts[number], dual) for number, dual in solution.cut_duals.items()]
            cuts += spare
            for direction in EVENTS:
                events = [losses for losses in model.largest.values() if losses.event.name == direction.name]
                if not events:
                    continue
                charge = _charge_of_rows(
                    lp, [rows for losses in events for rows in losses.unit_rows], solution
                )
                charges[direction.name] = charge + _charge_of_cuts(lp, cuts, direction.depth)
                if model.coverage:
                    charges[direction.simulated] = _charge_of_cuts(lp, cuts, direction.simulated)
        return cls(dispatched=solution, priced=solution, charges=charges)


def _charge_of_rows(lp: Program, families: list[Family], solution: LpSolution) -> Array:
    """Return what these rows charge, at their duals, for one unit of each column."""
    rows = np.concatenate([[-1], *(family.members for family in families)])
    return -np.append(lp.worth(rows, solution.duals), 0.0)


def _charge_of_cuts(lp: Program, cuts: list[tuple[Cut, float]], family: str) -> Array:
    charge = np.zeros(len(lp.cost) + 1)
    for cut, dual in cuts:
        if cut.label.family == family:
            charge[list(cut.terms)] -= dual * np.array(list(cut.terms.values()))
    return charge


def read_dispatch(model: Model, solutions: Sequence[Solution | None], always_on: Array) -> Dispatch:
    """Read the dispatch from one solution for each point. A point without one reads as zeros."""
    lp = model.program
    decisions = model.decisions
    values = read_values(lp, solutions)

    def amount(variable: Variable) -> Array:
        # Rounded here, so that the checker sees the very numbers that are published.
        return lp.value(variable, values).round(DECIMALS)

    shed = amount(decisions.shed)
    surplus = amount(decisions.surplus)
    network = None
    if lines := model.network:
        network = NetworkDispatch(
            shed=shed,
            surplus=surplus,
            link_flows=amount(lines.link),
            overload=amount(lines.overload),
            link_losses=amount(lines.links.loss),
            help={name: amount(variable) for name, variable in lines.links.help.items()},
        )
    share = amount(decisions.on)
    online = (share > 0.5) | always_on
    swapped: Array | float = 0.0
    if (is_share := decisions.is_committable & ~model.switches).any():
        online = np.where(is_share, share.clip(0, 1), online)
        # Only a ramp limit gives a reason to start some units while others stop.
        may_swap = is_share & model.case.fleet.is_ramped[:1]
        swapped = may_swap * np.minimum(amount(model.start), amount(model.stop)).clip(0)
    services = {name: amount(variable) for name, variable in decisions.services.items()}
    services |= {name: services[name] + amount(variable) for name, variable in decisions.offline.items()}
    uncovered = {name: amount(variable) for name, variable in decisions.uncovered.items()}
    total_shed = shed.sum(axis=1, keepdims=True)
    total_surplus = surplus.sum(axis=1, keepdims=True)
    return Dispatch(
        online, amount(decisions.p), services, total_shed, total_surplus, uncovered, network, swapped
    )


def read_prices(model: Model, solutions: Sequence[Solution | None], case: CaseArrays) -> Prices:
    """Read the prices, per hour, from one solution for each point of `case`."""
    lp = model.program
    hours = case.horizon.weight[:, 0]
    duals = _stacked([one.priced.duals if one else _NOTHING for one in solutions], len(lp.row_lower)) / hours
    energy = duals[:, model.balance.number]
    network = None
    if model.network and case.network:
        network = read_network_prices(model.network, model.balance, duals)
        energy = (network.buses * case.network.shares).sum(axis=1, keepdims=True)

    loss = {}
    own_services = dict.fromkeys(case.services, np.zeros((1, 1, 1)))
    charged = {one.name: _charges(lp, solutions, one.name) / hours for one in case.lost_directions}
    for direction in case.lost_directions:
        charges = charged[direction.name]
        # The blocks of one output are charged alike, and so are those members of a trip group that have any.
        on_output = direction.sign * charges[:, lp.columns(model.decisions.p)]
        loss[direction.name] = case.fleet.trips.most(on_output)
        own_services = {
            name: own_services[name] + charges[:, lp.columns(variable)]
            for name, variable in model.decisions.services.items()
        }
    base = {event.key: np.zeros_like(energy) for event in case.losses}
    unit_inertia = {}
    for key, losses in model.largest.items():
        base[key] = duals[:, losses.base_rows.number]
        if key in model.coverage and (exports := model.coverage[key].export_rows):
            base[key] = base[key] - duals[:, exports.number]
        trips = case.fleet.trips.of[losses.event.trips.leaders]
        loss[losses.event.name][:, trips] += duals[:, losses.loss_rows.number]
        charges = charged[losses.event.name]
        on_unit = losses.event.sign * charges[:, lp.columns(losses.unit_output)]
        loss[losses.event.name][:, trips] += losses.event.trips.total(on_unit)
        unit_inertia[key] = charges[:, lp.columns(losses.unit_inertia)]

    services = {name: duals[:, rows.number] for name, rows in model.totals.sums.items()}
    damping = duals[:, model.totals.load.damping_sum.number]
    required = _required(model, solutions) if lp.side_rows else 0.0
    rules = _rule_prices(model, duals, case)
    cover = {
        direction.name: _cover_prices(model, -_charges(lp, solutions, direction.simulated) / hours, direction)
        for direction in case.directions
        if model.coverage
    }
    return Prices(
        energy,
        services,
        damping,
        base,
        loss,
        own_services,
        rules,
        network,
        required=required,
        cover=cover,
        unit_inertia=unit_inertia,
    )


def _cover_prices(model: Model, worth: Array, direction: DirectionArrays) -> CoverPrices:
    """Read each resource's own prices from what the simulated cuts pay for one unit of each column."""
    columns = model.program.columns
    decisions = model.decisions
    services = (direction.inertia, *direction.responses)
    return CoverPrices(
        output=worth[:, columns(decisions.p)],
        online=worth[:, columns(decisions.on)] + worth[:, columns(model.in_service)],
        services={name: worth[:, columns(decisions.services[name])] for name in services},
    )


def _rule_prices(model: Model, duals: Array, case: CaseArrays) -> dict[str, Array]:
    """Return each rule's price. Room saves as much on either side of a rule, so the sign is dropped."""
    prices = {key: np.abs(duals[:, rows.number].sum(axis=1)) for key, rows in model.keyed_rule_rows.items()}
    if case.rules:
        own = np.abs(sum(duals[:, rows.number] for rows in model.rule_rows)) * case.rules.weight
        prices |= dict(zip(case.rules.names, own.swapaxes(0, 1), strict=True))
    return prices


def _required(model: Model, solutions: Sequence[Solution | None]) -> Array:
    """Return what the side rows pay for the totals, less what they charge the losses."""
    lp = model.program
    totals = model.totals
    values = _stacked([one.priced.values if one else _NOTHING for one in solutions], len(lp.cost))
    paid = -_charges(lp, solutions, SIDE) * values
    held = (*totals.services.values(), totals.load.B, *(losses.L for losses in model.largest.values()))
    return np.asarray(sum(lp.value(variable, paid).sum(axis=1, keepdims=True) for variable in held))


def read_credits(lp: Program, solutions: Sequence[Solution | None]) -> dict[str, Array]:
    """Return what the side rows would pay for one unit of each of the resources' own variables."""
    if not lp.side_rows:
        return {}
    worth = -_charges(lp, solutions, SIDE)
    credits = {name: worth[:, family.number] for name, family in lp.own_columns.items()}
    return {name: credit for name, credit in credits.items() if credit.any()}


def read_values(lp: Program, solutions: Sequence[Solution | None]) -> Array:
    return _stacked([one.dispatched.values if one else _NOTHING for one in solutions], len(lp.cost))


def _charges(lp: Program, solutions: Sequence[Solution | None], of: str) -> Array:
    return _stacked([one.charges.get(of, _NOTHING) if one else _NOTHING for one in solutions], len(lp.cost))


def _stacked(arrays: list[Array], size: int) -> Array:
    """Stack the arrays as rows. One from before the program grew has zeros for what came later."""
    table = np.zeros((len(arrays), size + 1))
    for row, array in zip(table, arrays, strict=True):
        row[: len(array)] = array
    return table
