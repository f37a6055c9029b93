"""The search for a large commitment, in stages that each run only if the gap is still open.

1. A large fleet gets a bound from prices alone, and a schedule from a dive with most of its units held.
2. A tree of our own decides the largest unit first, which HiGHS cannot be told to do.
3. HiGHS's search takes what the tree has left open.
"""

import time
from contextlib import suppress

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.memory import return_freed
from sced_cli.lp.mixed.consensus import consensus, holds
from sced_cli.lp.mixed.diving import dive
from sced_cli.lp.mixed.nodes import NodeSolver, Unsolved, new_highs
from sced_cli.lp.mixed.outline import Columns, Outline
from sced_cli.lp.mixed.tracks import Tracks
from sced_cli.lp.mixed.tree import Tree
from sced_cli.lp.program import OutOfTime
from sced_cli.lp.solving.highs import FullSearch
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search.best import Best
from sced_cli.solve.search.burning import Burning
from sced_cli.solve.search.sketch import Sketch

# With fewer, the plain search takes a second or so.
FEWEST_BINARIES = 200
# From so many different units, their relaxation takes longer than many rounds of pricing each alone.
LARGE_FLEET = 150
# Of the gap: how near to the best its prices must come, at a first try and at a second.
_CARE = (0.4, 0.08)
# The rest is kept for what refining the fixed program will add to the cost.
_SHARE_OF_GAP = 0.9
# Of the gap: what ruling out burning may cost, before the search is given batteries' directions to choose.
_SHARE_FOR_BURNING = 0.2


def pays(relaxation: Relaxation) -> bool:
    """McCormick's envelopes add binaries as they go, which a sketch cannot follow."""
    options, binaries = relaxation.options, relaxation.program.binaries
    return options.uses_highs and options.nadir != "mccormick" and len(binaries) >= FEWEST_BINARIES


def search(relaxation: Relaxation, burning: Burning, best: Best, deadline: float) -> None:
    """Whatever it finds and proves goes to `best`. It may give up, and never calls a case infeasible."""
    with suppress(OutOfTime, Unsolved):
        while not best.is_near_enough:
            with suppress(_Outgrown):
                _Stages(Sketch(relaxation, burning), best, relaxation.options.target_gap, deadline).run()
                return


class _Outgrown(Exception):
    """A battery has been given binaries, which the sketch lacks."""


class _Stages:
    """It is also the tree's `Judge`."""

    def __init__(self, sketch: Sketch, best: Best, gap: float, deadline: float) -> None:
        self._sketch, self._best, self._gap, self._deadline = sketch, best, gap, deadline
        self._tracks = Tracks(sketch.outline, sketch.heights)

    @property
    def cost(self) -> float:
        return self._best.cost

    def consider(self, values: Array) -> None:
        expected = self._sketch.outline.columns.cost @ values
        good_enough = expected + _SHARE_FOR_BURNING * self._gap * abs(expected)
        self._best.consider(self._sketch.schedule(values), good_enough)
        if self._sketch.is_outgrown:
            raise _Outgrown

    def proved(self, bound: float) -> None:
        self._best.proved(bound)

    def run(self) -> None:
        if len(np.unique(self._tracks.track[self._tracks.of_agent])) >= LARGE_FLEET:
            for care in _CARE:
                with suppress(Unsolved):
                    self._price_and_dive(care * self._gap)
                if self._best.is_near_enough:
                    return
        self._branch()

    def _price_and_dive(self, gap: float) -> None:
        outline = self._sketch.outline
        guess = consensus(outline, self._sketch.likely_rows, self.proved, gap, self._deadline)
        for columns in holds(outline.columns, self._tracks, guess):
            return_freed()
            if (values := self._dive_within(columns)) is not None:
                self.consider(values)
            if self._best.is_near_enough:
                return

    def _dive_within(self, columns: Columns) -> Array | None:
        """With columns held, the relaxation proves nothing."""
        solver = self._sketch.solver(columns, self._deadline)
        # Few rows are left, and among equal offers any that were dropped would come back one round at a time.
        root = solver.root(drops_rows=False)
        if root.values is None:
            return None
        self._best.root = self._sketch.solution(root.values, root.bound, solver.duals())
        slack = self._gap * abs(root.bound)
        found = dive(solver, self._tracks, root, slack, self._best.bound + _SHARE_OF_GAP * slack, np.inf)
        self._sketch.expect_rows(solver.needed)
        return found.values if found else None

    def _branch(self) -> None:
        solver = self._sketch.solver(self._sketch.outline.columns, self._deadline)
        root = solver.root()
        if root.values is None:
            return
        self._best.root = self._sketch.solution(root.values, root.bound, solver.duals())
        self.proved(root.bound)
        solver.offer(self._sketch.level_rows)
        tree = Tree(solver, self._tracks, root, self, self._gap)
        tree.grow()
        if not self._best.is_near_enough:
            self._search_in_full(solver, tree)

    def _search_in_full(self, solver: NodeSolver, tree: Tree) -> None:
        """Within the narrowest bounds that hold the open leaves and the best schedule."""
        sketch, schedule = self._sketch, self._best.schedule
        closed = min((leaf.bound for leaf in tree.leaves if leaf.bound >= tree.cutoff), default=np.inf)
        ends = [end for leaf in tree.leaves if leaf.bound < tree.cutoff for end in (leaf.lower, leaf.upper)]
        if not ends:
            return
        of_agent, start = self._tracks.of_agent, None
        if schedule is not None and len(schedule) == len(sketch.binaries):
            ends.append(sketch.counts(schedule)[solver.whole])
            start = ends[-1][of_agent]
        whole, lower, upper = solver.whole[of_agent], solver.columns.lower.copy(), solver.columns.upper.copy()
        lower[whole], upper[whole] = np.min(ends, axis=0)[of_agent], np.max(ends, axis=0)[of_agent]
        rows = solver.rows.take(np.flatnonzero(solver.needed))
        lp = new_highs(Outline(solver.columns._replace(lower=lower, upper=upper), rows)).getLp()
        seconds, gap = self._deadline - time.monotonic(), _SHARE_OF_GAP * self._gap
        answer = FullSearch(lp, whole, sketch.schedule).run(seconds, gap, start, self._best.follow(closed))
        if answer.solution:
            self.proved(min(answer.bound, closed))
            self.consider(answer.solution.values)
