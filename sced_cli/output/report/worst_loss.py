"""The interval in which an event takes frequency furthest, as the report tells and draws it."""

import numpy as np

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.events import Event
from sced_cli.case.schema import Case
from sced_cli.output.plots.security_plots import Excursion
from sced_cli.result.check.frequency import Frequency, Losses
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.solution import Dispatch
from sced_cli.result.tables.table import Table


class WorstLoss:
    """`row` is that of the interval, and `name` and `mw` are those of the loss."""

    def __init__(self, case: Case, tables: dict[str, Table], event: Event) -> None:
        self.event, intervals = event, tables["intervals"]
        depth = np.nan_to_num(intervals[f"{event.depth}_hz"], nan=np.inf).round(6)
        worst = int(np.where(depth == depth.max(), intervals[f"{event.loss}_mw"], -1).argmax())
        self.row, self.arrays = intervals.record(worst), CaseArrays(case, worst, 1)
        rows = tables["dispatch"].take(tables["dispatch"]["interval"] == worst + 1)
        self.dispatch = Dispatch.of_resources(rows, self.arrays)
        self._frequency = Frequency(self.arrays, self.dispatch, self.arrays.events[case.events.index(event)])
        self.losses = self._frequency.secured.deepest()
        self.name, self.mw = self._name(self.losses), self.losses.loss.item()
        numbers = self._frequency.event
        self.services = [numbers.inertia, numbers.ramp, numbers.sustained, *list(numbers.responses)[1:]]

    @property
    def excursion(self) -> Excursion | None:
        """None if frequency does not move in a way that can be drawn."""
        if not _moves(self.losses):
            return None
        event, unit, swing = self._frequency.event, self._frequency.units.deepest(), self.losses.swing()
        differs = unit.loss != self.losses.loss or any(
            unit.services[name] != self.losses.services[name] for name in (event.inertia, *event.responses)
        )
        is_shown = self.arrays.security == "aggregate" and _moves(unit) and differs
        labelled = {self.arrays.services[name].label: one for name, one in swing.responses.items()}
        alone = (self._name(unit), unit.swing()) if is_shown else None
        cover, droop_label = self.losses.cover().item(), self.arrays.services[event.sustained].label
        relief = cover - self.losses.services[event.sustained].item()
        return Excursion(self.event, swing._replace(responses=labelled), alone, cover, relief, droop_label)

    def _name(self, losses: Losses) -> str:
        return self._frequency.names[int(losses.who.item())]


def _moves(losses: Losses) -> bool:
    return bool(min(losses.loss.item(), losses.inertia.item()) > NEGLIGIBLE_MW)
