"""Another tool's output and commitment, which a solve keeps while it clears only the services."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array


class Figures(NamedTuple):
    """Values by point, owner and interval. Each may be out by as much as its `rounding`."""

    value: Array
    rounding: Array

    @classmethod
    def exact(cls, value: Array) -> "Figures":
        return cls(value, np.zeros(value.shape))

    def part(self, owners: Sequence[int] | slice, intervals: slice) -> "Figures":
        return Figures(*(array[:, owners, intervals] for array in self))


@dataclass(frozen=True, eq=False)
class HeldDispatch:
    """`energy` and `online` are by resource. `flows` are by line, and are held only where they are given.

    The last four fields are found for one window, and only where the services fall short.
    """

    source: str
    names: list[str]
    energy: Figures
    online: Figures
    flows: Figures | None = None
    # This says that the figures are known to keep the limits of the energy side.
    fits: bool = False
    # By event: the MW of its loss that no services can cover, and what each limit alone would leave.
    uncovered: Mapping[str, Array] = field(default_factory=dict)
    uncovered_by_limit: Mapping[str, Mapping[str, Array]] = field(default_factory=dict)
    # How far the rows of reserves and rules are missed, in the order of the program's slacks.
    missed: Sequence[Array] = ()
    # Where services are used to their last MW, the slope of their cost has no bound, and is no price.
    is_exhausted: Array = field(default_factory=lambda: np.zeros((1, 1, 1), dtype=bool))

    @property
    def digest(self) -> str:
        figures = [one.value for one in (self.energy, self.online, self.flows) if one]
        return hashlib.sha256(b"".join(values.tobytes() for values in figures)).hexdigest()

    def part(self, names: Sequence[str], first: int, count: int) -> "HeldDispatch":
        """Give the figures of these resources, in the `count` intervals from index `first`."""
        place = {name: k for k, name in enumerate(self.names)}
        members = [place[name] for name in names]
        intervals = slice(first, first + count)
        return HeldDispatch(
            self.source,
            list(names),
            self.energy.part(members, intervals),
            self.online.part(members, intervals),
            self.flows.part(slice(None), intervals) if self.flows else None,
            self.fits,
        )

    def as_it_stands(self) -> "HeldDispatch":
        """Take every figure as exact, once it is known to fit."""
        flows = Figures.exact(self.flows.value) if self.flows else None
        energy, online = (Figures.exact(figures.value) for figures in (self.energy, self.online))
        return replace(self, energy=energy, online=online, flows=flows, fits=True)

    def widened(self, margin_mw: float) -> "HeldDispatch":
        """Let every output and every shortfall be out by a margin, for a solver's last digits."""
        return replace(
            self,
            energy=self.energy._replace(rounding=self.energy.rounding + margin_mw),
            uncovered={key: mw + margin_mw * (mw > 0) for key, mw in self.uncovered.items()},
            missed=[amount + margin_mw * (amount > 0) for amount in self.missed],
        )
