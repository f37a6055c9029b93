"""The whole formulation, put together from its families."""

import time
from collections.abc import Collection

import numpy as np

from sced_cli.case.inputs import Inputs
from sced_cli.model import commitment, frequency, generators, inverters, ramps, screening
from sced_cli.model.contingency import Contingencies
from sced_cli.model.decisions import Decisions
from sced_cli.model.lazy import LazyRows, Refiner
from sced_cli.model.mccormick import McCormick
from sced_cli.model.nadir import Cuts, Grid, Nadir
from sced_cli.model.program import Iterate, Offers, Program
from sced_cli.model.quadratic import QuadraticOffers
from sced_cli.model.storage import Storage
from sced_cli.model.totals import Totals

LIMITS = ("rocof", "nadir", "droop")
_NADIR_METHODS: dict[str, type[Nadir]] = {"cuts": Cuts, "grid": Grid, "mccormick": McCormick}
_COVERING_SERVICE = {"rocof": "inertia", "droop": "droop"}


class Model:
    def __init__(
        self,
        x: Inputs,
        nadir: str,
        grid: int,
        limits: Collection[str] = LIMITS,
        *,
        screened: bool = True,
        seconds: float = np.inf,
    ) -> None:
        """`limits` are the frequency limits to hold: a diagnosis tries them one at a time.

        It also replaces the costs, which is sound only if offers are not `screened`.
        """
        self.x = x
        self.program = lp = Program(x.names, x.count, screening.first_waiting(x) if screened else Offers())
        self.decisions = v = Decisions(lp, x)
        self.totals = Totals(lp, x, v)
        generators.add_governor_headroom(lp, x, v)
        generators.add_droop_headroom(lp, x, v)
        generators.add_droop_within_ramp(lp, x, v)
        inverters.add_inverter_headroom(lp, x, v)
        inverters.add_inverter_footroom(lp, x, v)
        self.storage = Storage(lp, x, v)
        self._ramps = ramps.add_ramp_limits(lp, x, v)
        self.refiners: list[Refiner] = [*self._ramps, *commitment.add_commitment(lp, x, v)]
        if x.quadratic.any():
            self.refiners.append(QuadraticOffers(lp, x, v))

        self.events: Contingencies | None = None
        self.unit_covers: dict[str, LazyRows] = {}
        self.nadir: Nadir | None = None
        # The time limit starts here, since a fine grid can take longer to build than to solve.
        lp.deadline = time.monotonic() + seconds
        if x.security != "none" and limits:
            self._add_security(nadir, grid, limits)

    def _add_security(self, nadir: str, grid: int, limits: Collection[str]) -> None:
        self.events = Contingencies(self.program, self.x, self.decisions, self.totals)
        for limit, service in _COVERING_SERVICE.items():
            if limit in limits and (rows := frequency.add_cover(self.events, limit, service)):
                self.unit_covers[service] = rows
        self.refiners += [self.events.lazy, *self.unit_covers.values()]
        if "nadir" in limits:
            self.nadir = _NADIR_METHODS[nadir](self.events, grid)
            self.refiners.append(self.nadir)

    def refine(self, iterate: Iterate) -> bool:
        if not self.program.waiting.any():
            return self._add_broken_rows(iterate)
        # Priced first, and admitted last: `iterate` has no value for a row or column that came after it.
        offers = screening.worth_admitting(self.x, self.totals, self._ramps, self.program.waiting, iterate)
        return self._add_broken_rows(iterate) | self._admit(offers)

    def _add_broken_rows(self, iterate: Iterate) -> bool:
        added = [refiner.refine(iterate) for refiner in self.refiners]
        return any(added)

    def admit_all(self) -> bool:
        """Bring in every offer that was screened out, and say if there was any."""
        return self._admit(self.program.waiting)

    def _admit(self, offers: Offers) -> bool:
        if not offers.any():
            return False
        v = self.decisions
        v.r.add(offers.reserves)
        v.d.add(offers.reserves)
        v.blocks.add(offers.blocks)
        more_output = np.logical_or.reduceat(offers.blocks, self.x.blocks.first)
        self.program.take_up(offers, more_output)
        for refiner in self.refiners:
            refiner.restate(offers.reserves | more_output)
        return True

    def anticipate(self) -> None:
        self.admit_all()
        for refiner in self.refiners:
            refiner.anticipate()

    @property
    def rows_move(self) -> bool:
        """Whether the points differ in any row, as against only in bounds and costs."""
        return self.program.rows_move or (self.nadir is not None and len(self.nadir.kappas) > 1)

    def move_to(self, point: int, last: Iterate | None) -> None:
        """Become the model of another point of the inputs. Only for the `cuts` method without binaries."""
        self.program.move_to(point)
        for refiner in self.refiners:
            refiner.follow(last)
