"""Settle a model's dispatch: its linear program, and a search wherever it has binaries."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from sced_cli.lp.program import OutOfTime
from sced_cli.lp.solving.solver import Answer, SolverRefusal
from sced_cli.model.dispatch import Model
from sced_cli.solve.options import Options
from sced_cli.solve.outcome import Outcome, without_solution
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search.burning import Burning
from sced_cli.solve.search.preferences import NO_PREFERENCES, Preferences
from sced_cli.solve.search.watcher import Watcher

if TYPE_CHECKING:
    from sced_cli.solve.search.schedules import Search


def optimise(
    model: Model,
    options: Options,
    relax: Callable[[Model, Options], Relaxation] = Relaxation,
    watcher: Watcher | None = None,
    preferences: Preferences = NO_PREFERENCES,
) -> Outcome:
    # The time limit starts here, since a fine grid can take longer to build than to solve.
    model.program.deadline = deadline = time.monotonic() + (options.time_limit or np.inf)
    try:
        relaxation = relax(model, options)
        return settle(relaxation, Burning(relaxation), deadline, watcher, preferences)
    except OutOfTime:
        return without_solution(Answer("stopped"), options)
    except SolverRefusal as error:
        return Outcome("failed", detail=str(error))


def settle(
    relaxation: Relaxation,
    burning: Burning,
    deadline: float,
    watcher: Watcher | None,
    preferences: Preferences = NO_PREFERENCES,
) -> Outcome:
    def search() -> "Search":
        # Most solves need none, and importing it takes as long as a small one.
        from sced_cli.solve.search.schedules import Search

        return Search(relaxation, burning, deadline, watcher)

    if len(relaxation.program.binaries):
        return search().from_relaxation(preferences)
    answer = relaxation.solve(deadline)
    if answer.solution is None:
        return without_solution(answer, relaxation.options)
    settled, batteries = burning.avoided(answer.solution)
    if batteries is None:
        return Outcome("optimal", settled)
    return search().for_directions(batteries, answer.solution.objective, settled)
