"""The loss that takes frequency nearest its limit in one direction, as the report tells and draws it."""

from itertools import compress
from typing import Any

import numpy as np

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.events import Event
from sced_cli.case.schema import Case
from sced_cli.dynamics.check import simulate_all
from sced_cli.dynamics.scene import scenes_of
from sced_cli.dynamics.trace import Trace, traces
from sced_cli.output.overview import timing_in_words
from sced_cli.output.plots.security_plots import Excursion
from sced_cli.published.columns import SECURITY
from sced_cli.result.check.frequency import Frequency, Losses
from sced_cli.result.check.swing import NEGLIGIBLE_MW, Swing
from sced_cli.result.solution import Dispatch
from sced_cli.result.tables.table import Table
from sced_cli.result.verdicts import settling_standing


class WorstLoss:
    """The worst loss of a fall or a rise. `row` is its interval's, `name` is what is lost, and `mw` its size.

    `group` names the areas whose frequency it moves, and is empty in a case without areas.
    Under `security: simulated`, its interval is simulated again, and that gives the figures.
    """

    def __init__(self, case: Case, tables: dict[str, Table], direction: Event) -> None:
        worst = _worst_interval(tables, direction)
        self.row = tables["intervals"].record(worst)
        self.arrays = CaseArrays(case, worst, count=1)
        self.dispatch = Dispatch.of_tables(tables, self.arrays)

        events = [event for event in self.arrays.events if event.name == direction.name]
        simulation = simulate_all(self.arrays, self.dispatch) if self.arrays.is_simulated else None
        frequencies = [Frequency(self.arrays, self.dispatch, event, simulation) for event in events]
        self._frequency = max(frequencies, key=_nearness)
        self.event = event = self._frequency.event
        self.group = event.group.name
        self.losses = self._frequency.secured.deepest()
        self.name = self._name(self.losses)
        self.mw = self.losses.loss.item()
        self.has_loss = self.mw > NEGLIGIBLE_MW
        self.is_damped = bool(event.damping.any())

    @property
    def services(self) -> dict[str, float]:
        """These are the MW that meet the loss, with the help of links."""
        event = self.event
        _ramp, *products = event.responses
        names = [event.inertia, event.ramp, event.sustained, *products]
        return {name: self._frequency.totals[name].item() for name in names}

    @property
    def inertia_mws(self) -> float:
        event = self.event
        inertia = self._frequency.totals[event.inertia]
        return float((inertia * event.group.nominal / (2 * event.rocof_limit)).item())

    @property
    def timings(self) -> dict[str, str]:
        """This says in words when each response is given in the group."""
        responses = self.event.responses.items()
        return {name: timing_in_words(delay.item(), full.item()) for name, (delay, full) in responses}

    @property
    def tied(self) -> list[str]:
        return list(compress(self._frequency.names, self._frequency.ties.ravel()))

    @property
    def figures(self) -> dict[str, Any]:
        """These are the event's worst figures and its limits, named as in the table `security`."""
        frequency = self._frequency
        secured = frequency.secured
        return {
            "direction": self.event.name,
            "loss_mw": frequency.headline.loss.item(),
            "rocof_hz_per_s": _if_finite(secured.rocof().max()),
            "rocof_limit_hz_per_s": self.event.rocof_limit.item(),
            "depth_hz": _if_finite(self.losses.depth().item()),
            "depth_limit_hz": self.event.depth_limit.item(),
            "droop_margin_mw": float((secured.cover() - secured.loss).min()),
            "binding": "+".join(limit for limit, losses in frequency.reached.items() if losses.any()),
        }

    @property
    def settling(self) -> dict[str, Any] | None:
        """This is the furthest that frequency settles in simulation, if the group has a limit on that."""
        simulated = self._frequency.secured.simulated
        limit_hz = self.event.qss_limit.item()
        if not (simulated and limit_hz):
            return None
        settled_hz = _if_finite(simulated.settling_usage.max() * limit_hz)
        standing = settling_standing(settled_hz, limit_hz, self.figures["binding"])
        return {"hz": settled_hz, "limit_hz": limit_hz, "standing": standing}

    @property
    def trace(self) -> Trace | None:
        """The simulated course of the loss, or None if that was not secured or cannot be followed."""
        if not (self.losses.simulated and _moves(self.losses)):
            return None
        scenes = scenes_of(self.arrays, self.dispatch, held_to_awards=True, trips=[self.name])
        scene = next(scene for scene in scenes if scene.event.key == self.event.key)
        own = np.flatnonzero(scene.trip == self.losses.who.item())
        if not len(own) or np.isnan(scene.course().furthest[own]).any():
            return None
        return next(traces(scene, own))

    @property
    def excursion(self) -> Excursion | None:
        """The formula's course of the loss, or None if that was not secured or cannot be drawn."""
        if self.losses.simulated or not _moves(self.losses):
            return None
        services = self.arrays.services
        droop = self.event.sustained
        swing = self.losses.swing()
        labelled = {services[name].label: response for name, response in swing.responses.items()}
        cover = self.losses.cover().item()
        return Excursion(
            event=self.event,
            name=self.name,
            swing=swing._replace(responses=labelled),
            own_trip=self._own_trip(),
            cover=cover,
            relief=cover - self.losses.services[droop].item(),
            droop_label=services[droop].label,
        )

    def _own_trip(self) -> tuple[str, Swing] | None:
        """Find the worst unit's trip without its own services, where aggregate security overlooks it."""
        event = self.event
        unit = self._frequency.units.deepest()
        differs = unit.loss != self.losses.loss or any(
            unit.services[name] != self.losses.services[name] for name in (event.inertia, *event.responses)
        )
        if self.arrays.security == "aggregate" and _moves(unit) and differs:
            return self._name(unit), unit.swing()
        return None

    def _name(self, losses: Losses) -> str:
        return self._frequency.names[int(losses.who.item())]


def _worst_interval(tables: dict[str, Table], direction: Event) -> int:
    """Find where frequency comes nearest its limit. Of intervals that tie, it has the largest loss."""
    if SECURITY in tables:
        rows = tables[SECURITY].take(tables[SECURITY]["direction"] == direction.name)
        depth = rows["depth_hz"] / rows["depth_limit_hz"]
        loss = rows["loss_mw"]
    else:
        rows = tables["intervals"]
        depth = rows[f"{direction.depth}_hz"]
        loss = rows[f"{direction.loss}_mw"]
    depth = np.nan_to_num(depth, nan=np.inf).round(6)
    return int(rows["interval"][np.where(depth == depth.max(), loss, -1).argmax()]) - 1


def _nearness(frequency: Frequency) -> tuple[float, float]:
    """Rank an event by the share of its limit on depth that it uses, and then by its loss."""
    deepest = frequency.secured.deepest()
    return (deepest.depth() / frequency.event.depth_limit).round(6).item(), deepest.loss.item()


def _if_finite(figure: float) -> float | None:
    return float(figure) if np.isfinite(figure) else None


def _moves(losses: Losses) -> bool:
    return bool(min(losses.loss.item(), losses.inertia.item()) > NEGLIGIBLE_MW)
