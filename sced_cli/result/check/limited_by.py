"""Which limits each resource's output has reached, worked out from the dispatch."""

from collections.abc import Sequence

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.result.check.energy import Energy
from sced_cli.result.check.frequency import Frequency
from sced_cli.result.check.verify import TOLERANCE, own_limits
from sced_cli.result.solution import Dispatch

_CAUSES = ("p_min", "p_max", "ramp", "largest_loss", "reserves", "stored_energy")
_CAUSE_OF_CHECK = {
    **{name: name for name in ("p_min", "p_max", "ramp")},
    **dict.fromkeys(
        ("governor_headroom", "droop_headroom", "inverter_headroom", "inverter_footroom"), "reserves"
    ),
    **dict.fromkeys(
        ("soc_max", "soc_min", "soc_final_min", "soc_window_min", "reserve_energy_end"), "stored_energy"
    ),
}


class ReachedLimits:
    """`reached` has a mask for each cause. `ramped` is where the move into an interval is at its limit."""

    def __init__(
        self, case: CaseArrays, dispatch: Dispatch, energy: Energy, frequencies: Sequence[Frequency]
    ) -> None:
        reached = {cause: np.zeros(dispatch.energy.shape, dtype=bool) for cause in _CAUSES}
        for check in own_limits(case, dispatch, energy):
            if cause := _CAUSE_OF_CHECK.get(check.constraint):
                at_limit = check.applies & _reaches(check.amount, check.limit)
                if check.constraint == "governor_headroom":
                    # With no response behind it, the governor's limit is one on output alone.
                    idle = _reaches(dispatch.energy, check.amount)
                    reached["p_max"] |= at_limit & idle
                    at_limit = at_limit & ~idle
                reached[cause] |= at_limit
        self.ramped = reached["ramp"].copy()
        # A ramp holds the output at both of its ends.
        reached["ramp"][:, :, :-1] |= self.ramped[:, :, 1:]
        for frequency in frequencies:
            reached["largest_loss"] |= frequency.held_losses()[:, case.trips.of] & case.credible
        self.reached = {cause: mask & dispatch.online for cause, mask in reached.items()}


def _reaches(amount: Array | float, limit: Array | float) -> Array:
    with np.errstate(invalid="ignore"):
        reaches: Array = amount >= limit - TOLERANCE * np.maximum(np.abs(limit), 1)
    return reaches
