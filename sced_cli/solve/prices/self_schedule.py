"""What each resource would do at given prices, if nothing bound it but its own rows."""

from collections.abc import Sequence

import numpy as np

from sced_cli.base.arrays import Array, summed_by
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.edits import only
from sced_cli.lp.program import Bounds, Program
from sced_cli.lp.solving.solver import SolverRefusal
from sced_cli.lp.solving.working_set import WorkingSet
from sced_cli.model.dispatch import Model
from sced_cli.result.solution import Dispatch, Prices
from sced_cli.solve.optimise import optimise
from sced_cli.solve.options import Options
from sced_cli.solve.reading import Solution, read_dispatch, read_values
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search.burning import overflowing
from sced_cli.solve.speed.screening import LAZY

_UNIT_GAP = 1e-7
# Money for one unit of each variable, by the name of its family.
Credits = dict[str, Array]


def side_worth(model: Model, solutions: Sequence[Solution | None], side: Credits) -> Array:
    """Return what the side rows pay each resource for its own variables in these solutions."""
    lp = model.program
    worth = np.zeros((len(solutions), *model.case.shape[1:]))
    for name in side.keys() & lp.own_columns.keys():
        family = lp.own_columns[name]
        worth += summed_by(
            family.agents, len(lp.names), side[name] * read_values(lp, solutions)[:, family.number]
        )
    return worth


def best_responses(
    solved: Model, case: CaseArrays, prices: Prices, side: Credits, wanted: list[bool], search: Options | None
) -> tuple[Dispatch, Array]:
    """Find each resource's most profitable dispatch at the `wanted` points, and its `side_worth`.

    With `search` there is only one point, and each unit must be wholly on or off.
    """
    paid = {"energy": (prices.of_output(case) - prices.charge_on_output(case))[:, case.fleet.blocks.owner]}
    paid |= {name: prices.of_service(case, name) - prices.own_services[name] for name in prices.services}
    paid |= {f"{one.name}_offline": case.full(prices.services[one.name]) for one in case.reserves}
    for cover in prices.cover.values():
        own = {"energy": cover.output[:, case.fleet.blocks.owner], "online": cover.online, **cover.services}
        paid |= {name: paid.get(name, 0) + price for name, price in own.items()}
    paid = side | {name: price * case.horizon.weight + side.get(name, 0) for name, price in paid.items()}
    shared = {family.name for family in solved.program.shared_rows}

    def unbound(case: CaseArrays, credits: Credits) -> Model:
        """Build a model without the rows that resources share, whose cost is minus their profit."""
        lp = Program(case.names, case.count, omitted=shared, credits=credits)
        model = Model(case.replace(network=None), (), lp)
        # The system's variables are now in no row, and one that is free would slow every simplex step.
        lp.bound(Bounds(np.flatnonzero(lp.agent_of < 0), 0.0, 0.0))
        return model

    def search_alone(k: int, search: Options) -> tuple[Dispatch, Array]:
        """A unit's own search is short. A battery's is as hard as the case's, so it has the same gap."""
        own = {name: family.agents == k for name, family in model.program.own_columns.items()}
        own_paid, own_side = ({name: part[name][:, own[name]] for name in part} for part in (paid, side))
        unit = case.window(only(case.definition, [k]), [k])
        if case.held:
            unit = unit.replace(held=case.held.part(unit.names, 0, unit.count))
        alone = unbound(unit, own_paid)
        gap = search.target_gap if alone.case.stores.is_storage.any() else _UNIT_GAP
        outcome = optimise(alone, Options(gap=gap, time_limit=search.time_limit))
        if outcome.settled is None:
            raise SolverRefusal(f"the audit found no best response of {case.names[k]}: {outcome.detail}")
        found = [Solution.of(alone, outcome.settled.solution)]
        return read_dispatch(alone, found, alone.case.fleet.always_on), side_worth(alone, found, own_side)

    model = unbound(case, paid)
    relaxation = Relaxation(model, Options(), working=WorkingSet(model.program, LAZY))
    found = [relaxation.solve_at(point).solution if asked else None for point, asked in enumerate(wanted)]
    if [one is not None for one in found] != wanted:
        raise SolverRefusal("the audit found no best response to the prices")
    solutions = [Solution(one, one, {}) if one else None for one in found]
    best = read_dispatch(model, solutions, case.fleet.always_on)
    worth = side_worth(model, solutions, side)
    if search and found[0]:
        on = model.program.value(model.decisions.on, found[0].values)
        partly_on = (model.switches & (np.abs(on - on.round()) > 1e-7)).any(axis=1)
        burning = overflowing(model, found[0])[0, :, 0]
        for k in np.flatnonzero(partly_on | burning).tolist():
            alone, worth[:, [k]] = search_alone(k, search)
            best.online[:, k] = alone.online[:, 0]
            best.energy[:, k] = alone.energy[:, 0]
            if isinstance(best.swapped, np.ndarray):
                best.swapped[:, [k]] = alone.swapped
            for name, amount in alone.services.items():
                best.services[name][:, k] = amount[:, 0]
    return best, worth
