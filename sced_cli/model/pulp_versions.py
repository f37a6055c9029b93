"""Where PuLP 3 and 4 differ in how a model is made and read, each by the fastest way that it offers."""

from collections.abc import Callable, Iterable
from itertools import repeat
from operator import attrgetter
from typing import Any

import pulp

PULP_3 = pulp.__version__.startswith("3.")

# The two give these different classes, so they have no common static type.
Expression = Any
Constraint = Any

linear: Callable[[list[tuple[Expression, float]]], Expression] = (
    pulp.LpAffineExpression if PULP_3 else pulp.LpAffineExpression.from_list
)


def new_variables(problem: pulp.LpProblem, columns: range) -> Iterable[Expression]:
    """Known by index alone: PuLP rewrites characters in names, which would make users' names collide."""
    return map(problem.add_variable, repeat("", len(columns)) if PULP_3 else (f"x{at}" for at in columns))


def sum_of(variables: Iterable[Expression]) -> Expression:
    """`lpSum` for variables that are all different."""
    return pulp.LpAffineExpression(zip(variables, repeat(1))) if PULP_3 else pulp.lpSum_vars(variables)


class TermReader:
    """Gives constraints' columns and coefficients."""

    def __init__(self, variables: list[Expression]) -> None:
        """`variables` is a program's own list, which may grow."""
        self._variables = variables
        self._columns: dict[int, int] = {}

    def read(self, constraints: Iterable[Constraint]) -> tuple[list[int], list[int], list[float]]:
        """Row starts, columns and coefficients, in compressed form."""
        starts: list[int] = []
        variables: list[object] = []
        values: list[float] = []
        for constraint in constraints:
            terms = constraint.expr if PULP_3 else constraint
            starts.append(len(values))
            variables += terms.keys()
            values += terms.values()
        return starts, self._indices(variables), values

    def _indices(self, variables: list[object]) -> list[int]:
        if not PULP_3:
            column: Callable[[object], int] = attrgetter("id")
            return list(map(column, variables))
        known, everything = len(self._columns), self._variables
        if known < len(everything):
            self._columns.update(zip(map(id, everything[known:]), range(known, len(everything)), strict=True))
        return list(map(self._columns.__getitem__, map(id, variables)))
