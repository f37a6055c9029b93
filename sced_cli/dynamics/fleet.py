"""What each resource can give in the events of one direction, from its keys and its dispatch."""

from functools import cached_property

import numpy as np

from sced_cli.base.arrays import Array, as_columns
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.event import DirectionArrays
from sced_cli.case.schema import Product
from sced_cli.dynamics.assignment import SHORTEST_LAG_S, Fitting, deadbands
from sced_cli.dynamics.engine.governors import Design
from sced_cli.dynamics.engine.lineup import NOBODY, Responders
from sced_cli.dynamics.room import energy_room, power_room
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.solution import Dispatch

# This design has no gain. It only gives a row to the products of a unit that has no governor.
_NO_GOVERNOR = Design("lag", {"T": 0.0})


class Fleet:
    """The response that a case's resources have to give, in arrays with the axes (point, resource, interval).

    A resource is tuned to its own area's limits, in whichever group it meets a loss.
    With `held_to_awards`, which is `--response award`, no resource gives more than it sold.
    """

    def __init__(
        self, case: CaseArrays, dispatch: Dispatch, direction: DirectionArrays, held_to_awards: bool
    ) -> None:
        self.case = case
        self.direction = direction
        self.output = dispatch.energy
        self._held = held_to_awards
        self._online = dispatch.online > 0
        # A resource that is partly online is a smaller one of the same kind.
        self._share = share = np.where(self._online, dispatch.online, 1.0)
        self.fitting = Fitting(case)
        self.designs = [*self.fitting.designs, _NO_GOVERNOR]
        self.rating = np.where(case.fleet.rating > 0, share * case.fleet.rating, 1.0)

        def award(service: str) -> Array:
            amount = dispatch.services[service]
            return np.where(self._online & (amount > NEGLIGIBLE_MW), amount, 0.0)

        # A machine that is online has its inertia M, whatever the dispatch says of it.
        self.inertia = case.full(
            np.where(self._online, share * case.fleet.synchronous_inertia / direction.rocof_limit, 0.0)
        )
        self.virtual_mw = np.where(case.fleet.is_generator, 0.0, award(direction.inertia))
        lag = case.key("inertia_lag_s")
        self.inertia_lag = np.where(lag > 0, np.maximum(lag, SHORTEST_LAG_S), 0.0)

        # Products arrive by the clock. The ramp is left to the governor, unless that is `as_sold`.
        by_clock = {name: award(name) for name in direction.responses}
        self.ramp = np.where(self.fitting.is_as_sold, 0.0, by_clock[direction.ramp])
        by_clock[direction.ramp] = by_clock[direction.ramp] - self.ramp
        all_by_clock = np.asarray(sum(by_clock.values()))

        self.gain = share * self.fitting.gain(direction.ramp, direction.depth_limit)
        self.deadband = deadbands(case)
        can_move = (case.fleet.rating > 0) & (self.output / self.rating > self.fitting.least_start)
        has_governor = self._online & (self.fitting.design != NOBODY) & can_move
        self.is_governed = has_governor & self._governor_acts()

        room = self._room(dispatch, all_by_clock)
        unsold_room = np.maximum(room - all_by_clock, 0)
        self.room_below, self.room_above = self._bounds(unsold_room, has_governor)

        self.is_oversold = all_by_clock > room + NEGLIGIBLE_MW
        self._product_room = np.where(self.is_oversold, room, np.maximum(unsold_room - self.virtual_mw, 0))
        self.timed, self.limited = self._split_products(by_clock)

    def _governor_acts(self) -> Array:
        # With no gain, a governor gives nothing but its turbine's damping.
        damps = np.array([bool(design.values.get("Dt")) for design in self.designs])
        acts: Array = (self.gain > 0) | damps[self.fitting.design]
        return acts & (self.ramp > 0) if self._held else acts

    def _room(self, dispatch: Dispatch, all_by_clock: Array) -> Array:
        """Find the MW by which each resource can move to meet the loss."""
        room = power_room(self.case, self.output, self.direction.sign, self._share)
        if self._held:
            return room
        # The dispatch has set energy aside for the awards, and anything more needs a charge of its own.
        awards = all_by_clock + self.ramp + self.virtual_mw
        sustainable = np.maximum(energy_room(self.case, dispatch, self.direction.sign), awards)
        return np.asarray(np.minimum(room, sustainable))

    def _bounds(self, unsold_room: Array, has_governor: Array) -> tuple[Array, Array]:
        """Find the lowest and the highest change of output in MW, within the room and the valve's limits."""
        room_back = power_room(self.case, self.output, -self.direction.sign, self._share)
        above = unsold_room if self.direction.sign > 0 else room_back
        below = room_back if self.direction.sign > 0 else unsold_room
        valve_above = np.maximum(self.fitting.high * self.rating - self.output, 0)
        valve_below = np.maximum(self.output - self.fitting.low * self.rating, 0)
        lowest = -np.where(has_governor, np.minimum(below, valve_below), below)
        highest = np.where(has_governor, np.minimum(above, valve_above), above)
        return lowest, highest

    def _split_products(self, by_clock: dict[str, Array]) -> tuple[dict[str, Array], dict[str, Array]]:
        """Part the MW of each product into `timed` and `limited`.

        Timed MW are sure of their room, and are added up over the fleet. Limited MW can run out of it,
        and are followed unit by unit within `_product_room`.
        """
        has_room = self._online & (self._product_room > NEGLIGIBLE_MW)
        timed = {}
        limited = {}
        for name, amount in by_clock.items():
            timed[name] = np.where(self.is_oversold, 0.0, amount)
            is_held = self._held or name == self.direction.ramp
            offered = amount if is_held else np.maximum(amount, self._share * self.case.fleet.cap[name])
            beyond = offered - timed[name]
            limited[name] = np.where(has_room & (beyond > NEGLIGIBLE_MW), beyond, 0.0)
        return timed, limited

    def setting(self, response: str, key: str) -> Array:
        """Give the `trigger_hz` or the `full_at_hz` of a response that arrives by the clock."""
        if response == self.direction.ramp:
            return np.full((1, 1, 1), Product.model_fields[key].default)
        product = self.case.definition.product_names.index(response)
        return self.case.system_key(key, at=("products", product))

    @cached_property
    def responders(self) -> tuple[Responders, Array]:
        """Give the distinct responders, and for each resource and moment its place among them, or NOBODY."""
        case = self.case
        is_virtual = self.virtual_mw > 0
        is_limited = np.asarray(sum(self.limited.values())) > 0
        design_without_governor = np.where(is_limited, len(self.designs) - 1, NOBODY)
        # These are in the order of the fields of `Responders`.
        figures = (
            np.where(self.is_governed, self.fitting.design, design_without_governor),
            self.rating,
            *(np.where(self.is_governed, figure, 0.0) for figure in self._governor_figures()),
            *(np.where(is_virtual, figure, 0.0) for figure in self._virtual_inertia_figures()),
            np.where(is_limited, self._product_room / self.rating, 0.0),
            *(megawatts / self.rating for megawatts in self.limited.values()),
        )
        responds = as_columns(case.full(self.is_governed | is_virtual | is_limited))
        rows = np.stack([as_columns(case.full(figure))[responds] for figure in figures], axis=1)
        first, place = distinct_rows(rows)
        kinds = np.full(responds.shape, NOBODY)
        kinds[responds] = place
        columns = np.ascontiguousarray(rows[first].T)
        (design, *others), products = np.split(columns, [-len(self.limited)])
        return Responders._make((design.astype(int), *others, products)), kinds

    def _governor_figures(self) -> tuple[Array, ...]:
        """Give the fields of `Responders` from `deadband_hz` to `most`."""
        is_generator = self.case.fleet.is_generator
        cap = self.ramp if self._held else np.inf
        least, most = (-np.inf, cap) if self.direction.sign > 0 else (-cap, np.inf)
        # A reheat unit must open its valve well past its award. An inverter has no such need.
        low = np.where(is_generator, self.room_below, np.maximum(self.room_below, least))
        high = np.where(is_generator, self.room_above, np.minimum(self.room_above, most))
        # A lead or a damping takes power past the valve's bounds, which a converter cannot follow.
        can_overshoot = np.array([design.model != "lag" for design in self.designs])[self.fitting.design]
        least = np.where(can_overshoot & ~is_generator, low, least)
        most = np.where(can_overshoot & ~is_generator, high, most)
        nominal = self.case.areas.at_resources(self.case.areas.nominal)
        in_mw = (self.gain * nominal, self.output, low, high, least, most)
        return self.deadband, *(figure / self.rating for figure in in_mw)

    def _virtual_inertia_figures(self) -> tuple[Array | float, ...]:
        """Give the fields of `Responders` from `inertia` to `inertia_cap`."""
        inertia = self.virtual_mw / self.direction.rocof_limit
        cap = self.virtual_mw if self._held else np.inf
        return inertia, self.inertia_lag, self.room_below, self.room_above, cap


def distinct_rows(matrix: Array) -> tuple[Array, Array]:
    """Find the first row of each kind, and every row's place among those, ignoring a solver's noise."""
    # Adding 0 turns −0 into 0, so that equal rows have equal bytes.
    rounded = np.ascontiguousarray(matrix.round(8) + 0)
    whole_rows = rounded.view(f"V{rounded.itemsize * rounded.shape[1]}").ravel()
    _, first, place = np.unique(whole_rows, return_index=True, return_inverse=True)
    return first, place
