"""A search over binaries: find a schedule, fix it and refine, until one is near enough a proved bound.

The solver searches a program that still lacks some cuts. So its bounds hold, but each of its schedules
is only secure once it has been fixed and its linear program refined.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.interrupts import interrupts_deferred
from sced_cli.lp.program import Bounds
from sced_cli.lp.solving.solver import Answer, Incumbent, LpSolution
from sced_cli.solve.outcome import Outcome, Settled, without_solution
from sced_cli.solve.relaxation import MOST_ROUNDS, Relaxation
from sced_cli.solve.search.burning import SAME_COST, Burning, relative_gap
from sced_cli.solve.search.watcher import Standing, Watcher


class Search:
    def __init__(
        self, relaxation: Relaxation, burning: Burning, deadline: float, watcher: Watcher | None
    ) -> None:
        self._relaxation, self._program, self._options = relaxation, relaxation.program, relaxation.options
        self._burning, self._deadline, self._watcher = burning, deadline, watcher
        self._keeps_best = watcher is not None and watcher.keeps_best
        self._best: Settled | None = None
        self._best_schedule: Array | None = None
        self._root: LpSolution | None = None
        self._bound, self._last, self._interrupted = -np.inf, Answer("stopped"), False
        # Of the solver's present search. One with some binaries fixed proves no bound.
        self._incumbent, self._proves = Incumbent(), False

    def from_relaxation(self) -> Outcome:
        """For a model that has had its binaries from the start."""
        with self._watched():
            self._last = self._relaxation.solve(self._deadline)
            if self._last.solution is not None:
                # Only now: with all its rows from the start, a large relaxation takes several times as long.
                self._relaxation.prepare_to_branch()
                self._last = self._relaxation.solve(self._deadline)
            if (relaxed := self._last.solution) is not None:
                self._bound, self._root = relaxed.objective, relaxed
                self._search_near(relaxed)
                self._search_until_done()
        return self._outcome()

    def for_directions(self, batteries: Array, bound: float, known: Settled | None) -> Outcome:
        """For batteries that burn energy at the cost `bound`. None does in the `known` solution."""
        self._bound, self._best = bound, known
        with self._watched():
            self._burning.bound_by_chord(batteries)
            if tighter := self._relaxation.solve(self._deadline).solution:
                self._bound = tighter.objective
            self._burning.make_exact(batteries)
            if known:
                self._try(self._burning.directions(known.solution))
            self._relaxation.prepare_to_branch()
            self._search_until_done()
        return self._outcome()

    def _search_until_done(self) -> None:
        for _ in range(MOST_ROUNDS):
            if self._gap() <= self._options.target_gap + SAME_COST:
                return
            size = self._relaxation.size
            # Part of the gap is kept for what refining the fixed program will add to the cost.
            self._search(share_of_time=1.0, share_of_gap=0.9, proves=True)
            self._try_last()
            if self._last.status != "optimal" or self._relaxation.size == size:
                return

    def _search_near(self, relaxed: LpSolution) -> None:
        """A first schedule from a small search: binaries that the relaxation left whole stay as they are."""
        binaries = self._program.binaries
        values = relaxed.values[binaries]
        whole = np.abs(values - values.round()) < 1e-7
        with self._program.holding(Bounds(binaries[whole], values[whole].round(), values[whole].round())):
            self._search(share_of_time=0.5, share_of_gap=0.5, proves=False)
        self._try_last()

    def _search(self, share_of_time: float, share_of_gap: float, proves: bool) -> None:
        seconds, gap = (self._deadline - time.monotonic()) * share_of_time, self._options.target_gap
        self._incumbent, self._proves, self._last = Incumbent(), proves, Answer("stopped")
        if seconds > 0:
            solver = self._relaxation.solver
            self._last = solver.solve_mixed(seconds, gap * share_of_gap, self._best_schedule, self._incumbent)
        self._bound = max(self._bound, self._last.bound) if proves else self._bound

    def _try_last(self) -> None:
        if self._last.solution is not None:
            self._try(self._last.solution.values[self._program.binaries].round())

    def _try(self, schedule: Array) -> None:
        with interrupts_deferred(only_the_first=True) if self._keeps_best else nullcontext():
            found, self._incumbent = self._fixed(schedule), Incumbent()
            if found and (self._best_schedule is None or found.solution.objective < self._cost()):
                self._best, self._best_schedule = found, schedule

    def _fixed(self, schedule: Array) -> Settled | None:
        """The schedule's true optimum."""
        fixed = Bounds(binaries := self._program.binaries, schedule, schedule)
        with self._program.holding(fixed):
            found = self._relaxation.solve(np.inf).solution
            if found is None or len(self._program.binaries) > len(binaries):
                return None
            settled, batteries = self._burning.avoided(found)
        if batteries is not None:
            self._burning.make_exact(batteries)
        return settled and settled._replace(held=(fixed, *settled.held))

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            with self._watcher.watching(self._standing) if self._watcher else nullcontext():
                yield
        except KeyboardInterrupt:
            if not self._keeps_best:
                raise
            self._interrupted, self._bound = True, self._proved()
            with suppress(KeyboardInterrupt):
                self._try_incumbent()
            # The live one may have been stopped in mid-step.
            self._relaxation.solver = self._relaxation.new_solver()
            if self._best is None:
                raise

    def _try_incumbent(self) -> None:
        """Only of a search that was cut short: at any other moment, the live solver may be in mid-step."""
        schedule, best = self._incumbent.schedule, self._cost()
        if (
            self._watcher
            and self._incumbent.cut_short
            and schedule is not None
            and self._incumbent.cost < best
        ):
            self._watcher.say("securing the last schedule; Ctrl-C again gives it up")
            if (found := self._fixed(schedule)) and found.solution.objective < best:
                self._best = found

    def _cost(self) -> float:
        return self._best.solution.objective if self._best else np.inf

    def _proved(self) -> float:
        return max(self._bound, self._incumbent.bound) if self._proves else self._bound

    def _gap(self) -> float:
        return relative_gap(self._cost(), self._bound) if self._best else np.inf

    def _standing(self) -> Standing:
        cost = min(self._cost(), self._incumbent.cost)
        return Standing(cost, relative_gap(cost, self._proved()), self._options.target_gap)

    def _outcome(self) -> Outcome:
        if self._best is None:
            return without_solution(self._last, self._options)
        reached = self._gap() <= self._options.target_gap + 10 * SAME_COST
        return Outcome(
            "optimal" if reached else "feasible", self._best, self._gap(), "", self._interrupted, self._root
        )
