"""The two linear frequency limits: I ≥ L for RoCoF, and Dr ≥ L for the quasi-steady state."""

from sced_cli.case.arrays import CaseArrays
from sced_cli.lp.families import Family
from sced_cli.lp.program import EVERYWHERE, SYSTEM, Program
from sced_cli.model.contingency import Contingencies
from sced_cli.services import DROOP, INERTIA

COVERING_SERVICE = {"rocof": INERTIA, "droop": DROOP}


def add_cover(lp: Program, case: CaseArrays, events: Contingencies, limit: str) -> Family:
    """The limit's service covers each loss. Gives the rows of single units, which `each_unit` alone has."""
    service, system, unit = COVERING_SERVICE[limit], events.system, events.unit
    lp.add_rows(limit, EVERYWHERE, lambda: system.services[service] >= system.loss, owners=SYSTEM)
    secured = events.credible & (case.security == "each_unit")
    return lp.add_rows(f"unit_{limit}", secured, lambda: unit.services[service] >= unit.loss)
