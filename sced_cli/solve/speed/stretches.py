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
# A basis whose duals are so many times the last solution's is all but singular.
_WILD_DUAL = 100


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
        basis = former = self.highs.basis(solution)
        margin = 1 + int(_MARGIN * lp.intervals)
        while (stretches := _around(unsettled, margin, lp.intervals)).mean() <= _LARGEST_SHARE:
            basis, fits = self._mended(basis, stretches, solution)
            if fits:
                self.highs.start_from(basis)
                if not self._has_sound_basis(solution):
                    self.highs.start_from(former)
                return
            margin *= 2

    def _has_sound_basis(self, solution: LpSolution) -> bool:
        """A pieced basis may have members to spare, and HiGHS can drop those that it cannot do without."""
        factorised = self.highs.factorised()
        if factorised is None:
            return False
        duals, _ = factorised.duals_against(self.program.cost)
        return bool(np.abs(duals).max() <= _WILD_DUAL * np.abs(solution.duals).max())

    def _mended(self, basis: Basis, stretches: Array, solution: LpSolution) -> tuple[Basis, bool]:
        """Solve the stretches. Return the basis with their part replaced, and whether their ends fit."""
        lp = self.program
        self.working.update()
        working = _Part(self.working, stretches)
        still = np.flatnonzero(~working.is_free)
        with lp.holding(Bounds(still, solution.values[still], solution.values[still])):
            part = Relaxation(self.model, self.options, working=working, curves=self.curves)
            part.highs.start_from(basis)
            found = part.solve(lp.deadline).solution
            if found is None:
                return basis, False
            own = part.highs.basis(found)

        self.working.update()
        self.working.add_columns(np.flatnonzero(working.has_column))
        self.working.add_rows(np.flatnonzero(working.has_row))
        tight_elsewhere = {cut for cut in basis.tight_cuts if not stretches[lp.cuts[cut].label.interval]}
        mended = Basis(
            basic=_replaced(basis.basic, own.basic, where=working.has_column),
            at_upper=_replaced(basis.at_upper, own.at_upper, where=working.has_column),
            tight=_replaced(basis.tight, own.tight, where=working.has_row),
            tight_cuts=own.tight_cuts | tight_elsewhere,
        )
        ends = working.end_rows[working.end_rows < len(solution.duals) - 1]
        return mended, np.allclose(found.duals[ends], solution.duals[ends], rtol=_SAME_DUAL, atol=_SAME_DUAL)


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
