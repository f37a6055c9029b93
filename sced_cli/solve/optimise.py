"""Solve a model: its linear program, and a search wherever it has binaries."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np

from sced_cli.arrays import Array
from sced_cli.lp.program import OutOfTime
from sced_cli.lp.solver import Answer, LpSolution, SolverRefusal
from sced_cli.model.dispatch import Model
from sced_cli.solve.burning import SAME_COST, Burning, relative_gap
from sced_cli.solve.options import Options
from sced_cli.solve.reading import Solution
from sced_cli.solve.relaxation import MOST_ROUNDS, Relaxation


class Outcome(NamedTuple):
    """`gap` is proved, and None without binaries. `feasible` means that the target gap was not reached."""

    status: Literal["optimal", "feasible", "infeasible", "failed"]
    solution: Solution | None = None
    gap: float | None = None
    detail: str = ""


def optimise(
    model: Model, options: Options, relax: Callable[[Model, Options], Relaxation] = Relaxation
) -> Outcome:
    # The time limit starts here, since a fine grid can take longer to build than to solve.
    model.program.deadline = deadline = time.monotonic() + (options.time_limit or np.inf)
    try:
        return _Optimiser(relax(model, options), deadline).optimise()
    except OutOfTime:
        return _without_solution(Answer("stopped"), options)
    except SolverRefusal as error:
        return Outcome("failed", detail=str(error))


class _Optimiser:
    def __init__(self, relaxation: Relaxation, deadline: float) -> None:
        self._relaxation, self._program, self._options = relaxation, relaxation.program, relaxation.options
        self._deadline, self._burning = deadline, Burning(relaxation)

    def optimise(self) -> Outcome:
        answer = self._relaxation.solve(self._deadline)
        if len(self._program.binaries) and answer.solution is not None:
            # Only now: with all its rows from the start, a large relaxation takes several times as long.
            self._relaxation.prepare_to_branch()
            answer = self._relaxation.solve(self._deadline)
        if answer.solution is None:
            return _without_solution(answer, self._options)
        relaxed = answer.solution
        if len(self._program.binaries):
            return self._branch(relaxed)
        solution, burning = self._burning.avoided(relaxed)
        if burning is None:
            return Outcome("optimal", solution)
        self._burning.make_exact(burning)
        self._relaxation.prepare_to_branch()
        return self._branch(relaxed)

    def _branch(self, relaxed: LpSolution) -> Outcome:
        """Search, fix the binaries and refine, until a secure schedule is near enough a proved bound."""
        target, bound = self._options.target_gap, relaxed.objective
        best: Solution | None = None
        start: Array | None = None
        for attempt in range(MOST_ROUNDS):
            size = self._relaxation.size
            answer = self._search(start) if attempt else self._search_near(relaxed)
            bound = max(bound, answer.bound)
            if answer.solution is not None:
                schedule = answer.solution.values[self._program.binaries].round()
                found = self._fixed(schedule)
                if found and (best is None or found.dispatched.objective < best.dispatched.objective):
                    best, start = found, schedule
            if best and relative_gap(best.dispatched.objective, bound) <= target + SAME_COST:
                break
            if attempt and (answer.status != "optimal" or self._relaxation.size == size):
                break
        if best is None:
            return _without_solution(answer, self._options)
        gap = relative_gap(best.dispatched.objective, bound)
        return Outcome("optimal" if gap <= target + 10 * SAME_COST else "feasible", best, gap)

    def _search(self, start: Array | None, share_of_time: float = 1.0, share_of_gap: float = 0.9) -> Answer:
        # Part of the gap is kept for what refining the fixed program will add to the cost.
        seconds = (self._deadline - time.monotonic()) * share_of_time
        if seconds <= 0:
            return Answer("stopped")
        return self._relaxation.solver.solve_mixed(seconds, self._options.target_gap * share_of_gap, start)

    def _search_near(self, relaxed: LpSolution) -> Answer:
        """A first schedule from a small search: binaries that the relaxation left whole stay as they are."""
        binaries = self._program.binaries
        if len(relaxed.values) <= len(self._program.cost):
            return Answer("stopped")
        values = relaxed.values[binaries]
        whole = np.abs(values - values.round()) < 1e-7
        with self._fixing(binaries[whole], values[whole].round()):
            return self._search(None, share_of_time=0.5, share_of_gap=0.5)._replace(bound=-np.inf)

    def _fixed(self, schedule: Array) -> Solution | None:
        """The schedule's true optimum, which is also where its prices come from."""
        binaries = self._program.binaries
        with self._fixing(binaries, schedule):
            found = self._relaxation.solve(np.inf).solution
            if found is None or len(self._program.binaries) > len(binaries):
                return None
            solution, burning = self._burning.avoided(found)
        if burning is not None:
            self._burning.make_exact(burning)
        return solution

    @contextmanager
    def _fixing(self, columns: Array, values: Array) -> Iterator[None]:
        program = self._program
        lower, upper = program.lower[columns], program.upper[columns]
        program.change("lower", columns, values)
        program.change("upper", columns, values)
        yield
        program.change("lower", columns, lower)
        program.change("upper", columns, upper)


def _without_solution(answer: Answer, options: Options) -> Outcome:
    if answer.status == "infeasible":
        return Outcome("infeasible")
    if answer.status == "stopped":
        detail = f"no secure dispatch was found within the time limit of {options.time_limit:g} s"
        return Outcome("failed", detail=detail)
    return Outcome("failed", detail=answer.detail or "no schedule that was found holds up once it is fixed")
