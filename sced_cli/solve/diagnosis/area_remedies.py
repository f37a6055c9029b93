"""The nearest limits, floors, flows and demands that give a dispatch to a case with areas."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.errors import listing
from sced_cli.case.edits import SYSTEM, Address, edited, part_at
from sced_cli.case.facts import largest, smallest
from sced_cli.case.fields import Series
from sced_cli.case.schema import Case
from sced_cli.result.summary import Remedy
from sced_cli.solve.diagnosis.area_causes import holder_of, path_of
from sced_cli.solve.diagnosis.nearest import as_json, loosened, multiples, nearest_working, rounded
from sced_cli.solve.diagnosis.trials import LEAST_SLACK_MW, MOST_LISTED, Trials

# Damping and the load's inertia move with demand, so the least change may fall a little short.
_FURTHER = (1.01, 1.1, 1.5)
_RAISED = 1
_LOWERED = -1


class AreaRemedies:
    """Each remedy names a key where the case gives it, and says that it solves only once a trial has."""

    def __init__(self, trials: Trials, case: Case) -> None:
        self._trials = trials
        self._case = case

    def limits(self, areas: Sequence[int]) -> Iterator[Remedy]:
        """Loosen the frequency limits and the floors that these areas hold."""
        case = self._case
        keys = [*(event.depth_key for event in case.events), "rocof_limit_hz_per_s", "qss_limit_hz"]
        widest = float(self._trials.arrays.areas.nominal.min()) / 2
        for key in keys:
            yield from self._of_areas(areas, key, _RAISED, lambda given: multiples(given, below=widest))
        for event in case.events:
            yield from self._of_areas(areas, event.floor_key, _LOWERED, lambda _: [0.0])

    def links(self) -> Iterator[Remedy]:
        """Lower a link's least flow, or raise its limit."""
        for at, link in enumerate(self._case.lines):
            if not (link.controllable and link.online):
                continue
            address = "lines", at
            if link.min_flow_mw is not None:
                in_reverse = largest(self._case.demand if link.limit_mw is None else link.limit_mw)
                ladder = [step for step in (0.0, -in_reverse) if step < largest(link.min_flow_mw)]
                yield from self._nearest([address], "min_flow_mw", _LOWERED, ladder)
            if link.limit_mw is not None:
                ladder = multiples(largest(link.limit_mw) or 1.0)
                yield from self._nearest([address], "limit_mw", _RAISED, ladder)

    def demand(self, limits: tuple[str, ...]) -> Iterator[Remedy]:
        """Move the demand of the buses that are out of balance, or the system's where that scales them."""
        trials = self._trials
        change = trials.least_imbalance_by_bus(limits)
        if change is None or np.abs(change).max() <= LEAST_SLACK_MW:
            return
        if self._case.system.demand_mw is None:
            moved = np.flatnonzero(np.abs(change).max(axis=1) > LEAST_SLACK_MW).tolist()
            for bus in moved[:MOST_LISTED]:
                yield from self._moved_demand(("buses", bus), change[bus], may_solve=len(moved) == 1)
            return
        grid = trials.arrays.network
        assert grid
        shares = trials.at_point(grid.by_island(grid.shares))
        of_system = grid.by_island(change[None])[0] / np.where(shares > 0, shares, np.inf)
        furthest = np.take_along_axis(of_system, np.abs(of_system).argmax(axis=0)[None], axis=0)[0]
        remedies = self._moved_demand(SYSTEM, furthest, may_solve=True)
        yield from (remedy for remedy in remedies if remedy.solves)

    def _moved_demand(self, address: Address, change: Array, may_solve: bool) -> Iterator[Remedy]:
        case = self._case
        given = self._given(address, "demand_mw")
        first = self._trials.arrays.horizon.first
        moved = np.flatnonzero(np.abs(change) > LEAST_SLACK_MW).tolist()
        if not moved:
            return

        def series(factor: float) -> list[float]:
            demands: list[float] = np.broadcast_to(given, case.interval_count).tolist()
            for t in moved:
                demands[first + t] = rounded(demands[first + t] + factor * change.item(t), up=change[t] > 0)
            return demands

        def solves(factor: float) -> bool:
            demands = series(factor)
            is_valid = min(demands) >= min(smallest(given), 0)
            return is_valid and self._trials.solves(edited(case, {address: {"demand_mw": tuple(demands)}}))

        factor = None
        if may_solve:
            factor = 1 if solves(1) else nearest_working(solves, 1, _FURTHER)
        demands = series(factor or 1)
        path = path_of(case, address, "demand_mw")
        amounts = [f"{demands[first + t]:.10g} MW" for t in moved]
        if case.interval_count > 1:
            amounts = [f"{mw} in interval {first + t + 1}" for mw, t in zip(amounts, moved, strict=True)]
        message = f"the nearest {path} that can be met is {listing(amounts, MOST_LISTED)}"
        value = demands[0] if len(demands) == 1 and not isinstance(given, tuple) else demands
        yield Remedy(path, value, message, solves=factor is not None)

    def _of_areas(
        self, areas: Sequence[int], key: str, sign: int, ladder: Callable[[float], list[float]]
    ) -> Iterator[Remedy]:
        """Try each place that gives these areas the key, and all of them together if none is enough."""
        holders = dict.fromkeys(holder_of(self._case, area, key) for area in areas)
        given = {at: largest(value) for at in holders if (value := self._given(at, key)) and largest(value)}
        found = False
        for address, value in given.items():
            for remedy in self._nearest([address], key, sign, ladder(value)):
                found = True
                yield remedy
        if not found and len(given) > 1:
            yield from self._nearest(list(given), key, sign, ladder(min(given.values())))

    def _nearest(self, holders: list[Address], key: str, sign: int, ladder: list[float]) -> Iterator[Remedy]:
        """Move a key the way of `sign` to one level, in each place and interval where it is tighter."""
        case = self._case
        tighter = min if sign == _RAISED else max

        def value(address: Address, level: float) -> Series:
            return loosened(self._given(address, key), level, sign)

        def solves(level: float) -> bool:
            return self._trials.solves(edited(case, {at: {key: value(at, level)} for at in holders}))

        failing = tighter(float(one) for at in holders for one in np.atleast_1d(self._given(at, key)))
        if (level := nearest_working(solves, failing, ladder)) is None:
            return
        moved = {path_of(case, at, key): at for at in holders if value(at, level) != self._given(at, key)}
        for path, address in moved.items():
            message = f"{path} must be at {'least' if sign == _RAISED else 'most'} {level + 0.0:g}"
            if others := [other for other in moved if other != path]:
                message += f", together with {listing(others, MOST_LISTED)}"
            yield Remedy(path, as_json(value(address, level)), message, solves=not others)

    def _given(self, address: Address, key: str) -> Any:
        return getattr(part_at(self._case, address), key)
