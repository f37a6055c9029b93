"""The search for a large commitment: a tree of our own first, and HiGHS's search for what that leaves open.

HiGHS cannot be told what to branch on, and the largest unit's state decides most of the bound.
"""

import time
from contextlib import suppress

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.nodes import NodeSolver, TreeNode, Unsolved, new_highs
from sced_cli.lp.mixed.outline import Outline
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
# The rest is kept for what refining the fixed program will add to the cost.
_SHARE_OF_GAP = 0.9
# Of the gap: what ruling out burning may cost, before the search is given batteries' directions to choose.
_SHARE_FOR_BURNING = 0.2


def pays(relaxation: Relaxation) -> bool:
    """McCormick's envelopes add binaries as they go, which an outline cannot follow."""
    options, binaries = relaxation.options, relaxation.program.binaries
    return options.uses_highs and options.nadir != "mccormick" and len(binaries) >= FEWEST_BINARIES


def search(relaxation: Relaxation, burning: Burning, best: Best, deadline: float) -> None:
    """Whatever it finds and proves goes to `best`. It may give up, and never calls a case infeasible."""
    with suppress(OutOfTime, Unsolved):
        while not best.is_near_enough:
            with suppress(_Outgrown):
                _Guided(Sketch(relaxation, burning), best, relaxation.options.target_gap, deadline).run()
                return


class _Outgrown(Exception):
    """A battery has been given binaries, which the sketch lacks."""


class _Guided:
    def __init__(self, sketch: Sketch, best: Best, gap: float, deadline: float) -> None:
        self._sketch, self._best, self._gap, self._deadline = sketch, best, gap, deadline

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
        sketch = self._sketch
        solver = NodeSolver(sketch.outline, sketch.first_rows, sketch.missing_rows, self._deadline)
        root = solver.root()
        if root.values is None:
            return
        self._best.root = sketch.solution(root.values, root.bound, solver.duals())
        self.proved(root.bound)
        solver.offer(sketch.level_rows)
        tree = Tree(solver, Tracks(sketch.outline, sketch.heights), root, self, self._gap)
        tree.grow()
        if not self._best.is_near_enough:
            self._search_in_full(solver, tree)

    def _search_in_full(self, solver: NodeSolver, tree: Tree) -> None:
        """Within the narrowest bounds that hold the open leaves and the best schedule."""
        sketch, best, columns = self._sketch, self._best, solver.columns
        closed = min((leaf.bound for leaf in tree.leaves if leaf.bound >= tree.cutoff), default=np.inf)
        parts = [leaf for leaf in tree.leaves if leaf.bound < tree.cutoff]
        if not parts:
            return
        of_agents = columns.agent[solver.whole] >= 0
        whole, start = solver.whole[of_agents], None
        if best.schedule is not None and len(best.schedule) == len(sketch.binaries):
            counts = sketch.counts(best.schedule)[solver.whole]
            parts, start = [*parts, TreeNode(best.cost, counts, counts)], counts[of_agents]
        lower, upper = columns.lower.copy(), columns.upper.copy()
        lower[whole] = np.min([part.lower for part in parts], axis=0)[of_agents]
        upper[whole] = np.max([part.upper for part in parts], axis=0)[of_agents]
        rows = solver.rows.take(np.flatnonzero(solver.needed))
        lp = new_highs(Outline(columns._replace(lower=lower, upper=upper), rows)).getLp()
        seconds, gap = self._deadline - time.monotonic(), _SHARE_OF_GAP * self._gap
        answer = FullSearch(lp, whole, sketch.schedule).run(seconds, gap, start, best.follow(closed))
        if answer.solution:
            self.proved(min(answer.bound, closed))
            self.consider(answer.solution.values)
