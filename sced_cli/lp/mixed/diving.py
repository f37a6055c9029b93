"""From a solved relaxation to integer values: round some columns, solve again, and so on."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.nodes import NodeSolver, TreeNode
from sced_cli.lp.mixed.tracks import AS_HEAVY, Tracks

# A rounding that costs less than this share of the slack is taken without a look at any other.
_CHEAP = 0.1
_CHEAP_FOR_A_COUNT = 0.2
_CHEAP_FOR_THE_TOP = 2.0
# The limit on the cost of a rounding grows by this factor until one meets it.
_GROWTH = 3
# Rounding up may cost so many times the margin, and rounding down so many times less.
_UP_PREFERRED = 4
# Heavy columns with at least this fraction are rounded up together.
_NEARLY_INTEGER = 0.8
# So are those within this distance of the highest fraction, if they are in its track.
_ALIKE = 0.15
# The top track is first rounded down if its mean fraction is less than this.
_DOWN_FIRST = 0.3


class Dive:
    def __init__(
        self, solver: NodeSolver, tracks: Tracks, slack: float, good: float, ceiling: float = np.inf
    ) -> None:
        """`slack` is a difference in cost that is worth some trouble to avoid.

        Any cost under `good` is accepted at once, and the dive gives up at the cost `ceiling`.
        """
        self._solver = solver
        self._tracks = tracks
        self._slack = slack
        self._good = good
        self._ceiling = ceiling
        self._too_much_to_round = np.inf

    def whole_from(self, start: TreeNode, by_counts: bool = False) -> TreeNode | None:
        """Return a solved node in which no agent has a fraction, or None if the dive gives up.

        With `by_counts` it rounds levels and counts first, which finds better solutions but may find none.
        """
        node: TreeNode | None = start
        while node:
            values = self._tracks.values(node)
            fractions = (values % 1) * self._tracks.of_agent
            if not fractions.any():
                return node
            node = self._round_all_up(node, values, fractions) or self._round_some(node, values, by_counts)
        return None

    def _round_all_up(self, node: TreeNode, values: Array, fractions: Array) -> TreeNode | None:
        """Round every fraction up, if that is cheap. After a failure, wait until half as much is left."""
        amount = self._tracks.weight @ (-fractions % 1)
        if amount > self._too_much_to_round / 2:
            return None
        is_fractional = fractions > 0
        acceptable = max(node.bound + _CHEAP * self._slack, self._good)
        rounded = node.within(is_fractional, lower=np.ceil(values[is_fractional]))
        rounded = self._solver.solve(rounded, limit=min(acceptable, self._ceiling))
        if rounded.values is None:
            self._too_much_to_round = amount
            return None
        return rounded

    def _round_some(self, node: TreeNode, values: Array, by_counts: bool) -> TreeNode | None:
        """Round the top track while it has fractions, then levels and counts, then the heaviest tracks."""
        tracks = self._tracks
        fractions = (values % 1) * tracks.of_agent

        def up(columns: Array) -> TreeNode:
            return node.within(columns, lower=np.ceil(values[columns]))

        def down(columns: Array) -> TreeNode:
            return node.within(columns, upper=np.floor(values[columns]))

        def both_ways(columns: Array, down_below: float) -> list[TreeNode]:
            choices = [up(columns), down(columns)]
            return choices[::-1] if (values[columns] % 1).mean() < down_below else choices

        if len(top := np.flatnonzero(fractions * tracks.is_top)):
            return self._cheaper(both_ways(top, _DOWN_FIRST), _CHEAP_FOR_THE_TOP)
        if by_counts:
            heaviest = tracks.is_count & (tracks.weight == tracks.weight[tracks.is_count].max(initial=0))
            if shared := tracks.contested(values, tracks.is_level) or tracks.contested(values, heaviest):
                return self._cheaper(both_ways(shared[0], down_below=0.5), _CHEAP_FOR_A_COUNT)
        together, alike, run = self._next_to_round(fractions)
        if by_counts and len(together) > len(alike):
            # A count that was rounded down may leave no room for all of them.
            limit = min(node.bound + _UP_PREFERRED * _CHEAP * self._slack, self._ceiling)
            if (rounded := self._solver.solve(up(together), limit)).values is not None:
                return rounded
            together = alike
        return self._rather_up([up(together), down(run)])

    def _rather_up(self, choices: list[TreeNode]) -> TreeNode | None:
        """Choose between rounding up and down, with a bias to the first.

        Rounding down looks cheap, since another fraction takes its place, but is paid for later.
        """
        base = choices[0].bound
        margin = _CHEAP * self._slack
        while any(choice.bound < self._ceiling for choice in choices):
            for at, share in enumerate((_UP_PREFERRED, 1 / _UP_PREFERRED)):
                choices[at] = self._solver.solve(choices[at], limit=min(base + share * margin, self._ceiling))
                if choices[at].values is not None:
                    return choices[at]
            margin *= 2
        return None

    def _next_to_round(self, fractions: Array) -> tuple[Array, Array, Array]:
        """Return columns of heavy tracks to round up, those of them in one track, and one run of those."""
        tracks = self._tracks
        is_fractional = fractions > 0
        is_heavy = is_fractional & (tracks.weight >= AS_HEAVY * tracks.weight[is_fractional].max())
        highest = np.lexsort((tracks.weight, fractions * is_heavy))[-1]
        in_its_track = tracks.track == tracks.track[highest]
        is_alike = is_heavy & in_its_track & (fractions >= fractions[highest] - _ALIKE)
        together = np.flatnonzero(is_alike | (is_heavy & (fractions >= _NEARLY_INTEGER)))
        run = next(run for run in tracks.runs(is_alike) if highest in run)
        return together, np.flatnonzero(is_alike), run

    def _cheaper(self, choices: list[TreeNode], cheap_share: float) -> TreeNode | None:
        """Solve the choices in turn up to a limit that grows, since a bad choice takes longest to solve."""
        base = choices[0].bound
        cheap = cheap_share * self._slack
        margin = cheap
        while choices:
            limit = min(base + margin, self._ceiling)
            best = None
            for at, choice in enumerate(choices):
                choices[at] = self._solver.solve(choice, limit)
                if choices[at].values is not None:
                    best = choices[at]
                    limit = best.bound
                    if margin == cheap:
                        break
            if best:
                return best
            choices = [choice for choice in choices if choice.bound < self._ceiling]
            margin *= _GROWTH
        return None
