"""One window of a held dispatch, cleared at the least cost that leaves no more uncovered than it must."""

from collections.abc import Callable

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.dynamics.check import simulate_all
from sced_cli.model.dispatch import Model
from sced_cli.solve.held.breaches import breaches_of_state
from sced_cli.solve.held.shortfalls import (
    asking_for_the_least_uncovered,
    cleared_window,
    with_growing_margins,
    with_simulated_shortfalls,
)
from sced_cli.solve.options import Options
from sced_cli.solve.outcome import Outcome
from sced_cli.solve.reading import Solution, read_dispatch

Attempt = Callable[[CaseArrays], tuple[Model, Outcome]]


def clear_services(given: CaseArrays, options: Options, attempt: Attempt) -> tuple[Model, Outcome] | None:
    """Give the window's model and outcome, or None if its energy side breaks the case."""
    window = None if breaches_of_state(given) else cleared_window(given, options)
    if window is None:
        return None
    model, outcome = _within_a_margin(window, attempt)
    if window.is_simulated and _breaks_an_event(model, outcome):
        asked, least = attempt(asking_for_the_least_uncovered(window))
        if least.settled:
            return _within_a_margin(with_simulated_shortfalls(window, asked, least), attempt)
    return model, outcome


def _within_a_margin(window: CaseArrays, attempt: Attempt) -> tuple[Model, Outcome]:
    attempts = map(attempt, with_growing_margins(window))
    return next((model, outcome) for model, outcome in attempts if outcome.status != "infeasible")


def _breaks_an_event(model: Model, outcome: Outcome) -> bool:
    if outcome.settled is None or outcome.interrupted:
        return False
    case = model.case
    found = outcome.settled.solution
    dispatch = read_dispatch(model, [Solution(found, found, charges={})], case.fleet.always_on)
    return simulate_all(case, dispatch).broken_events > 0
