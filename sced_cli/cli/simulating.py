"""One run of `sced simulate`: read, solve, simulate, repair, write, print."""

from dataclasses import dataclass, field
from pathlib import Path

from sced_cli.base.errors import CaseError
from sced_cli.case.schema import Case
from sced_cli.cli import common
from sced_cli.dynamics.choice import Choice
from sced_cli.dynamics.findings import Findings, Solved, stored
from sced_cli.output.messages import complain, warn
from sced_cli.output.simulation import SimulationFolder, print_json
from sced_cli.published.file_names import SIMULATION_FILES
from sced_cli.repair.outcome import Repair, refuse_pairings, repair
from sced_cli.result.summary import Summary
from sced_cli.result.tables.table import Table
from sced_cli.solve.options import Options, flags_of
from sced_cli.solve.search.watcher import Watcher


@dataclass
class Request:
    source: Path
    assignments: tuple[str, ...]
    options: Options
    dispatch: Path | None
    lines: Path | None
    intervals: tuple[str, ...]
    trips: tuple[str, ...]
    response: str
    _watcher: Watcher = field(default_factory=Watcher)
    _first: Summary | None = None

    def run(self, out: Path, as_json: bool, variant: Path | None, most_solves: int | None) -> int:
        if variant:
            self._check_repair(variant, out, most_solves)
        solved = None
        if self.source.is_dir():
            case, solved = stored(self.source)
            summary, _ = solved
            warn(summary.warnings)
        else:
            case = common.read_case(self.source, self.assignments)
        choice = Choice.of(case, self.intervals, self.trips)
        inputs = [*case.files, *filter(None, (self.dispatch, self.lines))]
        with SimulationFolder(out, inputs) as folder:
            repaired = repair(case, variant, self._solve, self.response, most_solves) if variant else None
            findings = repaired.findings if repaired else self._findings(case, solved, choice)
            warn(findings.warnings)
            content = findings.as_json() | {"repair": repaired and repaired.as_json()}
            folder.fill(findings, content)
            folder.finish()
        if as_json:
            print_json(content, findings.events)
        else:
            self._show(findings, repaired, out)
        return findings.exit_code

    def _check_repair(self, variant: Path, out: Path, most_solves: int | None) -> None:
        is_stored = self.source.is_dir()
        has_dispatch = self.dispatch is not None
        chooses_events = bool(self.intervals or self.trips)
        refuse_pairings(is_stored, has_dispatch, chooses_events, most_solves)
        if variant.resolve() in [(out / name).resolve() for name in SIMULATION_FILES]:
            raise CaseError.at(str(variant), "is one of the results; give --repair another name")

    def _findings(self, case: Case, solved: Solved | None, choice: Choice) -> Findings:
        if self.dispatch:
            return Findings.of_table(case, self.dispatch, self.lines, self.response, choice)
        findings = Findings.of_results(case, solved or self._solve(case), self.response, choice)
        findings.source = str(self.source) if solved else None
        return findings

    def _solve(self, case: Case) -> Solved:
        """Solves a case. A second solve is of a repair, which explains a failure in its own words."""
        from sced_cli.solve.windows import Run

        first = self._first
        windows: list[dict[str, Table]] = []
        watcher = self._watcher.about("repair: ") if first else self._watcher
        run = Run(case, self.options, remedies=False, watcher=watcher)
        run.record()
        common.solve_with_progress(run, windows.append)
        # The simulation says more of those trips.
        warnings = [found for found in run.new_warnings if found != run.cautions.own_trips.warning]
        if first:
            warn(f"repair: {found}" for found in warnings if found not in first.warnings)
        else:
            self._first = run.summary
            warn(warnings)
            complain(run.summary.errors)
        return run.summary, run.joined(windows)

    def _show(self, findings: Findings, repaired: Repair | None, out: Path) -> None:
        from sced_cli.output.terminal.screen import Screen
        from sced_cli.output.terminal.simulation_view import show_findings, show_repair

        screen = Screen()
        show_findings(screen, repaired.before.findings if repaired else findings)
        if repaired:
            show_repair(screen, repaired, flags_of(vars(self.options)))
        if study := findings.study:
            screen.line()
            if not study.choice.is_everything and study.events.length > study.most_traces:
                screen.say(f"The trace is of the worst {study.most_traces} of them.")
            is_repairable = findings.summary and study.case.system.security != "simulated"
            if is_repairable and not (study.holds or repaired or findings.source):
                screen.say("--repair FILE looks for the cheapest dispatch that holds.")
            screen.say(f"Results are in {out}", wrap=False)
