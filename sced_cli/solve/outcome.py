"""How the solve of one model ended."""

from typing import Literal, NamedTuple

from sced_cli.lp.program import Bounds
from sced_cli.lp.solving.solver import Answer, LpSolution
from sced_cli.solve.options import Options
from sced_cli.solve.relaxation import Relaxation


class Settled(NamedTuple):
    """A dispatch, which is an optimum of its relaxation while some columns are `held`."""

    relaxation: Relaxation
    solution: LpSolution
    held: tuple[Bounds, ...] = ()


class Outcome(NamedTuple):
    """`gap` is proved, and None without binaries. `feasible` means that the target gap was not reached.

    `root` is the solution, with fractions for its binaries, that a search began from. A dispatch
    `is_restricted` if it is an optimum only with some choices held, though no gap is proved for them.
    """

    status: Literal["optimal", "feasible", "infeasible", "failed"]
    settled: Settled | None = None
    gap: float | None = None
    detail: str = ""
    interrupted: bool = False
    root: LpSolution | None = None
    is_restricted: bool = False

    @property
    def is_convex(self) -> bool:
        """Only then must the prices support the dispatch."""
        return self.gap is None and not self.is_restricted


def without_solution(answer: Answer, options: Options) -> Outcome:
    if answer.status == "infeasible":
        return Outcome("infeasible")
    if answer.status == "stopped":
        detail = f"no secure dispatch was found within the time limit of {options.time_limit:g} s"
        return Outcome("failed", detail=detail)
    return Outcome("failed", detail=answer.detail or "no schedule that was found holds up once it is fixed")
