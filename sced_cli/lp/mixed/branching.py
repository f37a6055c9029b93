"""Where to split a node. Whatever is chosen, its two parts hold all of its solutions."""

import numpy as np

from sced_cli.lp.mixed.nodes import NodeSolver, TreeNode
from sced_cli.lp.mixed.tracks import Tracks

_TRIED = 3
# Of the way from a node's bound to the cutoff.
_LEAST_GAIN, _FAIR_GAIN = 0.01, 0.05


def split(solver: NodeSolver, tracks: Tracks, node: TreeNode, cutoff: float) -> list[TreeNode]:
    """Nothing, if all of its values are whole. A bound that reaches `cutoff` need rise no further."""
    values = tracks.values(node)
    fractions = values % 1

    def parts(at: np.intp) -> list[TreeNode]:
        return [node.within(at, upper=np.floor(values[at])), node.within(at, lower=np.ceil(values[at]))]

    if len(top := np.flatnonzero(tracks.is_top & (fractions > 0))):
        return parts(top[len(top) // 2])
    # Minimum times carry a decision to its neighbours, so the middle of a run settles most.
    doubt = np.minimum(fractions, 1 - fractions) * tracks.weight
    runs = sorted(tracks.runs(fractions > 0), key=lambda run: -doubt[run].sum())
    candidates = [parts(run[len(run) // 2]) for run in runs[:_TRIED]]
    if cutoff == np.inf:
        return candidates[0] if candidates else []
    best, best_score = [], -1.0
    for candidate in candidates:
        solved = [solver.solve(part, cutoff) for part in candidate]
        less, more = sorted((min(part.bound, cutoff) - node.bound) / (cutoff - node.bound) for part in solved)
        if more >= 1 and less > _FAIR_GAIN:
            return solved
        if (score := max(less, _LEAST_GAIN) * max(more, _LEAST_GAIN)) > best_score:
            best, best_score = solved, score
    return best
