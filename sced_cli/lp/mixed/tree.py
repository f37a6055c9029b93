"""Best-first branch and bound. The leaves hold every solution, so their least bound is a proof."""

import heapq
from itertools import count, cycle
from typing import Protocol

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.branching import Branching
from sced_cli.lp.mixed.diving import Dive
from sced_cli.lp.mixed.neighbourhoods import Neighbourhoods
from sced_cli.lp.mixed.nodes import NodeSolver, TreeNode
from sced_cli.lp.mixed.tracks import Tracks

# Budgets of work are multiples of the work that the root took.
BUDGET = 40
# A gap of more than this many times the target is seldom closed by a tree.
_FAR = 3
# With a top track, HiGHS's search does far worse than this one. So the budget is then never under the least,
# and nears the most as the gap nears its target.
_LEAST_WITH_A_TOP = 8
_MOST_WITH_A_TOP = 200
# A dive waits for this much work for a node in which the top track is decided.
_PATIENCE = 5
# The cutoff takes this share of the gap, and leaves the rest for rounding.
_SHARE_OF_GAP = 0.999
# The slack is the target gap in money, but never less than this share of the cost.
LEAST_SLACK = 1e-3
# A leaf is solved until its bound is this share of the slack past that of the next lowest.
_AHEAD = 0.5
# A dive that cannot gain this share of the gap is given up.
_WORTHWHILE = 0.02
# A dive need take no care while its cost has risen by less than this share of the gap.
_GOOD = 0.4
# With these smaller shares of the slack, a dive weighs more choices, and so takes another way.
_CARE = 0.5
_MORE_CARE = 0.25


class Judge(Protocol):
    """Keeps the incumbent. It knows what a solution truly costs, which may be more than the tree thinks."""

    @property
    def cost(self) -> float:
        """The cost of the best solution so far."""

    def consider(self, values: Array) -> None:
        """Weigh a solution in which no agent has a fraction."""

    def proved(self, bound: float) -> None:
        """Note that no solution costs less than `bound`."""


class Tree:
    def __init__(
        self, solver: NodeSolver, tracks: Tracks, roots: list[TreeNode], judge: Judge, gap: float
    ) -> None:
        """Between them the `roots` hold every solution. The first is solved."""
        self._branching = Branching(solver, tracks)
        self._solver = solver
        self._tracks = tracks
        self._judge = judge
        self._gap = gap
        self._slack = max(gap, LEAST_SLACK) * max(abs(roots[0].bound), 1)
        # The open leaves form a heap by bound, in which the newest comes first among equals.
        self._open: list[tuple[float, int, TreeNode]] = []
        self._newest_first = count(0, -1)
        self._integer_leaves: list[TreeNode] = []
        self._root_work = solver.work
        self._failures = 0
        # A solution that was known beforehand may need only its proof.
        self._next_dive = _PATIENCE * solver.work if judge.cost < np.inf else 0
        self._best: TreeNode | None = None
        near = Neighbourhoods(tracks, solver.whole)
        # After the first solution, each dive takes a turn: a neighbourhood or none, and a share of the slack.
        self._turns = cycle(
            [(None, 1.0), (near.of_changes, _CARE), (None, _MORE_CARE), (near.of_a_stretch, _CARE)]
        )
        self._add(*roots)

    @property
    def leaves(self) -> list[TreeNode]:
        return [*(node for _, _, node in self._open), *self._integer_leaves]

    @property
    def cutoff(self) -> float:
        """A leaf whose bound reaches this needs no more work."""
        return self._below_best(_SHARE_OF_GAP * self._gap)

    def grow(self) -> None:
        """Branch and dive until the gap is reached, or the budget is spent."""
        self._judge.proved(self._open[0][0])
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
        """Solve a leaf only until it is clearly not the lowest, since a better solution may yet close it."""
        # The second lowest of a heap is one of the two children of its first.
        following = min((bound for bound, _, _ in self._open[1:3]), default=np.inf)
        return self._solver.solve(node, min(self.cutoff, following + _AHEAD * self._slack))

    def _split(self, node: TreeNode) -> list[TreeNode]:
        if not (parts := self._branching.split(node, self.cutoff)):
            self._integer_leaves.append(node)
            self._consider(node)
        return parts

    def _dive_is_due(self, node: TreeNode) -> bool:
        top_fractions = self._tracks.values(node)[self._tracks.is_top] % 1
        undecided = top_fractions.any() or self._has_contested_level(node)
        return self._solver.work >= self._next_dive + (_PATIENCE * self._root_work if undecided else 0)

    def _dive_from(self, node: TreeNode) -> None:
        solver = self._solver
        work_before = solver.work
        best_before = self._best
        good = node.bound + _GOOD * self._gap * abs(node.bound)
        ceiling = self._below_best(_WORTHWHILE * self._gap)
        neighbourhood, care = next(self._turns) if self._best else (None, 1.0)
        if neighbourhood and self._best:
            node = solver.solve(neighbourhood(self._best), limit=ceiling)
            good = -np.inf
        dive = Dive(solver, self._tracks, slack=care * self._slack, good=good, ceiling=ceiling)
        # Until there is a solution, every other dive takes the way that is surer to find one.
        by_counts = self._best is not None or self._failures % 2 == 0
        if node.values is not None and (found := dive.whole_from(node, by_counts)):
            self._consider(found)
        # Branching now gets half as much work as the dive had, and more for each dive in a row that failed.
        self._failures = self._failures + 1 if self._best is best_before else 0
        share = (1 + self._failures) / 2
        self._next_dive = solver.work + 1 + int(share * (solver.work - work_before))

    def _consider(self, node: TreeNode) -> None:
        cost_before = self._judge.cost
        if node.values is not None and node.bound < cost_before:
            self._judge.consider(node.values)
            if self._judge.cost < cost_before:
                self._best = node

    def _within_budget(self) -> bool:
        spent = self._solver.work / self._root_work
        cost = self._judge.cost
        if spent < BUDGET and (cost == np.inf or self._has_contested_level(self._open[0][2])):
            return True
        if cost == np.inf:
            return False
        target_gap = cost - self._below_best(self._gap)
        present_gap = cost - self._open[0][0]
        nearness = target_gap / present_gap
        if self._tracks.is_top.any():
            return spent < max(_LEAST_WITH_A_TOP, _MOST_WITH_A_TOP * nearness**2)
        return spent < BUDGET and nearness * _FAR >= 1

    def _has_contested_level(self, node: TreeNode) -> bool:
        """Say whether a level may be far from decided. The gap then says little of the work that is left."""
        tracks = self._tracks
        return node.values is None or bool(tracks.contested(tracks.values(node), tracks.is_level))

    def _below_best(self, share: float) -> float:
        """Return the cost that is this share below that of the best solution."""
        cost = self._judge.cost
        return cost - share * max(abs(cost), 1) if cost < np.inf else np.inf
