"""Solve a model: refine its rows until none is missing, and branch where it has binaries."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np

from sced_cli.case.inputs import Array, Inputs
from sced_cli.model.dispatch import Model
from sced_cli.model.program import Iterate, OutOfTime
from sced_cli.solve.highs import Highs, SolverRefusal
from sced_cli.solve.options import Options
from sced_cli.solve.reading import Solution
from sced_cli.solve.solver import Answer, Solver

_MOST_ROUNDS = 500
# Relative. Two refined solutions of one optimum differ by less than this.
_SAME_COST = 1e-8
_DIRECTION_ATTEMPTS = 3


class Outcome(NamedTuple):
    """`gap` is proved, and None without binaries. `feasible` means that the target gap was not reached."""

    status: Literal["optimal", "feasible", "infeasible", "failed"]
    solution: Solution | None = None
    gap: float | None = None
    detail: str = ""


def build_and_optimise(x: Inputs, options: Options) -> tuple[Model | None, Outcome]:
    try:
        model = Model(x, options.nadir, options.grid, seconds=options.time_limit or np.inf)
    except OutOfTime:
        return None, _out_of_time(options)
    return model, Optimiser(model, options).optimise(model.program.deadline)


class Optimiser:
    def __init__(self, model: Model, options: Options) -> None:
        self.model, self.program, self.options = model, model.program, options
        self.solver: Solver
        if options.solver is None or options.solver.casefold() == "highs":
            self.solver = Highs(self.program)
        else:
            from sced_cli.solve.other_solvers import OtherSolver

            self.solver = OtherSolver(self.program, options.solver)
        self._deadline = np.inf
        self._last: Iterate | None = None

    def optimise(self, deadline: float) -> Outcome:
        self._deadline = deadline
        try:
            return self._optimise()
        except SolverRefusal as error:
            return Outcome("failed", detail=str(error))

    def relaxed_optimum(self, point: int) -> Answer:
        """The refined linear program alone at one of the model's points, from the last one's basis."""
        self.model.move_to(point, self._last)
        try:
            answer = self._converge(time.monotonic() + (self.options.time_limit or np.inf))
        except SolverRefusal as error:
            answer = Answer("failed", detail=str(error))
        self._last = answer.iterate
        return answer

    def _optimise(self) -> Outcome:
        answer = self._converge(self._deadline)
        if len(self.program.binaries) and answer.iterate is not None:
            # Only now: with all its rows from the start, a large relaxation takes several times as long.
            self.model.anticipate()
            answer = self._converge(self._deadline)
        if answer.iterate is None:
            return self._without_solution(answer)
        relaxed = answer.iterate
        if len(self.program.binaries):
            return self._branch(relaxed)
        solution, burning = self._without_burning(relaxed)
        if burning is None:
            return Outcome("optimal", solution)
        self.model.storage.add_directions(burning)
        self.model.anticipate()
        return self._branch(relaxed)

    def _converge(self, deadline: float) -> Answer:
        """The linear program's optimum, once it breaks no row that was left out."""
        self.program.deadline = deadline
        for _ in range(_MOST_ROUNDS):
            answer = self.solver.solve_linear(deadline - time.monotonic())
            if answer.status == "infeasible" and self.model.admit_all():
                continue
            try:
                if answer.iterate is None or not self.model.refine(answer.iterate):
                    return answer
            except OutOfTime:
                return Answer("stopped")
        return Answer("failed", detail=f"the cuts did not settle in {_MOST_ROUNDS} rounds")

    def _without_burning(self, relaxed: Iterate) -> tuple[Solution | None, Array | None]:
        """A solution that no battery burns energy for, and the batteries for which that came at a cost."""
        storage, original = self.model.storage, Solution.of(self.model, relaxed)
        burning = storage.overflowing(relaxed)
        if burning is None:
            return original, None
        directed, best = relaxed, None
        for _ in range(_DIRECTION_ATTEMPTS):
            ceiling = storage.add_directed_ceiling(directed)
            found = self._converge(np.inf).iterate
            storage.lift(ceiling)
            if found is None or (
                best is not None and _gap(directed.objective, found.objective) <= _SAME_COST
            ):
                break
            if _gap(found.objective, relaxed.objective) <= _SAME_COST:
                # A tie: the first duals price this solution too, and owe nothing to the ceiling.
                return original._replace(dispatched=found), None
            directed, best = found, Solution.of(self.model, found)
        return best, burning

    def _branch(self, relaxed: Iterate) -> Outcome:
        """Search, fix the binaries and refine, until a secure schedule is near enough a proved bound."""
        target, bound = self.options.target_gap, relaxed.objective
        best: Solution | None = None
        start: Array | None = None
        for attempt in range(_MOST_ROUNDS):
            size = self.program.rows_made
            answer = self._search(start) if attempt else self._search_near(relaxed)
            bound = max(bound, answer.bound)
            if answer.iterate is not None:
                schedule = answer.iterate.values[self.program.binaries].round()
                found = self._fixed(schedule)
                if found and (best is None or found.dispatched.objective < best.dispatched.objective):
                    best, start = found, schedule
            if best and _gap(best.dispatched.objective, bound) <= target + _SAME_COST:
                break
            if attempt and (answer.status != "optimal" or self.program.rows_made == size):
                break
        if best is None:
            return self._without_solution(answer)
        gap = _gap(best.dispatched.objective, bound)
        return Outcome("optimal" if gap <= target + 10 * _SAME_COST else "feasible", best, gap)

    def _search(self, start: Array | None, share_of_time: float = 1.0, share_of_gap: float = 0.9) -> Answer:
        # Part of the gap is kept for what refining the fixed program will add to the cost.
        seconds = (self._deadline - time.monotonic()) * share_of_time
        if seconds <= 0:
            return Answer("stopped")
        return self.solver.solve_mixed(seconds, self.options.target_gap * share_of_gap, start)

    def _search_near(self, relaxed: Iterate) -> Answer:
        """A first schedule from a small search: binaries that the relaxation left whole stay as they are."""
        binaries = self.program.binaries
        if len(relaxed.values) <= len(self.program.variables):
            return Answer("stopped")
        values = relaxed.values[binaries]
        whole = np.abs(values - values.round()) < 1e-7
        with self._fixing(binaries[whole], values[whole].round()):
            return self._search(None, share_of_time=0.5, share_of_gap=0.5)._replace(bound=-np.inf)

    def _fixed(self, schedule: Array) -> Solution | None:
        """The schedule's true optimum, which is also where its prices come from."""
        binaries = self.program.binaries
        with self._fixing(binaries, schedule):
            iterate = self._converge(np.inf).iterate
            if iterate is None or len(self.program.binaries) > len(binaries):
                return None
            solution, burning = self._without_burning(iterate)
        if burning is not None:
            self.model.storage.add_directions(burning)
        return solution

    @contextmanager
    def _fixing(self, columns: Array, values: Array) -> Iterator[None]:
        program = self.program
        bounds = program.lower[columns], program.upper[columns]
        program.lower[columns] = program.upper[columns] = values
        yield
        program.lower[columns], program.upper[columns] = bounds

    def _without_solution(self, answer: Answer) -> Outcome:
        if answer.status == "infeasible":
            return Outcome("infeasible")
        if answer.status == "stopped":
            return _out_of_time(self.options)
        return Outcome(
            "failed", detail=answer.detail or "no schedule that was found holds up once it is fixed"
        )


def _out_of_time(options: Options) -> Outcome:
    return Outcome(
        "failed", detail=f"no secure dispatch was found within the time limit of {options.time_limit:g} s"
    )


def _gap(cost: float, bound: float) -> float:
    return max(cost - bound, 0.0) / max(abs(cost), 1.0)
