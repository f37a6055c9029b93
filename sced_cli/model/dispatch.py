"""The whole formulation, put together from its families."""

from collections.abc import Collection

import numpy as np

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.program import Program
from sced_cli.model.decisions import Decisions
from sced_cli.model.network.transmission import Transmission
from sced_cli.model.resources import generators, inverters
from sced_cli.model.resources.commitment import add_commitment
from sced_cli.model.resources.final_charge import add_final_charge
from sced_cli.model.resources.quadratic import Squares
from sced_cli.model.resources.ramps import Ramps
from sced_cli.model.resources.storage import Storage
from sced_cli.model.security.contingency import Contingencies
from sced_cli.model.security.cover import add_cover
from sced_cli.model.totals import Totals, add_balance


class Model:
    """All but the rows of the nadir, of p² and of the lines' limits, which are made where they are needed."""

    def __init__(
        self, case: CaseArrays, limits: Collection[str] | None = None, lp: Program | None = None
    ) -> None:
        """`limits` are the frequency limits to hold, if not all: a diagnosis tries them one at a time."""
        self.case = case
        self.limits = () if case.security == "none" else case.limits if limits is None else limits
        self.program = lp = lp or Program(case.names, case.count)
        self.decisions = decisions = Decisions(lp, case)

        self.network = None
        if grid := case.network:
            output = lp.total(decisions.p, grid.bus_of, len(grid.buses))
            self.network = Transmission(lp, case, grid, output + decisions.shed - decisions.surplus)
        self.balance = self.network.add_balance() if self.network else add_balance(lp, case, decisions)
        self.totals = totals = Totals(lp, case, decisions)
        # By interval, for energy and then for each service.
        self.price_rows = np.concatenate([rows.number[:1] for rows in (self.balance, *totals.sums.values())])

        generators.add_governor_headroom(lp, case, decisions)
        generators.add_droop_headroom(lp, case, decisions)
        generators.add_droop_within_ramp(lp, decisions)
        inverters.add_inverter_headroom(lp, case, decisions)
        inverters.add_inverter_footroom(lp, case, decisions)
        self.storage = Storage(lp, case, decisions)
        add_final_charge(lp, case, decisions.p, self.storage.E)
        self.ramps = Ramps(lp, case, decisions, add_commitment(lp, case, decisions))
        self.squares = Squares(lp, case, decisions) if case.quadratic.any() else None

        self.secured = [
            Contingencies(lp, case, event, decisions, totals) for event in case.events if self.limits
        ]
        for losses in self.secured:
            for limit in (losses.event.rate, losses.event.cover):
                if limit in self.limits:
                    add_cover(lp, case, losses, limit)
