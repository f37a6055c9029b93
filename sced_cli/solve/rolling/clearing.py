"""Solve, price and check the windows of a case, from any state that one may be entered in."""

import gc
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from typing import NamedTuple, TypeVar

from sced_cli.base.arrays import Array
from sced_cli.base.interrupts import interrupts_deferred
from sced_cli.base.memory import return_freed
from sced_cli.base.printable import counted
from sced_cli.case.arrays.case import CaseArrays, State
from sced_cli.case.schema import Case
from sced_cli.lp.solving.solver import SolverRefusal
from sced_cli.model.dispatch import Model
from sced_cli.published.statuses import Status
from sced_cli.result.assessment import Assessment
from sced_cli.solve.optimise import optimise
from sced_cli.solve.options import Options
from sced_cli.solve.outcome import Outcome
from sced_cli.solve.prices.pricing import Priced, assess, begin_relaxed_prices, with_duals
from sced_cli.solve.reading import Solution
from sced_cli.solve.rolling.budgets import Budgets, is_short_under_its_share
from sced_cli.solve.rolling.cleared import INTERRUPTED_SEARCH, Cleared, Remarks
from sced_cli.solve.search.burning import overflowing
from sced_cli.solve.search.preferences import Preferences
from sced_cli.solve.search.watcher import Watcher
from sced_cli.solve.solvable import relaxes_prices
from sced_cli.solve.speed.live_windows import LiveWindows, batch_size
from sced_cli.solve.speed.warm_start import warm_started

Found = TypeVar("Found")

_WORSENING: list[Status] = ["optimal", "feasible", "shortage", "insecure"]


def worst(*statuses: Status) -> Status:
    return max(statuses, key=_WORSENING.index)


class Solved(NamedTuple):
    """A window that has just been solved still has its `assessment`."""

    cleared: Cleared
    assessment: Assessment | None = None


class NoDispatch(Exception):
    """The `remarks` say why a window has no dispatch. It is `infeasible` if there is none to be had."""

    def __init__(self, remarks: Remarks, infeasible: CaseArrays | None = None) -> None:
        self.remarks = remarks
        self.infeasible = infeasible


class Clearing:
    """What a window gives depends on the case, the options and its state, and on nothing solved earlier.

    `model` is that of the last window which had one of its own.
    """

    def __init__(self, case: Case, options: Options, watcher: Watcher | None = None) -> None:
        self.case = case
        self.options = options
        self.model: Model | None = None
        self._watcher = watcher
        self._budgets = Budgets(case, options)
        self._relaxes_prices = relaxes_prices(case, options)
        # These are of the window that is being solved. `_like` is a schedule that it would rather end as.
        self._remarks = Remarks()
        self._where = ""
        self._like: Array | None = None

    def stretch(self, first: int, state: State, until: int, like: Array | None = None) -> Iterator[Solved]:
        """Solve the window at `first`, and as many of those before `until` as can share a model with it."""
        number = batch_size(self.case, self.options, first, until)
        if number < 2:
            yield self._solve_afresh(first, state, like)
            return
        live = LiveWindows(self.case, self.options, first, number, state, self._budgets.leaving_enough)
        while first < live.firsts.stop:
            for solved in self._solve_live(live, first, state):
                yield solved
                first, state = solved.cleared.end, solved.cleared.handed_on
            if first < live.firsts.stop:
                yield (solved := self._solve_afresh(first, state, like=None))
                first, state = solved.cleared.end, solved.cleared.handed_on

    def _solve_live(self, live: LiveWindows, first: int, state: State) -> Iterator[Solved]:
        """Solve windows on one model, up to the first that needs a model of its own."""
        solved: list[tuple[State, Solution]] = []
        try:
            for start in range(first, live.firsts.stop, live.firsts.step):
                found = live.solve(start, state)
                if found is None or overflowing(live.model, found).any():
                    break
                if is_short_under_its_share(live.model, found):
                    break
                solved.append((state, live.pricer.priced(found)))
                state = live.handed_on(state, found)
        except (KeyboardInterrupt, SolverRefusal):
            # What is solved is kept all the same.
            yield from self._checked(live, first, solved)
            raise
        yield from self._checked(live, first, solved)

    def _checked(
        self, live: LiveWindows, first: int, solved: list[tuple[State, Solution]]
    ) -> Iterator[Solved]:
        """Give the solved windows as one record, up to the first that does not pass the check."""
        if not solved:
            return
        assessment = live.assess(first, solved)
        remarks = Remarks()
        for point, (_, solution) in enumerate(solved):
            status = assessment.verdict(point, solution.dispatched.objective)[0]
            if status not in ("optimal", "shortage"):
                yield from self._checked(live, first, solved[:point])
                return
            remarks.status = worst(remarks.status, status)
        yield Solved(Cleared.of(assessment, remarks), assessment)

    def _solve_afresh(self, first: int, state: State, like: Array | None) -> Solved:
        """Solve one window on a model of its own."""
        self._free_model()
        arrays, kept = self._window(first, state)
        self._remarks = remarks = Remarks()
        self._like = like
        self._where = where = ""
        if arrays.count < self.case.interval_count:
            self._where = where = f"intervals {first + 1} to {first + arrays.count}: "
        self.model, outcome, relaxed = self._clear_services(arrays) if arrays.held else self._clear(arrays)
        remarks.interrupted |= outcome.interrupted
        if outcome.status == "infeasible":
            raise NoDispatch(remarks, infeasible=arrays)
        if outcome.settled is None:
            remarks.errors.append(where + outcome.detail)
            raise NoDispatch(remarks)

        if relaxed:
            solution = Solution.of(self.model, outcome.settled.solution)
        elif self._relaxes_prices:
            cause = "there are no relaxed prices: with the exact nadir, no dispatch exists"
            raise SolverRefusal(where + cause)
        else:
            solution = self._priced(partial(with_duals, outcome.settled), outcome)
        assessment = assess(
            self.model, [solution], self.model.case, self.options, kept=kept, outcome=outcome, relaxed=relaxed
        )
        status, faults = assessment.verdict(0, solution.dispatched.objective)
        if status == "failed":
            remarks.errors += [where + fault for fault in faults]
            raise NoDispatch(remarks)
        remarks.errors += faults
        remarks.status = worst(status, outcome.status)
        if outcome.interrupted:
            remarks.warnings.append(where + INTERRUPTED_SEARCH)
        remarks.gap = outcome.gap
        return Solved(Cleared.of(assessment, remarks), assessment)

    def _free_model(self) -> None:
        """HiGHS's searches are held in cycles, and Python does not see how much memory they take."""
        if self.model:
            self.model = None
            gc.collect(1)
            return_freed()

    def _window(self, first: int, state: State) -> tuple[CaseArrays, int]:
        """Return a window, and how many of its intervals are to be kept."""
        window = self.options.window
        left = self.case.interval_count - first
        count = min(window or left, left)
        arrays = CaseArrays(self.case, first, count, state, windowed=bool(window) and not self.case.held)
        # The last window has nothing further to look ahead to, so all of it stands.
        return arrays, left if count == left else self.options.stride

    def _clear(self, arrays: CaseArrays) -> tuple[Model, Outcome, Priced | None]:
        model, outcome, relaxed = self._attempt(self._budgets.leaving_enough(arrays))
        if wider := self._budgets.giving_way(model, outcome):
            return self._attempt(wider)
        return model, outcome, relaxed

    def _clear_services(self, arrays: CaseArrays) -> tuple[Model, Outcome, None]:
        """Solve a window of a held dispatch, unless its energy side breaks the case."""
        from sced_cli.solve.held.clearing import clear_services

        cleared = clear_services(arrays, self.options, lambda window: self._attempt(window)[:2])
        if cleared is None:
            raise NoDispatch(self._remarks, infeasible=arrays)
        return *cleared, None

    def _attempt(self, arrays: CaseArrays) -> tuple[Model, Outcome, Priced | None]:
        """Solve one window. The last part is its relaxed prices, if those are asked for."""
        if not self._relaxes_prices:
            return *self._dispatch(arrays), None
        relaxed_prices = begin_relaxed_prices(arrays, self.options)
        model, outcome = self._dispatch(arrays)
        relaxed, burns = self._priced(relaxed_prices, outcome)
        self._remarks.relaxation_burns |= burns
        return model, outcome, relaxed

    def _dispatch(self, arrays: CaseArrays) -> tuple[Model, Outcome]:
        watcher = self._watcher and self._watcher.about(self._where)
        if arrays.is_simulated:
            return self._hold_in_simulation(arrays, watcher)
        self.model = Model(arrays)
        others_follow = arrays.horizon.first + arrays.count < self.case.interval_count
        preferences = Preferences(self._like, spares_stops=others_follow and not arrays.held)
        return self.model, optimise(self.model, self.options, warm_started, watcher, preferences)

    def _hold_in_simulation(self, arrays: CaseArrays, watcher: Watcher | None) -> tuple[Model, Outcome]:
        from sced_cli.solve.holding.rounds import Rounds

        remarks = self._remarks
        held = Rounds(arrays, self.options, watcher).run()
        remarks.rounds = (remarks.rounds or 0) + held.rounds
        is_near_miss = held.outcome.settled and not (held.holds or held.outcome.interrupted)
        if is_near_miss and (unshared := self._budgets.unshared(arrays)):
            again = Rounds(unshared, self.options, watcher).run()
            remarks.rounds += again.rounds
            held = again if again.holds else held
        if held.cut_short:
            remarks.warnings.append(
                f"{self._where}{held.cut_short} ended the search after {counted(held.rounds, 'round')}; "
                "with more, a better dispatch may be found"
            )
        return held.model, held.outcome

    def _priced(self, prices: Callable[[], Found], outcome: Outcome) -> Found:
        """A first Ctrl-C would have kept the schedule of a search, and so waits for its prices too."""
        found = None
        is_searched = outcome.settled and outcome.settled.held
        waits = is_searched and self._watcher and self._watcher.keeps_best
        try:
            with interrupts_deferred(only_the_first=True) if waits else nullcontext():
                found = prices()
        except KeyboardInterrupt:
            if found is None:
                raise
            self._remarks.interrupted = True
        return found
