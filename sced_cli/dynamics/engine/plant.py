"""The swing equation with all that responds: M·x′ = L − B·x − Σ governors − Σ virtual − Σ relays.

The state has a column for each loss. Its first row is x, the fall of frequency in Hz.
"""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.dynamics.engine.blocks import BlockStates, Value, clip, follow
from sced_cli.dynamics.engine.governors import EQUATIONS, MOST_STATES
from sced_cli.dynamics.engine.lineup import Lineup, Responders, Seating, taken
from sced_cli.dynamics.engine.relays import Clocks

_BALANCED_MW = 1e-9
# A dispatch that covers its loss to the last MW may lack this much by a solver's rounding.
_COVERED_MW = 1e-3
_HALVINGS = 16


def _shared(values: Array) -> Value:
    """Give one number in place of values that are all equal, which is quicker to work with."""
    return float(values.flat[0]) if (values == values.flat[0]).all() else values


class _Bank:
    """The governors of one form."""

    def __init__(self, lineup: Lineup, rows: Seating) -> None:
        units = taken(lineup.responders, rows.kind)
        self.is_live = rows.weight > 0
        used, place = np.unique(units.design, return_inverse=True)
        designs = [lineup.designs[index] for index in used]
        parameters = {
            key: _shared(np.array([one.values[key] for one in designs])[place.reshape(rows.kind.shape)])
            for key in designs[0].values
        }
        # With no gain, a row that fills a gap stays at rest, however long the step.
        gain = units.gain * self.is_live
        parameters |= {"gain": gain, "start": units.start, "low": units.low, "high": units.high}
        self.equations = EQUATIONS[designs[0].model](parameters)
        self._gain_per_hz = gain / lineup.upsets.nominal_hz
        self._deadband = _shared(units.deadband_hz)

    def power(self, blocks: BlockStates, fall: Array, w: Array) -> Array:
        blocks.units = len(self.is_live)
        return self.equations.power(blocks, self.asked(fall), w)

    def asked(self, fall: Array) -> Array:
        return np.asarray(self._gain_per_hz * (fall - clip(fall, -self._deadband, self._deadband)))

    def fastest(self, rates: Value) -> Array:
        return np.asarray((rates * self.is_live).max(axis=0))


class _Virtual:
    """Inverters that give D times a rate of change of frequency, within the room that they have left."""

    def __init__(self, responders: Responders, rows: Seating) -> None:
        self.units = taken(responders, rows.kind)
        self.weight = rows.weight
        self.count = len(rows.kind)
        self.weighted = self.weight * self.units.inertia
        losses = rows.kind.shape[1]
        self._own_governor = rows.governor * losses + np.arange(losses)
        self.power = np.zeros(rows.kind.shape)

    def bounds(self, governed: Array) -> tuple[Array, Array]:
        units = self.units
        used = governed.take(self._own_governor) * units.rating
        return (
            clip(units.room_below - used, -units.inertia_cap, 0.0),
            clip(units.room_above - used, 0.0, units.inertia_cap),
        )

    def total(self) -> Array:
        return np.asarray((self.weight * self.power).sum(axis=0))


class Plant:
    """After `rates`, the power of each row is in `governed`, `instant` and `measured`.

    `governed` is per unit, and includes the products that share a unit's room with its governor.
    """

    def __init__(self, lineup: Lineup, clocks: Clocks) -> None:
        self.upsets = lineup.upsets
        self.clocks = clocks
        losses = len(self.upsets.loss)
        self._banks = [_Bank(lineup, rows) for rows in lineup.banks]
        self.instant = _Virtual(lineup.responders, lineup.instant)
        self.measured = _Virtual(lineup.responders, lineup.measured)
        kinds = np.vstack([np.zeros((0, losses), int), *(rows.kind for rows in lineup.banks)])
        weights = np.vstack([np.zeros((0, losses)), *(rows.weight for rows in lineup.banks)])
        units = taken(lineup.responders, kinds)
        self._megawatts = weights * units.rating
        self._least = units.least if np.isfinite(units.least).any() else None
        self._most = units.most if np.isfinite(units.most).any() else None
        self._sharing = np.flatnonzero((units.products * weights).any(axis=(0, 2)))
        self._products = units.products[:, self._sharing]
        self._product_room = units.product_room[self._sharing]
        # The last row stays 0, for those who have no governor.
        self.governed = np.zeros((len(kinds) + 1, losses))
        self._signed_loss = self.upsets.sign * self.upsets.loss
        self._all_inertia = self.upsets.inertia + self.instant.weighted.sum(axis=0)
        room = np.zeros((1 + MOST_STATES * len(kinds) + self.measured.count, losses))
        self.size = self.rates(room, 0.0, room.copy())
        self._fastest = self._fastest_mode()

    def rates(self, state: Array, into_step: Array | float, out: Array) -> int:
        """Writes how fast the state moves to `out`, and gives the number of its rows."""
        fall = state[0]
        blocks = BlockStates(state, out, first_row=1)
        shares = None if self.clocks.are_idle else self.clocks.shares(fall, into_step)
        w = fall / self.upsets.nominal_hz
        deficit = self._deficit(fall, [bank.power(blocks, fall, w) for bank in self._banks], shares)
        if self.measured.count:
            deficit -= self._measured_inertia(blocks, fall)
        out[0] = self._slope(deficit)
        return blocks.next_row

    def lacking_at_rest(self, deviation: Array) -> Array:
        """The MW of the loss that lasting response leaves, if frequency stays at this deviation."""
        fall = self.upsets.sign * deviation
        w = fall / self.upsets.nominal_hz
        governors = [bank.equations.steady_power(bank.asked(fall), w) for bank in self._banks]
        shares = None if self.clocks.are_idle else self.clocks.steady_shares(fall)
        return np.asarray(self.upsets.sign * self._deficit(fall, governors, shares))

    def equilibrium(self, furthest_hz: Array) -> Array:
        """The least deviation at which lasting response makes up the loss, or inf if not by `furthest_hz`."""
        short = np.zeros(len(furthest_hz))
        enough = furthest_hz
        for _ in range(_HALVINGS):
            middle = (short + enough) / 2
            covered = self.lacking_at_rest(middle) <= _COVERED_MW
            short = np.where(covered, short, middle)
            enough = np.where(covered, middle, enough)
        return np.where(enough < furthest_hz, enough, np.inf)

    def fastest(self) -> Array:
        """Estimate the rate of each loss's fastest mode, per second."""
        fastest = self._fastest
        for bank in self._banks:
            if (rates := bank.equations.fastest_now()) is not None:
                fastest = np.maximum(fastest, bank.fastest(rates))
        return fastest

    def _fastest_mode(self) -> Array:
        # High gains can make frequency itself faster still, at times. The control of error sees to that.
        lag = self.measured.units.inertia_lag_s
        at_once = self.upsets.damping + (self.measured.weighted / lag).sum(axis=0)
        swing = at_once / self._all_inertia + ((self.measured.weight > 0) / lag).max(axis=0, initial=0)
        governors = [bank.fastest(bank.equations.fastest()) for bank in self._banks]
        return np.asarray(np.max([swing, *governors], axis=0))

    def _deficit(self, fall: Array, governors: list[Array], shares: Array | None) -> Array:
        """The MW that are left for inertia to give. `governors` has the power of each bank."""
        deficit: Array = self._signed_loss - self.upsets.damping * fall
        if governors:
            deficit -= self._governed_mw(governors, shares)
        if shares is not None:
            deficit -= self.clocks.power(shares)
        return deficit

    def _governed_mw(self, governors: list[Array], shares: Array | None) -> Array:
        power = np.concatenate(governors, out=self.governed[:-1])
        if self._most is not None:
            np.minimum(power, self._most, out=power)
        if self._least is not None:
            np.maximum(power, self._least, out=power)
        if shares is not None and len(self._sharing):
            sign = self.upsets.sign
            own = power[self._sharing]
            called = np.einsum("pij,pj->ij", self._products, shares[: len(self._products)])
            power[self._sharing] = own + sign * clip(self._product_room - sign * own, 0.0, called)
        return np.asarray(np.einsum("ij,ij->j", power, self._megawatts))

    def _measured_inertia(self, blocks: BlockStates, fall: Array) -> Array:
        virtual = self.measured
        blocks.units = virtual.count
        seen, slope = blocks.state()
        follow(seen, slope, fall, virtual.units.inertia_lag_s)
        virtual.power = clip(virtual.units.inertia * slope, *virtual.bounds(self.governed))
        return virtual.total()

    def _slope(self, deficit: Array) -> Array:
        """The root of M·s + Σ clip(D·s) = deficit. Each round of Newton's method finds more at a bound."""
        virtual = self.instant
        slope: Array = deficit / self._all_inertia
        if not virtual.count:
            return slope
        bounds = virtual.bounds(self.governed)
        for _ in range(virtual.count + 1):
            wanted = virtual.units.inertia * slope
            virtual.power = clip(wanted, *bounds)
            lacking = (virtual.weight * (wanted - virtual.power)).sum(axis=0)
            if not lacking.any():
                break
            short = deficit - self.upsets.inertia * slope - virtual.total()
            is_short = np.abs(short) > _BALANCED_MW
            if not is_short.any():
                break
            left = self.upsets.inertia + (virtual.weighted * (wanted == virtual.power)).sum(axis=0)
            slope = slope + np.where(is_short, short / left, 0.0)
        return slope
