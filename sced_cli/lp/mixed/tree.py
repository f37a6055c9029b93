"""A best-first tree of relaxations. Its leaves hold every solution, so their least bound is a proof."""

import heapq
from itertools import count, cycle
from typing import Protocol

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.branching import split
from sced_cli.lp.mixed.diving import Dive
from sced_cli.lp.mixed.neighbourhoods import Neighbourhoods
from sced_cli.lp.mixed.nodes import NodeSolver, TreeNode
from sced_cli.lp.mixed.tracks import Tracks

# In times the work of the root. A gap of more than so many times the target is seldom closed by a tree.
BUDGET, _FAR = 40, 3
# With a top track HiGHS does far worse. So the budget is never under the first, and nears the second as the
# gap nears its target.
_LEAST_WITH_A_TOP, _MOST_WITH_A_TOP = 8, 200
# In times the work of the root: how long a dive waits for a node in which the top track is decided.
_PATIENCE = 5
# The rest is left for rounding.
_SHARE_OF_GAP = 0.999
# The slack is the gap in money, but of a gap that is at least this.
LEAST_SLACK = 1e-3
# Of the slack: how far past the next lowest leaf one is solved.
_AHEAD = 0.5
# Of the gap. A dive that cannot gain this much is given up.
_WORTHWHILE = 0.02
# Of the gap. A dive need take no care while it is this near to where it began.
_GOOD = 0.4
# Of the slack. With less of it a dive weighs more choices, and so takes another way.
_CARE, _MORE_CARE = 0.5, 0.25


class Judge(Protocol):
    """It knows what a solution truly costs, which may be more than the tree's program says."""

    @property
    def cost(self) -> float:
        """Of the best solution so far."""

    def consider(self, values: Array) -> None:
        """The agents' whole columns are whole."""

    def proved(self, bound: float) -> None: ...


class Tree:
    def __init__(self, solver: NodeSolver, tracks: Tracks, root: TreeNode, judge: Judge, gap: float) -> None:
        self._solver, self._tracks, self._judge, self._gap = solver, tracks, judge, gap
        self._slack = max(gap, LEAST_SLACK) * max(abs(root.bound), 1)
        self._open: list[tuple[float, int, TreeNode]] = []
        self._newest_first = count(0, -1)
        # Leaves that cannot be split.
        self._whole: list[TreeNode] = []
        self._root_work, self._next_dive = solver.work, 0
        self._best: TreeNode | None = None
        near = Neighbourhoods(tracks, root)
        nearby = [(near.of_changes, _CARE), (near.of_a_stretch, _CARE)]
        # For each dive after the first solution: its neighbourhood, if any, and its share of the slack.
        self._turns = cycle([*nearby, (None, 1.0), *nearby, (None, _MORE_CARE)])
        self._add(root)

    @property
    def leaves(self) -> list[TreeNode]:
        return [*(node for _, _, node in self._open), *self._whole]

    @property
    def cutoff(self) -> float:
        """A leaf whose bound reaches this needs no more work."""
        return self._below_best(_SHARE_OF_GAP * self._gap)

    def grow(self) -> None:
        """Until the gap is reached, or the budget is spent."""
        while self._open and self._open[0][0] < self.cutoff and self._within_budget():
            node = self._open[0][2]
            if node.values is not None and self._dive_is_due(node):
                self._dive_from(node)
                continue
            parts = [self._advanced(node)] if node.values is None else self._split(node)
            heapq.heappop(self._open)
            self._add(*parts)
            self._judge.proved(min(leaf.bound for leaf in self.leaves))

    def _add(self, *nodes: TreeNode) -> None:
        for node in nodes:
            heapq.heappush(self._open, (node.bound, next(self._newest_first), node))

    def _advanced(self, node: TreeNode) -> TreeNode:
        """Solved only until it is clearly not the lowest, since a better solution may yet close it."""
        following = min((bound for bound, _, _ in self._open[1:3]), default=np.inf)
        return self._solver.solve(node, min(self.cutoff, following + _AHEAD * self._slack))

    def _split(self, node: TreeNode) -> list[TreeNode]:
        if not (parts := split(self._solver, self._tracks, node, self.cutoff)):
            self._whole.append(node)
            self._consider(node)
        return parts

    def _dive_is_due(self, node: TreeNode) -> bool:
        undecided = (self._tracks.values(node)[self._tracks.is_top] % 1).any()
        return self._solver.work >= self._next_dive + (_PATIENCE * self._root_work if undecided else 0)

    def _dive_from(self, node: TreeNode) -> None:
        """The bound then gets about as much work as the dive had."""
        solver, before = self._solver, self._solver.work
        good = node.bound + _GOOD * self._gap * abs(node.bound)
        ceiling = self._below_best(_WORTHWHILE * self._gap)
        neighbourhood, care = next(self._turns) if self._best else (None, 1.0)
        if neighbourhood and self._best:
            node, good = solver.solve(neighbourhood(self._best), ceiling), -np.inf
        dive = Dive(solver, self._tracks, care * self._slack, good, ceiling)
        if node.values is not None and (found := dive.whole_from(node)):
            self._consider(found)
        share = 1.0 if self._next_dive else 0.5
        self._next_dive = solver.work + 1 + int(share * (solver.work - before))

    def _consider(self, node: TreeNode) -> None:
        if node.values is not None and node.bound < (before := self._judge.cost):
            self._judge.consider(node.values)
            if self._judge.cost < before:
                self._best = node

    def _within_budget(self) -> bool:
        spent, cost = self._solver.work / self._root_work, self._judge.cost
        if cost == np.inf:
            return spent < BUDGET
        nearness = (cost - self._below_best(self._gap)) / (cost - self._open[0][0])
        if self._tracks.is_top.any():
            return spent < max(_LEAST_WITH_A_TOP, _MOST_WITH_A_TOP * nearness**2)
        return spent < BUDGET and nearness * _FAR >= 1

    def _below_best(self, share: float) -> float:
        cost = self._judge.cost
        return cost - share * max(abs(cost), 1) if cost < np.inf else np.inf
