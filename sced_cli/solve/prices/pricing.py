"""From solutions to an assessment: their prices under either rule, and the audit of those."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.solving.solver import SolverRefusal
from sced_cli.model.dispatch import Model
from sced_cli.result.assessment import Assessment
from sced_cli.result.solution import Audit, Prices
from sced_cli.solve.options import Options
from sced_cli.solve.outcome import Outcome
from sced_cli.solve.prices.kinks import Pricer, price_ranges
from sced_cli.solve.prices.self_schedule import best_responses
from sced_cli.solve.reading import Solution, read_dispatch, read_prices
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search.burning import Burning


class Relaxed(NamedTuple):
    """`burns` if the program that gave these prices gains by letting a battery burn energy."""

    prices: Prices
    burns: bool


def relaxed_prices(case: CaseArrays, options: Options) -> Relaxed | None:
    """From a program of its own, so that no schedule or search can touch them. None if it is infeasible."""
    relaxation = Relaxation(Model(case), replace(options, nadir="cuts"))
    answer = relaxation.solve(np.inf)
    if answer.status == "infeasible":
        return None
    if answer.solution is None:
        raise SolverRefusal(f"the relaxed prices were not found: {answer.detail}")
    prices = _prices(relaxation.model, [Pricer(relaxation).priced(answer.solution)], case, options)
    burning = Burning(relaxation, for_prices=False).avoided(answer.solution)[1]
    return Relaxed(prices._replace(relaxed=True), burning is not None)


def assess_linear(
    model: Model,
    solutions: Sequence[Solution | None],
    case: CaseArrays,
    options: Options,
    kept: int | None = None,
) -> Assessment:
    """Of solutions without binaries, one for each point of `case`."""
    return _assess(model, solutions, case, options, kept, _prices(model, solutions, case, options), False)


def assess_outcome(
    model: Model, outcome: Outcome, options: Options, kept: int, relaxed: Relaxed | None
) -> Assessment:
    case, solutions = model.case, [outcome.solution]
    prices = relaxed.prices if relaxed else _prices(model, solutions, case, options)
    if outcome.root and case.committable.any() and not relaxed:
        root = read_prices(model, [Solution(outcome.root, outcome.root, {})], case)
        prices = prices._replace(if_relaxed=root.services)
    return _assess(model, solutions, case, options, kept, prices, outcome.gap is not None)


def _prices(model: Model, solutions: Sequence[Solution | None], case: CaseArrays, options: Options) -> Prices:
    prices = read_prices(model, solutions, case)
    return (
        prices._replace(ranges=price_ranges(model, solutions, prices, case.hours))
        if options.audit
        else prices
    )


def _assess(
    model: Model,
    solutions: Sequence[Solution | None],
    case: CaseArrays,
    options: Options,
    kept: int | None,
    prices: Prices,
    searched: bool,
) -> Assessment:
    audit = None
    if options.audit:
        solved = [solution is not None for solution in solutions]
        audit = Audit(best_responses(case, prices, solved, options if searched else None), not searched)
    return Assessment(case, read_dispatch(model, solutions, case.always_on), prices, kept, audit)
