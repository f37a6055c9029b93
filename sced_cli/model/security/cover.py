"""The two linear frequency limits: I ≥ L for RoCoF, and Dr + B·min(qss, Δf) ≥ L for the steady state."""

from functools import partial

import numpy as np

from sced_cli.lp.program import EVERYWHERE, Program
from sced_cli.lp.pulp_versions import Constraint
from sced_cli.model.security.contingency import Contingencies, Loss


def add_cover(lp: Program, losses: Contingencies, limit: str) -> None:
    """The limit's service covers each loss. Only `each_unit` has the rows of single units."""
    event = losses.event
    at_once = limit == event.rate
    # Damping gives in proportion to how far frequency has moved, and RoCoF is taken before it has.
    moved = np.zeros((1, 1, 1)) if at_once or not event.damping.any() else event.settled_at

    def covers(loss: Loss, hz: float) -> Constraint:
        return (loss.inertia if at_once else loss.sustained) + hz * loss.damping >= loss.size

    lp.add_rows(
        limit, EVERYWHERE, lambda hz: covers(losses.system, hz), moved, owners=losses.owners, priced=True
    )
    secured = losses.credible & losses.holds_units
    rule = partial(covers, losses.unit)
    losses.unit_rows.append(
        lp.add_rows(f"unit_{limit}", secured, rule, moved, owners=losses.names, priced=True)
    )
