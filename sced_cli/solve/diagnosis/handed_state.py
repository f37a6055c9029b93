"""Whether a window has no dispatch because of the state that the one before left, and whose it is."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.result.summary import Cause
from sced_cli.solve.diagnosis.guide_words import could_be_guided, cycle_in_words
from sced_cli.solve.diagnosis.trials import Trials


def handed_state_causes(trials: Trials, most: int) -> Iterator[Cause]:
    """Name resources, none of them spare, that would give a dispatch if they entered in another state."""
    case = trials.arrays
    if not case.horizon.first:
        return
    remembers = (
        case.stores.is_storage | case.fleet.is_ramped | case.fleet.committable | case.fleet.has_stop_limit
    )
    # Batteries come last among the resources, and are the likeliest.
    suspects = np.flatnonzero(remembers[0, :, 0])[::-1].tolist()
    needed: list[int] = []
    if not suspects or not trials.solves_if_free(suspects):
        return
    while len(needed) < most:
        enough = bisect_left(
            range(len(suspects)), True, key=lambda n: trials.solves_if_free(needed + suspects[:n])
        )
        if not enough:
            return
        k = suspects[enough - 1]
        needed.append(k)
        del suspects[enough - 1 :]
        yield Cause("handed_state", _message(case, k), case.horizon.first + 1, resource=case.names[k])


def _message(case: CaseArrays, k: int) -> str:
    remedy = "look further ahead with a longer --window or a shorter --step"
    if case.stores.is_storage[0, k, 0]:
        remedy = f"set its soc_window_min_mwh, or {remedy}"
        if could_be_guided(case.definition):
            remedy = f"add --guide to plan its stored energy over the whole case, {remedy}"
    state = _state_in_words(case, k)
    if cycle := cycle_in_words(case.definition, k):
        state += f", and {cycle}"
    return (
        f"the state handed to the window from interval {case.horizon.first + 1} is at fault: "
        f"the window before left {case.names[k]} with {state}; {remedy}"
    )


def _state_in_words(case: CaseArrays, k: int) -> str:
    state = case.state
    output, online, hours, stored = (
        array.item(0, k, 0) for array in (state.output, state.online, state.hours, state.stored)
    )
    facts = [f"{stored + 0.0:.6g} MWh in store"] if case.stores.is_storage[0, k, 0] else []
    if online and (case.fleet.is_ramped[0, k, 0] or case.fleet.has_stop_limit[0, k, 0]):
        facts.append(f"an output of {output + 0.0:.6g} MW to ramp from")
    if case.fleet.is_divisible[0, k, 0]:
        facts.append(f"{100 * online:.4g}% of it online")
        for held, way in ((state.held_on, "on"), (state.held_off, "off")):
            if share := held[0, k].max(initial=0):
                facts.append(f"{100 * share:.4g}% that must stay {way}")
    elif not online or (case.fleet.committable[0, k, 0] and np.isfinite(hours)):
        behind = f"{hours:g} h {'online' if online else 'offline'} behind it"
        facts.append(behind if np.isfinite(hours) else "a start still to make")
    return " and ".join(facts)
