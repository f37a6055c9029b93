"""Solving with one live HiGHS instance, so that each solve is warm-started from the last basis."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.interrupts import POLL_S, SOLVER_THREAD
from sced_cli.base.memory import return_freed
from sced_cli.lp.solving.highs_model import HighsModel
from sced_cli.lp.solving.solver import Answer, Factorised, Incumbent, LpSolution
from sced_cli.lp.solving.working_set import WorkingSet

# A cut is seen only if it is broken by more than this, and its violation is quadratic in its error.
# Presolve finds little that the model has not left out, and devex needs no set-up after each change.
_FOR_CUTS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,
}
# This is the least that HiGHS allows. At its default of 1e-9, a row with thousands of terms loses too much.
SMALL_TERMS = {"small_matrix_value": 1e-12}
_ORDINARY_METHOD = {"presolve": "choose", "simplex_dual_edge_weight_strategy": -1}
_ORDINARY = {
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
    "simplex_scale_strategy": 2,
    **_ORDINARY_METHOD,
}
# Where rows have so many terms on average, a step is dear enough to be worth choosing with care.
_DENSE_ROW = 25
_STEEPEST_EDGE = {"simplex_dual_edge_weight_strategy": 2}
# A search takes a binary of 1e-7 for 0, so its schedule may be short by a trace once it is fixed. To refuse
# that schedule would only make the search find it again. This is the checker's own tolerance.
_AS_A_SEARCH_SEES_IT = {"primal_feasibility_tolerance": 1e-6, "presolve": "off"}
# A search also passes a schedule that misses a cut by half of this.
_TRACE = 2e-6
# Freed memory is handed back before the first solve with more columns than this. Later ones reuse it.
_LARGE_COLUMNS = 100_000
# With more columns than this, a solve takes long enough that Ctrl-C must be able to stop it.
_LONG_RUN_COLUMNS = 200_000

_Status = highspy.HighsModelStatus
# Every variable with a cost is bounded on the side that lowers it, so "unbounded" cannot be the case.
INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_ENDED = (_Status.kOptimal, _Status.kTimeLimit, _Status.kSolutionLimit)


class Highs:
    def __init__(self, working: WorkingSet) -> None:
        self._program = working.program
        self.model = HighsModel(working)
        self._highs = self.model.highs
        set_options(self._highs, output_flag=False, **SMALL_TERMS, **_FOR_CUTS)
        self._has_time_limit = False

    def solve_linear(self, seconds: float) -> Answer:
        # HiGHS's own choices are sooner only for commitment's first relaxation, and where much is fixed.
        gains_by_presolve = len(self._program.binaries) > 0 or self._program.is_mostly_fixed
        is_first = not len(self.model.columns)
        first_relaxation = is_first and gains_by_presolve
        self.model.catch_up()
        if first_relaxation:
            set_options(self._highs, **_ORDINARY_METHOD)
        elif self._highs.getNumNz() > _DENSE_ROW * self._highs.getNumRow():
            set_options(self._highs, **_STEEPEST_EDGE)
        # HiGHS counts a linear program's time limit from its first run.
        if self._has_time_limit or seconds < np.inf:
            set_options(self._highs, time_limit=max(seconds + self._highs.getRunTime(), 0.0))
            self._has_time_limit = seconds < np.inf
        if is_first and len(self.model.columns) > _LARGE_COLUMNS:
            return_freed()
        is_open = len(self._program.binaries) > 0 and not self._holds_a_schedule()
        long = is_open or len(self.model.columns) > _LONG_RUN_COLUMNS
        status = run(self._highs, long)
        if first_relaxation:
            set_options(self._highs, **_FOR_CUTS)
        if status not in (_Status.kOptimal, _Status.kTimeLimit):
            status = self._second_opinion(status, long)
        if status != _Status.kOptimal:
            return failure_of(self._highs, status)
        return Answer("optimal", self.model.solution())

    def solve_mixed(self, seconds: float, gap: float, start: Array | None, so_far: Incumbent) -> Answer:
        self.model.catch_up()
        binaries = self.model.positions(self._program.binaries)
        search = FullSearch(self._highs.getLp(), binaries, lambda values: values[binaries].round())
        answer = search.run(seconds, gap, start, so_far)
        if answer.solution is None:
            return answer
        return answer._replace(solution=self.model.primal(answer.solution.values, answer.solution.objective))

    def factorised(self) -> Factorised | None:
        return self.model.factorised()

    def _second_opinion(self, status: Any, long: bool) -> Any:
        """Solve again at looser tolerances, which a badly scaled case may need. The checker still judges."""
        set_options(self._highs, **_ORDINARY)
        if status in INFEASIBLE:
            status = run(self._highs, long)
        if status not in (_Status.kOptimal, _Status.kTimeLimit, *INFEASIBLE):
            self._highs.clearSolver()
            status = run(self._highs, long)
        if status == _Status.kUnknown:
            # The dual simplex method can stall on a program that is barely infeasible.
            self._highs.clearSolver()
            set_options(self._highs, solver="ipm")
            status = run(self._highs, long)
            set_options(self._highs, solver="choose")
        if status in INFEASIBLE and self._holds_a_schedule():
            status = self._with_wider_cuts(long)
        if status in INFEASIBLE and self._holds_a_schedule():
            set_options(self._highs, **_AS_A_SEARCH_SEES_IT)
            status = run(self._highs, long)
        set_options(self._highs, **_FOR_CUTS)
        return status

    def _with_wider_cuts(self, long: bool) -> Any:
        """A looser tolerance might put a curve's trace on a unit's limit, where the checker finds it."""
        set_options(self._highs, **_FOR_CUTS)
        self.model.widen_cuts(_TRACE)
        if (status := run(self._highs, long)) == _Status.kOptimal:
            return status
        self.model.widen_cuts(0.0)
        return _Status.kInfeasible

    def _holds_a_schedule(self) -> bool:
        """Say whether the program has binaries, all of them fixed."""
        program = self._program
        binaries = program.binaries
        return len(binaries) > 0 and bool((program.lower[binaries] == program.upper[binaries]).all())


class FullSearch(NamedTuple):
    """HiGHS's own search, over the `whole` columns of its program `lp`."""

    lp: Any
    whole: Array
    schedule_of: Callable[[Array], Array]

    def run(
        self, seconds: float, gap: float, start: Array | None, so_far: Incumbent, **options: Any
    ) -> Answer:
        """Search as `Solver.solve_mixed` does, but give the values by the columns of `lp`."""
        # HiGHS completes a start within what is left of the limit since the instance's first run, so on
        # a live instance it would drop the start.
        search = highspy.Highs()
        set_options(
            search, output_flag=False, mip_feasibility_tolerance=1e-7, mip_abs_gap=0.0, mip_rel_gap=gap
        )
        set_options(search, time_limit=max(seconds, 0.0), **SMALL_TERMS, **options)
        search.passModel(self.lp)
        search.changeColsIntegrality(len(self.whole), self.whole, np.ones(len(self.whole), dtype=np.uint8))
        if start is not None:
            search.setSolution(len(start), self.whole[: len(start)], start)
        # HiGHS completes a partial start by a search of its own, whose bounds hold only beside that start.
        self._report_progress(search, so_far, with_bounds=start is None or len(start) == len(self.whole))
        try:
            status = run(search, long=True)
        except KeyboardInterrupt:
            so_far.cut_short = True
            raise
        info = search.getInfo()
        if status in _ENDED and np.isfinite(info.objective_function_value):
            found = LpSolution(np.array(search.getSolution().col_value), info.objective_function_value)
            return Answer("optimal" if status == _Status.kOptimal else "stopped", found, info.mip_dual_bound)
        if status in INFEASIBLE and "presolve" not in options and info.simplex_iteration_count <= 0:
            # Presolve alone has been seen to call a feasible program infeasible.
            return self.run(seconds - search.getRunTime(), gap, start, so_far, presolve="off", **options)
        return failure_of(search, status)._replace(bound=info.mip_dual_bound)

    def _report_progress(self, search: Any, so_far: Incumbent, *, with_bounds: bool) -> None:
        def take_schedule(event: Any) -> None:
            so_far.schedule = self.schedule_of(np.asarray(event.data_out.mip_solution))
            so_far.cost = event.data_out.objective_function_value

        def take_bound(event: Any) -> None:
            so_far.bound = event.data_out.mip_dual_bound

        search.cbMipImprovingSolution.subscribe(take_schedule)
        if with_bounds:
            search.cbMipInterrupt.subscribe(take_bound)


def set_options(highs: Any, **options: Any) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)


def failure_of(highs: Any, status: Any) -> Answer:
    if status in INFEASIBLE:
        return Answer("infeasible")
    detail = f"HiGHS ended with: {highs.modelStatusToString(status)}"
    return Answer("stopped" if status == _Status.kTimeLimit else "failed", detail=detail)


def run(highs: Any, long: bool) -> Any:
    """Run HiGHS and return its status. Ctrl-C can stop a `long` run, and waits for any other."""
    if long:
        _run_beside(highs)
    else:
        highs.run()
    if (status := highs.getModelStatus()) == _Status.kMemoryLimit:
        raise MemoryError
    return status


def _run_beside(highs: Any) -> None:
    """Run HiGHS in a thread, since Python sees Ctrl-C only while its main thread is outside HiGHS."""
    failures: list[Exception] = []

    def work() -> None:
        try:
            highs.run()
        except Exception as error:
            failures.append(error)

    # Without this, HiGHS never looks at whether it was cancelled.
    highs.HandleUserInterrupt = True
    worker = threading.Thread(target=work, name=SOLVER_THREAD, daemon=True)
    try:
        worker.start()
        while worker.is_alive():
            worker.join(POLL_S)
    except RuntimeError:
        # There was no room for a thread.
        raise MemoryError from None
    except KeyboardInterrupt:
        highs.cancelSolve()
        raise
    highs.HandleUserInterrupt = False
    if failures:
        raise failures[0]
