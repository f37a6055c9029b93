"""The resources that cannot keep their own limits at any demand, and the nearest values that they can."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sced_cli.case.copies import entry_of
from sced_cli.case.edits import edited, resource_address
from sced_cli.case.facts import largest, own_value, subject_of
from sced_cli.case.schema import Case
from sced_cli.case.sizes import sized_keys
from sced_cli.result.summary import Cause, Remedy
from sced_cli.solve.diagnosis.guide_words import cycle_in_words
from sced_cli.solve.diagnosis.nearest import nearest_working, rounded
from sced_cli.solve.diagnosis.trials import MOST_LISTED, Trials


class _Fix(NamedTuple):
    """A resource keeps its own limits if `key` moves from its `given` value to the one that is `enough`."""

    key: str
    given: float
    enough: float
    loosest: float


class ResourceFaults:
    def __init__(self, trials: Trials, case: Case, when: Callable[[int], str], *, remedies: bool) -> None:
        self._trials = trials
        self._case = case
        self._when = when
        self._remedies = remedies

    def findings(self) -> Iterator[Cause | Remedy]:
        for k in self._stuck(list(range(len(self._case.resources))), MOST_LISTED):
            yield from self._resource(k)

    def _stuck(self, members: list[int], most: int) -> list[int]:
        """Find by halving up to `most` of these resources that cannot keep their own limits."""
        if not (most and members) or self._trials.hold_alone(self._case, members):
            return []
        if len(members) == 1:
            return members
        found = self._stuck(members[: len(members) // 2], most)
        # One copy of an entry speaks for the others.
        spoken_for = entry_of(self._case, found[-1])[1] if found else ()
        rest = [k for k in members[len(members) // 2 :] if k not in spoken_for]
        return found + self._stuck(rest, most - len(found))

    def _first_stuck_interval(self, k: int) -> int:
        """Find by halving the first interval of the window in which a resource cannot keep its limits."""
        holds = 0
        fails = self._trials.arrays.count
        while fails - holds > 1:
            middle = (holds + fails) // 2
            if self._trials.hold_alone(self._case, [k], count=middle):
                holds = middle
            else:
                fails = middle
        return fails - 1

    def _loosest_values(self, k: int) -> dict[str, float]:
        """Return, for each key that may hold a resource back, a value at which it no longer can."""
        entry = entry_of(self._case, k)[0] if self._remedies else self._case.resources[k]
        size = largest(entry.p_max_mw)
        span = size - float(np.min(entry.p_min_mw)) + abs(entry.initial_mw or 0)
        fastest = rounded(2 * (span + size) / self._case.system.interval_min, up=True)
        return {
            "soc_final_min_mwh": 0.0,
            "soc_window_min_mwh": 0.0,
            "self_discharge_pct_per_h": 0.0,
            "ramp_mw_per_min": fastest,
            "governor_max_mw": size,
            "p_min_mw": 0.0,
            "ramp_down_mw_per_min": fastest,
            "startup_max_mw": span + size,
            "shutdown_max_mw": span + size,
            "startup_min_mw": 0.0,
            "shutdown_min_mw": 0.0,
        }

    def _resource(self, k: int) -> Iterator[Cause | Remedy]:
        """Say which of a resource's own limits it cannot keep, and the nearest values that it can."""
        resource = self._case.resources[k]
        entry, copies = entry_of(self._case, k)
        if not self._remedies:
            # A remedy is for the entry as written, before its size_factor. A sweep's point has no such entry.
            entry = resource

        def changed(key: str, value: float) -> Case:
            update = sized_keys({key: value, "size_factor": entry.size_factor}, [key]) or {key: value}
            return edited(self._case, {resource_address(self._case, copy): update for copy in copies})

        def holds_alone(key: str, value: float) -> bool:
            return self._trials.hold_alone(changed(key, value), [k])

        def solves(key: str, value: float) -> bool:
            return self._trials.solves(changed(key, value))

        t = self._first_stuck_interval(k)
        loosest_values = self._loosest_values(k)
        faults = []
        if cycle := cycle_in_words(self._case, k):
            # This key stands for the cycle here, and is not the user's to change.
            del loosest_values["soc_final_min_mwh"]
            if self._trials.hold_alone(replace(changed("soc_final_min_mwh", 0.0), guide=None), [k]):
                faults.append(cycle)
        fixes = []
        for key, loosest in loosest_values.items():
            given = own_value(entry, key)
            if isinstance(given, float) and given != loosest:
                enough = nearest_working(partial(holds_alone, key), failing=given, ladder=[loosest])
                if enough is not None:
                    fixes.append(_Fix(key, given, enough, loosest))
                    faults.append(f"{key} of {given:g} is out by {abs(enough - given):.5g}")
        message = f"{resource.name} cannot keep within its own limits{self._when(t)}"
        if faults:
            message += ": " + " or ".join(faults)
        yield Cause("resource", message, self._trials.arrays.horizon.first + t + 1, resource=resource.name)

        if not self._remedies:
            return
        for key, given, enough, loosest in fixes:
            overall = nearest_working(partial(solves, key), failing=given, ladder=[enough, loosest])
            value = enough if overall is None else overall
            message = f"{entry.name} needs a {key} of {'at most' if value < given else 'at least'} {value:g}"
            yield Remedy(f"{subject_of(entry)}.{key}", value, message, solves=overall is not None)
