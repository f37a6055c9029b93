"""The two linear frequency limits: I ≥ L for RoCoF, and Dr ≥ L for the quasi-steady state."""

from sced_cli.model.contingency import AGGREGATE, Contingencies, Event
from sced_cli.model.lazy import LazyRows
from sced_cli.model.program import EVERYWHERE, NOWHERE, SYSTEM
from sced_cli.model.pulp_versions import Expression

UNITS_PER_ROUND = 5


def add_cover(events: Contingencies, limit: str, service: str) -> LazyRows | None:
    """`service` of each event covers its loss. Gives the single units' rows, where they are secured."""
    lp, x = events.lp, events.x

    def margin(event: Event) -> Expression:
        return getattr(event, service) - event.loss

    lp.add_rows(limit, EVERYWHERE, lambda _, t: margin(events.event(AGGREGATE, t)) >= 0, owners=SYSTEM)
    if x.security != "each_unit":
        return None
    # The rule reads the unit's own inertia itself; naming it here restates the row when it moves.
    rows = lp.add_rows(
        f"unit_{limit}",
        NOWHERE,
        lambda k, t, _: margin(events.event(k, t)) >= 0,
        events.v.synchronous_inertia,
        on_reserves=service == "droop",
    )
    return LazyRows(rows, events.credible, lambda it: -margin(events.unit_values(it)), UNITS_PER_ROUND)
