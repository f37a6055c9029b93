"""Price a settled dispatch under either pricing rule, and audit those prices."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sced_cli.base.threads import begin
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.facts import size_of
from sced_cli.lp.solving.solver import SolverRefusal
from sced_cli.model.dispatch import Model
from sced_cli.result.assessment import Assessment
from sced_cli.result.solution import Audit, Prices
from sced_cli.solve.options import Options
from sced_cli.solve.outcome import Outcome, Settled
from sced_cli.solve.prices.held_prices import of_services_alone
from sced_cli.solve.prices.kinks import Pricer, price_ranges
from sced_cli.solve.prices.self_schedule import Credits, best_responses, side_worth
from sced_cli.solve.reading import Solution, read_credits, read_dispatch, read_prices
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search.burning import Burning

# Two programs of more resource-intervals than this would take too much memory together.
_MOST_CELLS_BESIDE_A_SEARCH = 10_000


class Priced(NamedTuple):
    """The prices of some `solutions`, and what the `side` rows would pay beyond them."""

    prices: Prices
    side: Credits
    solutions: Sequence[Solution | None]

    @classmethod
    def of(cls, model: Model, solutions: Sequence[Solution | None], case: CaseArrays) -> "Priced":
        return cls(read_prices(model, solutions, case), read_credits(model.program, solutions), solutions)


def with_duals(settled: Settled) -> Solution:
    """The program goes back to where the dispatch was found, and its prices are chosen there."""
    relaxation = settled.relaxation
    with relaxation.program.holding(*settled.held):
        if (optimum := relaxation.optimum()) is None:
            raise SolverRefusal("the prices of the dispatch were not found")
        return Pricer(relaxation).priced(optimum)._replace(dispatched=settled.solution)


def begin_relaxed_prices(case: CaseArrays, options: Options) -> Callable[[], tuple[Priced | None, bool]]:
    """Return a function that gives `relaxed_prices`. Where they can be, they are found during the search.

    Any others are found first, since Ctrl-C may end the search with a schedule that still needs prices.
    """
    is_small = size_of(case.definition) * case.count <= _MOST_CELLS_BESIDE_A_SEARCH
    # A search with a time limit must not have to share its core, and a simulation holds on to Python.
    if is_small and options.uses_highs and not (options.time_limit or case.is_simulated):
        return begin(lambda: relaxed_prices(case, options))
    found = relaxed_prices(case, options)
    return lambda: found


def relaxed_prices(case: CaseArrays, options: Options) -> tuple[Priced | None, bool]:
    """Price the relaxation in a program of its own, which no schedule or search can touch.

    Return the prices, or None if it is infeasible, and whether it gains by a battery burning energy.
    """
    if case.is_simulated:
        return _relaxed_by_simulation(case, options), False
    relaxation = Relaxation(Model(case), replace(options, nadir="cuts"))
    answer = relaxation.solve(np.inf)
    if answer.status == "infeasible":
        return None, False
    if answer.solution is None:
        raise SolverRefusal(f"the relaxed prices were not found: {answer.detail}")
    priced = Priced.of(relaxation.model, [Pricer(relaxation).priced(answer.solution)], case)
    burning = Burning(relaxation).avoided(answer.solution)[1]
    return priced._replace(prices=priced.prices._replace(relaxed=True)), burning is not None


def _relaxed_by_simulation(case: CaseArrays, options: Options) -> Priced | None:
    from sced_cli.solve.holding.rounds import Rounds

    held = Rounds(case, options, watcher=None, relaxed=True).run()
    if held.outcome.settled is None:
        return None
    priced = Priced.of(held.model, [with_duals(held.outcome.settled)], case)
    return priced._replace(prices=priced.prices._replace(relaxed=True))


def assess(
    model: Model,
    solutions: Sequence[Solution | None],
    case: CaseArrays,
    options: Options,
    kept: int | None = None,
    outcome: Outcome | None = None,
    relaxed: Priced | None = None,
) -> Assessment:
    """Assess one solution for each point of `case`. That of a search comes with its `outcome`."""
    prices, side, priced = relaxed or Priced.of(model, solutions, case)
    if case.held:
        prices, side = of_services_alone(case.held, prices, side)
    elif outcome and outcome.root and case.fleet.is_switched.any() and not relaxed:
        root = read_prices(model, [Solution(outcome.root, outcome.root, {})], case)
        prices = prices._replace(if_relaxed=root.services)
    if side:
        prices = prices._replace(rule_value=side_worth(model, solutions, side))
    audit = None
    search = options if outcome and not outcome.is_convex else None
    if options.audit:
        solved_points = [one is not None for one in solutions]
        best, worth = best_responses(model, case, prices, side, wanted=solved_points, search=search)
        audit = Audit(price_ranges(priced, prices, case), best, worth, must_support=not search)
    dispatch = read_dispatch(model, solutions, case.fleet.always_on)
    simulation = None
    if case.is_simulated:
        from sced_cli.dynamics.check import simulate_all

        simulation = simulate_all(case, dispatch, kept)
    return Assessment(case, dispatch, prices, kept, audit, simulation)
