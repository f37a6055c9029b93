"""What each resource can give in the events of one direction, from its keys and its dispatch."""

import numpy as np

from sced_cli.base.arrays import Array, as_columns
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.event import EventArrays
from sced_cli.case.schema import Product
from sced_cli.dynamics.assignment import SHORTEST_LAG_S, Fitting, deadbands
from sced_cli.dynamics.engine.lineup import NOBODY, Responders
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.solution import Dispatch


class Fleet:
    """Arrays have the axes (point, resource, interval). `held_to_awards` is `--response award`."""

    def __init__(
        self, case: CaseArrays, dispatch: Dispatch, event: EventArrays, held_to_awards: bool
    ) -> None:
        self.case, self.event, self.output, self._held = case, event, dispatch.energy, held_to_awards
        self.fitting = fitting = Fitting(case)
        online = dispatch.online > 0

        def award(service: str) -> Array:
            amount = dispatch.services[service]
            return np.where(online & (amount > NEGLIGIBLE_MW), amount, 0.0)

        # M of each machine, which it has whatever the dispatch says of it.
        self.inertia = case.full(np.where(online, case.synchronous_inertia / case.rocof_limit, 0.0))
        self.virtual_mw = np.where(case.is_generator, 0.0, award(event.inertia))
        self.inertia_lag = case.key("inertia_lag_s")
        # What arrives by the clock. Of the ramp, that is the part of those whose governor is `as_sold`.
        self.timed = {name: award(name) for name in event.responses}
        self.ramp = np.where(fitting.is_as_sold, 0.0, self.timed[event.ramp])
        self.timed[event.ramp] = self.timed[event.ramp] - self.ramp

        self._rating = np.where(case.rating > 0, case.rating, 1.0)
        self.gain, self.deadband = fitting.gain(event.ramp, event.depth_limit), deadbands(case)
        can_move = (case.rating > 0) & (self.output / self._rating > fitting.least_start)
        is_fitted = online & (fitting.design != NOBODY) & can_move
        self.is_governed = is_fitted & (self.ramp > 0) if held_to_awards else is_fitted
        # With no gain, a governor gives nothing but its turbine's damping.
        damps = np.array([*(bool(design.values.get("Dt")) for design in fitting.designs), False])
        self.is_governed = self.is_governed & ((self.gain > 0) | damps[fitting.design])

        sold = sum(self.timed.values())
        top, bottom = case.governor_max - sold * (event.sign > 0), case.p_min + sold * (event.sign < 0)
        top = np.where(is_fitted, np.minimum(top, fitting.high * self._rating), top)
        bottom = np.where(is_fitted, np.maximum(bottom, fitting.low * self._rating), bottom)
        self.room_above, self.room_below = (
            np.maximum(top - self.output, 0),
            np.minimum(bottom - self.output, 0),
        )

    def settings(self, response: str) -> tuple[Array, Array]:
        """The `trigger_hz` and `full_at_hz` of one of those that arrive by the clock."""
        names = self.case.definition.product_names
        trigger, full_at = (
            np.full((1, 1, 1), Product.model_fields[key].default)
            if response == self.event.ramp
            else self.case.system_key(key, at=("products", names.index(response)))
            for key in ("trigger_hz", "full_at_hz")
        )
        return trigger, full_at

    def responders(self) -> tuple[Responders, Array]:
        """The distinct ones, and for each resource and moment its place among them, or NOBODY."""
        case, rating, is_fall = self.case, self._rating, self.event.sign > 0
        cap = self.ramp if self._held else np.inf
        least, most = (-np.inf, cap) if is_fall else (-cap, np.inf)
        # A reheat unit must open its valve well past its award. An inverter has no such need.
        low = np.where(case.is_generator, self.room_below, np.maximum(self.room_below, least))
        high = np.where(case.is_generator, self.room_above, np.minimum(self.room_above, most))
        governor = (
            self.deadband, self.gain * case.nominal / rating, self.output / rating,
            low / rating, high / rating, least / rating, most / rating,
        )  # fmt: skip
        virtual = (
            self.virtual_mw / case.rocof_limit,
            np.where(self.inertia_lag > 0, np.maximum(self.inertia_lag, SHORTEST_LAG_S), 0.0),
            self.room_below, self.room_above, self.virtual_mw if self._held else np.inf,
        )  # fmt: skip
        is_virtual = self.virtual_mw > 0
        figures = (
            np.where(self.is_governed, self.fitting.design, NOBODY),
            rating,
            *(np.where(self.is_governed, figure, 0.0) for figure in governor),
            *(np.where(is_virtual, figure, 0.0) for figure in virtual),
        )
        responds = as_columns(case.full(self.is_governed | is_virtual))
        rows = np.stack([as_columns(case.full(figure))[responds] for figure in figures], axis=1)
        first, place = distinct_rows(rows)
        kinds = np.full(responds.shape, NOBODY)
        kinds[responds] = place
        design, *others = np.ascontiguousarray(rows[first].T)
        return Responders(design.astype(int), *others), kinds


def distinct_rows(matrix: Array) -> tuple[Array, Array]:
    """The first of each kind, and the place of every row among those. A solver's noise is ignored."""
    rounded = np.ascontiguousarray(matrix.round(8) + 0)
    whole_rows = rounded.view(f"V{rounded.itemsize * rounded.shape[1]}").ravel()
    _, first, place = np.unique(whole_rows, return_index=True, return_inverse=True)
    return first, place
