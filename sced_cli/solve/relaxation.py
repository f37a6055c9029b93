"""A model's linear program, refined until no row, cut or column is missing. Binaries may be fractions."""

import time
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from sced_cli.lp.program import OutOfTime
from sced_cli.lp.solving.highs import Highs
from sced_cli.lp.solving.highs_model import HighsModel
from sced_cli.lp.solving.solver import Answer, LpSolution, Solver, SolverRefusal
from sced_cli.lp.solving.working_set import WorkingSet
from sced_cli.model.dispatch import Model
from sced_cli.solve.cuts import nadir_cuts
from sced_cli.solve.cuts.curve import Curve, Touch
from sced_cli.solve.cuts.line_rows import LineRows
from sced_cli.solve.cuts.tangents import Tangents
from sced_cli.solve.options import Options
from sced_cli.solve.speed import screening

MOST_ROUNDS = 500


def started_curves(
    model: Model, options: Options, known: Mapping[str, Collection[Touch]] | None = None
) -> list[Curve]:
    """Make the model's curves, and add their first cuts to its program."""
    curves: list[Curve] = [Tangents(model, model.squares)] if model.squares else []
    for losses in model.secured:
        if losses.event.depth in model.limits:
            curves.append(nadir_cuts.METHODS[options.nadir](model, losses, options.grid))
    if model.network:
        curves.append(LineRows(model.program, model.network))
    for curve in curves:
        curve.start(known.get(curve.name, ()) if known else ())
    return curves


class Relaxation:
    def __init__(
        self,
        model: Model,
        options: Options,
        known: Mapping[str, Collection[Touch]] | None = None,
        working: WorkingSet | None = None,
        curves: Sequence[Curve] | None = None,
    ) -> None:
        """`known` are cuts to start from, by their curve's name. A fine grid may raise `OutOfTime`.

        If the model's `curves` have been started already, this goes on with their cuts.
        """
        self.model = model
        self.program = model.program
        self.options = options
        self.curves = started_curves(model, options, known) if curves is None else list(curves)
        self.working = working or screening.first_working_set(model)
        self.solver = self.new_solver()
        # A solution that serves only as a start may be taken after so many rounds, though more is missing.
        self.enough_rounds: int | None = None
        # The optimum that the solver stands at, and the program's revision then.
        self._last: LpSolution | None = None
        self._revision = -1

    def new_solver(self) -> Solver:
        if self.options.uses_highs:
            return Highs(self.working)
        from sced_cli.lp.solving.other_solvers import OtherSolver

        return OtherSolver(self.working, str(self.options.solver))

    @property
    def highs(self) -> HighsModel:
        """This is the solver's model, for those who read or set its basis. The solver must be HiGHS."""
        assert isinstance(self.solver, Highs)
        return self.solver.model

    @property
    def size(self) -> tuple[int, int, int]:
        """This changes whenever a row, a column or a cut has joined the program."""
        return self.working.revision, self.program.cuts.made, len(self.program.row_lower)

    def solve(self, deadline: float) -> Answer:
        self.program.deadline = deadline
        self._last = None
        for done in range(1, MOST_ROUNDS + 1):
            answer = self.solver.solve_linear(deadline - time.monotonic())
            if answer.status == "infeasible" and self.working.add_all_columns():
                continue
            try:
                if answer.solution is None or done == self.enough_rounds or not self.refine(answer.solution):
                    self._last = answer.solution
                    self._revision = self.program.revision
                    return answer
            except OutOfTime:
                return Answer("stopped")
        return Answer("failed", detail=f"the cuts did not settle in {MOST_ROUNDS} rounds")

    def solve_at(self, point: int) -> Answer:
        """Solve a point, starting from the one before. It needs the `cuts` method, and no binaries."""
        self.program.move_to(point)
        for curve in self.curves:
            curve.after_move(self._last)
        try:
            return self.solve(time.monotonic() + (self.options.time_limit or np.inf))
        except SolverRefusal as error:
            return Answer("failed", detail=str(error))

    def optimum(self) -> LpSolution | None:
        """Return the optimum, solving again only if the program's numbers have changed."""
        stands = self._last and self._revision == self.program.revision
        return self._last if stands else self.solve(np.inf).solution

    def prepare_to_branch(self) -> None:
        screening.add_likely_rows(self.model, self.working)
        for curve in self.curves:
            curve.add_likely_cuts()

    def refine(self, solution: LpSolution) -> bool:
        """Add the rows, cuts and columns that the solution shows to be missing, and say if there were any."""
        # The working set goes first: a curve may add columns, for which the solution has no value.
        added = [self.working.refine(solution), *(curve.refine(solution) for curve in self.curves)]
        return any(added) or any(curve.refine_further() for curve in self.curves)
