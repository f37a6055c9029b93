"""The program's solutions as a dispatch and its prices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sced_cli.case.inputs import Array
from sced_cli.model.dispatch import Model
from sced_cli.model.program import Iterate
from sced_cli.result.solution import Dispatch, Prices
from sced_cli.result.table import DECIMALS


class Solution(NamedTuple):
    """`priced` holds the duals. It is `dispatched` itself, or another solution of the same cost."""

    dispatched: Iterate
    priced: Iterate
    unit_nadir_duals: list[tuple[int, int, float, float, float]]

    @classmethod
    def of(cls, model: Model, iterate: Iterate) -> "Solution":
        """Taken at once, because planes may be dropped before the solution is read."""
        secures_units = model.nadir and model.x.security == "each_unit"
        return cls(
            iterate, iterate, list(model.nadir.unit_duals(iterate)) if model.nadir and secures_units else []
        )


def read(model: Model, solutions: Sequence[Solution | None]) -> tuple[Dispatch, Prices]:
    """One solution for each point of the model's inputs; a point without one reads as zeros."""
    x, v = model.x, model.decisions
    values = np.zeros((len(solutions), len(model.program.variables) + 1))
    duals = np.zeros((len(solutions), model.program.rows_made + 1))
    for point, solution in enumerate(solutions):
        if solution is not None:
            values[point, : len(solution.dispatched.values)] = solution.dispatched.values
            duals[point, : len(solution.priced.duals)] = solution.priced.duals

    online = (values[:, v.on.columns] > 0.5) | v.always_on
    amounts = (
        np.add.reduceat(values[:, v.blocks.columns], x.blocks.first, axis=1),
        values[:, v.r.columns],
        values[:, v.d.columns],
        values[:, v.i.columns] + v.synchronous_inertia * online,
        *(values[:, slack.columns] for slack in (v.shed, v.surplus, v.uncovered)),
    )
    # Rounded here, so that the checker sees the very numbers that are published.
    dispatch = Dispatch(online, *(amount.round(DECIMALS) for amount in amounts))
    sums = [duals[:, rows.ids] for rows in model.totals.sums]
    return dispatch, Prices(
        *(dual / x.hours for dual in (*sums, *_contingency_duals(model, solutions, duals)))
    )


def _contingency_duals(model: Model, solutions: Sequence[Solution | None], duals: Array) -> list[Array]:
    """The floor's dual; then by resource, those on its loss and on its own inertia, ramp and droop."""
    shape = (len(solutions), *model.x.shape[1:])
    own = {service: np.zeros(shape) for service in ("inertia", "ramp", "droop")}
    if model.events is None:
        return [np.zeros((shape[0], 1, shape[2])), np.zeros(shape), *own.values()]
    loss = duals[:, model.events.loss_rows.ids]
    for service, cover in model.unit_covers.items():
        own[service] = duals[:, cover.rows.ids]
        loss += own[service]
    for point, solution in enumerate(solutions):
        for k, t, per_loss, per_inertia, per_ramp in solution.unit_nadir_duals if solution else ():
            loss[point, k, t] += per_loss
            own["inertia"][point, k, t] += per_inertia
            own["ramp"][point, k, t] += per_ramp
    return [duals[:, model.events.floor_rows.ids], loss, *own.values()]
