"""A start for a large linear program from ever wider spans of its intervals.

It serves where stores last for so long that no day can tell their worth, and where many fleets are committed.
"""

from math import ceil

import numpy as np

from sced_cli.base import progress
from sced_cli.base.arrays import Array
from sced_cli.base.memory import return_freed
from sced_cli.lp.program import Program
from sced_cli.lp.solving.highs_model import Basis
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.lp.solving.spans import Spans, coarse_plan
from sced_cli.lp.solving.working_set import WorkingSet
from sced_cli.model.dispatch import Model
from sced_cli.model.network.transmission import INTACT, LineLimits
from sced_cli.solve.cuts.curve import Curve
from sced_cli.solve.options import Options
from sced_cli.solve.relaxation import Relaxation, started_curves
from sced_cli.solve.speed.screening import LAZY, constants_of
from sced_cli.solve.speed.stretches import LongRelaxation

_LONG_STORE_H = 48
# A smaller program is solved at once, and a span is not made smaller than a tenth of this.
_LARGE_COLUMNS = 30_000
# A step of the plan has so many intervals.
_STEP = 6
_WIDENING = 6
# This share of a cost is enough to break a tie.
_NUDGE = 5e-7
_MOST_PASSES = 12
# A store that is pinned to a guess has the wrong worth, so further cuts would lie in the wrong places.
_PASSES_FOR_STORES = 2
# The plan holds every limit of a network with no more lines than this.
_FEW_LINES = 40


def spans_pay(model: Model) -> bool:
    case = model.case
    lp = model.program
    power = case.fleet.p_max.max(axis=2, keepdims=True)
    has_long_stores = (case.stores.soc_max - case.stores.soc_min > _LONG_STORE_H * power).any()
    is_large_and_linear = len(lp.cost) > _LARGE_COLUMNS and case.count > 1 and not len(lp.binaries)
    return is_large_and_linear and bool(has_long_stores or case.fleet.committable.any())


def started_from_spans(model: Model, options: Options) -> Relaxation:
    """Plan the stores coarsely, and free them in ever wider spans."""
    lp = model.program
    widths = _widths(lp)
    _add_line_limits(model)
    plan = coarse_plan(lp, _STEP) if widths[0] > _STEP else _idle_plan(model)
    if plan is None:
        return Relaxation(model, options)
    curves = started_curves(model, options)
    with lp.costing(_costs_without_ties(lp)):
        basis = _widening_spans(model, curves, Spans(lp, plan), widths)
        fixed = np.flatnonzero(lp.lower == lp.upper)
        working = WorkingSet(lp, LAZY, waiting=fixed, constants=constants_of(model))
        working.add_rows(np.flatnonzero(basis.tight))
        whole = LongRelaxation(model, options, working=working, curves=curves)
        whole.highs.start_from(basis)
        whole.solve(lp.deadline)
    return whole


def _costs_without_ties(lp: Program) -> Array:
    """HiGHS would break ties in another way for each span, and so undo the work of the last."""
    is_nudged = np.isfinite(lp.lower)
    share = np.zeros_like(lp.cost)
    share[is_nudged] = _NUDGE * np.random.default_rng(0).uniform(1, 2, is_nudged.sum())
    return np.asarray(lp.cost + share * (1 + np.abs(lp.cost)))


def _widening_spans(model: Model, curves: list[Curve], spans: Spans, widths: list[int]) -> Basis:
    lp = model.program
    only_stores_tie = model.network is None and not model.case.fleet.committable.any()
    passes = _PASSES_FOR_STORES if only_stores_tie else _MOST_PASSES
    for width in widths:
        progress.report("warm start", f"solving spans of {width:,} intervals")
        for done in range(passes):
            spans.solve(width, _stored_between(model, width), only_broken=done > 0)
            found = LpSolution(np.append(spans.values, 0.0), float(lp.cost @ spans.values))
            added = [curve.refine(found) for curve in curves]
            if not any(added):
                break
        return_freed()
    return spans.basis


def _widths(lp: Program) -> list[int]:
    narrowest = max(1, _LARGE_COLUMNS / 10 * lp.intervals / len(lp.cost))
    widths = [ceil(lp.intervals / 2)]
    while (narrower := ceil(widths[0] / _WIDENING)) >= narrowest and narrower < widths[0]:
        widths.insert(0, narrower)
    return widths


def _idle_plan(model: Model) -> Array:
    """Every store keeps the energy that it begins with, and a cyclic one stays half full."""
    lp = model.program
    plan = np.clip(0, lp.lower, lp.upper)
    initial, stored = map(lp.columns, (model.storage.initial, model.storage.E))
    has_store = initial[:, 0] >= 0
    initial = initial[has_store, :1]
    plan[initial] = plan[stored[has_store]] = (lp.lower[initial] + lp.upper[initial]) / 2
    return np.asarray(plan)


def _stored_between(model: Model, width: int) -> Array:
    """Give the columns of the energy that is stored where a span of this width begins or ends."""
    stored, initial = map(model.program.columns, (model.storage.E, model.storage.initial))
    columns = np.hstack([initial[:, :1], stored[:, width - 1 :: width], stored[:, -1:]])
    return np.asarray(columns[columns >= 0])


def _add_line_limits(model: Model) -> None:
    if model.network is None:
        return
    limited = model.network.limited_lines
    if 0 < len(limited) <= _FEW_LINES:
        line, side, interval = np.reshape(np.meshgrid(limited, [1, -1], range(model.case.count)), (3, -1))
        model.network.add_limits(LineLimits(line, np.full(len(line), INTACT), side, interval))
