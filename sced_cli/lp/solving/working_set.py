"""The part of a program that a solver holds: lazy constraints and column generation.

A row that is left out joins when a solution breaks it. A column that is left out rests at its lower
bound, and joins when its reduced cost is negative. Both tests read the program's own matrix, so they
hold for any row. When nothing more joins, the solution and its duals are those of the whole program.
"""

from collections.abc import Mapping

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.cuts import Cut
from sced_cli.lp.matrices import entries_of
from sced_cli.lp.program import Program
from sced_cli.lp.solving.solver import LpSolution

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
        self.program = program
        self._lazy = lazy or {}
        self.has_column = np.ones(len(program.cost), dtype=bool)
        if waiting is not None:
            self.has_column[waiting] = False
        self._constants = np.empty(0, dtype=int) if constants is None else constants
        self.has_column[self._constants] = False
        self.has_row = np.empty(0, dtype=bool)
        self._is_lazy = np.empty(0, dtype=bool)
        self._lazy_rows = np.empty(0, dtype=int) if lazy_rows is None else lazy_rows
        self.columns_wait = len(self._waiting()) > 0
        # The revision rises whenever a row or column joins.
        self.revision = 0
        self._cuts_seen = 0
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
            held = [column for cut in self.cuts_since(self._cuts_seen).values() for column in cut.terms]
            self.add_columns(np.array(held, dtype=int))
        self._cuts_seen = program.cuts.made

    def cuts_since(self, first: int) -> dict[int, Cut]:
        """Return the cuts that a solver is to hold, from number `first` on."""
        return self.program.cuts.since(first)

    def resting_values(self) -> Array:
        """Return the values of the left-out columns, with zeros for the others and one at the end."""
        values = np.zeros(len(self.has_column) + 1)
        np.copyto(values[:-1], self.program.lower, where=~self.has_column)
        return values

    def refine(self, solution: LpSolution) -> bool:
        """Add what the solution shows to be missing, and say if there was anything."""
        if self.has_row.all() and not self.columns_wait:
            return False
        over, under = self.excess(solution)
        columns_joined = False
        if self.columns_wait:
            columns_joined = self.add_columns(self._profitable_columns(solution, over, under))
        rows_joined = self.add_rows(self._broken_rows(np.maximum(over, under)))
        return rows_joined or columns_joined

    def excess(self, solution: LpSolution) -> tuple[Array, Array]:
        """Return how far each row is over its upper bound, and under its lower."""
        if self._measured is None or self._measured[0] is not solution:
            activity = self.program.activity(solution.values)
            self._measured = solution, activity - self.program.row_upper, self.program.row_lower - activity
        return self._measured[1:]

    def add_rows(self, rows: Array) -> bool:
        """Let these rows join, and say whether any was new."""
        if self.has_row[rows].all():
            return False
        self.has_row[rows] = True
        self.revision += 1
        return True

    def add_columns(self, columns: Array) -> bool:
        """Let these columns join, and say whether any was new."""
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
        """Add the rows that are not lazy. One that cannot bind while its columns wait, waits with them."""
        rows = np.flatnonzero(~self.has_row & ~self._is_lazy)
        if self.columns_wait:
            rows = rows[self._can_bind(rows)]
        self.add_rows(rows)

    def _can_bind(self, rows: Array) -> Array:
        program = self.program
        row, column, value = entries_of(program.matrix, rows)
        low = program.lower[column]
        high = np.where(self.has_column[column], program.upper[column], low)
        with np.errstate(invalid="ignore"):
            least = np.bincount(row, weights=value * np.where(value > 0, low, high), minlength=len(rows))
            most = np.bincount(row, weights=value * np.where(value > 0, high, low), minlength=len(rows))
        lower, upper = program.row_lower[rows], program.row_upper[rows]
        is_always_met = (least >= lower - TOLERANCE) & (most <= upper + TOLERANCE)
        can_bind: Array = ~is_always_met | (lower == upper)
        return can_bind

    def _broken_rows(self, excess: Array) -> Array:
        """Return the broken rows that are to join. Of a family with a limit, only the worst few do."""
        broken = (excess > TOLERANCE) & ~self.has_row
        if not broken.any():
            return np.empty(0, dtype=int)
        for family in self.program.row_families:
            if most := self._lazy.get(family.name):
                excess_by_cell = np.append(np.where(broken, excess, 0), 0)[family.number]
                worst = top_by_interval(excess_by_cell, most)
                broken[family.members] = False
                broken[family.number[worst]] = True
        return np.flatnonzero(broken)

    def _profitable_columns(self, solution: LpSolution, over: Array, under: Array) -> Array:
        """Return the waiting columns that are to join. A column's profit is its reduced cost, negated."""
        program = self.program
        worth = program.worth(np.flatnonzero(self.has_row), solution.duals)
        can_rise = ~self.has_column & (program.upper > program.lower)
        profit = np.where(can_rise, worth - program.cost, 0)

        side = (over > -TOLERANCE).astype(float) - (under > -TOLERANCE)
        tie, tied_column, passed_on = self._ties(profit, side)
        profit += np.bincount(tied_column, weights=passed_on, minlength=len(profit))

        joins = self._most_profitable(np.where(can_rise, profit, 0))
        # Columns that are tied together join together.
        joining_ties = tie[joins[tied_column]]
        joins[tied_column[np.isin(tie, joining_ties)]] = True
        return np.flatnonzero(joins)

    def _most_profitable(self, profit: Array) -> Array:
        """Mark the best few columns of each family and interval. Early duals are too high to trust more."""
        # The -1 of an empty cell finds these last entries.
        profit = np.append(profit, 0)
        is_held = np.append(self.has_column, False)
        joins = np.zeros(len(profit), dtype=bool)
        for family in self.program.column_families:
            most_held = int(is_held[family.number].sum(axis=0).max())
            best = top_by_interval(profit[family.number], max(_LEAST_COLUMNS_JOINING, most_held // 2))
            joins[family.number[best]] = True
        return joins

    def _ties(self, profit: Array, side: Array) -> tuple[Array, Array, Array]:
        """Pass on the profit of a waiting column that can rise only with another, as in x ≤ y.

        Such a row is left out, is at the bound `side` (1 upper, −1 lower) and holds waiting columns alone.
        It takes the dual that cancels the profit. Return each entry's row and column, and the column's gain.
        """
        rows = np.flatnonzero(~self.has_row & ~self._is_lazy & (side != 0))
        row, column, value = entries_of(self.program.matrix, rows)
        value = value * side[rows][row]
        is_blocked = value > 0
        dual = np.zeros(len(rows))
        np.maximum.at(dual, row[is_blocked], profit[column[is_blocked]] / value[is_blocked])
        dual[row[self.has_column[column]]] = 0
        is_tied = dual[row] > 0
        return row[is_tied], column[is_tied], -(value * dual[row])[is_tied]


def top_by_interval(amount: Array, per_interval: int) -> Array:
    """Mark the cells whose amount is positive and among the largest few of their interval."""
    chosen: Array = amount > TOLERANCE
    if chosen.sum(axis=0).max(initial=0) > per_interval:
        largest_first = np.argsort(-amount, axis=0, kind="stable")
        np.put_along_axis(chosen, largest_first[per_interval:], values=False, axis=0)
    return chosen
