"""The program's solutions as a dispatch and its prices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.cuts import Cut
from sced_cli.lp.pulp_versions import Variable
from sced_cli.lp.solving.dual_face import DualFace
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.model.dispatch import Model
from sced_cli.result.solution import Dispatch, NetworkDispatch, Prices
from sced_cli.result.tables.table import DECIMALS
from sced_cli.solve.prices.bus_prices import read_network_prices

_NOTHING = np.zeros(1)


class Solution(NamedTuple):
    """`priced` holds the duals. It is `dispatched` itself, or another solution of the same cost.

    `unit_charges` are what the rows of single units' losses charge for one unit of each column.
    `face` holds the other duals that are as good, where any of them could give other prices.
    """

    dispatched: LpSolution
    priced: LpSolution
    unit_charges: Array = _NOTHING
    face: DualFace | None = None

    @classmethod
    def of(cls, model: Model, solution: LpSolution, spare: Sequence[tuple[Cut, float]] = ()) -> "Solution":
        """Taken at once, because rows may change and cuts be dropped before the solution is read."""
        if model.case.security != "each_unit" or not model.events:
            return cls(solution, solution)
        lp, rows = model.program, np.concatenate([[-1], *(family.members for family in model.unit_rows)])
        charges = -lp.matrix.worth(rows, solution.duals, len(solution.values))
        for cut, dual in (*((lp.cuts[number], dual) for number, dual in solution.cut_duals.items()), *spare):
            for column, weight in cut.terms.items() if cut.label.family == "nadir" else ():
                charges[column] -= dual * weight
        return cls(solution, solution, charges)


def loss_setters(model: Model, solution: Solution) -> Array:
    """The (trip, interval) cells whose loss costs something to secure."""
    setters: Array = read_prices(model, [solution], model.case).loss[0] * model.case.hours[0] > 1e-7
    return setters


def read_dispatch(model: Model, solutions: Sequence[Solution | None], always_on: Array) -> Dispatch:
    """One solution for each point; a point without one reads as zeros."""
    lp, decisions = model.program, model.decisions
    values = _stacked([found.dispatched.values if found else _NOTHING for found in solutions], len(lp.cost))

    def amount(variable: Variable) -> Array:
        # Rounded here, so that the checker sees the very numbers that are published.
        return lp.value(variable, values).round(DECIMALS)

    shed, surplus = amount(decisions.shed), amount(decisions.surplus)
    network = None
    if lines := model.network:
        network = NetworkDispatch(shed, surplus, amount(lines.link), amount(lines.overload))
    return Dispatch(
        (lp.value(decisions.on, values) > 0.5) | always_on,
        amount(decisions.p),
        {name: amount(variable) for name, variable in decisions.services.items()},
        shed.sum(axis=1, keepdims=True),
        surplus.sum(axis=1, keepdims=True),
        amount(decisions.uncovered),
        network,
    )


def read_prices(model: Model, solutions: Sequence[Solution | None], case: CaseArrays) -> Prices:
    """One solution for each point of `case`."""
    lp, decisions, hours = model.program, model.decisions, case.hours[:, 0]
    duals = (
        _stacked([found.priced.duals if found else _NOTHING for found in solutions], len(lp.row_lower))
        / hours
    )
    charges = (
        _stacked([found.unit_charges if found else _NOTHING for found in solutions], len(lp.cost)) / hours
    )

    def charge(variable: Variable) -> Array:
        # The blocks of one output are all charged alike.
        return charges[:, lp.columns(variable)]

    energy, events = duals[:, model.balance.number], model.events
    network = None
    if model.network and case.network:
        network = read_network_prices(model.network, model.balance, duals)
        energy = (network.buses * case.network.shares).sum(axis=1, keepdims=True)
    # So are the members of a trip group, but for those that have no output to charge.
    loss = model.case.trips.most(charge(decisions.p))
    return Prices(
        energy,
        {name: duals[:, rows.number] for name, rows in model.sums.items()},
        duals[:, model.load.damping_sum.number],
        duals[:, events.floor_rows.number] if events else np.zeros_like(energy),
        loss + (duals[:, events.loss_rows.number] if events else 0),
        {name: charge(variable) for name, variable in decisions.services.items()},
        network,
    )


def _stacked(arrays: list[Array], size: int) -> Array:
    """An array from before the program grew has zeros for what came later."""
    table = np.zeros((len(arrays), size + 1))
    for row, array in zip(table, arrays, strict=True):
        row[: len(array)] = array
    return table
