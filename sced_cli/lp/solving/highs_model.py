"""A HiGHS instance kept equal to a working set. It is told only what changed, so it keeps its basis."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.cuts import Cut, compressed
from sced_cli.lp.indexing import starts_of
from sced_cli.lp.matrices import entries_of
from sced_cli.lp.solving.solver import Factorised, LpSolution, SolverRefusal
from sced_cli.lp.solving.working_set import WorkingSet

_Status = highspy.HighsBasisStatus


class Basis(NamedTuple):
    """A basis, as masks of the program's columns and rows. A row is tight if its slack is not basic."""

    basic: Array
    at_upper: Array
    tight: Array
    tight_cuts: set[int]


class HighsModel:
    def __init__(self, working: WorkingSet) -> None:
        self.highs = highspy.Highs()
        self._working = working
        self._program = working.program
        # These hold the program's number of each column and row that HiGHS has, in HiGHS's order.
        # Among the rows, cut n has the negative number ~n.
        self.columns = np.empty(0, dtype=int)
        self.rows = np.empty(0, dtype=int)
        # This holds HiGHS's position of each of the program's columns, or -1.
        self._column_at = np.empty(0, dtype=np.int32)
        # These are the bounds, costs and coefficients as HiGHS was last told them.
        self._told: dict[str, Array] = {}
        self._program_revision = -1
        self._working_revision = -1
        self._cuts_seen = 0
        self._resting = np.zeros(1)
        self._resting_cost = 0.0

    def catch_up(self) -> None:
        """Tell HiGHS all that has changed since the last call."""
        program, working = self._program, self._working
        working.update()
        has_grown = working.revision != self._working_revision
        if has_grown or program.revision != self._program_revision:
            self._update_resting_columns()
            numbers = self._numbers()
            if self._told:
                self._change_numbers(numbers)
            if has_grown:
                self._add_columns()
                self._add_rows(numbers)
            self._told = numbers
            self._program_revision = program.revision
            self._working_revision = working.revision
        if program.cuts.former:
            self._change_cuts()
        if program.cuts.made > self._cuts_seen:
            self._add_cuts(working.cuts_since(self._cuts_seen))
            self._cuts_seen = program.cuts.made

    def positions(self, columns: Array) -> Array:
        """Return where HiGHS holds these columns of the program."""
        positions: Array = self._column_at[columns]
        return positions

    def primal(self, held_values: Any, objective: float) -> LpSolution:
        """Complete the values of the columns that HiGHS holds with those of the columns left out."""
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
        """Return the basis of the last solve, which gave `solution`."""
        program = self._program
        _, members = self.highs.getBasicVariables()
        basic = np.zeros(len(program.cost), dtype=bool)
        basic[self.columns[members[members >= 0]]] = True
        tight_rows = self.rows[tight_among(members)]
        tight = np.zeros(len(program.row_lower), dtype=bool)
        tight[tight_rows[tight_rows >= 0]] = True
        return Basis(
            basic=basic,
            at_upper=solution.values[:-1] >= program.upper,
            tight=tight,
            tight_cuts=set((~tight_rows[tight_rows < 0]).tolist()),
        )

    def factorised(self) -> Factorised | None:
        status, members = self.highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk or not len(members):
            return None
        is_column = members >= 0
        is_tight = tight_among(members)
        is_tight_row = is_tight & (self.rows >= 0)
        is_tight_cut = is_tight & (self.rows < 0)

        def duals_against(cost: Array) -> tuple[Array, Array]:
            basic_costs = np.where(is_column, cost[self.columns[members.clip(0)]], 0)
            status, duals = self.highs.getBasisTransposeSolve(basic_costs)
            accepted(status)
            return duals[is_tight_row], duals[is_tight_cut]

        return Factorised(self.rows[is_tight_row], (~self.rows[is_tight_cut]).tolist(), duals_against)

    def members_lacking(self, basis: Basis) -> int:
        """Count how many more tight rows than basic columns the basis has, of those that HiGHS holds."""
        self.catch_up()
        return int(self._tight_in(basis).sum() - basis.basic[self.columns].sum())

    def start_from(self, basis: Basis) -> None:
        self.catch_up()
        set_basis(self.highs, basis.basic[self.columns], basis.at_upper[self.columns], self._tight_in(basis))
        # Perturbed costs would reopen every tie in a basis that is all but optimal.
        self.highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)

    def widen_cuts(self, margin: float) -> None:
        """Let each cut that HiGHS holds be missed by so much."""
        (places,) = (self.rows < 0).nonzero()
        for place, number in _zipped(places, ~self.rows[places]):
            cut = self._program.cuts[number]
            self.highs.changeRowBounds(place, cut.lower - margin, cut.upper + margin)

    def _tight_in(self, basis: Basis) -> Array:
        """The rows that the program has gained since the basis was made are not tight."""
        return np.isin(self.rows, np.append(np.flatnonzero(basis.tight), ~np.fromiter(basis.tight_cuts, int)))

    def _update_resting_columns(self) -> None:
        """Tell HiGHS what the columns that are left out cost, which is a constant to it."""
        self._resting = self._working.resting_values()
        cost = float((self._program.cost * self._resting[:-1]).sum())
        if cost != self._resting_cost:
            self._resting_cost = cost
            self.highs.changeObjectiveOffset(cost)

    def _numbers(self) -> dict[str, Array]:
        """Copy the program's numbers. What the left-out columns add to a row comes off its bounds."""
        program = self._program
        shift = program.activity(self._resting) if self._resting.any() else 0.0
        numbers = {
            "lower": program.lower.copy(),
            "upper": program.upper.copy(),
            "cost": program.cost.copy(),
            "row_lower": program.row_lower - shift,
            "row_upper": program.row_upper - shift,
        }
        if any(part.numbers == "coefficients" for part in program.moving):
            numbers["coefficients"] = program.coefficients.copy()
        return numbers

    def _change_numbers(self, numbers: dict[str, Array]) -> None:
        def changed(name: str) -> Array:
            differs: Array = numbers[name][: len(self._told[name])] != self._told[name]
            return differs

        position = self._column_at
        is_held = position >= 0
        (columns,) = ((changed("lower") | changed("upper")) & is_held).nonzero()
        if len(columns):
            lower, upper = numbers["lower"][columns], numbers["upper"][columns]
            self.highs.changeColsBounds(len(columns), position[columns], lower, upper)

        (columns,) = (changed("cost") & is_held).nonzero()
        if len(columns):
            self.highs.changeColsCost(len(columns), position[columns], numbers["cost"][columns])

        (rows,) = (changed("row_lower") | changed("row_upper")).nonzero()
        if len(rows):
            self._change_row_bounds(rows, numbers["row_lower"][rows], numbers["row_upper"][rows])

        if "coefficients" in self._told:
            (entries,) = changed("coefficients").nonzero()
            if len(entries):
                self._change_coefficients(entries)

    def _change_row_bounds(self, rows: Array, lowers: Array, uppers: Array) -> None:
        for position, lower, upper in _zipped(self._row_positions()[rows], lowers, uppers):
            if position >= 0:
                self.highs.changeRowBounds(position, lower, upper)

    def _change_coefficients(self, entries: Array) -> None:
        matrix = self._program.matrix
        rows = self._row_positions()[matrix.indptr.searchsorted(entries, side="right") - 1]
        columns = self._column_at[matrix.indices[entries]]
        for row, column, value in _zipped(rows, columns, matrix.data[entries]):
            if row >= 0 and column >= 0:
                self.highs.changeCoeff(row, column, value)

    def _row_positions(self) -> Array:
        """Return HiGHS's position of each of the program's rows, or -1."""
        positions = np.full(len(self._program.row_lower), -1)
        (held,) = (self.rows >= 0).nonzero()
        positions[self.rows[held]] = held
        return positions

    def _add_columns(self) -> None:
        program = self._program
        unknown = np.full(len(program.cost) - len(self._column_at), -1, dtype=np.int32)
        self._column_at = np.append(self._column_at, unknown)
        joins = self._working.has_column & (self._column_at < 0)
        if not len(new := np.flatnonzero(joins)):
            return
        self._column_at[new] = np.arange(len(self.columns), len(self.columns) + len(new))

        held_rows = np.flatnonzero(self.rows >= 0)
        row, column, value = entries_of(program.matrix, self.rows[held_rows])
        entries = np.flatnonzero(joins[column])
        entries = entries[column[entries].argsort(kind="stable")]
        sparse = _sparse(column[entries].searchsorted(new), held_rows[row[entries]], value[entries])
        accepted(
            self.highs.addCols(len(new), program.cost[new], program.lower[new], program.upper[new], *sparse)
        )
        self.columns = np.append(self.columns, new)

    def _add_rows(self, numbers: dict[str, Array]) -> None:
        if not len(new := np.flatnonzero(self._working.has_row & (self._row_positions() < 0))):
            return
        row, column, value = entries_of(self._program.matrix, new)
        position = self._column_at[column]
        is_held = position >= 0
        start = starts_of(np.bincount(row[is_held], minlength=len(new)))[:-1]
        sparse = _sparse(start, position[is_held], value[is_held])
        accepted(self.highs.addRows(len(new), numbers["row_lower"][new], numbers["row_upper"][new], *sparse))
        self.rows = np.append(self.rows, new)

    def _add_cuts(self, cuts: dict[int, Cut]) -> None:
        start, columns, values = compressed(cuts.values())
        lower = [cut.lower for cut in cuts.values()]
        upper = [cut.upper for cut in cuts.values()]
        sparse = _sparse(start[:-1], self._column_at[columns], values)
        accepted(self.highs.addRows(len(cuts), lower, upper, *sparse))
        self.rows = np.concatenate([self.rows, ~np.fromiter(cuts, int, len(cuts))])

    def _change_cuts(self) -> None:
        cuts = self._program.cuts
        stale = [number for number in cuts.former if number < self._cuts_seen]
        (cut_rows,) = (self.rows < 0).nonzero()
        stale_rows = cut_rows[(~self.rows[cut_rows]).searchsorted(stale)]
        dropped = []
        for number, row in zip(stale, stale_rows.tolist(), strict=True):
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


def set_basis(highs: Any, basic: Array, at_upper: Array, tight: Array) -> None:
    """Give HiGHS a basis. It mends one that is singular, or has too many or too few members."""
    column_status = np.full(len(basic), _Status.kLower, dtype=object)
    column_status[at_upper] = _Status.kUpper
    column_status[basic] = _Status.kBasic
    row_status = np.full(len(tight), _Status.kBasic, dtype=object)
    row_status[tight] = _Status.kNonbasic

    given = highspy.HighsBasis()
    given.col_status = column_status.tolist()
    given.row_status = row_status.tolist()
    given.valid = True
    # To mend a basis takes as long as to factorise it, and the solve itself mends one that is only singular.
    given.alien = bool(basic.sum() != tight.sum())
    highs.setBasis(given)


def tight_among(members: Array) -> Array:
    """Mark the rows, in HiGHS's order, whose slack is not among the basis's `members`."""
    tight = np.ones(len(members), dtype=bool)
    tight[~members[members < 0]] = False
    return tight


def _zipped(*arrays: Array) -> Any:
    return zip(*(array.tolist() for array in arrays), strict=True)


def _sparse(start: Any, index: Any, value: Any) -> tuple[int, Array, Array, Array]:
    """Return the last four arguments of HiGHS's `addRows` or `addCols`."""
    return len(value), np.asarray(start, np.int32), np.asarray(index, np.int32), np.asarray(value, float)


def accepted(status: Any, refusal: type[SolverRefusal] = SolverRefusal) -> None:
    if status == highspy.HighsStatus.kError:
        raise refusal("HiGHS refused the model: the case's numbers span too many orders of magnitude")
