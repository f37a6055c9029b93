"""A whole dispatch, simulated a part at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from sced_cli.base import progress
from sced_cli.base.arrays import Array
from sced_cli.base.errors import CaseError
from sced_cli.base.printable import counted
from sced_cli.case.arrays.case import CaseArrays, State
from sced_cli.case.schema import Case
from sced_cli.dynamics.assignment import assumptions_about
from sced_cli.dynamics.choice import Choice
from sced_cli.dynamics.scene import Scene, scenes_of
from sced_cli.dynamics.trace import SECONDS, Identity, Trace, traces
from sced_cli.dynamics.verdicts import (
    CAUSES,
    COLLAPSE,
    LIMITS,
    REMARKS,
    event_in_words,
    event_rows,
    is_broken,
    tally,
    worst_first,
)
from sced_cli.published.simulation import RESPONSES, event_columns
from sced_cli.result.check.energy import stored_energy
from sced_cli.result.solution import Dispatch, NetworkDispatch
from sced_cli.result.tables.table import Table

# How a line of progress begins.
SUBJECT = "simulation"
_RESOURCE_INTERVALS_AT_ONCE = 100_000
_MOST_TRACES = 100
_MOST_CELLS_TRACED = 5_000_000


def check_response(response: str) -> None:
    if response not in RESPONSES:
        raise CaseError.at("--response", f"must be {' or '.join(RESPONSES)}")


def dispatch_of(case: Case, tables: Mapping[str, Table]) -> Dispatch:
    """Read the dispatch of the intervals that were solved from the result tables."""
    return Dispatch.of_tables(tables, CaseArrays(case, count=tables["intervals"].length))


def events_of(
    scenes: list[Scene], subject: str | None = SUBJECT, done: float = 0.0, share: float = 1.0
) -> Table:
    """Simulate the scenes, and give a row for each event, in order of point and interval.

    For the line of progress, these scenes are a `share` of all the work, and `done` came before them.
    """
    tables = []
    total = max(1, sum(len(scene.loss) for scene in scenes))
    for scene in scenes:
        own = share * len(scene.loss) / total

        def tell(part: float, done: float = done, own: float = own) -> None:
            if subject:
                progress.report(subject, f"{100 * (done + part * own):.0f} % of the events are simulated")

        tables.append(event_rows(scene, scene.course(tell)))
        done += own
    table = Table.join(tables)
    return table.take(np.lexsort((table["interval"], table["point"])))


@dataclass
class Study:
    """The simulation of a dispatch's chosen events.

    `events` is the table of `events.csv`. `judged` has the same rows with all that `event_rows` gives, and
    `ranked` has those with the worst first.
    """

    case: Case
    dispatch: Dispatch
    response: str = RESPONSES[0]
    choice: Choice = field(default_factory=Choice)

    def __post_init__(self) -> None:
        self.interval_count = self.dispatch.energy.shape[2]
        tables = []
        responding: set[str] = set()
        for scenes, done, share in self._parts(self.choice):
            tables.append(events_of(scenes, SUBJECT, done, share))
            for scene in scenes:
                takes_part = scene.fleet.is_governed[0][:, np.unique(scene.t)].any(axis=1) & scene.in_group
                responding.update(compress(scene.case.names, takes_part))
        self.judged = Table.join(tables)
        self.events = Table({name: self.judged[name] for name in event_columns(bool(self.case.areas))})
        self.assumptions = assumptions_about(self.case, responding)
        self._order = worst_first(self.events)
        self.ranked = self.judged.take(self._order)
        self.broken_count = int(is_broken(self.events).sum())
        self.collapse_count = int((self.events["remark"] == COLLAPSE).sum())

    @property
    def holds(self) -> bool:
        return not self.broken_count

    @property
    def worst(self) -> dict[str, Any] | None:
        """The worst event's row of `events`."""
        return self.events.record(int(self._order[0])) if self.events.length else None

    @property
    def broken(self) -> dict[str, int]:
        """How many events break each limit."""
        return tally(self.events["broken"], LIMITS)

    @property
    def causes(self) -> dict[str, int]:
        return tally(self.events["cause"], CAUSES)

    @property
    def remarks(self) -> list[str]:
        return [self._remark(word, count) for word, count in tally(self.events["remark"], REMARKS).items()]

    def _remark(self, word: str, count: int) -> str:
        """Put a remark that `count` events share into a sentence, with the worst of them as its example."""
        worst = self.ranked.record(int((self.ranked["remark"] == word).argmax()))
        events = event_in_words(worst["event"], worst["kind"], worst["group"] or "")
        if count > 1:
            events = f"{counted(count, 'event')}, such as {events}"
        if self.case.interval_count > 1:
            events += f" in interval {worst['interval']}"
        if worst["settled_hz"] is not None:
            events += f" ({worst['settled_hz']:.3f} Hz at the end)"
        these = self.events["remark"] == word
        remark = REMARKS[word].format(
            move=self.judged["late_move_hz"][these].max(), seconds=self.judged["collapse_time_s"][these].max()
        )
        return f"After {events}, {remark}."

    @cached_property
    def traces(self) -> list[Trace]:
        """The trace of the worst event, or the traces of those that were chosen, with the worst first."""
        followed = self.ranked.take(~np.isnan(self.ranked["deviation_hz"]))
        rows = followed.take(slice(self.most_traces))
        if not rows.length:
            return []
        keys = zip(*(rows[name].tolist() for name in Identity._fields), strict=True)
        order = {Identity(*key): at for at, key in enumerate(keys)}
        choice = Choice(frozenset(key.interval for key in order), frozenset(key.event for key in order))
        found: list[Trace] = []
        for scenes, _, _ in self._parts(choice):
            for scene in scenes:
                is_wanted = [Identity.of(scene, at) in order for at in range(len(scene.loss))]
                found += traces(scene, np.flatnonzero(is_wanted))
        return sorted(found, key=lambda trace: order[trace.identity])

    @property
    def most_traces(self) -> int:
        fitting = _MOST_CELLS_TRACED // (len(SECONDS) * len(self.case.resources))
        return 1 if self.choice.is_everything else max(1, min(_MOST_TRACES, fitting))

    def _initial_state(self) -> State | None:
        """Give the state with the start of each cyclic store, which follows only from the whole dispatch."""
        if not any(resource.soc_cyclic for resource in self.case.resources):
            return None
        case = CaseArrays(self.case, count=self.interval_count)
        return case.state._replace(stored=stored_energy(case, self.dispatch).at_start[:, :, :1])

    def _parts(self, choice: Choice) -> Iterator[tuple[list[Scene], float, float]]:
        """Yield the scenes of a few intervals at a time, with the share of work before them, and theirs."""
        numbers = np.arange(self.interval_count) + 1
        wanted = np.isin(numbers, sorted(choice.intervals)) if choice.intervals else numbers > 0
        size = max(1, _RESOURCE_INTERVALS_AT_ONCE // len(self.case.resources))
        total = max(1, wanted.sum())
        held = self.response == "award"
        state = None if held else self._initial_state()
        for first in range(0, self.interval_count, size):
            part = slice(first, first + size)
            is_skipped = first > 0 and not wanted[part].any()
            if is_skipped and (held or not wanted[first:].any()):
                continue
            case = CaseArrays(self.case, first, len(wanted[part]), state)
            dispatch = _within(self.dispatch, part)
            if not held:
                # What a battery can give beyond its awards depends on the charge that it has come to.
                state = case.state._replace(stored=stored_energy(case, dispatch).stored[:, :, -1:])
            if is_skipped:
                continue
            scenes = scenes_of(case, dispatch, held, wanted[part], choice.trips)
            yield scenes, wanted[:first].sum() / total, wanted[part].sum() / total


def _within(dispatch: Dispatch, intervals: slice) -> Dispatch:
    def cut(array: Array) -> Array:
        return array if array.shape[2] == 1 else array[:, :, intervals]

    def of_network(network: NetworkDispatch) -> NetworkDispatch:
        *arrays, help_given = network
        return NetworkDispatch._make(
            (*map(cut, arrays), {name: cut(amount) for name, amount in help_given.items()})
        )

    return dispatch._replace(
        network=of_network(dispatch.network) if dispatch.network else None,
        online=cut(dispatch.online),
        energy=cut(dispatch.energy),
        services={name: cut(amount) for name, amount in dispatch.services.items()},
        uncovered={name: cut(amount) for name, amount in dispatch.uncovered.items()},
    )
