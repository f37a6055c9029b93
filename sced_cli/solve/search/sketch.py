"""A model's program as the guided search sees it: with levels of the loss, counts, and twins merged."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.nodes import NodeSolver
from sced_cli.lp.mixed.reformulation.counts import with_counts
from sced_cli.lp.mixed.reformulation.levels import Levels
from sced_cli.lp.mixed.reformulation.merging import Merger, alike
from sced_cli.lp.outline import Columns, Outline, Rows
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.model.dispatch import Model
from sced_cli.solve.cuts.nadir_cuts import AGGREGATE, Grid
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search.burning import Burning

# A unit above this share of the largest may set the loss, which a sum with its twin would understate.
_LARGE_LOSS = 0.4
# A rise of a bound by this share of the gap is not worth another round of rows.
_NEGLIGIBLE = 0.01


class Sketch:
    """Any solution of the program gives one of the `outline` and its `level_rows`, at the same cost.

    `heights` are the columns' levels, and `likely_rows` marks the rows that may well bind. `was_on` says of
    each column whether its agent was online before the first interval.
    """

    def __init__(self, relaxation: Relaxation, burning: Burning, merges: bool) -> None:
        self._relaxation = relaxation
        self._program = relaxation.program
        program = self._program
        model = relaxation.model
        self._rows_seen = self._cuts_seen = 0
        self._made: list[Rows] = []
        for curve in relaxation.curves:
            curve.add_likely_cuts()
        self.binaries = program.binaries
        self._columns = len(program.cost)
        with _chords(model, burning):
            plain = Outline(Columns.of_program(program), self._new_rows(lifts=False))
        losses = np.concatenate(
            [np.empty(0, int), *(one.loss_rows.members for one in model.largest.values())]
        )
        self._levels = levels = Levels(plain, losses)
        levelled, heights = with_counts(levels.outline, levels.heights)

        self._merger = merger = Merger(levelled.columns, alike(levelled, _kinds(model)) if merges else None)
        rows, row_into = merger.rows(plain.rows)
        self.outline = Outline(merger.columns, rows)
        level_rows = levelled.rows.take(np.arange(plain.rows.size, levelled.rows.size))
        self.level_rows = merger.rows(Rows.stacked(level_rows, self._lifted_covers(plain.rows)))[0]
        self.heights = np.zeros(merger.columns.size)
        self.heights[merger.into] = heights
        self.was_on = model.case.state.is_on[0, merger.columns.agent, 0]

        # The program's rows come first in the outline, and its cuts follow them.
        self._row_into = row_into[: self._rows_seen]
        is_own_inequality = (rows.groups(merger.columns.agent) >= 0) & (rows.lower < rows.upper)
        self.lazy_rows = np.append(row_into[losses], np.flatnonzero(is_own_inequality))
        relaxation.working.update()
        self.likely_rows = np.ones(rows.size, dtype=bool)
        self.likely_rows[self._row_into] = False
        self.likely_rows[self._row_into[relaxation.working.has_row]] = True

    @property
    def is_outgrown(self) -> bool:
        return len(self._program.binaries) > len(self.binaries)

    def solver(self, columns: Columns, deadline: float, lazy: bool) -> NodeSolver:
        """Make a solver for the outline with these columns, and the rows that earlier solvers needed.

        A `lazy` one starts without the `lazy_rows`: losses and agents' own inequalities, of which few bind.
        It alone has the `level_rows`, and so may be given cuts that count on them.
        """
        rows = Rows.stacked(self.outline.rows, *self._made) if self._made else self.outline.rows
        first = np.append(self.likely_rows, np.ones(rows.size - self.outline.rows.size, dtype=bool))
        first[rows.groups(columns.agent) >= 0] = True
        if lazy:
            first[self.lazy_rows] = False
        negligible = _NEGLIGIBLE * self._relaxation.options.target_gap
        missing = partial(self._missing_rows, lifts=lazy)
        solver = NodeSolver(Outline(columns, rows), first, missing, deadline, negligible)
        if lazy:
            solver.offer(self.level_rows)
        return solver

    def _missing_rows(self, values: Array, lifts: bool) -> Rows:
        """Return the rows that the curves make for these values, and any others that the program gained."""
        solution = LpSolution(self._of_program(values), 0.0)
        curves = self._relaxation.curves
        if not sum(curve.refine(solution) for curve in curves):
            any(curve.refine_further() for curve in curves)
        self._made.append(self._merger.rows(self._new_rows(lifts))[0])
        return self._made[-1]

    def expect_rows(self, needed: Array) -> None:
        """The program's own solver takes in these rows of the outline now, and so needs fewer rounds."""
        self._relaxation.working.add_rows(np.flatnonzero(needed[self._row_into]))

    def schedule(self, values: Array) -> Array:
        """Turn the outline's values into values of the program's binaries."""
        return np.asarray(self._merger.dealt(values)[self.binaries])

    def deals(self, values: Array) -> bool:
        """Say whether the schedule gives different states to units that were merged."""
        return bool((self.schedule(values) != self._merger.shared_out(values.round())[self.binaries]).any())

    def counts(self, schedule: Array) -> Array:
        """Count the units that the schedule has on, for each of the outline's columns."""
        return np.bincount(self._merger.into[self.binaries], schedule, self.outline.columns.size)

    def solution(self, values: Array, cost: float, duals: Array) -> LpSolution:
        """Turn a solution of the outline into one in the program's columns and rows."""
        return LpSolution(self._of_program(values), cost, np.append(duals[self._row_into], 0))

    def _of_program(self, values: Array) -> Array:
        of_program = np.zeros(len(self._program.cost) + 1)
        of_program[: self._columns] = self._merger.shared_out(values)[: self._columns]
        return of_program

    def _new_rows(self, lifts: bool) -> Rows:
        """Return the rows and cuts that the program has gained since the last call.

        Those that hold a column newer than the sketch are left out, which can only lower a bound.
        """
        program = self._program
        rows = Rows.of_program(program).take(np.arange(self._rows_seen, len(program.row_lower)))
        cuts = program.cuts.since(self._cuts_seen)
        loss_rows = self._loss_rows_of_planes() if lifts and cuts else {}
        like = np.array([-1] * rows.size + [loss_rows.get(number, -1) for number in cuts], dtype=int)
        rows = Rows.stacked(rows, Rows.of_cuts(cuts.values())).without_zeros()
        self._rows_seen = len(program.row_lower)
        self._cuts_seen = program.cuts.made
        unknown = rows.row[rows.column >= self._columns]
        if len(unknown):
            known = np.setdiff1d(np.arange(rows.size), unknown)
            rows = rows.take(known)
            like = like[known]
        rows = rows._replace(matrix=rows.matrix[:, : self._columns])
        return self._levels.lifted(rows, like) if loss_rows else rows

    def _loss_rows_of_planes(self) -> dict[int, int]:
        """For each new plane of a single trip's nadir, by its number, give the row of that trip's loss."""
        return {
            number: curve.losses.loss_rows.number.item(k, t)
            for curve in self._relaxation.curves
            if isinstance(curve, Grid)
            for (k, t), planes in curve.planes.items()
            if k != AGGREGATE
            for number in planes
            if number >= self._cuts_seen
        }

    def _lifted_covers(self, rows: Rows) -> Rows:
        """Return single trips' linear limits, lifted: whichever unit is at a level, its trip is met too."""
        numbers: list[int] = []
        like: list[int] = []
        for losses in self._relaxation.model.secured:
            covers = {f"unit_{limit}" for limit in losses.event.limits}
            for family in losses.unit_rows:
                if family.name in covers:
                    has_row = family.number >= 0
                    numbers += family.number[has_row].tolist()
                    like += losses.loss_rows.number[has_row].tolist()
        plain = rows.take(np.array(numbers, dtype=int))
        lifted = self._levels.lifted(plain, np.array(like, dtype=int))
        return lifted.take(np.flatnonzero(lifted.lengths > plain.lengths))


@contextmanager
def _chords(model: Model, burning: Burning) -> Iterator[None]:
    """Bound the batteries' losses by their chords, or a search would favour schedules that burn energy.

    The rows hold only for a while: a battery at full power lies on its chord, whose dual could move a price.
    """
    program = model.program
    before = len(model.program.row_lower)
    if model.case.physical_losses:
        burning.bound_by_chord(model.case.stores.is_storage)
    chords = np.arange(before, len(program.row_lower))
    try:
        yield
    finally:
        program.change("row_lower", chords, -np.inf)
        program.change("row_upper", chords, np.inf)


def _kinds(model: Model) -> Array:
    """Keeps apart units at different buses, and large ones. To merge them would be sound, but weak."""
    case = model.case
    kinds = case.network.bus_of.copy() if case.network else np.zeros(len(case.names), dtype=int)
    for losses in model.largest.values():
        if losses.event.kind != "trip":
            continue
        can_set_loss = losses.event.group.has & case.fleet.credible & case.fleet.is_switched
        size = (losses.event.most * can_set_loss).max(axis=(0, 2))
        (large,) = np.nonzero(size > _LARGE_LOSS * size.max())
        kinds[large] = kinds.max() + 1 + np.arange(len(large))
    return np.asarray(kinds)
