"""Rows that join the program only once a solution breaks them."""

from collections.abc import Callable

import numpy as np

from sced_cli.case.inputs import Array
from sced_cli.model.program import Iterate, Rows

TOLERANCE_MW = 1e-9


class Refiner:
    """A part of the formulation that is not all in the program at the start."""

    def refine(self, iterate: Iterate) -> bool:
        """Add what `iterate` shows to be missing, and say if there was anything."""
        raise NotImplementedError

    def anticipate(self) -> None:
        """Add what is likely to be needed: ahead of branching, where another round costs a whole search."""

    def restate(self, admitted: Array) -> None:
        """Offers of these cells have joined the program: put them into the single rows that hold them."""

    def follow(self, iterate: Iterate | None) -> None:
        """The program has moved to its next point, away from `iterate`: drop or restate rows to suit."""


class LazyRows(Refiner):
    def __init__(
        self, rows: Rows, wanted: Array, excess: Callable[[Iterate], Array], per_round: int | None = None
    ) -> None:
        """`excess` is by how much each cell breaks its row. At most `per_round` join in an interval."""
        self.rows, self.excess, self.per_round = rows, excess, per_round
        self.missing = wanted.any(axis=0) & (rows.ids < 0)
        self.complete = not self.missing.any()

    def refine(self, iterate: Iterate) -> bool:
        if self.complete:
            return False
        excess = np.where(self.missing, self.excess(iterate), 0.0)
        return self._add(worst(excess, self.per_round))

    def anticipate(self) -> None:
        if self.per_round is None:
            self._add(self.missing)

    def _add(self, where: Array) -> bool:
        if not self.rows.add(where):
            return False
        self.missing = self.missing & ~where
        self.complete = not self.missing.any()
        return True


def worst(excess: Array, per_interval: int | None) -> Array:
    """The cells whose excess is positive and among the largest few of their interval."""
    broken: Array = excess > TOLERANCE_MW
    if per_interval is not None and broken.sum() > per_interval:
        rank = np.argsort(np.argsort(-excess, axis=0, kind="stable"), axis=0)
        broken &= rank < per_interval
    return broken
