"""Prices where the cost has a kink, and so more than one slope: those of the next MW, and their ranges."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.cuts import Cut
from sced_cli.lp.solving.degeneracy import Reached, find_freedom
from sced_cli.lp.solving.dual_face import Aim, DualFace
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.result.solution import Prices
from sced_cli.solve.prices.bus_prices import mean_prices
from sced_cli.solve.reading import Solution
from sced_cli.solve.relaxation import Relaxation

# A solution is at a limit if it is within so many MW, and so much of the demand, which the cuts are exact to.
_NEAR_MW = 1e-7
_NEAR_SHARE = 1e-9
# Other solvers may give their answers to eight digits.
_NEAR_SHARE_OF_OTHERS = 1e-8
# Where prices cannot all be highest at once, so much more weight goes to the first than to the last.
_EARLIER_FIRST = 1e-2


class Pricer:
    """A pricer chooses the duals of each solution of one relaxation, as soon as that is found."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._model = relaxation.model
        options = relaxation.options
        share = _NEAR_SHARE if options.uses_highs else _NEAR_SHARE_OF_OTHERS
        self._near = _NEAR_MW + share * np.abs(self._model.case.demand).max(axis=(1, 2))
        # Whether prices are unique turns on the limits that are reached, and those recur from point to point.
        self._without_kink: set[int] = set()
        self._remembers = options.nadir == "cuts" and not options.audit

    def priced(self, found: LpSolution) -> Solution:
        """Energy gets the price of its next MW, then the services get theirs, and then the buses.

        A rule gets the least price that those leave it, which is what one more unit of room saves.
        """
        model = self._model
        lp = model.program
        if (face := self._face(found)) is None:
            return Solution.of(model, found)
        rule_rows = self._rule_rows
        signs = np.where(lp.row_upper[rule_rows] == np.inf, 1.0, -1.0)
        priced = face.wanted[: len(face.wanted) - len(rule_rows)].reshape(-1, lp.intervals)
        energy, services, buses = np.split(priced, [1, 1 + len(self._service_rows)])
        # More demand may always be shed, though the program bounds shedding by the demand that there is.
        shedding = lp.now(model.case.horizon.weight * model.case.penalties.get("load_shed", np.inf)).item()
        lowest_rule_prices = Aim(rule_rows, -signs, np.full(len(signs), np.inf))
        aims = [_aim(energy, ceiling=shedding), _aim(services), _aim(buses), lowest_rule_prices]
        if model.case.held:
            aims = [_aim(services), lowest_rule_prices]
        chosen = face.choose(aims)
        return Solution.of(model, *chosen)._replace(dispatched=found, face=face)

    @cached_property
    def _service_rows(self) -> Array:
        """These are the rows of every service in every area, by interval."""
        return np.concatenate([rows.number for rows in self._model.totals.sums.values()])

    @cached_property
    def _rule_rows(self) -> Array:
        """These are the rows of the operator's rules."""
        model = self._model
        families = *model.rule_rows, *model.keyed_rule_rows.values()
        return np.concatenate([np.empty(0, dtype=int), *(family.members for family in families)])

    def _face(self, found: LpSolution) -> DualFace | None:
        """Return the set of optimal duals, or None if they all give the same prices."""
        relaxation = self._relaxation
        near = float(self._model.program.now(self._near))
        reached = Reached.of(relaxation.working, found, near)
        on_curves = [mask for curve in relaxation.curves for mask in curve.reached(found, near)]
        fingerprint = hash(tuple(mask.tobytes() for mask in (*reached, *on_curves)))
        if fingerprint in self._without_kink:
            return None

        def spare_cuts(holding: Collection[int]) -> Iterator[Cut]:
            held = set(holding)
            return (cut for curve in relaxation.curves for cut in curve.spare_cuts(found, held, near))

        freedom = find_freedom(relaxation.program, relaxation.solver, found, reached, spare_cuts)
        balance = self._model.balance
        services = self._service_rows.ravel()
        rule_rows = self._rule_rows
        if self._model.case.held and not freedom.rows[np.append(services, rule_rows)].any():
            # Any price of energy fits a held output, and none is published.
            return None
        wanted = np.concatenate([balance.members, services, rule_rows])
        if network := self._model.network:
            _, flow_rows, _ = network.flow_rows
            if freedom.rows[np.append(wanted, flow_rows)].any():
                weights = (network.grid.shares, network.grid.even_shares)
                means = mean_prices(network, balance, list(map(relaxation.program.now, weights)))
                energy, buses = means.numbers.reshape(2, -1)
                # At each bus too, more demand could be shed.
                shed = relaxation.program.cells(self._model.decisions.shed).column
                wanted = np.concatenate([energy, services, buses, rule_rows])
                return DualFace(relaxation.working, found, freedom, wanted, means, shed)
        elif freedom.rows[wanted].any():
            return DualFace(relaxation.working, found, freedom, wanted)
        if self._remembers:
            self._without_kink.add(fingerprint)
        return None


def price_ranges(solutions: Sequence[Solution | None], prices: Prices, case: CaseArrays) -> dict[str, Array]:
    """Return the lowest and highest value of each price; an end is infinite if no move that way exists.

    They are by `energy` or service, with the axes (low or high, point, area, interval).
    """
    by_name = {"energy": prices.energy, **prices.services}
    chosen = np.concatenate(list(by_name.values()), axis=1)
    ranges = np.array([chosen, chosen])
    for point, solution in enumerate(solutions):
        if face := solution and solution.face:
            ends = ranges[:, point]
            hours = case.horizon.weight[point % len(case.horizon.weight)]
            ends[:] = face.ranges(face.wanted[: ends[0].size]).reshape(ends.shape) / hours
    ranges[1, :, :1] = np.minimum(ranges[1, :, :1], case.penalties.get("load_shed", np.inf))
    ranges = np.array([np.minimum(ranges[0], chosen), np.maximum(ranges[1], chosen)])
    splits = np.cumsum([price.shape[1] for price in by_name.values()])[:-1]
    return dict(zip(by_name, np.split(ranges, splits, axis=2), strict=True))


def _aim(rows: Array, ceiling: float = np.inf) -> Aim:
    """Aim for the highest duals of these rows, which are laid out by price and interval."""
    return Aim(rows.T.ravel(), np.linspace(1 + _EARLIER_FIRST, 1, rows.size), np.full(rows.size, ceiling))
