"""How the reserves that a dispatch holds stand against their requirements."""

from collections.abc import Iterator

import numpy as np

from sced_cli.base.arrays import Array, over_time
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.reserves import ReserveArrays
from sced_cli.result.check.links import base_loss
from sced_cli.result.check.violations import Check, beyond_rounding
from sced_cli.result.solution import Dispatch


class ReserveStanding:
    """`short` is what is missing. `short_without`, by trip, is what would be once its own part had gone."""

    def __init__(self, case: CaseArrays, dispatch: Dispatch, reserve: ReserveArrays) -> None:
        self.reserve = reserve
        self.name = reserve.name
        self._hours = case.horizon.weight
        total = dispatch.services[reserve.name].sum(axis=1, keepdims=True)
        self.required = reserve.requirement + 0 * total
        self.short_without = np.zeros_like(total)
        if followed := case.followed_by(reserve):
            event = followed[0]
            trips = case.fleet.trips
            lost = trips.total(event.stakes.loss(event.sign * dispatch.energy))
            largest = lost.max(axis=1, keepdims=True, initial=0)
            for one in followed:
                largest = np.maximum(largest, base_loss(case, dispatch, one))
            self.required = reserve.requirement + reserve.share * largest
            can_trip = trips.most(
                over_time(case.fleet.credible & case.fleet.available & (event.most > 0), case.count)
            )
            left = total - trips.total(event.stakes.share * dispatch.running([reserve.name]))
            missing = np.where(
                can_trip & (reserve.share > 0), reserve.requirement + reserve.share * lost - left, 0
            )
            self.short_without = beyond_rounding(missing, self.required)
        self.short = beyond_rounding(self.required - total, self.required)
        if case.secures_each_unit:
            self.short = np.maximum(self.short, self.short_without.max(axis=1, keepdims=True))

    @property
    def cost(self) -> Array:
        return np.asarray(self.reserve.penalty * self.short * self._hours)

    def checks(self, penalties_allowed: bool) -> Iterator[Check]:
        applies = (self.reserve.penalty == 0) | (not penalties_allowed)
        yield Check("reserve", self.required + self.short, self.required, applies, owners=[self.name])
