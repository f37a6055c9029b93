"""The planes that the simulation gives: loss ≤ what is left in all + what each survivor adds to that."""

import numpy as np

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.families import Family
from sced_cli.lp.program import EVERYWHERE, Program
from sced_cli.lp.pulp_versions import Variable
from sced_cli.model.security.contingency import Contingencies

INTAKE_LIMIT = "intake_rocof"


def add_in_service(lp: Program, case: CaseArrays) -> Variable:
    """This is the 1 of a unit that is always on. As a column of the unit, it can be paid for."""
    return lp.add_constants("in_service", np.ones((1, 1, 1)), case.fleet.always_on & case.is_simulated)


class Coverage:
    """What the planes of one event need, by its losses: first each trip, and last the base loss.

    `lost` is p_k − u. Its row charges the trip, so that a plane's terms of resources are all payments.
    `missed` is the loss that a plane is let off, which is 0 unless no dispatch can hold.
    """

    def __init__(self, lp: Program, losses: Contingencies) -> None:
        self.losses = losses
        event = losses.event
        self.lost = lost = lp.add_variables("trip_loss", losses.credible, lower=-np.inf, owners=losses.names)
        rows = lp.add_rows(
            "trip_loss",
            losses.credible,
            lambda: lost + losses.u - event.sign * losses.p == 0,
            owners=losses.names,
            priced=True,
        )
        losses.unit_rows.append(rows)
        self.missed = lp.add_variables("missed_loss", upper=0, owners=losses.owners)
        self.export_rows: Family | None = None

    def add_intake_limit(self, lp: Program, case: CaseArrays) -> None:
        """I − i_k ≥ −p_k, and I ≥ what is exported.

        The checker asks this of a case with no zenith limit, and a fast governor may leave little inertia.
        """
        losses = self.losses
        event = losses.event
        missed = self.missed
        if event.kind == "trip":
            can_draw = event.trips.most(event.least < 0) & losses.may_trip
            # A fleet's p is the output of one unit, so a weight turns it into the most that one can draw.
            unit_intake = np.clip(-event.least, 0, case.fleet.unit_mw)
            unit_loss = np.where(event.stakes.unit_loss > 0, event.stakes.unit_loss, np.inf)
            rows = lp.add_rows(
                INTAKE_LIMIT,
                can_draw,
                lambda weight: losses.unit.inertia + weight * losses.p + missed >= 0,
                event.trips.most(np.where(case.fleet.has_units, -unit_intake / unit_loss, 1.0)),
                owners=losses.names,
                priced=True,
            )
            losses.unit_rows.append(rows)
        elif event.kind != "help":
            self.export_rows = lp.add_rows(
                INTAKE_LIMIT,
                EVERYWHERE,
                lambda: losses.system.inertia + losses.lost_flow + missed >= 0,
                owners=losses.owners,
                priced=True,
            )
