"""Window after window from a true state, taking any that are solved already from a state that agrees."""

from collections.abc import Iterator, Sequence

from sced_cli.case.arrays.case import State
from sced_cli.solve.rolling.cleared import Stretch, packed, unpacked
from sced_cli.solve.rolling.clearing import Clearing, Solved
from sced_cli.solve.rolling.journal import Journal
from sced_cli.solve.rolling.seams import follows_from


class Course:
    """A course stands at the index `first`, in `state`. It has had to solve `solved_anew` intervals."""

    def __init__(self, clearing: Clearing, first: int, state: State, journal: Journal | None = None) -> None:
        self.first = first
        self.state = state
        self.solved_anew = 0
        self._clearing = clearing
        self._journal = journal

    def until(self, end: int, known: Sequence[Stretch] = ()) -> Iterator[Solved]:
        while self.first < end:
            yield from self.next_stretch(end, known)

    def next_stretch(self, end: int, known: Sequence[Stretch]) -> Iterator[Solved]:
        fitting = self._fitting(known)
        for solved in map(Solved, fitting) if fitting else self._anew(end, known):
            self.first = solved.cleared.end
            self.state = solved.cleared.handed_on
            yield solved

    def _fitting(self, known: Sequence[Stretch]) -> Stretch | None:
        for stretch in self._beginning_here(known):
            if follows_from(self._clearing.case, self.state, stretch[0]):
                return stretch
        return None

    def _beginning_here(self, known: Sequence[Stretch]) -> list[Stretch]:
        return [stretch for stretch in known if stretch[0].first == self.first]

    def _anew(self, end: int, known: Sequence[Stretch]) -> Iterator[Solved]:
        """Solve a stretch, or read it from the journal. It stops where it can next meet a known one."""
        first = self.first
        name = f"stretch {first}"
        journal = self._journal
        saved = journal.get(name) if journal else None
        if saved and (fitting := self._fitting(unpacked(saved))):
            self.solved_anew += fitting[-1].end - first
            yield from map(Solved, fitting)
            return
        until = min((stretch[0].first for stretch in known if stretch[0].first > first), default=end)
        like = next((stretch[0].dispatch.online[0] for stretch in self._beginning_here(known)), None)
        stretch = []
        for solved in self._clearing.stretch(first, self.state, until, like):
            stretch.append(solved.cleared)
            yield solved
        intervals = stretch[-1].end - first
        self.solved_anew += intervals
        # The last window is left out, so that a run which is resumed has a model for --write-lp.
        if journal and stretch[-1].end < self._clearing.case.interval_count:
            is_in_a_part = first > 0 and self._clearing.options.split
            journal.add(name, packed([stretch]), intervals=0 if is_in_a_part else intervals)
