"""The swing equation's solution after one loss, with governors that ramp linearly to R over T."""

from typing import NamedTuple

import numpy as np

from sced_cli.arrays import Array


class Swing(NamedTuple):
    """MW, but `pfr_time` in seconds and `rocof_limit` in Hz/s. Inertia must be above zero."""

    loss: float
    inertia: float
    ramp: float
    pfr_time: float
    rocof_limit: float

    @property
    def arrested(self) -> bool:
        return self.ramp >= self.loss * (1 - 1e-6)

    @property
    def nadir_time(self) -> float:
        return self.loss * self.pfr_time / self.ramp if self.arrested else np.inf

    def governor_power(self, seconds: Array) -> Array:
        power: Array = self.ramp * np.minimum(seconds / self.pfr_time, 1)
        return power

    def deviation(self, seconds: Array) -> Array:
        """Hz below nominal: (I/ρ)·d(deviation)/dt = L − governor power."""
        ramping = np.minimum(seconds, self.pfr_time)
        delivered = self.ramp * (ramping**2 / (2 * self.pfr_time) + seconds - ramping)
        deviation: Array = (self.loss * seconds - delivered) * self.rocof_limit / self.inertia
        return deviation
