"""Which limits each resource's output has reached, worked out from the dispatch."""

from collections.abc import Sequence

import numpy as np

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.result.check.constraints import own_limits
from sced_cli.result.check.energy import Energy
from sced_cli.result.check.frequency import Frequency
from sced_cli.result.check.violations import Check
from sced_cli.result.solution import Dispatch

_CAUSES = ("p_min", "p_max", "ramp", "largest_loss", "reserves", "stored_energy")


class ReachedLimits:
    """`reached` has a mask for each cause. `ramped` is where the move into an interval is at its limit."""

    def __init__(
        self, case: CaseArrays, dispatch: Dispatch, energy: Energy, frequencies: Sequence[Frequency]
    ) -> None:
        reached = {cause: np.zeros(dispatch.energy.shape, dtype=bool) for cause in _CAUSES}
        for check in own_limits(case, dispatch, energy):
            if check.shown:
                at_limit = check.reached()
                if check.constraint == "governor_headroom":
                    # With no response behind it, the governor's limit is one on output alone.
                    idle = Check("idle", dispatch.energy, check.amount).reached()
                    reached["p_max"] |= at_limit & idle
                    at_limit = at_limit & ~idle
                reached[check.shown] = reached.get(check.shown, False) | at_limit
        self.ramped = reached["ramp"].copy()
        # A ramp holds the output at both of its ends.
        reached["ramp"][:, :, :-1] |= self.ramped[:, :, 1:]
        for frequency in frequencies:
            trips = frequency.event.trips
            is_held = (
                frequency.held_losses()[:, trips.of] & frequency.event.stakes.loses_output[:, trips.members]
            )
            reached["largest_loss"][:, trips.members] |= is_held
        self.reached = {cause: mask & dispatch.is_on for cause, mask in reached.items()}
