"""A curved constraint, held by linear rows that are added where they are needed."""

from sced_cli.lp.solver import LpSolution


class Curve:
    def refine(self, solution: LpSolution) -> bool:
        """Add the cuts that the solution shows to be missing, and say if there were any."""
        raise NotImplementedError

    def add_likely_cuts(self) -> None:
        """Ahead of branching, where another round costs a whole search."""

    def after_move(self, last: LpSolution | None) -> None:
        """The program has moved to another point, from one solved by `last`: drop or rewrite cuts to suit."""
