"""The swing equation after a loss, M·x′ = L − Σ Q·g(t) − B·x, solved exactly from corner to corner."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array

NEGLIGIBLE_MW = 1e-6


class Response(NamedTuple):
    """A response of so many MW, which is zero until `delay` and rises evenly until `full`."""

    amount: Array
    delay: Array
    full: Array

    def power(self, seconds: Array) -> Array:
        """A step counts from its own instant."""
        return np.where(seconds >= self.full, self.amount, self.rate(seconds) * (seconds - self.delay))

    def rate(self, seconds: Array) -> Array:
        """Give how fast the response rises from this instant on, in MW/s."""
        rising = (self.delay <= seconds) & (seconds < self.full)
        return np.where(rising, self.amount / np.where(self.full > self.delay, self.full - self.delay, 1), 0)


class Swing(NamedTuple):
    """x is Hz below nominal. `inertia` is M in MW·s/Hz, and above zero; `damping` is B in MW/Hz.

    The arrays broadcast together, so that one of these is any number of losses.
    """

    loss: Array
    inertia: Array
    damping: Array
    responses: dict[str, Response]

    def nadir(self) -> tuple[Array, Array]:
        """Give the depth and its time. With too little response, the fall nears a level or never ends."""
        depth, time = self._first_fall()
        short = self.loss - sum(response.amount for response in self.responses.values())
        goes_on = short - self.damping * depth > self._negligible
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(goes_on, short / self.damping, depth), np.where(goes_on, np.inf, time)

    def _first_fall(self) -> tuple[Array, Array]:
        """How deep and how long frequency has fallen by the time that all response is full.

        Response never falls, so once frequency has stopped falling it does not start again.
        """
        depth = time = np.zeros(())
        for start, end in self._stretches():
            deficit = self._deficit(start, depth)
            rate = self._rate(start)
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                undamped = deficit / rate
                ratio = self.damping / self.inertia * undamped
                until_met = undamped * np.where(np.isfinite(ratio) & (ratio > 0), np.log1p(ratio) / ratio, 1)
            falling = np.where(deficit > 0, np.minimum(until_met, end - start), 0)
            depth = depth + self._fall(deficit, rate, falling)
            # On a level stretch, the nadir's time is its start, whatever the last digits say.
            time = np.where(deficit > self._negligible, start + falling, time)
        return depth, time

    def credited_fall(self, nadir_limit: Array | float) -> Array:
        """The depth as a dispatch is cleared, with damping counted at half the limit all along."""
        undamped = self._replace(loss=self.loss - self.damping * nadir_limit / 2, damping=np.zeros(()))
        return undamped._first_fall()[0]

    def deviation(self, seconds: Array) -> Array:
        """Give the deviation x at each of these times."""
        at_start = np.zeros(())
        deviation = np.zeros(())
        for start, end in self._stretches(until=seconds.max()):
            deficit = self._deficit(start, at_start)
            rate = self._rate(start)
            deviation = deviation + self._fall(deficit, rate, np.clip(seconds - start, 0, end - start))
            at_start = at_start + self._fall(deficit, rate, end - start)
        return deviation

    @property
    def _negligible(self) -> Array:
        return 1e-6 * self.loss + NEGLIGIBLE_MW

    def _stretches(self, until: float = 0) -> Iterator[tuple[Array, Array]]:
        times = (time for response in self.responses.values() for time in (response.delay, response.full))
        corners = np.sort(np.broadcast_arrays(np.zeros(()), np.array(until), *times), axis=0)
        return ((start, end) for start, end in pairwise(corners) if (end > start).any())

    def _deficit(self, seconds: Array, deviation: Array) -> Array:
        met = sum(response.power(seconds) for response in self.responses.values())
        return np.asarray(self.loss - met - self.damping * deviation)

    def _rate(self, seconds: Array) -> Array:
        return np.asarray(sum(response.rate(seconds) for response in self.responses.values()))

    def _fall(self, deficit: Array, rate: Array, seconds: Array) -> Array:
        """Give the fall while response closes a deficit. Undamped, it is (deficit·t − rate·t²/2)/M."""
        z = self.damping / self.inertia * seconds
        # (z − 1 + e^−z)/z², by its series where that would lose its digits.
        large = np.maximum(z, 1e-3)
        second = np.where(z < 1e-3, 1 / 2 - z / 6 + z**2 / 24, (large + np.expm1(-large)) / large**2)
        return np.asarray((deficit * (1 - z * second) - rate * seconds * second) * seconds / self.inertia)
