"""The two linear frequency limits: I ≥ L for RoCoF, and Dr + B·min(qss, Δf) ≥ L for the steady state."""

import numpy as np

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.services import DROOP, INERTIA
from sced_cli.lp.families import Family
from sced_cli.lp.program import EVERYWHERE, SYSTEM, Program
from sced_cli.lp.pulp_versions import Constraint
from sced_cli.model.security.contingency import Contingencies, Event

COVERING_SERVICE = {"rocof": INERTIA, "droop": DROOP}


def add_cover(lp: Program, case: CaseArrays, events: Contingencies, limit: str) -> Family:
    """The limit's service covers each loss. Gives the rows of single units, which `each_unit` alone has."""
    # How far frequency has fallen, and so how much damping gives. RoCoF is taken before any fall.
    fallen = np.minimum(case.qss_limit, case.nadir_limit) * (limit == "droop" and case.damping.any())

    def covers(event: Event, hz: float) -> Constraint:
        return event.services[COVERING_SERVICE[limit]] + hz * event.damping >= event.loss

    lp.add_rows(limit, EVERYWHERE, lambda hz: covers(events.system, hz), fallen, owners=SYSTEM)
    secured = events.credible & (case.security == "each_unit")
    return lp.add_rows(
        f"unit_{limit}", secured, lambda hz: covers(events.unit, hz), fallen, owners=events.names
    )
