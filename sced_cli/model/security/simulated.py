"""The planes that the simulation gives: loss ≤ what is left in all + what each survivor adds to that."""

import numpy as np

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.program import Program
from sced_cli.lp.pulp_versions import Variable
from sced_cli.model.security.contingency import Contingencies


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
