"""What `sced_cli.simulate` does, and what it returns."""

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas

from sced_cli.base.errors import CaseError
from sced_cli.case.schema import Case
from sced_cli.dynamics.choice import Choice
from sced_cli.dynamics.findings import Findings, Solved, stored
from sced_cli.dynamics.study import check_response
from sced_cli.dynamics.trace import trace_table
from sced_cli.repair.outcome import Repair, refuse_pairings, repair
from sced_cli.result.check.dispatch_table import as_a_file
from sced_cli.solve.options import Options, flags_of

# Messages call a data frame by the name of its argument.
_FRAME = "dispatch"


class Simulation:
    """A simulation's verdict, and its tables as data frames. With no dispatch they are empty."""

    def __init__(self, findings: Findings, repair: Repair | None = None) -> None:
        self._findings = findings
        self._repair = repair

    def __repr__(self) -> str:
        return f"Simulation(case={self._findings.case.name!r}, status={self.status!r})"

    @property
    def status(self) -> str:
        """`holds`, `broken`, or the status of a solve that gave no whole dispatch."""
        return self._findings.status

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of `simulation.json`: the worst event, the causes, the assumptions and any repair."""
        return self._findings.as_json() | {"repair": self._repair and self._repair.as_json()}

    @cached_property
    def events(self) -> pandas.DataFrame:
        return self._findings.events.frame()

    @cached_property
    def trace(self) -> pandas.DataFrame:
        """Of the worst event, or of those that were chosen."""
        study = self._findings.study
        return trace_table(self._findings.case, study.traces if study else []).frame()


def simulation_of(
    source: Case | Path,
    dispatch: pandas.DataFrame | str | os.PathLike[str] | None,
    lines: Path | None,
    response: str,
    chosen: tuple[Iterable[int] | int, Iterable[str] | str],
    variant: Path | None,
    most_solves: int | None,
    options: Options,
) -> Simulation:
    """A `source` that is a path is a folder of results. `chosen` are the intervals and the trips."""

    def solve(case: Case) -> Solved:
        from sced_cli.solve.windows import Run

        run = Run(case, options, remedies=False)
        run.record()
        return run.collect()

    check_response(response)
    if lines and dispatch is None:
        raise CaseError.at("lines", "needs a dispatch")
    case, solved = stored(source) if isinstance(source, Path) else (source, None)
    choice = Choice.of(case, _listed(chosen[0]), _listed(chosen[1]))
    if variant:
        refuse_pairings(solved is not None, dispatch is not None, not choice.is_everything, most_solves)
        repaired = repair(case, variant, solve, response, most_solves)
        return Simulation(repaired.findings, repaired)
    if (solved or dispatch is not None) and (flags := flags_of(vars(options))):
        raise CaseError.at(flags[0], "cannot apply, since a dispatch that is given is not solved again")
    if isinstance(dispatch, pandas.DataFrame):
        return Simulation(_of_frame(case, dispatch, lines, response, choice))
    if dispatch is not None:
        return Simulation(Findings.of_table(case, Path(dispatch), lines, response, choice))
    return Simulation(Findings.of_results(case, solved or solve(case), response, choice))


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _of_frame(
    case: Case, dispatch: pandas.DataFrame, lines: Path | None, response: str, choice: Choice
) -> Findings:
    with as_a_file(dispatch, _FRAME) as path:
        findings = Findings.of_table(case, path, lines, response, choice)
    findings.source = None
    findings.warnings = [warning.replace(str(path), _FRAME) for warning in findings.warnings]
    return findings
