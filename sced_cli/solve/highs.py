"""One live HiGHS instance that follows a program, so that each solve starts from the last basis."""

import threading
from typing import Any

import highspy
import numpy as np

from sced_cli.case.inputs import Array
from sced_cli.interrupts import POLL_S
from sced_cli.model.program import Iterate, Program
from sced_cli.model.pulp_versions import Constraint, TermReader
from sced_cli.solve.solver import Answer

# A cut is seen only if it is broken by more than this, and its violation is quadratic in its error.
# Presolve finds little that the model has not left out, and devex needs no set-up after each change.
_FOR_CUTS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,
}
_ORDINARY_METHOD = {"presolve": "choose", "simplex_dual_edge_weight_strategy": -1}
_ORDINARY = {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7, **_ORDINARY_METHOD}
_LONG_RUN_COLUMNS = 200_000

_Status = highspy.HighsModelStatus
# Every variable with a cost is bounded on the side that lowers it, so "unbounded" cannot be the case.
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)


class Highs:
    def __init__(self, program: Program) -> None:
        self._program, self._reader = program, TermReader(program.variables)
        self._highs = highspy.Highs()
        _set(self._highs, output_flag=False, **_FOR_CUTS)
        self._lower, self._upper, self._cost = np.empty(0), np.empty(0), np.empty(0)
        # The program's id of each row that HiGHS holds, in HiGHS's order.
        self._rows = np.empty(0, dtype=int)
        self._rows_seen = 0
        self._limited = False

    def solve_linear(self, seconds: float) -> Answer:
        # Commitment's first relaxation is the one program that HiGHS's own choices solve sooner.
        first_relaxation = not len(self._cost) and len(self._program.binaries) > 0
        self._catch_up()
        if first_relaxation:
            _set(self._highs, **_ORDINARY_METHOD)
        # HiGHS counts a linear program's time limit from its first run.
        if self._limited or seconds < np.inf:
            _set(self._highs, time_limit=max(seconds + self._highs.getRunTime(), 0.0))
            self._limited = seconds < np.inf
        long = len(self._program.binaries) > 0 or len(self._cost) > _LONG_RUN_COLUMNS
        status = _run(self._highs, long)
        if first_relaxation:
            _set(self._highs, **_FOR_CUTS)
        if status not in (_Status.kOptimal, _Status.kTimeLimit):
            status = self._second_opinion(status, long)
        if status != _Status.kOptimal:
            return self._failure(status)
        solution = self._highs.getSolution()
        duals = np.zeros(self._rows_seen + 1)
        duals[self._rows] = np.fromiter(solution.row_dual, float, len(self._rows))
        return Answer(
            "optimal", Iterate(_with_zero(solution.col_value), duals, self._highs.getObjectiveValue())
        )

    def solve_mixed(self, seconds: float, gap: float, start: Array | None) -> Answer:
        self._catch_up()
        binaries = self._program.binaries
        # HiGHS completes a start within what is left of the limit since the instance's first run, so on
        # the live instance it would drop the start.
        search = highspy.Highs()
        _set(search, output_flag=False, mip_feasibility_tolerance=1e-7, mip_abs_gap=0.0, mip_rel_gap=gap)
        _set(search, time_limit=max(seconds, 0.0))
        _accepted(search.passModel(self._highs.getLp()))
        search.changeColsIntegrality(len(binaries), binaries, np.ones(len(binaries), dtype=np.uint8))
        if start is not None:
            search.setSolution(len(start), binaries[: len(start)], start)
        search.HandleUserInterrupt = True
        status, info = _run(search, long=True), search.getInfo()
        if status in (_Status.kOptimal, _Status.kTimeLimit) and np.isfinite(info.objective_function_value):
            found = Iterate(
                _with_zero(search.getSolution().col_value), np.zeros(1), info.objective_function_value
            )
            return Answer("optimal" if status == _Status.kOptimal else "stopped", found, info.mip_dual_bound)
        return self._failure(status)._replace(bound=info.mip_dual_bound)

    def _second_opinion(self, status: Any, long: bool) -> Any:
        """A badly scaled case may not reach the tight tolerance; the checker has the last word."""
        _set(self._highs, **_ORDINARY)
        if status not in _INFEASIBLE:
            self._highs.clearSolver()
        status = _run(self._highs, long)
        _set(self._highs, **_FOR_CUTS)
        return status

    def _failure(self, status: Any) -> Answer:
        if status in _INFEASIBLE:
            return Answer("infeasible")
        detail = f"HiGHS ended with: {self._highs.modelStatusToString(status)}"
        return Answer("stopped" if status == _Status.kTimeLimit else "failed", detail=detail)

    def _catch_up(self) -> None:
        self._update_columns()
        if self._program.stale_rows:
            self._update_rows()
        if self._program.rows_made > self._rows_seen:
            self._add_rows()

    def _update_columns(self) -> None:
        program, highs, held = self._program, self._highs, len(self._cost)
        if (new := len(program.cost) - held) > 0:
            nothing = np.empty(0, dtype=np.int32)
            added = (program.cost[held:], program.lower[held:], program.upper[held:])
            _accepted(highs.addCols(new, *added, 0, nothing, nothing, np.empty(0)))
        (moved,) = ((program.lower[:held] != self._lower) | (program.upper[:held] != self._upper)).nonzero()
        if len(moved):
            highs.changeColsBounds(
                len(moved), moved.astype(np.int32), program.lower[moved], program.upper[moved]
            )
        (moved,) = (program.cost[:held] != self._cost).nonzero()
        if len(moved):
            highs.changeColsCost(len(moved), moved.astype(np.int32), program.cost[moved])
        self._lower, self._upper, self._cost = program.lower.copy(), program.upper.copy(), program.cost.copy()

    def _update_rows(self) -> None:
        program, dropped = self._program, []
        stale = [row for row in program.stale_rows if row < self._rows_seen]
        for row, position in zip(stale, self._rows.searchsorted(stale).tolist(), strict=True):
            if row in program.rows:
                self._restate(position, program.stale_rows[row], program.rows[row])
            else:
                dropped.append(position)
        program.stale_rows.clear()
        if dropped:
            self._highs.deleteRows(len(dropped), np.array(sorted(dropped), dtype=np.int32))
            self._rows = np.delete(self._rows, dropped)

    def _restate(self, position: int, old: Constraint, new: Constraint) -> None:
        (_, split), columns, values = self._reader.read((old, new))
        before = dict(zip(columns[:split], values[:split], strict=True))
        for column, value in zip(columns[split:], values[split:], strict=True):
            if value != before.pop(column, None):
                self._highs.changeCoeff(position, column, value)
        for column in before:
            self._highs.changeCoeff(position, column, 0.0)
        if (old.constant, old.sense) != (new.constant, new.sense):
            lower, upper = _bounds([new])
            self._highs.changeRowBounds(position, lower.item(), upper.item())

    def _add_rows(self) -> None:
        program = self._program
        ids = [row for row in range(self._rows_seen, program.rows_made) if row in program.rows]
        constraints = [program.rows[row] for row in ids]
        starts, columns, values = self._reader.read(constraints)
        matrix = (
            np.array(starts, dtype=np.int32),
            np.array(columns, dtype=np.int32),
            np.array(values, dtype=float),
        )
        _accepted(self._highs.addRows(len(ids), *_bounds(constraints), len(values), *matrix))
        self._rows, self._rows_seen = (
            np.concatenate([self._rows, np.array(ids, dtype=int)]),
            program.rows_made,
        )


def _set(highs: Any, **options: Any) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)


def _run(highs: Any, long: bool) -> Any:
    if long:
        _run_beside(highs)
    else:
        highs.run()
    if (status := highs.getModelStatus()) == _Status.kMemoryLimit:
        raise MemoryError
    return status


def _run_beside(highs: Any) -> None:
    """Python sees Ctrl-C only while its main thread is outside HiGHS."""
    failures: list[Exception] = []

    def run() -> None:
        try:
            highs.run()
        except Exception as error:
            failures.append(error)

    worker = threading.Thread(target=run, daemon=True)
    try:
        worker.start()
    except RuntimeError:
        raise MemoryError from None
    try:
        while worker.is_alive():
            worker.join(POLL_S)
    except KeyboardInterrupt:
        highs.cancelSolve()
        raise
    if failures:
        raise failures[0]


class SolverRefusal(RuntimeError):
    """The solver would not take the program."""


def _accepted(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverRefusal("HiGHS refused the model: the case's numbers span too many orders of magnitude")


def _bounds(constraints: list[Constraint]) -> tuple[Array, Array]:
    sides = np.array([-constraint.constant for constraint in constraints], dtype=float)
    senses = np.array([constraint.sense for constraint in constraints])
    return np.where(senses < 0, -np.inf, sides), np.where(senses > 0, np.inf, sides)


def _with_zero(values: list[float]) -> Array:
    values.append(0.0)
    return np.fromiter(values, float, len(values))
