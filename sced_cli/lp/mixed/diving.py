"""From a solved relaxation to whole values: round some columns, solve again, and so on."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.nodes import NodeSolver, TreeNode
from sced_cli.lp.mixed.tracks import AS_HEAVY, Tracks

# Of the slack. A rounding that costs less than this is taken without a look at any other.
_CHEAP, _CHEAP_FOR_THE_TOP = 0.1, 2.0
_GROWTH = 3
# Rounding up may cost so many times the margin, and rounding down so many times less.
_UP_PREFERRED = 4
# All of these are fractions of a whole value.
_NEARLY_WHOLE, _ALIKE, _DOWN_FIRST = 0.8, 0.15, 0.3


class Dive:
    """`slack` is a difference in cost that is worth some trouble, and any cost under `good` is worth none.

    It gives up at the `ceiling`.
    """

    def __init__(
        self, solver: NodeSolver, tracks: Tracks, slack: float, good: float, ceiling: float = np.inf
    ) -> None:
        self._solver, self._tracks = solver, tracks
        self._slack, self._good, self._ceiling = slack, good, ceiling
        self._too_much = np.inf

    def whole_from(self, start: TreeNode) -> TreeNode | None:
        """A solved node in which every agent's values are whole."""
        node: TreeNode | None = start
        while node:
            values = self._tracks.values(node)
            if not (fractions := values % 1 * self._tracks.of_agent).any():
                return node
            node = self._all_up(node, values, fractions) or self._one_run(node, values, fractions)
        return None

    def _all_up(self, node: TreeNode, values: Array, fractions: Array) -> TreeNode | None:
        """If that is cheap. Once it was not, it is tried again when half as much is left to round."""
        if (amount := self._tracks.weight @ (-fractions % 1)) > self._too_much / 2:
            return None
        up = node.within(fractions > 0, lower=np.ceil(values[fractions > 0]))
        up = self._solver.solve(up, min(max(node.bound + _CHEAP * self._slack, self._good), self._ceiling))
        if up.values is None:
            self._too_much = amount
            return None
        return up

    def _one_run(self, node: TreeNode, values: Array, fractions: Array) -> TreeNode | None:
        def both_ways(up: Array, down: Array) -> list[TreeNode]:
            return [
                node.within(up, lower=np.ceil(values[up])),
                node.within(down, upper=np.floor(values[down])),
            ]

        if not len(top := np.flatnonzero(fractions * self._tracks.is_top)):
            return self._rather_up(both_ways(*self._next_to_round(fractions)))
        choices = both_ways(top, top)
        if fractions[top].mean() < _DOWN_FIRST:
            choices.reverse()
        return self._cheaper(choices)

    def _rather_up(self, choices: list[TreeNode]) -> TreeNode | None:
        """Rounding down looks cheap, since another fraction takes its place, and is paid for later."""
        base, margin = choices[0].bound, _CHEAP * self._slack
        while any(choice.bound < self._ceiling for choice in choices):
            for at, share in enumerate((_UP_PREFERRED, 1 / _UP_PREFERRED)):
                choices[at] = self._solver.solve(choices[at], min(base + share * margin, self._ceiling))
                if choices[at].values is not None:
                    return choices[at]
            margin *= 2
        return None

    def _next_to_round(self, fractions: Array) -> tuple[Array, Array]:
        """Columns of heavy tracks to round up, or else one run of them to round down."""
        tracks = self._tracks
        heavy = (fractions > 0) & (tracks.weight >= AS_HEAVY * tracks.weight[fractions > 0].max())
        highest = np.lexsort((tracks.weight, fractions * heavy))[-1]
        alike = heavy & (tracks.track == tracks.track[highest]) & (fractions >= fractions[highest] - _ALIKE)
        run = next(run for run in tracks.runs(alike) if highest in run)
        return np.flatnonzero(alike | (heavy & (fractions >= _NEARLY_WHOLE))), run

    def _cheaper(self, choices: list[TreeNode]) -> TreeNode | None:
        """They are solved in turn up to a limit that grows, since a bad choice takes longest to solve."""
        cheap = _CHEAP_FOR_THE_TOP * self._slack
        base, margin = choices[0].bound, cheap
        while choices:
            limit, best = min(base + margin, self._ceiling), None
            for at, choice in enumerate(choices):
                choices[at] = self._solver.solve(choice, limit)
                if choices[at].values is not None:
                    best, limit = choices[at], choices[at].bound
                    if margin == cheap:
                        break
            if best:
                return best
            choices, margin = [choice for choice in choices if choice.bound < self._ceiling], margin * _GROWTH
        return None
