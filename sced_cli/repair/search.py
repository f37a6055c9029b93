"""The search for the cheapest remedies with which every event holds.

Each kind of security is a branch, along which the factor is bisected. A larger factor never costs less, but
may well hold worse, so nothing is taken to hold until it has been simulated.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sced_cli.dynamics.findings import Findings
from sced_cli.dynamics.verdicts import RATE
from sced_cli.repair.remedies import Remedies

# A branch is done when its factor is known this closely, or when it could save no more than this share.
_NARROW, _SMALL_SAVING = 1.01, 2e-4
# Until something holds, since that may be only just short of where the case is infeasible.
_NARROWEST = 1.003
_LEAST_GROWTH, _MOST_GROWTH = 1.25, 2.0
# A miss that grows by more than this shows that the factor has passed the range in which it helps.
_WORSE = 1.1
_TRIMMED_FOR = frozenset({"deadband", "weak_droop"})


class Attempt(NamedTuple):
    """`miss` is the worst figure as a multiple of its limit. With no dispatch, there is no cost."""

    remedies: Remedies
    status: str
    cost: float | None = None
    miss: float = math.inf
    broken: tuple[str, ...] = ()
    causes: tuple[str, ...] = ()
    deviation_hz: float | None = None

    @classmethod
    def of(cls, remedies: Remedies, findings: Findings, may_be_short: bool) -> "Attempt":
        """Shedding load to make the rest secure is no repair, unless the case already pays a penalty."""
        summary, study = findings.summary, findings.study
        assert summary is not None
        if study is None or summary.total_cost is None or (summary.status == "shortage" and not may_be_short):
            return cls(remedies, summary.status)
        events, system = study.events, findings.case.system
        shares = (
            events["deviation_hz"] / events["limit_hz"],
            events["rocof_hz_per_s"] / system.rocof_limit_hz_per_s,
            events["settled_hz"] / (system.qss_limit_hz or np.inf),
            np.where(events["shed_mw"] > 0, 1 + events["shed_mw"] / events["loss_mw"], 0),
        )
        miss = float(np.max(shares, initial=0))
        deviation = study.ranked.record(0)["deviation_hz"] if events.length else None
        miss = math.inf if math.isnan(miss) else miss
        return cls(
            remedies,
            findings.status,
            summary.total_cost,
            miss,
            tuple(study.broken),
            tuple(study.causes),
            deviation,
        )

    @property
    def holds(self) -> bool:
        return self.status == "holds"

    def is_like(self, other: "Attempt") -> bool:
        costs = self.cost or 0.0, other.cost or 0.0
        return math.isclose(*costs, rel_tol=1e-9) and math.isclose(self.miss, other.miss, rel_tol=1e-3)


@dataclass
class _Branch:
    """The answer lies above the factor that `failed`, and at or below the `ceiling`."""

    security: str
    trims_droop: bool = False
    failed: Attempt | None = None
    ceiling: float = math.inf
    solves: int = 0
    # Whether its latest attempt cost no more than the one before, so that the caps did not bind.
    is_slack: bool = False

    def note(self, attempt: Attempt, can_trim: bool) -> None:
        self.solves += 1
        earlier, factor = self.failed, attempt.remedies.factor
        went_too_far = earlier and factor > earlier.remedies.factor and attempt.miss > _WORSE * earlier.miss
        if attempt.holds or attempt.cost is None or went_too_far:
            self.ceiling = factor
            return
        self.is_slack = bool(earlier and attempt.is_like(earlier))
        self.failed = attempt
        self.trims_droop |= can_trim and not _TRIMMED_FOR.isdisjoint(attempt.causes)

    def next(self, can_derate: bool, narrow: float) -> Remedies | None:
        if (failed := self.failed) is None:
            return None if self.solves else Remedies(self.security)
        factor = failed.remedies.factor
        if self.trims_droop and not failed.remedies.trims_droop and factor < self.ceiling:
            return Remedies(self.security, factor, True)
        # Ramp caps do nothing for the first instant.
        if not can_derate or failed.broken == (RATE,) or self.ceiling < factor * narrow:
            return None
        if self.ceiling < math.inf:
            factor = math.sqrt(factor * self.ceiling)
        else:
            factor *= _MOST_GROWTH if self.is_slack else min(max(failed.miss**2, _LEAST_GROWTH), _MOST_GROWTH)
        return Remedies(self.security, round(factor, 3), self.trims_droop)

    @property
    def turn(self) -> tuple[bool, int]:
        """The branch with the lowest goes next. One that breaks the RoCoF limit seldom comes right."""
        return bool(self.failed and RATE in self.failed.broken), self.solves


def search(
    first: Attempt, attempt: Callable[[Remedies], Attempt], most_solves: int, can_derate: bool, can_trim: bool
) -> None:
    """Makes attempts, after the `first`, which is of the case as it stands."""
    own, attempts = first.remedies.security, [first]
    branches = [_Branch(one) for one in ("aggregate", "each_unit") if own != "each_unit" or one == own]
    for branch in branches:
        if branch.security == own:
            branch.note(first, can_trim)
    while len(attempts) < most_solves and not first.holds:
        best = min((one.cost for one in attempts if one.holds and one.cost is not None), default=math.inf)
        least = {branch.security: (branch.failed or first).cost or 0.0 for branch in branches}
        options = [
            (branch, remedies)
            for branch in (branches[:1] if _are_twins(attempts) else branches)
            if (best == math.inf or best - least[branch.security] > _SMALL_SAVING * abs(best))
            and (remedies := branch.next(can_derate, _NARROW if best < math.inf else _NARROWEST))
        ]
        if not options:
            return
        branch, remedies = min(options, key=lambda option: option[0].turn)
        attempts.append(attempt(remedies))
        branch.note(attempts[-1], can_trim)


def _are_twins(attempts: list[Attempt]) -> bool:
    """Whether `each_unit` has changed nothing so far, and nothing suggests that it would."""
    plain = {one.remedies: one for one in attempts}
    one, other = (plain.get(Remedies(security)) for security in ("aggregate", "each_unit"))
    return bool(one and other and one.is_like(other)) and not any(
        "own_services" in a.causes for a in attempts
    )
