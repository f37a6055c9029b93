"""A search over binaries: find a schedule, fix it and refine, until one is near enough a proved bound.

The solver searches a program that still lacks some cuts. So its bounds hold, but each of its schedules
is only secure once it has been fixed and its linear program refined.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Literal

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.program import Bounds
from sced_cli.lp.solving.solver import Answer, LpSolution
from sced_cli.solve.outcome import Outcome, Settled, without_solution
from sced_cli.solve.relaxation import MOST_ROUNDS, Relaxation
from sced_cli.solve.search import guided
from sced_cli.solve.search.best import Best
from sced_cli.solve.search.burning import SAME_COST, Burning, relative_gap
from sced_cli.solve.search.preferences import Preferences, lasting_stops
from sced_cli.solve.search.watcher import Watcher


class Search:
    def __init__(
        self, relaxation: Relaxation, burning: Burning, deadline: float, watcher: Watcher | None
    ) -> None:
        self._relaxation = relaxation
        self._program = relaxation.program
        self._options = relaxation.options
        self._kept = min(self._options.stride or self._program.intervals, self._program.intervals)
        self._burning = burning
        self._deadline = deadline
        self._watcher = watcher
        self._keeps_best = watcher is not None and watcher.keeps_best
        self._best = Best(relaxation, burning, waits=self._keeps_best)
        self._last = Answer("stopped")
        self._interrupted = False
        # The first of these that is proved near enough is the outcome, even if another is cheaper.
        self._preferred: list[Settled] = []

    def from_relaxation(self, preferences: Preferences) -> Outcome:
        """Search a model that has had its binaries from the start."""
        like = preferences.like
        with self._watched():
            if like is not None:
                self._try_like(like, first=0)
            if guided.pays(self._relaxation):
                guided.search(self._relaxation, self._burning, self._best, self._deadline)
            if self._best.settled is None or self._best.root is None:
                self._search_from_the_root()
            elif not self._best.is_near_enough:
                self._relaxation.prepare_to_branch()
                self._search_until_done()
            if like is not None and self._has_a_choice():
                self._try_like(like, first=self._kept // 2)
            if preferences.spares_stops and self._has_a_choice():
                self._spare_stops()
        return self._outcome()

    def for_directions(self, batteries: Array, bound: float, known: Settled | None) -> Outcome:
        """Search for when to charge and discharge batteries that burn energy at the cost `bound`.

        No battery burns any in the `known` solution.
        """
        self._best.bound = bound
        self._best.settled = known
        with self._watched():
            self._burning.bound_by_chord(batteries)
            if tighter := self._relaxation.solve(self._deadline).solution:
                self._best.bound = tighter.objective
            self._burning.make_exact(batteries)
            if known:
                self._best.consider(self._burning.directions(known.solution))
            self._relaxation.prepare_to_branch()
            self._search_until_done()
        return self._outcome()

    def _has_a_choice(self) -> bool:
        """Say whether the gap is reached, but not yet by a preferred schedule."""
        return self._best.is_near_enough and self._first_preferred() is None

    def _first_preferred(self) -> Settled | None:
        return next((one for one in self._preferred if self._is_within_gap(one.solution)), None)

    def _is_within_gap(self, solution: LpSolution) -> bool:
        return relative_gap(solution.objective, self._best.bound) <= self._options.target_gap + 10 * SAME_COST

    def _try_like(self, like: Array, first: int) -> None:
        """Hold a schedule from the interval `first` on, and decide the rest anew."""
        model = self._relaxation.model
        is_held = model.switches[:, : like.shape[1]] & (np.arange(like.shape[1]) >= first)
        columns = self._program.columns(model.decisions.on)[np.nonzero(is_held)]
        states = (like[is_held] > 0.5).astype(float)
        is_allowed = (self._program.lower[columns] <= states) & (states <= self._program.upper[columns])
        if len(columns) and is_allowed.all():
            with self._program.holding(Bounds(columns, states, states)):
                schedule = self._completed()
            if schedule is not None and (found := self._best.consider(schedule, good_enough=np.inf)):
                self._preferred.append(found)

    def _completed(self) -> Array | None:
        """Decide the binaries that are not held, unless that cannot come within the gap."""
        program = self._program
        relaxed = self._relaxation.solve(self._deadline).solution
        if relaxed is None or (self._best.settled and not self._is_within_gap(relaxed)):
            return None
        whole = _whole_in(relaxed, program.binaries)
        if len(whole.columns) == len(program.binaries):
            return np.asarray(whole.lower)
        self._relaxation.prepare_to_branch()
        with program.holding(whole) if guided.pays(self._relaxation) else nullcontext():
            self._search(share_of_time=0.25, share_of_gap=0.25, proves=False)
        return self._last_schedule()

    def _spare_stops(self) -> None:
        """Keep on one stopped unit after another, up to the first for which that is no trifle."""
        best = self._best
        schedule = best.schedule
        if schedule is None:
            return
        cost = best.cost
        # A later window can make a cheaper start within its own gap.
        least_start_cost = self._options.target_gap * abs(cost) / 2
        for stop in lasting_stops(self._relaxation.model, schedule, self._kept, least_start_cost):
            schedule = schedule.copy()
            schedule[stop.places] = 1
            found = best.fixed(schedule, good_enough=np.inf)
            if not (found and self._is_within_gap(found.solution)):
                return
            if found.solution.objective > cost + stop.trifle:
                return
            cost = found.solution.objective
            self._preferred.insert(0, found)

    def _search_from_the_root(self) -> None:
        self._last = self._relaxation.solve(self._deadline)
        if self._last.solution is not None:
            # Only now: with all its rows from the start, a large relaxation takes several times as long.
            self._relaxation.prepare_to_branch()
            self._last = self._relaxation.solve(self._deadline)
        if (relaxed := self._last.solution) is not None:
            self._best.root = relaxed
            self._best.proved(relaxed.objective)
            self._search_near(relaxed)
            self._search_until_done()

    def _search_until_done(self) -> None:
        for _ in range(MOST_ROUNDS):
            if self._best.is_near_enough:
                return
            size = self._relaxation.size
            # Part of the gap is kept for what refining the fixed program will add to the cost.
            self._search(share_of_time=1.0, share_of_gap=0.9, proves=True)
            self._try_last()
            if self._last.status != "optimal" or self._relaxation.size == size:
                return

    def _search_near(self, relaxed: LpSolution) -> None:
        """A first schedule from a small search: binaries that the relaxation left whole stay as they are."""
        if self._best.is_near_enough:
            return
        with self._program.holding(_whole_in(relaxed, self._program.binaries)):
            self._search(share_of_time=0.5, share_of_gap=0.5, proves=False)
        self._try_last()

    def _search(self, share_of_time: float, share_of_gap: float, proves: bool) -> None:
        seconds = (self._deadline - time.monotonic()) * share_of_time
        gap = self._options.target_gap
        so_far = self._best.follow(np.inf if proves else -np.inf)
        self._last = Answer("stopped")
        if seconds > 0:
            solver = self._relaxation.solver
            self._last = solver.solve_mixed(seconds, gap * share_of_gap, self._best.schedule, so_far)
        if proves:
            self._best.proved(self._last.bound)

    def _last_schedule(self) -> Array | None:
        solution = self._last.solution
        return solution.values[self._program.binaries].round() if solution else None

    def _try_last(self) -> None:
        if (schedule := self._last_schedule()) is not None:
            self._best.consider(schedule)

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            with self._watcher.watching(self._best.standing) if self._watcher else nullcontext():
                yield
        except KeyboardInterrupt:
            if not self._keeps_best:
                raise
            self._interrupted = True
            self._best.bound = self._best.bound_so_far()
            with suppress(KeyboardInterrupt):
                self._try_incumbent()
            # The live one may have been stopped in mid-step.
            self._relaxation.solver = self._relaxation.new_solver()
            if self._best.settled is None:
                raise

    def _try_incumbent(self) -> None:
        """Secure the last schedule only if its search was cut short, or the solver may be in mid-step."""
        best = self._best
        last = self._best.incumbent
        if self._watcher and last.cut_short and last.schedule is not None and last.cost < best.cost:
            self._watcher.say("securing the last schedule; Ctrl-C again gives it up")
            if (found := best.fixed(last.schedule)) and found.solution.objective < best.cost:
                best.settled = found

    def _outcome(self) -> Outcome:
        best = self._best
        if best.settled is None:
            return without_solution(self._last, self._options)
        settled = self._first_preferred() or best.settled
        gap = relative_gap(settled.solution.objective, best.bound)
        is_reached = self._is_within_gap(settled.solution)
        status: Literal["optimal", "feasible"] = "optimal" if is_reached else "feasible"
        return Outcome(status, settled, gap=gap, interrupted=self._interrupted, root=best.root)


def _whole_in(relaxed: LpSolution, binaries: Array) -> Bounds:
    """Return bounds that hold the binaries which a relaxation has left whole."""
    values = relaxed.values[binaries]
    is_whole = np.abs(values - values.round()) < 1e-7
    return Bounds(binaries[is_whole], values[is_whole].round(), values[is_whole].round())
