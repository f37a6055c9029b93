"""What the refinement needs of a solver."""

from typing import Literal, NamedTuple, Protocol

from sced_cli.case.inputs import Array
from sced_cli.model.program import Iterate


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
