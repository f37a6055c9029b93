"""A run in parts that are solved side by side.

After the case's first window, each part is solved from a guessed state. Its seam is then solved again from
the state in which the part before it ended, until a window ends in the state that the guess led to. Workers
only propose these windows: the run's own course takes each only if it is truly entered in that state, and
solves any other itself.
"""

import pickle
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from sced_cli.case.arrays.case import State
from sced_cli.lp.solving.solver import SolverRefusal
from sced_cli.solve.options import Options
from sced_cli.solve.rolling.cleared import Stretch, packed, unpacked
from sced_cli.solve.rolling.clearing import Clearing, NoDispatch, Solved
from sced_cli.solve.rolling.course import Course
from sced_cli.solve.rolling.journal import Journal
from sced_cli.solve.rolling.seams import guessed_state
from sced_cli.workers.workers import WorkerDied, Workers, cores

# Work that has been under way when so many processes died may well be what kills them.
_MOST_DEATHS = 3


def parts_of(interval_count: int, options: Options) -> list[range]:
    """Cut the intervals after the first window where windows begin. The last keeps all of its own."""
    assert options.window
    last_window = range(0, interval_count - options.window + options.stride, options.stride)[-1]
    firsts = sorted({options.stride, *range(options.part, last_window + 1, options.part)})
    return [range(first, end) for first, end in zip(firsts, [*firsts[1:], interval_count], strict=True)]


def solved_in_parts(
    clearing: Clearing, course: Course, journal: Journal | None, on_progress: Callable[[int], None]
) -> Iterator[Solved]:
    parts = parts_of(clearing.case.interval_count, clearing.options)
    with _workers(clearing.options, len(parts)) as workers:
        yield from course.until(parts[0].start)
        proposals = _Proposals(clearing, parts, course.state, workers, journal, on_progress)
        for number, part in enumerate(parts):
            yield from course.until(part.stop, proposals.take(number))


def _workers(options: Options, most: int) -> Workers:
    if options.scheduler:
        from sced_cli.workers.cluster import Cluster

        return Cluster(options.scheduler)
    if (size := min(options.jobs or cores(), most)) == 1:
        return Workers()
    from sced_cli.workers.pool import Pool

    return Pool(size)


def _from_a_guess(problem: bytes, part: range, early: State) -> bytes:
    """Solve a part. A window that has no dispatch is left out, since the guess may be at fault.

    `early` is the state after the case's first window, so the first part needs no guess.
    """
    clearing = Clearing(*pickle.loads(problem))
    case = clearing.case
    stride = clearing.options.stride
    stretches = []
    first = part.start
    is_guessed = first > stride
    state = guessed_state(case, first, early) if is_guessed else early
    while first < part.stop:
        # A seam can close only where a stretch begins, so the first ones are short.
        until = min(first + max(first - part.start, stride), part.stop) if is_guessed else part.stop
        stretch: Stretch = []
        try:
            for solved in clearing.stretch(first, state, until):
                stretch.append(solved.cleared)
                first, state = solved.cleared.end, solved.cleared.handed_on
        except (NoDispatch, SolverRefusal):
            first += stride
            if not is_guessed or first >= part.stop:
                break
            state = guessed_state(case, first, early)
        else:
            stretches.append(stretch)
    return packed(stretches)


def _seam(problem: bytes, part: range, state: State, guessed: bytes) -> bytes:
    """Solve a part again from `state`, as far as it differs from the windows of the guess."""
    known = unpacked(guessed)
    course = Course(Clearing(*pickle.loads(problem)), part.start, state)
    stretches = []
    with suppress(NoDispatch, SolverRefusal):
        while course.first < part.stop:
            solved_before = course.solved_anew
            stretch = [solved.cleared for solved in course.next_stretch(part.stop, known)]
            if course.solved_anew > solved_before:
                stretches.append(stretch)
    return packed(stretches)


class _Task(NamedTuple):
    """This is the `part` from its guess, or its `seam`."""

    number: int
    kind: str

    @property
    def name(self) -> str:
        return f"{self.kind} {self.number}"


class _Proposals:
    """This keeps the workers busy, seams first. What it gives does not depend on their number or speed."""

    def __init__(
        self,
        clearing: Clearing,
        parts: list[range],
        early: State,
        workers: Workers,
        journal: Journal | None,
        on_progress: Callable[[int], None],
    ) -> None:
        # Paths mean nothing on another machine.
        self._problem = pickle.dumps((replace(clearing.case, files=()), clearing.options))
        self._parts = parts
        self._early = early
        self._workers = workers
        self._journal = journal
        self._on_progress = on_progress
        self._waiting = [_Task(number, kind) for number in range(len(parts)) for kind in ("part", "seam")]
        self._running: dict[_Task, Any] = {}
        self._done: dict[_Task, bytes] = {}
        self._deaths: Counter[_Task] = Counter()
        # The state in which each part ended from its guess is None if it did not come so far.
        self._ends: dict[int, State | None] = {-1: None}
        self._intervals = parts[0].start

    def take(self, number: int) -> list[Stretch]:
        """Wait for the stretches of one part: those from its guess, and then those of its seam."""
        tasks = [_Task(number, "part"), _Task(number, "seam")]
        while not all(task in self._done for task in tasks):
            try:
                if not self._advance():
                    self._workers.wait(self._running.values())
            except WorkerDied:
                self._deaths.update(self._running.keys())
                if max(self._deaths.values(), default=_MOST_DEATHS) >= _MOST_DEATHS:
                    raise
                self._waiting = sorted([*self._running, *self._waiting])
                self._running = {}
        return [stretch for task in tasks for stretch in unpacked(self._done.pop(task))]

    def _advance(self) -> bool:
        """Collect one task or start one, and say whether there was any."""
        for task, future in self._running.items():
            if future.done():
                content = self._workers.result(future)
                if self._journal:
                    self._journal.add(task.name, content, self._new_intervals(task))
                self._keep(task, content)
                del self._running[task]
                return True
        # A second task for each worker keeps it busy while this process writes results.
        ready = next(filter(self._is_ready, self._waiting), None)
        if ready is None or len(self._running) >= 2 * self._workers.size:
            return False
        self._start(ready)
        self._waiting.remove(ready)
        return True

    def _is_ready(self, task: _Task) -> bool:
        return task.kind == "part" or {task.number - 1, task.number} <= self._ends.keys()

    def _start(self, task: _Task) -> None:
        part = self._parts[task.number]
        if self._journal and (saved := self._journal.get(task.name)):
            self._keep(task, saved)
        elif task.kind == "part":
            self._running[task] = self._workers.submit(_from_a_guess, self._problem, part, self._early)
        elif (state := self._ends[task.number - 1]) is None:
            self._keep(task, packed([]))
        else:
            guessed = self._done[_Task(task.number, "part")]
            self._running[task] = self._workers.submit(_seam, self._problem, part, state, guessed)

    def _keep(self, task: _Task, content: bytes) -> None:
        self._done[task] = content
        if task.kind == "part":
            end = self._parts[task.number].stop
            last = [stretch[-1] for stretch in unpacked(content) if stretch[-1].end == end]
            self._ends[task.number] = last[0].handed_on if last else None
        self._intervals += self._new_intervals(task)
        self._on_progress(self._intervals)

    def _new_intervals(self, task: _Task) -> int:
        return len(self._parts[task.number]) if task.kind == "part" else 0
