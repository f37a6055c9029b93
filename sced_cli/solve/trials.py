"""Variations on an infeasible window, each solved to learn one thing about it."""

import time
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np

from sced_cli.case.inputs import Array, Inputs, State
from sced_cli.case.schema import Case, Resource
from sced_cli.model.dispatch import LIMITS, Model
from sced_cli.model.program import Iterate
from sced_cli.solve.optimise import Optimiser
from sced_cli.solve.options import Options

_DIGITS = 5


class Undecided(Exception):
    """A trial ran out of time, or the solver failed on it."""


class Trials:
    def __init__(self, x: Inputs, seconds: float) -> None:
        self.x, self._deadline = x, time.monotonic() + seconds

    def solves(self, case: Case, limits: Collection[str] = LIMITS) -> bool:
        return self._solve(self._model(self._inputs(case), limits), gap=1) is not None

    def least_imbalance(self, limits: Collection[str]) -> Array | None:
        """The smallest change of demand, by interval, that can be met; None if none can."""
        slack = self._least_slack(self._inputs(self.x.case), ("surplus", "load_shed"), limits)
        return None if slack is None else slack["surplus"] - slack["load_shed"]

    def least_uncovered(self, limits: Collection[str], *, any_demand: bool) -> Array:
        """How much of the loss these limits leave uncovered at best, by interval."""
        free = ("surplus", "load_shed") if any_demand else ()
        slack = self._least_slack(self._inputs(self.x.case), ("uncovered_contingency",), limits, free)
        if slack is None:
            raise Undecided
        return slack["uncovered_contingency"]

    def hold_alone(self, case: Case, members: Sequence[int], count: int | None = None) -> bool:
        """Whether these resources can keep their own limits for `count` intervals, whatever the demand."""
        split = len(case.generators)
        alone = replace(
            case,
            generators=tuple(case.generators[k] for k in members if k < split),
            inverters=tuple(case.inverters[k - split] for k in members if k >= split),
        )
        state = State(*(array[:, members] for array in self.x.state)) if self.x.first else None
        x = Inputs([alone], self.x.first, count or self.x.count, state)
        if x.count < self.x.count:
            x.soc_final = np.zeros_like(x.soc_final)
        return self._least_slack(x, (), (), ("surplus", "load_shed")) is not None

    def _inputs(self, case: Case) -> Inputs:
        return Inputs([case], self.x.first, self.x.count, self.x.state if self.x.first else None)

    @staticmethod
    def _model(x: Inputs, limits: Collection[str]) -> Model:
        x.quadratic = np.zeros_like(x.quadratic)
        return Model(x, "cuts", Options().grid, limits)

    def _least_slack(
        self, x: Inputs, costly: Sequence[str], limits: Collection[str], free: Sequence[str] = ()
    ) -> dict[str, Array] | None:
        """Minimise the `costly` slacks alone. One that the case prices is allowed, so it counts as zero."""
        allowed = set(x.penalties)
        x.penalties |= dict.fromkeys((*costly, *free), np.ones((1, 1, 1)))
        model = self._model(x, limits)
        lp, v = model.program, model.decisions
        slacks = {"load_shed": v.shed, "surplus": v.surplus, "uncovered_contingency": v.uncovered}
        lp.cost[:] = 0
        for key in set(costly) - allowed:
            # Later is cheaper, so a shortfall shows where it can no longer be put off.
            lp.cost[slacks[key].columns[0]] = np.linspace(1.01, 1, x.count)
        if "load_shed" in (*costly, *free) and not limits:
            lp.upper[v.shed.columns[0]] = np.inf
        iterate = self._solve(model, gap=1e-6)
        if iterate is None:
            return None
        return {key: slacks[key].values(iterate)[0] * (key not in allowed) for key in costly}

    def _solve(self, model: Model, gap: float) -> Iterate | None:
        seconds = self._deadline - time.monotonic()
        if seconds <= 0:
            raise Undecided
        outcome = Optimiser(model, Options(gap=gap, time_limit=seconds)).optimise()
        if outcome.status == "failed":
            raise Undecided
        return outcome.solution.dispatched if outcome.solution else None


def with_system(case: Case, key: str, value: Any) -> Case:
    return replace(case, system=case.system.model_copy(update={key: value}))


def with_resource(case: Case, resource: Resource, key: str, value: Any) -> Case:
    def changed(fleet: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(one.model_copy(update={key: value}) if one is resource else one for one in fleet)

    return replace(case, generators=changed(case.generators), inverters=changed(case.inverters))


def rounded(value: float, *, up: bool) -> float:
    context = Context(prec=_DIGITS, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    return float(context.create_decimal(repr(round(value, 8)))) + 0.0


def nearest_working(works: Callable[[float], bool], failing: float, ladder: Iterable[float]) -> float | None:
    """The value nearest `failing` that works, to five digits.

    Loosening a limit does not always help (a higher RoCoF limit makes virtual inertia need more
    headroom), so `ladder` is climbed until a step works, and only then is that step halved.
    """
    for working in ladder:
        if works(working):
            break
        failing = working
    else:
        return None
    while abs(working - failing) > 1e-7:
        middle = float(f"{(working + failing) / 2:.{_DIGITS}g}")
        if not min(working, failing) < middle < max(working, failing):
            break
        working, failing = (middle, failing) if works(middle) else (working, middle)
    return working
