"""What each resource would do at given prices, if nothing bound it but its own limits."""

from copy import copy

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays, State
from sced_cli.case.edits import only
from sced_cli.lp.solving.solver import SolverRefusal
from sced_cli.lp.solving.working_set import WorkingSet
from sced_cli.model.dispatch import Model
from sced_cli.result.solution import Dispatch, Prices
from sced_cli.solve.optimise import optimise
from sced_cli.solve.options import Options
from sced_cli.solve.reading import Solution, read_dispatch
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search.burning import overflowing
from sced_cli.solve.speed.screening import LAZY

_UNIT_GAP = 1e-7


def best_responses(case: CaseArrays, prices: Prices, solved: list[bool], search: Options | None) -> Dispatch:
    """At the points that are `solved`. With `search`, there is one, and states and directions are whole."""
    paid = {"energy": prices.of_output(case) - prices.charge_on_output(case)}
    paid |= {name: price - prices.own_services[name] for name, price in prices.services.items()}
    model = _unbound(case, paid)
    relaxation = Relaxation(model, Options(), working=WorkingSet(model.program, LAZY))
    found = [relaxation.solve_at(point).solution if wanted else None for point, wanted in enumerate(solved)]
    if [one is not None for one in found] != solved:
        raise SolverRefusal("the audit found no best response to the prices")
    best = read_dispatch(model, [Solution(one, one, {}) if one else None for one in found], case.always_on)
    if search and found[0]:
        on = model.program.value(model.decisions.on, found[0].values)
        unreal = (np.abs(on - on.round()) > 1e-7).any(axis=1) | overflowing(model, found[0])[0, :, 0]
        for k in np.flatnonzero(unreal).tolist():
            alone = _best_alone(case, k, paid, search)
            best.online[:, k], best.energy[:, k] = alone.online[:, 0], alone.energy[:, 0]
            for name, amount in alone.services.items():
                best.services[name][:, k] = amount[:, 0]
    return best


def _best_alone(case: CaseArrays, k: int, paid: dict[str, Array], search: Options) -> Dispatch:
    """A unit's own search is short. A battery's is as hard as the whole case's, so it has the same gap."""
    state = State(*(array[:, [k]] for array in case.state))
    alone = CaseArrays(only(case.definition, [k]), case.first, case.count, state, windowed=case.windowed)
    model = _unbound(alone, {name: price[:, [k]] for name, price in paid.items()})
    gap = search.target_gap if alone.is_storage.any() else _UNIT_GAP
    outcome = optimise(model, Options(gap=gap, time_limit=search.time_limit))
    if outcome.solution is None:
        raise SolverRefusal(f"the audit found no best response of {case.names[k]}: {outcome.detail}")
    return read_dispatch(model, [outcome.solution], alone.always_on)


def _unbound(case: CaseArrays, paid: dict[str, Array]) -> Model:
    """With no demand to meet and no loss to secure, and offers less what is `paid`: its cost is −profit."""
    net, blocks = copy(case), case.blocks
    net.blocks = blocks._replace(offer=blocks.offer - paid["energy"][:, blocks.owner])
    net.network = None
    net.offer = {name: offer - paid[name] for name, offer in case.offer.items()}
    model = Model(net, limits=())
    model.program.change_at_every_point("row_lower", model.balance.members, -np.inf)
    model.program.change_at_every_point("row_upper", model.balance.members, np.inf)
    return model
