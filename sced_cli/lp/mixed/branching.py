"""Where to split a node. Whatever is chosen, its two parts hold all of its solutions."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.nodes import NodeSolver, TreeNode
from sced_cli.lp.mixed.tracks import Tracks

# Strong branching tries this many candidates.
_CANDIDATES = 3
# A gain is the share of the way from a node's bound to the cutoff by which a child's bound is higher.
_LEAST_GAIN = 0.01
_FAIR_GAIN = 0.05


def by_last_of_top(node: TreeNode, tracks: Tracks, was_on: Array) -> list[TreeNode]:
    """Split a node by how the top track ends, if there is one. In the first part it ends as it was before.

    A relaxation runs that track partly on, and so is far from the solution of either part.
    """
    top = np.flatnonzero(tracks.is_top & (node.lower == 0) & (node.upper == 1))
    if not len(top):
        return [node]
    last = top[tracks.interval[top].argmax()]
    parts = [node.within(last, upper=0), node.within(last, lower=1)]
    return parts[::-1] if was_on[last] else parts


class Branching:
    """Splits nodes, and remembers what each column gained when it was last tried."""

    def __init__(self, solver: NodeSolver, tracks: Tracks) -> None:
        self._solver = solver
        self._tracks = tracks
        # By column, these are the rises of the bound for each unit by which it was moved down, and up.
        self._rates: dict[int, Array] = {}

    def split(self, node: TreeNode, cutoff: float) -> list[TreeNode]:
        """Return a node's two children, or none if it has no fraction. No bound need rise past `cutoff`."""
        tracks = self._tracks
        values = tracks.values(node)
        is_fractional = values % 1 > 0
        if len(top := np.flatnonzero(tracks.is_top & is_fractional)):
            plateaus = [top]
        elif levels := tracks.contested(values, tracks.is_level):
            plateaus = levels[:1]
        else:
            plateaus = tracks.plateaus(values, is_fractional)[:_CANDIDATES]
        if not plateaus:
            return []
        # Minimum times carry a decision to its neighbours, so the middle of a plateau settles most.
        candidates = [int(plateau[len(plateau) // 2]) for plateau in plateaus]
        if len(candidates) == 1 or cutoff == np.inf:
            return _children(node, candidates[0], values[candidates[0]])
        return self._strongest(node, values, candidates, cutoff)

    def _strongest(
        self, node: TreeNode, values: Array, candidates: list[int], cutoff: float
    ) -> list[TreeNode]:
        """Return the children whose gains have the largest product. Those of a new column are solved."""
        best: list[TreeNode] = []
        best_score = -1.0
        for column in candidates:
            children = _children(node, column, values[column])
            moves = np.array([values[column] % 1, -values[column] % 1])
            if column not in self._rates:
                children = [self._solver.solve(child, cutoff) for child in children]
                bounds = np.minimum([child.bound for child in children], cutoff)
                self._rates[column] = (bounds - node.bound) / moves
            smaller, larger = sorted(np.minimum(self._rates[column] * moves / (cutoff - node.bound), 1))
            if np.isclose(larger, 1) and smaller > _FAIR_GAIN:
                return children
            score = max(smaller, _LEAST_GAIN) * max(larger, _LEAST_GAIN)
            if score > best_score:
                best = children
                best_score = score
        return best


def _children(node: TreeNode, column: int, value: float) -> list[TreeNode]:
    return [node.within(column, upper=np.floor(value)), node.within(column, lower=np.ceil(value))]
