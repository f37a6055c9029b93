"""The search for a large commitment, in stages that each run only if the gap is still open.

1. A large fleet gets a bound from prices alone, and a schedule from a dive with most of its units held.
2. A tree of our own decides the largest loss first, then how many large units are on, and only then which.
   HiGHS cannot be told to do that.
3. HiGHS's search takes what the tree has left open.
"""

import time
from contextlib import suppress

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.memory import return_freed
from sced_cli.lp.mixed.branching import by_last_of_top
from sced_cli.lp.mixed.column_generation import guesses, holding
from sced_cli.lp.mixed.diving import Dive
from sced_cli.lp.mixed.nodes import NodeSolver
from sced_cli.lp.mixed.tracks import Tracks
from sced_cli.lp.mixed.tree import LEAST_SLACK, Tree
from sced_cli.lp.outline import Outline, Rows
from sced_cli.lp.program import OutOfTime, Program
from sced_cli.lp.solving.highs import FullSearch
from sced_cli.lp.solving.instances import Unsolved, new_highs
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search.best import Best
from sced_cli.solve.search.burning import Burning
from sced_cli.solve.search.sketch import Sketch

# With fewer binaries, the plain search takes a second or so.
FEWEST_BINARIES = 200
# From so many units, their relaxation takes longer than many rounds of pricing each alone.
LARGE_FLEET = 150
# A large fleet's first prices may leave this share of the gap open.
_SHARE_FOR_PRICES = 0.375
# The rest is kept for what refining the fixed program will add to the cost.
_SHARE_OF_GAP = 0.9
# A schedule that costs this share of the gap more than the sketch said calls for a better sketch.
_DISAPPOINTING = 0.25


def pays(relaxation: Relaxation) -> bool:
    """Say whether to use this search. It cannot follow McCormick's envelopes, which keep adding binaries."""
    options = relaxation.options
    binaries = relaxation.program.binaries
    return options.uses_highs and options.nadir != "mccormick" and len(binaries) >= FEWEST_BINARIES


def search(relaxation: Relaxation, burning: Burning, best: Best, deadline: float) -> None:
    """Whatever it finds and proves goes to `best`. It may give up, and never calls a case infeasible."""
    is_large = _is_large(relaxation.program)
    merges = not is_large
    gap = relaxation.options.target_gap
    with suppress(OutOfTime, Unsolved):
        while not best.is_near_enough:
            try:
                _Stages(Sketch(relaxation, burning, merges), best, gap, deadline).run(is_large)
                return
            except _Outgrown:
                pass
            except _MergedTooMuch:
                merges = False


def _is_large(program: Program) -> bool:
    return len(np.unique(program.agent_of[program.binaries])) >= LARGE_FLEET


class _Outgrown(Exception):
    """A battery has been given binaries, which the sketch lacks."""


class _MergedTooMuch(Exception):
    """Merged units promised more than they can do one by one, as where one ramps for another."""


class _Stages:
    """This runs the stages on one sketch, and serves as the tree's `Judge`."""

    def __init__(self, sketch: Sketch, best: Best, gap: float, deadline: float) -> None:
        self._sketch = sketch
        self._best = best
        self._gap = gap
        self._deadline = deadline
        self._tracks = Tracks(sketch.outline, sketch.heights)

    @property
    def cost(self) -> float:
        return self._best.cost

    def consider(self, values: Array) -> None:
        expected = float(self._sketch.outline.columns.cost @ values)
        good_enough = expected + _DISAPPOINTING * max(self._gap, LEAST_SLACK) * max(abs(expected), 1)
        self._best.consider(self._sketch.schedule(values), good_enough)
        if self._sketch.is_outgrown:
            raise _Outgrown
        if self.cost > good_enough and self._sketch.deals(values):
            raise _MergedTooMuch

    def proved(self, bound: float) -> None:
        self._best.proved(bound)

    def run(self, is_large: bool) -> None:
        if is_large:
            with suppress(Unsolved):
                self._price_and_dive()
        if not self._best.is_near_enough:
            self._branch()

    def _price_and_dive(self) -> None:
        sketch = self._sketch
        gap = _SHARE_FOR_PRICES * self._gap
        for guess in guesses(sketch.outline, sketch.likely_rows, self.proved, gap, self._deadline):
            needs_a_dive = self._best.root is None or not self._best.is_near_enough
            if needs_a_dive and (values := self._dive_near(guess)) is not None:
                return_freed()
                self.consider(values)
            if self._best.is_near_enough:
                return

    def _dive_near(self, guess: Array) -> Array | None:
        """Dive for a schedule with most units held as in the guess. That relaxation proves no bound."""
        sketch = self._sketch
        best = self._best
        columns = holding(sketch.outline.columns, self._tracks, guess)
        # Few rows are left, and among equal offers any that were left out would join one round at a time.
        solver = sketch.solver(columns, self._deadline, lazy=False)
        root = solver.root()
        if root.values is None:
            return None
        best.root = sketch.solution(root.values, root.bound, solver.duals())
        slack = max(self._gap, LEAST_SLACK) * max(abs(root.bound), 1)
        good = max(best.bound + _SHARE_OF_GAP * self._gap * abs(root.bound), root.bound + slack / 2)
        found = Dive(solver, self._tracks, slack, good, best.cost).whole_from(root)
        sketch.expect_rows(solver.needed())
        return found.values if found else None

    def _branch(self) -> None:
        sketch = self._sketch
        solver = sketch.solver(sketch.outline.columns, self._deadline, lazy=True)
        first, *others = by_last_of_top(solver.whole, self._tracks, sketch.was_on[solver.integer_columns])
        root = solver.root(first, sheds=True)
        if root.values is None and others:
            root = solver.solve(others.pop())
        if root.values is None:
            return
        self._best.root = sketch.solution(root.values, root.bound, solver.duals())
        tree = Tree(solver, self._tracks, [root, *others], self, self._gap)
        tree.grow()
        if not self._best.is_near_enough:
            self._search_in_full(solver, tree)

    def _search_in_full(self, solver: NodeSolver, tree: Tree) -> None:
        """Let HiGHS search within the narrowest bounds that hold the open leaves and the best schedule."""
        sketch = self._sketch
        schedule = self._best.schedule
        closed = min((leaf.bound for leaf in tree.leaves if leaf.bound >= tree.cutoff), default=np.inf)
        ends = [end for leaf in tree.leaves if leaf.bound < tree.cutoff for end in (leaf.lower, leaf.upper)]
        if not ends:
            return
        of_agent = self._tracks.of_agent
        start = None
        if schedule is not None and len(schedule) == len(sketch.binaries):
            ends.append(sketch.counts(schedule)[solver.integer_columns])
            start = ends[-1][of_agent]
        columns, rows = solver.as_needed(also=sketch.lazy_rows)
        # Lifted rows would give way to a level that nothing held above its units.
        rows = Rows.stacked(rows, sketch.level_rows.take(np.flatnonzero(sketch.level_rows.lengths == 2)))
        whole = solver.integer_columns[of_agent]
        lower = columns.lower.copy()
        upper = columns.upper.copy()
        lower[whole] = np.min(ends, axis=0)[of_agent]
        upper[whole] = np.max(ends, axis=0)[of_agent]
        lp = new_highs(Outline(columns._replace(lower=lower, upper=upper), rows)).getLp()
        seconds = self._deadline - time.monotonic()
        gap = _SHARE_OF_GAP * self._gap
        answer = FullSearch(lp, whole, sketch.schedule).run(seconds, gap, start, self._best.follow(closed))
        if answer.solution:
            self.proved(min(answer.bound, closed))
            self.consider(answer.solution.values)
