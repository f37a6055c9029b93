"""Whether prices support a dispatch: no resource gains by leaving it, and the services are paid for."""

from collections.abc import Iterator

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.result.check.energy import stored_energy
from sced_cli.result.check.violations import TOLERANCE
from sced_cli.result.money.costs import offer_costs
from sced_cli.result.money.settlement import Settlement, booked, earnings
from sced_cli.result.solution import Audit, Dispatch, Prices


class LostOpportunity:
    """What a resource's best response gains over all the intervals, booked to those where it does."""

    def __init__(
        self, case: CaseArrays, dispatch: Dispatch, earned: dict[str, Array], prices: Prices, audit: Audit
    ) -> None:
        self._names = case.names
        worth = prices.rule_value + _left_in_store(case, dispatch)
        best_worth = audit.best_rule_value + _left_in_store(case, audit.best)
        could_earn = earnings(case, audit.best, prices, offer_costs(case, audit.best))
        profit = earned["profit"] + worth
        best = could_earn["profit"] + best_worth
        turnover = _turnover(case, dispatch, worth, *earned.values())
        best_turnover = _turnover(case, audit.best, best_worth, *could_earn.values())
        gain = (best - profit).sum(axis=2, keepdims=True)
        noise = TOLERANCE * np.maximum(np.maximum(turnover, best_turnover), 1)
        self._gain = np.where(np.abs(gain) <= noise, 0.0, gain)
        # A search for a resource's best may stop short of what it already earns.
        self.by_interval = booked(np.maximum(self._gain, 0), best - profit)

    def faults(self, point: int) -> Iterator[str]:
        for k in np.flatnonzero(self._gain[point]).tolist():
            gain = self._gain.item(point, k, 0)
            more = f"{abs(gain):.6g} {'less' if gain < 0 else 'more'}"
            yield f"left to itself at these prices, {self._names[k]} earns {more} than in the dispatch"


def imbalances(case: CaseArrays, settlement: Settlement, point: int) -> Iterator[str]:
    paid, charged = settlement.paid_and_charged
    paid = paid[point, 0]
    charged = (charged + settlement.unfunded)[point, 0]
    for t in np.flatnonzero(~np.isclose(paid, charged, rtol=TOLERANCE, atol=TOLERANCE)).tolist():
        when = f"in interval {case.horizon.interval_number(point, t)}"
        yield f"services are paid {paid[t]:.8g} {when}, but losses are charged {charged[t]:.8g}"


def _left_in_store(case: CaseArrays, dispatch: Dispatch) -> Array:
    """Give what a guide makes of each store's energy at the end, in the last interval."""
    worth = np.zeros(dispatch.energy.shape)
    if case.aims:
        worth[:, :, -1:] = case.aims.value(stored_energy(case, dispatch).stored)
    return worth


def _turnover(case: CaseArrays, dispatch: Dispatch, *amounts: Array) -> Array:
    """A solver's error in a price is not relative to it, so every MWh counts for at least 1."""
    volume = (np.abs(dispatch.energy) + sum(dispatch.services.values())) * case.horizon.weight
    return np.asarray(np.maximum.reduce([volume, *map(np.abs, amounts)]).sum(axis=2, keepdims=True))
