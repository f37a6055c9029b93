"""The whole formulation, put together from its families."""

from collections.abc import Collection

import numpy as np

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.services import INERTIA
from sced_cli.lp.families import Family
from sced_cli.lp.program import Program
from sced_cli.lp.pulp_versions import Variable
from sced_cli.model.decisions import Decisions
from sced_cli.model.network.transmission import Transmission
from sced_cli.model.resources import generators, inverters
from sced_cli.model.resources.commitment import add_commitment
from sced_cli.model.resources.final_charge import add_final_charge
from sced_cli.model.resources.quadratic import Squares
from sced_cli.model.resources.ramps import Ramps
from sced_cli.model.resources.storage import Storage
from sced_cli.model.security.contingency import Contingencies
from sced_cli.model.security.cover import COVERING_SERVICE, add_cover
from sced_cli.model.security.load import Load
from sced_cli.model.totals import add_balance, add_total

LIMITS = ("rocof", "nadir", "droop")


class Model:
    """All but the rows of the nadir, of p² and of the lines' limits, which are made where they are needed."""

    def __init__(self, case: CaseArrays, limits: Collection[str] = LIMITS) -> None:
        """`limits` are the frequency limits to hold: a diagnosis tries them one at a time."""
        self.case, self.limits = case, () if case.security == "none" else limits
        self.program = lp = Program(case.names, case.count)
        self.decisions = decisions = Decisions(lp, case)

        self.network = None
        if grid := case.network:
            output = lp.total(decisions.p, grid.bus_of, len(grid.buses))
            self.network = Transmission(lp, case, grid, output + decisions.shed - decisions.surplus)
        self.balance = self.network.add_balance() if self.network else add_balance(lp, case, decisions)
        self.load = Load(lp, case)
        totals: dict[str, Variable] = {}
        self.sums: dict[str, Family] = {}
        for service, amounts in decisions.services.items():
            of_load = self.load.inertia if service == INERTIA else 0
            totals[service], self.sums[service] = add_total(lp, service, amounts, of_load)
        # By interval, for energy and then for each service.
        self.price_rows = np.concatenate([rows.number[:1] for rows in (self.balance, *self.sums.values())])

        generators.add_governor_headroom(lp, case, decisions)
        generators.add_droop_headroom(lp, case, decisions)
        generators.add_droop_within_ramp(lp, decisions)
        inverters.add_inverter_headroom(lp, case, decisions)
        inverters.add_inverter_footroom(lp, case, decisions)
        self.storage = Storage(lp, case, decisions)
        add_final_charge(lp, case, decisions.p, self.storage.E)
        self.ramps = Ramps(lp, case, decisions, add_commitment(lp, case, decisions))
        self.squares = Squares(lp, case, decisions) if case.quadratic.any() else None

        self.events = Contingencies(lp, case, decisions, totals, self.load.B) if self.limits else None
        # The rows that secure a single unit's loss; the unit is charged by their duals.
        self.unit_rows = [
            add_cover(lp, case, self.events, limit)
            for limit in COVERING_SERVICE
            if self.events and limit in limits
        ]
