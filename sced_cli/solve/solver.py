"""What the refinement needs of a solver, and how PuLP's rows are read for one."""

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Literal, NamedTuple, Protocol

import pulp

from sced_cli.case.inputs import Array
from sced_cli.model.program import Constraint, Iterate, Program

PULP_3 = pulp.__version__.startswith("3.")


class Answer(NamedTuple):
    """`stopped` means at the time limit. `bound` is a proved lower bound on a mixed-integer program."""

    status: Literal["optimal", "infeasible", "stopped", "failed"]
    iterate: Iterate | None = None
    bound: float = float("-inf")
    detail: str = ""


class Solver(Protocol):
    def solve_linear(self, seconds: float) -> Answer:
        """With the binaries as continuous variables within their present bounds."""

    def solve_mixed(self, seconds: float, gap: float, start: Array | None) -> Answer:
        """`start` holds known good values for the first binaries."""


class TermReader:
    """Gives a constraint's columns and coefficients, by the fastest way that each PuLP offers."""

    def __init__(self, program: Program) -> None:
        self._program = program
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
        known, everything = len(self._columns), self._program.variables
        self._columns.update(zip(map(id, everything[known:]), range(known, len(everything)), strict=True))
        return list(map(self._columns.__getitem__, map(id, variables)))
