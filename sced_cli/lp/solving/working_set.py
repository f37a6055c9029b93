"""The part of a program that a solver holds: lazy constraints and column generation.

A row that is left out joins when a solution breaks it. A column that is left out rests at its lower
bound, and joins when its reduced cost is negative. Both tests read the program's own matrix, so they
hold for any row. When nothing more joins, the solution and its duals are those of the whole program.
"""

from collections.abc import Mapping

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.program import Program
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.lp.sparse import gather

TOLERANCE = 1e-9
_LEAST_COLUMNS_JOINING = 20


class WorkingSet:
    def __init__(
        self,
        program: Program,
        lazy: Mapping[str, int | None] | None = None,
        waiting: Array | None = None,
        lazy_rows: Array | None = None,
        constants: Array | None = None,
    ) -> None:
        """`lazy` names the families of rows to leave out, each with how many may join an interval at once.

        `lazy_rows` are single rows to leave out, and `waiting` columns. Any choice gives the same optimum.
        `constants` are columns that are fixed at every point, and so need never join.
        """
        self.program, self._lazy = program, lazy or {}
        self.has_column = np.ones(len(program.cost), dtype=bool)
        if waiting is not None:
            self.has_column[waiting] = False
        self._constants = np.empty(0, dtype=int) if constants is None else constants
        self.has_column[self._constants] = False
        self.has_row, self._is_lazy = np.empty(0, dtype=bool), np.empty(0, dtype=bool)
        self._lazy_rows = np.empty(0, dtype=int) if lazy_rows is None else lazy_rows
        self.columns_wait = len(self._waiting()) > 0
        # Rises whenever a row or column joins.
        self.revision = self._cuts_seen = 0
        self._measured: tuple[LpSolution, Array, Array] | None = None
        self.update()

    def update(self) -> None:
        """Take in what the program has gained."""
        program = self.program
        if (new := len(program.cost) - len(self.has_column)) > 0:
            self.has_column = np.append(self.has_column, np.ones(new, dtype=bool))
            self.revision += 1
        if (new := len(program.row_lower) - len(self.has_row)) > 0:
            self.has_row = np.append(self.has_row, np.zeros(new, dtype=bool))
            self._mark_lazy_rows()
        if self.columns_wait:
            held = [column for cut in program.cuts.since(self._cuts_seen).values() for column in cut.terms]
            self.add_columns(np.array(held, dtype=int))
        self._cuts_seen = program.cuts.made

    def resting_values(self) -> Array:
        """Of the columns that are left out, with zeros for the others and one more at the end."""
        values = np.zeros(len(self.has_column) + 1)
        np.copyto(values[:-1], self.program.lower, where=~self.has_column)
        return values

    def refine(self, solution: LpSolution) -> bool:
        """Add what the solution shows to be missing, and say if there was anything."""
        if self.has_row.all() and not self.columns_wait:
            return False
        over, under = self.excess(solution)
        columns = self.columns_wait and self.add_columns(self._profitable_columns(solution, over, under))
        return self.add_rows(self._broken_rows(np.maximum(over, under))) or columns

    def excess(self, solution: LpSolution) -> tuple[Array, Array]:
        """How far each row is over its upper bound, and under its lower."""
        if self._measured is None or self._measured[0] is not solution:
            activity = self.program.matrix.times(solution.values)
            self._measured = solution, activity - self.program.row_upper, self.program.row_lower - activity
        return self._measured[1:]

    def add_rows(self, rows: Array) -> bool:
        if self.has_row[rows].all():
            return False
        self.has_row[rows] = True
        self.revision += 1
        return True

    def add_columns(self, columns: Array) -> bool:
        if self.has_column[columns].all():
            return False
        self.has_column[columns] = True
        self.columns_wait = len(self._waiting()) > 0
        self.revision += 1
        self._add_ordinary_rows()
        return True

    def add_all_columns(self) -> bool:
        return self.add_columns(self._waiting())

    def add_all_but_lazy_families(self) -> None:
        self.update()
        self._lazy_rows = np.empty(0, dtype=int)
        self._mark_lazy_rows()
        self.add_all_columns()

    def _waiting(self) -> Array:
        waits = ~self.has_column
        waits[self._constants] = False
        return np.flatnonzero(waits)

    def _mark_lazy_rows(self) -> None:
        self._is_lazy = np.zeros_like(self.has_row)
        for family in self.program.row_families:
            self._is_lazy[family.members] = family.name in self._lazy
        self._is_lazy[self._lazy_rows] = True
        self._add_ordinary_rows()

    def _add_ordinary_rows(self) -> None:
        """A row that the waiting columns leave unable to bind waits with them."""
        rows = np.flatnonzero(~self.has_row & ~self._is_lazy)
        self.add_rows(rows[self._can_bind(rows)] if self.columns_wait else rows)

    def _can_bind(self, rows: Array) -> Array:
        program, matrix = self.program, self.program.matrix
        which, entries = gather(matrix.start, rows)
        column, value = matrix.column[entries], matrix.value[entries]
        low = program.lower[column]
        high = np.where(self.has_column[column], program.upper[column], low)
        with np.errstate(invalid="ignore"):
            least, most = (
                np.bincount(which, value * np.where(value > 0, one, other), len(rows))
                for one, other in ((low, high), (high, low))
            )
        lower, upper = program.row_lower[rows], program.row_upper[rows]
        can_bind: Array = ~((least >= lower - TOLERANCE) & (most <= upper + TOLERANCE)) | (lower == upper)
        return can_bind

    def _broken_rows(self, excess: Array) -> Array:
        program = self.program
        broken = (excess > TOLERANCE) & ~self.has_row
        for family in program.row_families if broken.any() else ():
            if most := self._lazy.get(family.name):
                chosen = top_by_interval(np.append(np.where(broken, excess, 0), 0)[family.number], most)
                broken[family.members] = False
                broken[family.number[chosen]] = True
        return np.flatnonzero(broken)

    def _profitable_columns(self, solution: LpSolution, over: Array, under: Array) -> Array:
        """Profit is the reduced cost, negated. Early duals are too high, so only the best join."""
        program = self.program
        worth = program.matrix.worth(np.flatnonzero(self.has_row), solution.duals, len(program.cost))
        can_rise = ~self.has_column & (program.upper > program.lower)
        profit = np.where(can_rise, worth - program.cost, 0)
        row, column, passed_on = self._ties(profit, (over > -TOLERANCE).astype(float) - (under > -TOLERANCE))
        profit = np.append(np.where(can_rise, profit + np.bincount(column, passed_on, len(profit)), 0), 0)

        held, joins = np.append(self.has_column, False), np.zeros(len(profit), dtype=bool)
        for family in program.column_families:
            most = max(_LEAST_COLUMNS_JOINING, int(held[family.number].sum(axis=0).max()) // 2)
            joins[family.number[top_by_interval(profit[family.number], most)]] = True
        joins[column[np.isin(row, row[joins[column]])]] = True
        return np.flatnonzero(joins)

    def _ties(self, profit: Array, side: Array) -> tuple[Array, Array, Array]:
        """Where one waiting column can rise only with another, as in x ≤ y, its profit is the other's.

        Such a row is left out, is at the bound `side` (1 upper, −1 lower) and holds waiting columns alone.
        It takes the dual that cancels the profit. Gives these rows' entries, with what each column gains.
        """
        matrix, rows = self.program.matrix, np.flatnonzero(~self.has_row & ~self._is_lazy & (side != 0))
        which, entries = gather(matrix.start, rows)
        column, value = matrix.column[entries], matrix.value[entries] * side[rows][which]
        dual, blocked = np.zeros(len(rows)), value > 0
        np.maximum.at(dual, which[blocked], profit[column[blocked]] / value[blocked])
        dual[which[self.has_column[column]]] = 0
        tied = dual[which] > 0
        return which[tied], column[tied], -(value * dual[which])[tied]


def top_by_interval(amount: Array, per_interval: int) -> Array:
    """The cells whose amount is positive and among the largest few of their interval."""
    chosen: Array = amount > TOLERANCE
    if chosen.sum(axis=0).max() > per_interval:
        np.put_along_axis(chosen, np.argsort(-amount, axis=0, kind="stable")[per_interval:], False, axis=0)
    return chosen
