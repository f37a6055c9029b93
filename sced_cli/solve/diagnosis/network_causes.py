"""The lines and buses that leave a window without a dispatch, and the nearest limits that give it one."""

from collections.abc import Callable, Iterator

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.edits import edited
from sced_cli.case.facts import largest, value_at
from sced_cli.case.schema import Case
from sced_cli.model.network.transmission import INTACT
from sced_cli.result.summary import Cause, Remedy
from sced_cli.solve.diagnosis.nearest import as_json, loosened, nearest_working, rounded
from sced_cli.solve.diagnosis.trials import LEAST_SLACK_MW, MOST_LISTED, Trials


class NetworkFaults:
    """What the network lacks while these frequency `limits` hold. It is false if no line is overloaded."""

    def __init__(
        self, trials: Trials, case: Case, limits: tuple[str, ...], when: Callable[[int], str]
    ) -> None:
        self._trials = trials
        self._case = case
        self._limits = limits
        self._when = when
        found = trials.least_overload(limits)
        nothing: Array = np.zeros((len(case.lines), trials.arrays.count))
        self._overload = found["line_overload"] if found else nothing
        self._outages = found["outages"] if found else nothing
        self._flows = found["flows"] if found else nothing
        # Only a link's least flow can leave no dispatch however far the lines are overloaded.
        self._is_hopeless = found is None

    def __bool__(self) -> bool:
        return self._is_hopeless or bool((self._overload > LEAST_SLACK_MW).any())

    def causes(self) -> Iterator[Cause]:
        if self._is_hopeless:
            yield from self._link_causes()
        yield from self._line_causes()
        yield from self._bus_causes()

    def _link_causes(self) -> Iterator[Cause]:
        for link in self._case.lines:
            if link.controllable and link.online and largest(link.min_flow_mw or 0) > 0:
                message = f"the min_flow_mw of link {link.name} drives power into a bus that has no way out"
                yield Cause("line", message, resource=link.name)

    def _line_causes(self) -> Iterator[Cause]:
        lines = self._case.lines
        manner = " together with the frequency limits" if self._limits else ""
        for at, t, size, others in _largest(self._overload):
            line = lines[at]
            outage = self._outages[at, t]
            after = "" if outage == INTACT else f" after the outage of {lines[outage].name}"
            message = (
                f"line {line.name} ({line.from_bus} to {line.to_bus}) cannot be kept within its limit"
                f"{after}{manner}{self._when(t)}: at best it is {size:.5g} MW over"
            )
            if others:
                message += f"; {others:,} more lines are over too"
            yield Cause("line", message, self._trials.arrays.horizon.first + t + 1, round(size, 7), line.name)

    def _bus_causes(self) -> Iterator[Cause]:
        change = self._trials.least_imbalance_by_bus(self._limits)
        if change is None:
            return
        for at, t, size, others in _largest(change):
            name = self._case.buses[at].name
            if size < 0:
                fault = f"{-size:.5g} MW of the demand at bus {name} cannot be served"
            else:
                fault = f"{size:.5g} MW cannot be carried away from bus {name}"
            message = f"within the lines' limits, {fault}{self._when(t)}"
            if others:
                message += f"; {others:,} more buses are out of balance"
            yield Cause("bus", message, self._trials.arrays.horizon.first + t + 1, round(abs(size), 7), name)

    def remedies(self) -> Iterator[Remedy]:
        case = self._case
        trials = self._trials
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
        case = self._case
        line = case.lines[at]
        grid = self._trials.arrays.network
        assert grid
        in_emergency = self._outages[at, t] != INTACT and line.emergency_limit_mw is not None
        rating = grid.emergency_rating if in_emergency else grid.rating
        more_in_reverse = np.broadcast_to(rating.more_in_reverse[0], self._flows.shape)[at, t]
        if self._flows[at, t] < 0 and more_in_reverse > 0:
            key = "min_flow_mw"
            sign = -1
        else:
            key = "emergency_limit_mw" if in_emergency else "limit_mw"
            sign = 1
        given = getattr(line, key)

        def solves(size: float) -> bool:
            return self._trials.solves(
                edited(case, {("lines", at): {key: loosened(given, sign * size, sign)}})
            )

        failing = sign * value_at(given, self._trials.arrays.horizon.first + t)
        ladder = [rounded(failing + overload * factor, up=True) for factor in (1, 100)]
        if (size := nearest_working(solves, failing, ladder)) is not None:
            article = "an" if key == "emergency_limit_mw" else "a"
            bound = "at least" if sign > 0 else "at most"
            message = f"line {line.name} needs {article} {key} of {bound} {sign * size:g}"
            yield Remedy(f"lines.{line.name}.{key}", as_json(loosened(given, sign * size, sign)), message)


def _largest(amounts: Array) -> Iterator[tuple[int, int, float, int]]:
    """Yield the largest amounts as (owner, its worst interval, amount, owners left unlisted).

    Only the last one that is listed counts the owners left out.
    """
    worst = np.abs(amounts).argmax(axis=1)
    sizes = amounts[np.arange(len(amounts)), worst]
    owners = [
        at for at in np.argsort(-np.abs(sizes), kind="stable").tolist() if abs(sizes[at]) > LEAST_SLACK_MW
    ]
    for place, at in enumerate(owners[:MOST_LISTED], start=1):
        yield at, int(worst[at]), float(sizes[at]), len(owners) - place if place == MOST_LISTED else 0
