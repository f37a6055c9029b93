"""What a check is, and the violations that some checks find."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.result.check.swing import NEGLIGIBLE_MW

TOLERANCE = 1e-6


class Violation(NamedTuple):
    """`size` is how far past the limit; None where the figure does not exist, as for an unarrested fall.

    `resource` may be a bus or a line, and `outage` is then the line whose loss breaks the limit.
    A simulated event has an `account` in words, with its figure, its limit and the likely cause.
    """

    constraint: str
    resource: str | None
    interval: int
    size: float | None
    unit: str
    outage: str | None = None
    account: str | None = None

    def __str__(self) -> str:
        if self.account:
            return self.account
        whose = f" of {self.resource}" if self.resource else ""
        size = "without bound" if self.size is None else f"by {self.size:.6g} {self.unit}".rstrip()
        after = f", after the outage of {self.outage}" if self.outage else ""
        is_named = self.constraint in ("rule", "reserve")
        what = f"the {self.constraint} {self.resource}" if is_named else f"{self.constraint}{whose}"
        return f"{what} is broken {size} in interval {self.interval}{after}"


class Check(NamedTuple):
    """`amount` must not pass `limit`, wherever it applies. `owners` are other than the resources,
    and `who` picks among them.

    Where it is reached, results show it as `shown`: in `limited_by`, or for the system's in `binding`.
    """

    constraint: str
    amount: Array | float
    limit: Array | float
    applies: Array | bool = True
    unit: str = "MW"
    system: bool = False
    who: Array | None = None
    owners: Sequence[str] = ()
    outage: Array | None = None
    shown: str = ""

    def reached(self) -> Array:
        with np.errstate(invalid="ignore"):
            return np.asarray(
                self.applies & (self.amount >= self.limit - TOLERANCE * np.maximum(np.abs(self.limit), 1))
            )


def find_violations(
    case: CaseArrays, checks: Iterable[Check], tolerance: float = TOLERANCE
) -> dict[int, list[Violation]]:
    """The violations of each point that has any. `tolerance` is relative to a limit, or to 1 MW or MWh."""
    found: dict[int, list[Violation]] = {}
    for check in checks:
        excess = np.subtract(check.amount, check.limit)
        least_scale = 0 if check.unit.startswith("Hz") else 1
        # Written so that NaN fails.
        suspect = ~(excess <= tolerance * least_scale) & check.applies
        if not suspect.any():
            continue
        broken = suspect & ~(excess <= tolerance * np.abs(check.limit))
        shape = (len(case.points), broken.shape[1], case.count)
        for point, k, t in np.argwhere(np.broadcast_to(broken, shape)).tolist():
            past = float(np.broadcast_to(excess, shape)[point, k, t])
            size = past if np.isfinite(past) else None
            owner = (check.owners or case.names)[k if check.who is None else check.who[point, k, t]]
            whose = None if check.system else owner
            interval = case.horizon.interval_number(point, t)
            outage = None if check.outage is None else check.owners[check.outage[point, k, t]]
            violation = Violation(check.constraint, whose, interval, size, check.unit, outage)
            found.setdefault(point, []).append(violation)
    return found


def beyond_rounding(excess: Array, size: Array) -> Array:
    """An excess, or 0 where there is none but that of a solver's last digits in figures of this size."""
    return np.where(excess > NEGLIGIBLE_MW / 10 + TOLERANCE / 10 * np.abs(size), excess, 0.0)
