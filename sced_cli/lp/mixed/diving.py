"""From a solved relaxation to whole values: round one run of a heavy track, solve again, and so on."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.nodes import NodeSolver, TreeNode
from sced_cli.lp.mixed.tracks import Tracks

# Of the slack. A rounding that costs less than this is taken without a look at the other.
_CHEAP, _CHEAP_FOR_THE_TOP = 0.1, 2.0
_GROWTH = 3
# Of the heaviest fractional track's weight.
_AS_HEAVY = 0.5
# All of these are fractions of a whole value.
_NEARLY_WHOLE, _ALIKE, _DOWN_FIRST = 0.8, 0.15, 0.3


def dive(
    solver: NodeSolver, tracks: Tracks, start: TreeNode, slack: float, good: float, ceiling: float
) -> TreeNode | None:
    """A node in which every agent's values are whole, if one is found under `ceiling`.

    `slack` is a difference in cost that is worth some trouble, and any cost under `good` is worth none.
    """
    node: TreeNode | None = start
    too_much = np.inf
    while node:
        values = tracks.values(node)
        if not (fractional := tracks.of_agent & (values % 1 > 0)).any():
            return node
        top, missing = fractional & tracks.is_top, tracks.weight @ (-values % 1 * fractional)
        if missing < too_much:
            all_up = node.within(fractional, lower=np.ceil(values[fractional]))
            all_up = solver.solve(all_up, min(max(node.bound + _CHEAP * slack, good), ceiling))
            if all_up.values is not None:
                node = all_up
                continue
            too_much = missing / 2
        if top.any():
            up = down = np.flatnonzero(top)
        else:
            up, down = _next_to_round(tracks, values % 1 * fractional)
        choices = [
            node.within(up, lower=np.ceil(values[up])),
            node.within(down, upper=np.floor(values[down])),
        ]
        if (values[down] % 1).mean() < _DOWN_FIRST:
            choices.reverse()
        node = _cheaper(solver, choices, (_CHEAP_FOR_THE_TOP if top.any() else _CHEAP) * slack, ceiling)
    return None


def _next_to_round(tracks: Tracks, fractions: Array) -> tuple[Array, Array]:
    """Columns to round up, or else some of them to round down."""
    heavy = (fractions > 0) & (tracks.weight >= _AS_HEAVY * tracks.weight[fractions > 0].max())
    highest = np.lexsort((tracks.weight, fractions * heavy))[-1]
    alike = heavy & (tracks.track == tracks.track[highest]) & (fractions >= fractions[highest] - _ALIKE)
    run = next(run for run in tracks.runs(alike) if highest in run)
    return np.flatnonzero(alike | (heavy & (fractions >= _NEARLY_WHOLE))), run


def _cheaper(solver: NodeSolver, choices: list[TreeNode], cheap: float, ceiling: float) -> TreeNode | None:
    """They are solved in turn up to a limit that grows, since a bad choice takes longest to solve."""
    base, margin = choices[0].bound, cheap
    while choices:
        limit, best = min(base + margin, ceiling), None
        for at, choice in enumerate(choices):
            choices[at] = solver.solve(choice, limit)
            if choices[at].values is not None:
                best, limit = choices[at], choices[at].bound
                if margin == cheap:
                    break
        if best:
            return best
        choices, margin = [choice for choice in choices if choice.bound < ceiling], margin * _GROWTH
    return None
