"""A model's program as the guided search sees it: with levels of the loss, and identical units merged."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.levels import with_levels
from sced_cli.lp.mixed.merging import Merger
from sced_cli.lp.mixed.nodes import NodeSolver
from sced_cli.lp.mixed.outline import Columns, Outline, Rows
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.model.dispatch import Model
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search.burning import Burning

# Under `each_unit`, a unit of this share of the largest loss may come to need rows of its own.
_LARGE_LOSS = 0.4


class Sketch:
    """Any solution of the program gives one of the `outline` and its `level_rows`, at the same cost.

    `heights` are the columns' levels.
    """

    def __init__(self, relaxation: Relaxation, burning: Burning, merges: bool = True) -> None:
        self._relaxation, self._program = relaxation, relaxation.program
        program, model = self._program, relaxation.model
        for curve in relaxation.curves:
            curve.add_likely_cuts()
        chords = _add_chords(model, burning)
        relaxation.working.update()
        self.binaries, self._columns, self._rows = (
            program.binaries,
            len(program.cost),
            len(program.row_lower),
        )
        self._rows_seen = self._cuts_seen = 0
        self._made: list[Rows] = []
        plain = Outline(Columns.of_program(program), self._new_rows())
        # A battery at full power lies on its chord, whose dual could then move a price.
        program.change("row_lower", chords, -np.inf)
        program.change("row_upper", chords, np.inf)
        losses = [np.empty(0, dtype=int), *(one.loss_rows.members for one in model.largest.values())]
        levelled, heights = with_levels(plain, np.concatenate(losses))

        self._merger = merger = (
            Merger.of_alike(levelled, _kinds(model))
            if merges
            else Merger(levelled.columns, np.arange(levelled.columns.size))
        )
        rows, self._row_into = merger.rows(plain.rows)
        self.outline = Outline(merger.columns, rows)
        self.level_rows = merger.rows(levelled.rows.take(np.arange(plain.rows.size, levelled.rows.size)))[0]
        self.heights, self.likely_rows = np.zeros(merger.columns.size), np.ones(rows.size, dtype=bool)
        self.heights[merger.into] = heights
        self.likely_rows[self._row_into[: self._rows]] = False
        self.likely_rows[self._row_into[: self._rows][relaxation.working.has_row]] = True

    @property
    def is_outgrown(self) -> bool:
        return len(self._program.binaries) > len(self.binaries)

    def solver(self, columns: Columns, deadline: float, all_own_rows: bool = False) -> NodeSolver:
        """For the outline with these columns, and with the rows that earlier solvers turned out to need."""
        rows = Rows.stacked(self.outline.rows, *self._made) if self._made else self.outline.rows
        first_rows = np.append(self.likely_rows, np.ones(rows.size - self.outline.rows.size, dtype=bool))
        if all_own_rows:
            first_rows |= rows.groups(columns.agent) >= 0
        return NodeSolver(Outline(columns, rows), first_rows, self._missing_rows, deadline)

    def _missing_rows(self, values: Array) -> Rows:
        """Those that the curves make for these values, and any that the program has gained in other ways."""
        solution, curves = LpSolution(self._of_program(values), 0.0), self._relaxation.curves
        if not sum(curve.refine(solution) for curve in curves):
            any(curve.refine_further() for curve in curves)
        self._made.append(self._merger.rows(self._new_rows())[0])
        return self._made[-1]

    def expect_rows(self, needed: Array) -> None:
        """The program's own solver takes in these rows of the outline now, and so needs fewer rounds."""
        self._relaxation.working.add_rows(np.flatnonzero(needed[self._row_into[: self._rows]]))

    def schedule(self, values: Array) -> Array:
        """The program's binaries."""
        return np.asarray(self._merger.dealt(values)[self.binaries])

    def deals(self, values: Array) -> bool:
        """Whether the schedule gives different states to units that were merged."""
        return bool((self.schedule(values) != self._merger.shared_out(values.round())[self.binaries]).any())

    def counts(self, schedule: Array) -> Array:
        """By the outline's columns."""
        return np.bincount(self._merger.into[self.binaries], schedule, self.outline.columns.size)

    def solution(self, values: Array, cost: float, duals: Array) -> LpSolution:
        """By the program's columns and rows."""
        return LpSolution(self._of_program(values), cost, np.append(duals[self._row_into[: self._rows]], 0))

    def _of_program(self, values: Array) -> Array:
        of_program = np.zeros(len(self._program.cost) + 1)
        of_program[: self._columns] = self._merger.shared_out(values)[: self._columns]
        return of_program

    def _new_rows(self) -> Rows:
        """But for those that hold a column which came later. To leave a row out can only lower a bound."""
        program = self._program
        rows = Rows.of_program(program).take(np.arange(self._rows_seen, len(program.row_lower)))
        rows = Rows.stacked(rows, Rows.of_cuts(program.cuts.since(self._cuts_seen).values())).without_zeros()
        self._rows_seen, self._cuts_seen = len(program.row_lower), program.cuts.made
        unknown = rows.row[rows.matrix.column >= self._columns]
        return rows.take(np.setdiff1d(np.arange(rows.size), unknown)) if len(unknown) else rows


def _add_chords(model: Model, burning: Burning) -> Array:
    """Gives their rows. Without them, a search favours schedules that need a battery to burn energy."""
    before = len(model.program.row_lower)
    if model.case.physical_losses:
        burning.bound_by_chord(model.case.is_storage)
    return np.arange(before, len(model.program.row_lower))


def _kinds(model: Model) -> Array:
    """Tells apart the units that rows not yet made would. To merge them would be sound, but weak."""
    case = model.case
    kinds = case.network.bus_of.copy() if case.network else np.zeros(len(case.names), dtype=int)
    for losses in model.largest.values() if case.security == "each_unit" else ():
        size = (losses.event.most * case.credible * case.committable).max(axis=(0, 2))
        (large,) = np.nonzero(size > _LARGE_LOSS * size.max())
        kinds[large] = kinds.max() + 1 + np.arange(len(large))
    return np.asarray(kinds)
