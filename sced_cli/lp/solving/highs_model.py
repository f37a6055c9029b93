"""A HiGHS instance kept equal to a working set. It is told only what changed, so it keeps its basis."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.cuts import Cut
from sced_cli.lp.solving.solver import Factorised, LpSolution, SolverRefusal
from sced_cli.lp.solving.working_set import WorkingSet
from sced_cli.lp.sparse import gather, starts_of

_Status = highspy.HighsBasisStatus


class Basis(NamedTuple):
    """By the program's columns and rows. A row or cut is tight if its slack is not basic."""

    basic: Array
    at_upper: Array
    tight: Array
    tight_cuts: set[int]


class HighsModel:
    def __init__(self, working: WorkingSet) -> None:
        self.highs = highspy.Highs()
        self._working, self._program = working, working.program
        # The program's number of each column and row that HiGHS holds, in HiGHS's order. Cut n is ~n.
        self.columns, self.rows = np.empty(0, dtype=int), np.empty(0, dtype=int)
        self._column_at = np.empty(0, dtype=np.int32)
        # What HiGHS was last told, by the program's numbers.
        self._told: dict[str, Array] = {}
        self._revisions, self._cuts_seen = (-1, -1), 0
        self._resting, self._resting_cost = np.zeros(1), 0.0

    def catch_up(self) -> None:
        program, working = self._program, self._working
        working.update()
        if (revisions := (program.revision, working.revision)) != self._revisions:
            numbers = self._numbers()
            if self._told:
                self._change_numbers(numbers)
            if working.revision != self._revisions[1]:
                self._add_columns()
                self._add_rows(numbers)
            self._told, self._revisions = numbers, revisions
        if program.cuts.former:
            self._change_cuts()
        if program.cuts.made > self._cuts_seen:
            self._add_cuts(program.cuts.since(self._cuts_seen))
            self._cuts_seen = program.cuts.made

    def positions(self, columns: Array) -> Array:
        positions: Array = self._column_at[columns]
        return positions

    def primal(self, held_values: Any, objective: float) -> LpSolution:
        values = self._resting.copy()
        values[self.columns] = np.fromiter(held_values, float, len(self.columns))
        return LpSolution(values, objective)

    def solution(self) -> LpSolution:
        found = self.highs.getSolution()
        solution = self.primal(found.col_value, self.highs.getObjectiveValue())
        duals = np.fromiter(found.row_dual, float, len(self.rows))
        (binding,) = duals.nonzero()
        rows, duals = self.rows[binding], duals[binding]
        is_cut = rows < 0
        solution.duals = np.zeros(len(self._program.row_lower) + 1)
        solution.duals[rows[~is_cut]] = duals[~is_cut]
        solution.cut_duals = dict(zip((~rows[is_cut]).tolist(), duals[is_cut].tolist(), strict=True))
        return solution

    def basis(self, solution: LpSolution) -> Basis:
        """Of the last solve, which gave `solution`."""
        program, members = self._program, self.highs.getBasicVariables()[1]
        basic, tight = np.zeros(len(program.cost), dtype=bool), np.zeros(len(program.row_lower), dtype=bool)
        basic[self.columns[members[members >= 0]]] = True
        rows = self.rows[_tight(members)]
        tight[rows[rows >= 0]] = True
        return Basis(basic, solution.values[:-1] >= program.upper, tight, set((~rows[rows < 0]).tolist()))

    def factorised(self) -> Factorised | None:
        status, members = self.highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk or not len(members):
            return None
        is_column, tight, is_cut = members >= 0, _tight(members), self.rows < 0
        rows, cuts = tight & ~is_cut, tight & is_cut

        def duals_against(cost: Array) -> tuple[Array, Array]:
            of_basis = np.where(is_column, cost[self.columns[members.clip(0)]], 0)
            status, duals = self.highs.getBasisTransposeSolve(of_basis)
            _accepted(status)
            return duals[rows], duals[cuts]

        return Factorised(self.rows[rows], (~self.rows[cuts]).tolist(), duals_against)

    def start_from(self, basis: Basis) -> None:
        """HiGHS mends a basis that is singular, or has too many or too few members."""
        self.catch_up()
        tight = np.isin(~self.rows, list(basis.tight_cuts)) | (
            (self.rows >= 0) & basis.tight[self.rows.clip(0)]
        )
        statuses = np.array([_Status.kLower, _Status.kUpper, _Status.kBasic, _Status.kNonbasic], dtype=object)
        given = highspy.HighsBasis()
        given.col_status = statuses[np.where(basis.basic, 2, basis.at_upper)[self.columns]].tolist()
        given.row_status = statuses[2 + tight].tolist()
        given.valid = given.alien = True
        self.highs.setBasis(given)
        # Perturbed costs would reopen every tie in a basis that is all but optimal.
        self.highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)

    def _numbers(self) -> dict[str, Array]:
        """What the columns that are left out add to a row, or to the cost, is a constant to HiGHS."""
        program, self._resting = self._program, self._working.resting_values()
        rests = self._resting.any()
        shift = program.matrix.times(self._resting) if rests else 0.0
        if (cost := float((program.cost * self._resting[:-1]).sum()) if rests else 0.0) != self._resting_cost:
            self._resting_cost = cost
            self.highs.changeObjectiveOffset(cost)
        numbers = {name: getattr(program, name).copy() for name in ("lower", "upper", "cost")}
        if any(part.numbers == "coefficients" for part in program.moving):
            numbers["coefficients"] = program.coefficients.copy()
        return numbers | {"row_lower": program.row_lower - shift, "row_upper": program.row_upper - shift}

    def _change_numbers(self, numbers: dict[str, Array]) -> None:
        def changed(name: str) -> Array:
            differs: Array = numbers[name][: len(self._told[name])] != self._told[name]
            return differs

        highs, at = self.highs, self._column_at
        if len(moved := ((changed("lower") | changed("upper")) & (at >= 0)).nonzero()[0]):
            highs.changeColsBounds(len(moved), at[moved], numbers["lower"][moved], numbers["upper"][moved])
        if len(moved := (changed("cost") & (at >= 0)).nonzero()[0]):
            highs.changeColsCost(len(moved), at[moved], numbers["cost"][moved])
        if len(moved := (changed("row_lower") | changed("row_upper")).nonzero()[0]):
            bounds = numbers["row_lower"][moved], numbers["row_upper"][moved]
            for row, lower, upper in _listed(self._row_positions()[moved], *bounds):
                if row >= 0:
                    highs.changeRowBounds(row, lower, upper)
        if "coefficients" in self._told and len(moved := changed("coefficients").nonzero()[0]):
            matrix = self._program.matrix
            rows = self._row_positions()[matrix.start.searchsorted(moved, side="right") - 1]
            for row, column, value in _listed(rows, at[matrix.column[moved]], matrix.value[moved]):
                if row >= 0 and column >= 0:
                    highs.changeCoeff(row, column, value)

    def _row_positions(self) -> Array:
        positions = np.full(len(self._program.row_lower), -1)
        (held,) = (self.rows >= 0).nonzero()
        positions[self.rows[held]] = held
        return positions

    def _add_columns(self) -> None:
        program, matrix = self._program, self._program.matrix
        unknown = np.full(len(program.cost) - len(self._column_at), -1, dtype=np.int32)
        self._column_at = np.append(self._column_at, unknown)
        joins = self._working.has_column & (self._column_at < 0)
        if not len(new := np.flatnonzero(joins)):
            return
        self._column_at[new] = np.arange(len(self.columns), len(self.columns) + len(new))
        held = np.flatnonzero(self.rows >= 0)
        which, entries = gather(matrix.start, self.rows[held])
        wanted = np.flatnonzero(joins[matrix.column[entries]])
        wanted = wanted[matrix.column[entries[wanted]].argsort(kind="stable")]
        start = matrix.column[entries[wanted]].searchsorted(new)
        sparse = _sparse(start, held[which[wanted]], matrix.value[entries[wanted]])
        _accepted(
            self.highs.addCols(len(new), program.cost[new], program.lower[new], program.upper[new], *sparse)
        )
        self.columns = np.append(self.columns, new)

    def _add_rows(self, numbers: dict[str, Array]) -> None:
        matrix = self._program.matrix
        if not len(new := np.flatnonzero(self._working.has_row & (self._row_positions() < 0))):
            return
        which, entries = gather(matrix.start, new)
        columns = self._column_at[matrix.column[entries]]
        held = columns >= 0
        start = starts_of(np.bincount(which[held], minlength=len(new)))[:-1]
        sparse = _sparse(start, columns[held], matrix.value[entries[held]])
        _accepted(self.highs.addRows(len(new), numbers["row_lower"][new], numbers["row_upper"][new], *sparse))
        self.rows = np.append(self.rows, new)

    def _add_cuts(self, cuts: dict[int, Cut]) -> None:
        start: list[int] = []
        columns: list[int] = []
        values: list[float] = []
        for cut in cuts.values():
            start.append(len(columns))
            columns += cut.terms
            values += cut.terms.values()
        lower, upper = [cut.lower for cut in cuts.values()], [cut.upper for cut in cuts.values()]
        _accepted(
            self.highs.addRows(len(cuts), lower, upper, *_sparse(start, self._column_at[columns], values))
        )
        self.rows = np.concatenate([self.rows, ~np.fromiter(cuts, int, len(cuts))])

    def _change_cuts(self) -> None:
        cuts, dropped = self._program.cuts, []
        stale = [number for number in cuts.former if number < self._cuts_seen]
        (held,) = (self.rows < 0).nonzero()
        for number, row in zip(stale, held[(~self.rows[held]).searchsorted(stale)].tolist(), strict=True):
            if number in cuts:
                self._replace_cut(row, cuts.former[number], cuts[number])
            else:
                dropped.append(row)
        cuts.former.clear()
        if dropped:
            self.highs.deleteRows(len(dropped), np.array(sorted(dropped), dtype=np.int32))
            self.rows = np.delete(self.rows, dropped)

    def _replace_cut(self, row: int, old: Cut, new: Cut) -> None:
        for column in old.terms | new.terms:
            if (value := new.terms.get(column, 0.0)) != old.terms.get(column):
                self.highs.changeCoeff(row, self._column_at.item(column), value)
        if (old.lower, old.upper) != (new.lower, new.upper):
            self.highs.changeRowBounds(row, new.lower, new.upper)


def _tight(members: Array) -> Array:
    """In HiGHS's order, the rows whose slack is not among the basis's `members`."""
    tight = np.ones(len(members), dtype=bool)
    tight[~members[members < 0]] = False
    return tight


def _listed(*arrays: Array) -> Any:
    return zip(*(array.tolist() for array in arrays), strict=True)


def _sparse(start: Any, index: Any, value: Any) -> tuple[int, Array, Array, Array]:
    return len(value), np.asarray(start, np.int32), np.asarray(index, np.int32), np.asarray(value, float)


def _accepted(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverRefusal("HiGHS refused the model: the case's numbers span too many orders of magnitude")
