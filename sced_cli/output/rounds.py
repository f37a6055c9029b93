"""What the rounds of `security: simulated` found and did not prove, in words for all the views."""

import math

from sced_cli.base.printable import counted
from sced_cli.case.schema import Case
from sced_cli.result.summary import Summary

ABOUT_SIMULATED_POINTS = (
    "Under security: simulated, feasible means that every event holds in simulation. "
    "Each cost is the least that was found, and the optimum is not proved."
)
# A dispatch can be insecure for a trip that is no event, such as that of an export with no zenith limit.
_EVENTS_THAT_HOLD = {
    "shortage": "Apart from the shortage, every event",
    "insecure": "Apart from what the errors name, every event",
}


def about_the_simulation(case: Case) -> str:
    """Say where the figures of frequency come from, and whether load shedding tightens the limit."""
    sentence = "The figures of frequency are simulated, with each unit held to its awards."
    stages = (stage for stage in case.dynamics.load_shedding if stage.share_of_demand)
    first_stage_hz = min((stage.below_hz for stage in stages), default=math.inf)
    limits_hz = [area.nadir_limit_hz or case.system.nadir_limit_hz for area in case.areas]
    if first_stage_hz < max(limits_hz, default=case.system.nadir_limit_hz):
        sentence += f" Load shedding starts at {first_stage_hz:g} Hz, so no nadir may pass that."
    return sentence


def how_it_was_found(summary: Summary) -> str | None:
    """Say why a dispatch that was cleared by simulation has its status. Any other needs no such words."""
    if summary.rounds is None or summary.total_cost is None:
        return None
    rounds = counted(summary.rounds, "round")
    if summary.broken_events:
        return (
            f"In {rounds}, no dispatch was found in which every event holds in simulation. "
            "This is the nearest miss, and its cost and prices are not those of a secure dispatch."
        )
    events = _EVENTS_THAT_HOLD.get(summary.status, "Every event")
    return (
        f"{events} holds in simulation. This is the cheapest such dispatch that was found in {rounds}, "
        "and the optimum is not proved."
    )
