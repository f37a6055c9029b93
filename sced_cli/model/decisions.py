"""The decision variables, with their bounds and linear costs.

Costs are money for the interval, so the objective is the case's `total_cost`.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import add, or_

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.services import DROOP, INERTIA, RAMP
from sced_cli.lp.program import EVERYWHERE, SYSTEM, Program
from sced_cli.lp.pulp_versions import Expression, Variable
from sced_cli.model.resources.offers import add_blocks


class Decisions:
    """`p` is energy, `r` ramp reserve, `d` droop reserve, `i` inertia, `on` a committable unit's state.

    Of a committable fleet, `on` is the share that is online.
    `response` is r + Σq, with q the case's upward products, and `s` the upward reserves of no stage.
    `holds` says where any of those is offered. `offline` are the parts of reserves that idle units give.
    """

    def __init__(self, lp: Program, case: CaseArrays) -> None:
        self.blocks = add_blocks(lp, case)
        self.p = lp.total(self.blocks, case.fleet.blocks.owner)

        self.offered = {name: case.fleet.available & (cap > 0) for name, cap in case.fleet.cap.items()}
        # 0 ≤ service ≤ cap. The inertia of a generator that is always on is no choice: i = D·ρ.
        least = {INERTIA: case.fleet.synchronous_inertia * case.fleet.always_on}
        self.services = {}
        for name, where in self.offered.items():
            lower = least.get(name, 0)
            cost = case.horizon.weight * case.fleet.offer[name]
            self.services[name] = lp.add_variables(
                name, where, lower=lower, upper=case.fleet.cap[name], cost=cost
            )
        self.r, self.d, self.i = (self.services[name] for name in (RAMP, DROOP, INERTIA))
        self.response = self.sum_of(case.up.responses)
        self.s = self.sum_of(case.up.held)
        self.holds = self.any_offered((*case.up.responses, *case.up.held))
        self.offline = {}
        for reserve in case.reserves:
            cap = reserve.offline_cap
            cost = case.horizon.weight * case.fleet.offer[reserve.name]
            self.offline[reserve.name] = lp.add_variables(
                f"{reserve.name}_offline", cap > 0, upper=cap, cost=cost
            )

        no_load = case.horizon.weight * case.fleet.no_load
        self.on = lp.add_variables(
            "online",
            case.fleet.committable,
            upper=case.fleet.available,
            cost=no_load,
            binary=case.fleet.is_switched,
        )
        self.is_committable = lp.columns(self.on) >= 0
        unavoidable = (no_load * case.fleet.always_on).sum(axis=1, keepdims=True)
        lp.add_variables("no_load", unavoidable != 0, lower=1, upper=1, cost=unavoidable, owners=SYSTEM)

        if grid := case.network:
            self.shed = _penalised(lp, case, "load_shed", np.maximum(grid.demand, 0), grid.buses, grid.live)
            self.surplus = _penalised(lp, case, "surplus", np.inf, grid.buses, grid.live)
        else:
            self.shed = _penalised(lp, case, "load_shed", np.maximum(case.demand, 0))
            self.surplus = _penalised(lp, case, "surplus", np.inf)
        # The loss that help is to the island which gives it must be covered in full.
        self.uncovered = {
            event.key: _penalised(
                lp, case, "uncovered_contingency", np.inf, [event.owner], EVERYWHERE & (event.kind != "help")
            )
            for event in case.events
        }

    def sum_of(self, services: Iterable[str]) -> Expression:
        first, *others = [self.services[name] for name in services] or [0]
        return reduce(add, others, first)

    def any_offered(self, services: Iterable[str]) -> Array:
        return reduce(or_, (self.offered[name] for name in services), ~EVERYWHERE)

    def parts_of(self, service: str) -> list[Variable]:
        """What a resource gives of it while online, and of a reserve, what it gives while off."""
        return [part[service] for part in (self.services, self.offline) if service in part]


def _penalised(
    lp: Program,
    case: CaseArrays,
    key: str,
    upper: Array | float,
    owners: Sequence[str] = SYSTEM,
    where: Array = EVERYWHERE,
) -> Variable:
    price = case.penalties.get(key, np.zeros((1, 1, 1)))
    return lp.add_variables(
        key, where & (price > 0), upper=upper, cost=case.horizon.weight * price, owners=owners
    )
