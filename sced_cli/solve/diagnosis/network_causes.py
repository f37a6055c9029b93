"""The lines and buses that leave a window without a dispatch, and the nearest limits that give it one."""

from collections.abc import Callable, Iterator

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.edits import edited
from sced_cli.case.facts import largest, value_at
from sced_cli.case.fields import Series
from sced_cli.case.schema import Case
from sced_cli.model.network.transmission import INTACT
from sced_cli.result.summary import Cause, Remedy
from sced_cli.solve.diagnosis.trials import LEAST_SLACK_MW, MOST_LISTED, Trials, nearest_working, rounded


class NetworkFaults:
    """With these frequency `limits` held. It is false if the lines can keep theirs."""

    def __init__(
        self, trials: Trials, case: Case, limits: tuple[str, ...], when: Callable[[int], str]
    ) -> None:
        self._trials, self._case, self._limits, self._when = trials, case, limits, when
        found = trials.least_overload(limits)
        nothing: Array = np.zeros((len(case.lines), trials.arrays.count))
        self._overload, self._outages, self._flows = (
            found[key] if found else nothing for key in ("line_overload", "outages", "flows")
        )
        # Only a link's least flow can leave no dispatch however far the lines are overloaded.
        self._is_hopeless = found is None

    def __bool__(self) -> bool:
        return self._is_hopeless or bool((self._overload > LEAST_SLACK_MW).any())

    def causes(self) -> Iterator[Cause]:
        case, first = self._case, self._trials.arrays.first
        manner = " together with the frequency limits" if self._limits else ""
        for link in case.lines if self._is_hopeless else ():
            if link.controllable and link.online and largest(link.min_flow_mw or 0) > 0:
                message = f"the min_flow_mw of link {link.name} drives power into a bus that has no way out"
                yield Cause("line", message, resource=link.name)
        for at, t, size, others in _largest(self._overload):
            line, outage = case.lines[at], self._outages[at, t]
            more = f"; {others:,} more lines are over too" if others else ""
            after = "" if outage == INTACT else f" after the outage of {case.lines[outage].name}"
            whose = f"line {line.name} ({line.from_bus} to {line.to_bus})"
            message = f"{whose} cannot be kept within its limit{after}{manner}{self._when(t)}: "
            message += f"at best it is {size:.5g} MW over{more}"
            yield Cause("line", message, first + t + 1, round(size, 7), line.name)
        change = self._trials.least_imbalance_by_bus(self._limits)
        for at, t, size, others in _largest(change) if change is not None else ():
            name = case.buses[at].name
            unserved = f"{-size:.5g} MW of the demand at bus {name} cannot be served"
            fault = unserved if size < 0 else f"{size:.5g} MW cannot be carried away from bus {name}"
            more = f"; {others:,} more buses are out of balance" if others else ""
            message = f"within the lines' limits, {fault}{self._when(t)}{more}"
            yield Cause("bus", message, first + t + 1, round(abs(size), 7), name)

    def remedies(self) -> Iterator[Remedy]:
        case, trials = self._case, self._trials
        if case.network.security == "each_line" and trials.solves(
            edited(case, {("network", None): {"security": "intact"}})
        ):
            yield Remedy("network.security", "intact", "there is a dispatch if line outages are not secured")
        for at, t, size, _ in _largest(self._overload):
            yield from self._wider_limit(at, t, size)
        price = case.penalties.load_shed or 1000.0
        if trials.solves(edited(case, {("penalties", None): {"line_overload": price}})):
            message = (
                f"a price on overloads, such as {price:g}, gives a dispatch and shows them all in lines.csv"
            )
            yield Remedy("penalties.line_overload", price, message)

    def _wider_limit(self, at: int, t: int, overload: float) -> Iterator[Remedy]:
        """A limit that varies is raised in the intervals where it is below the value that is needed."""
        case, line, grid = self._case, self._case.lines[at], self._trials.arrays.network
        assert grid
        in_emergency = self._outages[at, t] != INTACT and line.emergency_limit_mw is not None
        key, sign, bound = "emergency_limit_mw" if in_emergency else "limit_mw", 1, "at least"
        rating = grid.emergency_rating if in_emergency else grid.rating
        if self._flows[at, t] < 0 < np.broadcast_to(rating.more_in_reverse[0], self._flows.shape)[at, t]:
            key, sign, bound = "min_flow_mw", -1, "at most"
        given = getattr(line, key)

        def widened(size: float) -> Series:
            if isinstance(given, tuple):
                return tuple(sign * max(sign * one, size) for one in given)
            return sign * size

        def solves(size: float) -> bool:
            return self._trials.solves(edited(case, {("lines", at): {key: widened(size)}}))

        failing = sign * value_at(given, self._trials.arrays.first + t)
        ladder = [rounded(failing + overload * factor, up=True) for factor in (1, 100)]
        if (size := nearest_working(solves, failing, ladder)) is not None:
            message = (
                f"line {line.name} needs {'an' if key[0] == 'e' else 'a'} {key} of {bound} {sign * size:g}"
            )
            value = widened(size)
            yield Remedy(
                f"lines.{line.name}.{key}", list(value) if isinstance(value, tuple) else value, message
            )


def _largest(amounts: Array) -> Iterator[tuple[int, int, float, int]]:
    """The owners of the largest amounts, each in its worst interval. The last says how many more follow."""
    worst = np.abs(amounts).argmax(axis=1)
    sizes = amounts[np.arange(len(amounts)), worst]
    owners = [
        at for at in np.argsort(-np.abs(sizes), kind="stable").tolist() if abs(sizes[at]) > LEAST_SLACK_MW
    ]
    for place, at in enumerate(owners[:MOST_LISTED], start=1):
        yield at, int(worst[at]), float(sizes[at]), len(owners) - place if place == MOST_LISTED else 0
