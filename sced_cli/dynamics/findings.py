"""A dispatch from a solve, a folder or a table, with what its simulation found."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sced_cli.base.errors import CaseError
from sced_cli.base.printable import counted
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.schema import Case
from sced_cli.dynamics.choice import Choice
from sced_cli.dynamics.study import Study, dispatch_of
from sced_cli.published.simulation import event_columns
from sced_cli.published.statuses import EXIT_CODES
from sced_cli.published.version import FORMAT, __version__
from sced_cli.result.check.links import imported_over_ties
from sced_cli.result.solution import Dispatch
from sced_cli.result.summary import Summary
from sced_cli.result.tables.table import Table

Solved = tuple[Summary, dict[str, Table]]
Solver = Callable[[Case], Solved]
# A table from another tool may be rounded to whole MW.
_ROUNDING_MW = 0.5


@dataclass
class Findings:
    """What a simulation found. `summary` is None for a table, and `study` is None without a dispatch."""

    case: Case
    response: str
    summary: Summary | None
    study: Study | None
    warnings: list[str] = field(default_factory=list)
    # The table or the folder that the dispatch was read from.
    source: str | None = None

    def __post_init__(self) -> None:
        if self.study and not self.study.events.length:
            among = "" if self.study.choice.is_everything else " among those chosen"
            self.warnings.append(
                f"there is no event to simulate: no credible trip{among} would lose anything"
            )
        if self.study and (count := self.study.interval_count) < self.case.interval_count:
            self.warnings.append(f"only the {counted(count, 'solved interval')} could be simulated")

    @classmethod
    def of_results(cls, case: Case, solved: Solved, response: str, choice: Choice) -> "Findings":
        summary, tables = solved
        if not summary.intervals_solved:
            return cls(case, response, summary, study=None)
        study = Study(case, dispatch_of(case, tables), response, choice)
        return cls(case, response, summary, study)

    @classmethod
    def of_table(
        cls, case: Case, path: Path, lines: Path | None, response: str, choice: Choice
    ) -> "Findings":
        """`lines` is a table of what the DC links do, which matters only between areas."""
        from sced_cli.result.check.outside_dispatch import read_dispatch

        warnings: list[str] = []
        if lines and not case.areas:
            warnings.append(f"--lines has no effect, since {case.source} has one frequency")
            lines = None
        arrays = CaseArrays(case)
        dispatch = read_dispatch(arrays, path, warnings, lines)
        _refuse_impossible_output(arrays, dispatch, str(path))
        if case.areas:
            _refuse_unknown_flows(arrays, dispatch, str(path))
        study = Study(case, dispatch, response, choice)
        return cls(case, response, summary=None, study=study, warnings=warnings, source=str(path))

    @property
    def status(self) -> str:
        """`holds`, `broken`, `insecure`, or the status of a solve that gave no whole dispatch."""
        if self.summary and self.summary.total_cost is None:
            return self.summary.status
        if not (self.study and self.study.holds):
            return "broken"
        if self.summary and self.summary.status == "insecure":
            return "insecure"
        return "holds"

    @property
    def exit_code(self) -> int:
        solved = EXIT_CODES[self.summary.status] if self.summary else 0
        return solved or (0 if self.status == "holds" else EXIT_CODES["insecure"])

    @property
    def events(self) -> Table:
        return self.study.events if self.study else Table.empty(event_columns(bool(self.case.areas)))

    def as_json(self) -> dict[str, Any]:
        """Sum up the findings for `simulation.json`, without a row for each event."""
        study = self.study
        summary = self.summary
        return {
            "format": FORMAT,
            "response": self.response,
            "case": self.case.name,
            "status": self.status,
            "event_count": self.events.length,
            "broken_count": study.broken_count if study else 0,
            "collapse_count": study.collapse_count if study else 0,
            "broken": study.broken if study else {},
            "causes": study.causes if study else {},
            "worst": study.worst if study else None,
            "remarks": study.remarks if study else [],
            "assumptions": study.assumptions if study else [],
            "warnings": [*self.case.warnings, *self.warnings],
            "source": self.source,
            "solve": summary.as_json() if summary else None,
            "run": summary.provenance.run if summary and summary.provenance else None,
            "version": __version__,
        }


def _refuse_impossible_output(case: CaseArrays, dispatch: Dispatch, source: str) -> None:
    """A dispatch need not be secure to be simulated, but its resources must be able to run at it."""
    output = case.full(dispatch.energy)[0]
    most = np.maximum(case.fleet.p_max, case.fleet.governor_max)
    possible = np.clip(output, np.minimum(case.fleet.p_min, 0), most)[0]
    beyond = np.argwhere(np.abs(output - possible) > _ROUNDING_MW)
    if len(beyond):
        k, t = beyond[0]
        raise CaseError.at(
            source,
            f"{case.names[k]} is at {output[k, t]:g} MW in interval {t + 1}, beyond its limit of "
            f"{possible[k, t]:g} MW; correct its energy_mw, or its limit in the case",
        )


def _refuse_unknown_flows(case: CaseArrays, dispatch: Dispatch, source: str) -> None:
    """The loss of a link or of a separation is a flow, so the dispatch must settle that flow."""
    grid = case.network
    assert grid
    if dispatch.network is None:
        raise CaseError.at(
            source, "does not say what the DC links between areas do; give a table of them with --lines"
        )
    imports = imported_over_ties(grid, dispatch.energy, dispatch.network)[0]
    for island in grid.area_map.islands:
        separating = [area for area in island if case.definition.areas[area].separates]
        missing = imports[island].sum(axis=0)
        t = np.abs(missing).argmax()
        if separating and abs(missing[t]) > _ROUNDING_MW * len(case.names):
            raise CaseError.at(
                source,
                f"supply and demand differ by {abs(missing[t]):g} MW in interval {t + 1}, so the loss in "
                f"the separation of {grid.area_map.names[separating[0]]} is unknown; balance its island",
            )


def stored(folder: Path) -> tuple[Case, Solved]:
    """Read the case and the results that a folder holds."""
    from sced_cli.result.stored import read_case_of, read_results

    summary, tables = read_results(folder)
    return read_case_of(folder, summary, tables), (summary, tables)
