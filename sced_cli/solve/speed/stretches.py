"""The stretches of a long horizon whose cuts are unsettled, refined while the rest of it stands still.

A round costs as much as the program is long, however few cuts it adds. After a good start, most of a
horizon needs none. The whole program always has the last round, so the stretches cannot change its optimum.
"""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.memory import collector_paused
from sced_cli.lp.cuts import Cut
from sced_cli.lp.families import intervals_of
from sced_cli.lp.program import Bounds
from sced_cli.lp.solving.highs_model import Basis
from sced_cli.lp.solving.solver import Answer, LpSolution
from sced_cli.lp.solving.working_set import WorkingSet
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.speed.screening import LAZY

# With fewer columns, a round of the whole is too quick for stretches to save much.
_LARGE_COLUMNS = 40_000
# A stretch goes on past its cuts for this share of the horizon, so that its stores have room to move.
_MARGIN = 0.025
# Stretches that make up more of the horizon than this save too little.
_LARGEST_SHARE = 0.4
# A stretch fits the rest if the duals at its ends have moved by less than this share.
_SAME_DUAL = 1e-4


class LongRelaxation(Relaxation):
    """After each of its rounds, this settles the stretches that gained cuts. Its solver must be HiGHS."""

    @collector_paused()
    def solve(self, deadline: float) -> Answer:
        return super().solve(deadline)

    def refine(self, solution: LpSolution) -> bool:
        lp = self.program
        cuts_before = lp.cuts.made
        added = super().refine(solution)
        unsettled = {cut.label.interval for cut in lp.cuts.since(cuts_before).values()}
        if unsettled and len(lp.cost) > _LARGE_COLUMNS:
            self._settle(unsettled, solution)
        return added

    def _settle(self, unsettled: set[int], solution: LpSolution) -> None:
        """Solve ever wider stretches around these intervals until they fit the rest, and take their basis."""
        lp = self.program
        if len(lp.cost) >= len(solution.values):
            # The solution has no value at which to hold a column that a curve has added.
            return
        basis = self.highs.basis(solution)
        margin = 1 + int(_MARGIN * lp.intervals)
        while (stretches := _around(unsettled, margin, lp.intervals)).mean() <= _LARGEST_SHARE:
            if mended := self._mended(basis, stretches, solution):
                # HiGHS would drop a spare member at random, which costs more steps than the stretches save.
                if self.highs.members_lacking(mended) == 0:
                    self.highs.start_from(mended)
                return
            margin *= 2

    def _mended(self, basis: Basis, stretches: Array, solution: LpSolution) -> Basis | None:
        """Solve the stretches. If their ends fit the rest, return the basis with their part replaced."""
        lp = self.program
        self.working.update()
        working = _Part(self.working, stretches)
        still = np.flatnonzero(~working.is_free)
        with lp.holding(Bounds(still, solution.values[still], solution.values[still])):
            part = Relaxation(self.model, self.options, working=working, curves=self.curves)
            # These rows pass their duals on to the costs and start slack, so that no other dual moves.
            given = self._priced_outside(working, count=part.highs.members_lacking(basis))
            tight = basis.tight.copy()
            tight[given] = False
            with lp.costing(lp.cost - lp.worth(given, solution.duals)):
                part.highs.start_from(basis._replace(tight=tight))
                found = part.solve(lp.deadline).solution
            if found is None:
                return None
            own = part.highs.basis(found)
        own.tight[given] = True
        found.duals[given] += solution.duals[given]

        self.working.update()
        self.working.add_columns(np.flatnonzero(working.has_column))
        self.working.add_rows(np.flatnonzero(working.has_row))
        ends = working.end_rows[working.end_rows < len(solution.duals) - 1]
        if not np.allclose(found.duals[ends], solution.duals[ends], rtol=_SAME_DUAL, atol=_SAME_DUAL):
            return None
        tight_elsewhere = {cut for cut in basis.tight_cuts if not stretches[lp.cuts[cut].label.interval]}
        return Basis(
            basic=_replaced(basis.basic, own.basic, where=working.has_column),
            at_upper=_replaced(basis.at_upper, own.at_upper, where=working.has_column),
            tight=_replaced(basis.tight, own.tight, where=working.has_row),
            tight_cuts=own.tight_cuts | tight_elsewhere,
        )

    def _priced_outside(self, part: "_Part", count: int) -> Array:
        """Choose so many equations at a part's ends, by whose duals the rest sets what its stores are worth.

        Their duals are those that move most independently when the costs of the rest change.
        """
        if count <= 0 or (factorised := self.highs.factorised()) is None:
            return np.empty(0, dtype=int)
        from scipy.linalg import qr

        lp = self.program
        rows = factorised.tight_rows
        is_end = np.isin(rows, part.end_rows) & (lp.row_lower == lp.row_upper)[rows]
        random = np.random.default_rng(0)
        changes = (random.normal(size=len(lp.cost)) * ~part.is_free for _ in range(min(count, is_end.sum())))
        moves = [factorised.duals_against(change)[0][is_end] for change in changes]
        chosen = qr(moves, pivoting=True)[2][:count] if moves else []
        return np.asarray(rows[is_end][chosen])


class _Part(WorkingSet):
    """What a working set holds within some stretches. The columns outside them must be held still."""

    def __init__(self, whole: WorkingSet, stretches: Array) -> None:
        lp = whole.program
        self._stretches = stretches
        can_move = lp.lower < lp.upper
        self.is_free = can_move & stretches[intervals_of(lp.column_families, len(lp.cost))]
        entries = abs(lp.matrix)
        self._is_outside = entries @ self.is_free == 0
        # These rows tie a stretch to the rest, as that of a store's energy does.
        self.end_rows = np.flatnonzero(~self._is_outside & (entries @ (can_move & ~self.is_free) > 0))
        super().__init__(
            lp,
            LAZY,
            lazy_rows=np.flatnonzero(~whole.has_row | self._is_outside),
            constants=np.flatnonzero(~self.is_free),
        )
        self.add_rows(np.flatnonzero(whole.has_row))

    def add_rows(self, rows: Array) -> bool:
        return super().add_rows(np.setdiff1d(rows, np.flatnonzero(self._is_outside), assume_unique=True))

    def cuts_since(self, first: int) -> dict[int, Cut]:
        cuts = super().cuts_since(first)
        return {number: cut for number, cut in cuts.items() if self._stretches[cut.label.interval]}


def _around(intervals: set[int], margin: int, count: int) -> Array:
    """Mark the intervals that are within the margin of any of these."""
    marked = np.zeros(count, dtype=bool)
    for t in intervals:
        marked[max(t - margin, 0) : t + margin + 1] = True
    return marked


def _replaced(old: Array, new: Array, where: Array) -> Array:
    """Take `new` where that is marked, and `old` elsewhere. The program may have grown since `old`."""
    return np.where(where, new, np.pad(old, (0, len(new) - len(old))))
