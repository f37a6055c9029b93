"""Variations on an infeasible window, each solved to learn one thing about it."""

import time
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import cached_property

import numpy as np

from sced_cli.case.edits import Edits
from sced_cli.case.inputs import Array, Inputs, State
from sced_cli.case.schema import Case
from sced_cli.model.dispatch import LIMITS, Model
from sced_cli.model.program import Iterate
from sced_cli.solve.optimise import Optimiser
from sced_cli.solve.options import Options

_DIGITS = 5
_IMBALANCE = ("surplus", "load_shed")


class Undecided(Exception):
    """A trial ran out of time, or the solver failed on it."""


class Trials:
    """Questions about the present `point` of the inputs. A model is kept, to be asked again at the next."""

    def __init__(self, x: Inputs, seconds: float) -> None:
        self.x, self._seconds = x, seconds
        self._kept: dict[tuple[tuple[str, ...], ...], _LeastSlack] = {}
        self.move_to(0)

    def move_to(self, point: int) -> None:
        self.point, self._deadline = point, time.monotonic() + self._seconds

    def solves(self, case: Case) -> bool:
        return self._solve(_model(self._inputs(case), LIMITS), gap=1) is not None

    def least_imbalance(self, limits: tuple[str, ...]) -> Array | None:
        """The smallest change of demand, by interval, that can be met; None if none can."""
        slack = self._least(_IMBALANCE, limits, ())
        return None if slack is None else slack["surplus"] - slack["load_shed"]

    def least_uncovered(self, limits: tuple[str, ...], *, any_demand: bool) -> Array:
        """How much of the loss these limits leave uncovered at best, by interval."""
        slack = self._least(("uncovered_contingency",), limits, _IMBALANCE if any_demand else ())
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
        x = Inputs(alone, self.x.first, count or self.x.count, state)
        if x.count < self.x.count:
            x.soc_final = np.zeros_like(x.soc_final)
        return self._solve(_LeastSlack(x, (), (), _IMBALANCE).model, gap=1) is not None

    def _inputs(self, case: Case, points: Sequence[Edits] = ({},)) -> Inputs:
        return Inputs(case, self.x.first, self.x.count, self.x.state if self.x.first else None, points)

    def _least(self, *question: tuple[str, ...]) -> dict[str, Array] | None:
        if len(self.x.points) == 1:
            trial = _LeastSlack(self._inputs(self.x.case), *question)
            return trial.amounts(self._solve(trial.model, gap=1e-6))
        if question not in self._kept:
            self._kept[question] = _LeastSlack(self._inputs(self.x.case, self.x.points), *question)
        return self._kept[question].at(self.point)

    def _solve(self, model: Model, gap: float) -> Iterate | None:
        seconds = self._deadline - time.monotonic()
        if seconds <= 0:
            raise Undecided
        outcome = Optimiser(model, Options(gap=gap, time_limit=seconds)).optimise(self._deadline)
        if outcome.status == "failed":
            raise Undecided
        return outcome.solution.dispatched if outcome.solution else None


class _LeastSlack:
    """Minimises the `costly` slacks alone. One that the case prices is allowed, so it counts as zero."""

    def __init__(
        self, x: Inputs, costly: Sequence[str], limits: Collection[str], free: Sequence[str]
    ) -> None:
        self._allowed = set(x.penalties)
        x.penalties |= dict.fromkeys((*costly, *free), np.ones((1, 1, 1)))
        self.model = _model(x, limits)
        lp, v = self.model.program, self.model.decisions
        slacks = {"load_shed": v.shed, "surplus": v.surplus, "uncovered_contingency": v.uncovered}
        self._slacks = {key: slacks[key] for key in costly}
        lp.overrule("cost", np.arange(len(lp.cost)), 0.0)
        for key in set(costly) - self._allowed:
            # Later is cheaper, so a shortfall shows where it can no longer be put off.
            lp.overrule("cost", slacks[key].columns[0], np.linspace(1.01, 1, x.count))
        if "load_shed" in (*costly, *free) and not limits:
            lp.overrule("upper", v.shed.columns[0], np.inf)

    def amounts(self, iterate: Iterate | None) -> dict[str, Array] | None:
        if iterate is None:
            return None
        return {
            key: slack.values(iterate)[0] * (key not in self._allowed) for key, slack in self._slacks.items()
        }

    @cached_property
    def _optimiser(self) -> Optimiser:
        return Optimiser(self.model, Options())

    def at(self, point: int) -> dict[str, Array] | None:
        answer = self._optimiser.relaxed_optimum(point)
        if answer.iterate is None or self.model.storage.overflowing(answer.iterate) is not None:
            raise Undecided
        return self.amounts(answer.iterate)


def _model(x: Inputs, limits: Collection[str]) -> Model:
    x.quadratic = np.zeros_like(x.quadratic)
    return Model(x, "cuts", Options().grid, limits, screened=False)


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
