"""A guided course, which goes back and does without its guide where that has led to a dead end.

An aim never binds its own window, but the outputs and budgets that it leaves behind can bind a later one.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from sced_cli.base import progress
from sced_cli.case.arrays.case import State
from sced_cli.case.facts import size_of
from sced_cli.lp.solving.solver import SolverRefusal
from sced_cli.solve.rolling.cleared import Cleared, Stretch, unaimed
from sced_cli.solve.rolling.clearing import Clearing, NoDispatch, Solved
from sced_cli.solve.rolling.course import Course
from sced_cli.solve.rolling.journal import Journal

# The windows of so many resources times intervals are held back, since a detour may replace them.
_CELLS_HELD_BACK = 200_000


class GuidedCourse(Course):
    """`on_progress` hears how many intervals are solved, since they are handed on only later."""

    def __init__(
        self, clearing: Clearing, state: State, journal: Journal | None, on_progress: Callable[[int], None]
    ) -> None:
        super().__init__(clearing, 0, state, journal)
        self._on_progress = on_progress
        self._held: deque[Cleared] = deque()
        self._reach = max(1, _CELLS_HELD_BACK // size_of(clearing.case))

    def next_stretch(self, end: int, known: Sequence[Stretch]) -> Iterator[Solved]:
        try:
            for cleared, _ in super().next_stretch(end, known):
                self._held.append(cleared)
                self._on_progress(cleared.end)
                if cleared.remarks.interrupted:
                    yield from self._hand_on(before=self.first)
        except NoDispatch as failure:
            if failure.remarks.interrupted or not (failure.infeasible and self._made_detour()):
                raise
        yield from self._hand_on(before=self.first - self._reach)

    def with_held_windows(self, windows: Iterator[Solved]) -> Iterator[Solved]:
        """Give the windows of a run on this course, and then those held back, however the run ends."""
        try:
            yield from windows
        except (NoDispatch, SolverRefusal, KeyboardInterrupt):
            yield from self._hand_on(before=self.first)
            raise
        yield from self._hand_on(before=self.first)

    def _hand_on(self, before: int) -> Iterator[Solved]:
        while self._held and self._held[0].end <= before:
            yield Solved(self._held.popleft())

    def _made_detour(self) -> bool:
        """Go back twice as far each time, until the window at which the course stands has a dispatch."""
        earliest = self._held[0].first if self._held else self.first
        back = self._clearing.options.stride
        leaves_at = self.first
        while leaves_at > earliest:
            leaves_at = max(self.first - back, earliest)
            back *= 2
            progress.report("guide", f"solving again from interval {leaves_at + 1:,}, without the guide")
            with suppress(NoDispatch):
                self._detour(leaves_at)
                return True
        return False

    def _detour(self, leaves_at: int) -> None:
        """Follow the guide up to the index `leaves_at`, and do without it from there past the dead end."""
        case = self._clearing.case
        options = self._clearing.options
        kept = [cleared for cleared in self._held if cleared.end <= leaves_at]
        redone = self._held[len(kept)]
        guided = Course(Clearing(case, options), redone.first, redone.first_state)
        kept += [cleared for cleared, _ in guided.until(leaves_at)]

        clearing = Clearing(unaimed(case), options)
        unguided = Course(clearing, guided.first, guided.state)
        detour = [cleared for cleared, _ in unguided.until(self.first + 1)]
        detour[0].remarks.warnings.append(
            f"--guide: intervals {leaves_at + 1:,} to {unguided.first:,} were solved without the guide, "
            f"since it left no dispatch for the window from interval {self.first + 1:,}"
        )
        self._held = deque([*kept, *detour])
        self._clearing.model = clearing.model
        self.first = unguided.first
        self.state = unguided.state
