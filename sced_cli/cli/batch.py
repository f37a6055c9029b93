"""One case after another through `sced solve`: read, solve, write, print."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from sced_cli.base.errors import CaseError
from sced_cli.cli.common import Hold, prepare_run
from sced_cli.cli.recording import record_refusal, solve_into
from sced_cli.cli.resuming import close_journal, is_finished, open_journal
from sced_cli.files.writing.checksums import BLANK
from sced_cli.files.writing.folder import write_named
from sced_cli.files.writing.ours import is_lp_model, refuse_overwriting, refuse_unless, result_files
from sced_cli.output.files import JsonLine, ResultFolder
from sced_cli.output.messages import complain, describe, warn
from sced_cli.published.file_names import SOLVED_CASE
from sced_cli.published.statuses import EXIT_CODES
from sced_cli.result.summary import Summary
from sced_cli.solve.options import Options
from sced_cli.solve.search.watcher import Watcher
from sced_cli.workers.workers import WorkerLost

if TYPE_CHECKING:
    from sced_cli.case.schema import Case
    from sced_cli.output.terminal.solve_view import SolveView
    from sced_cli.result.cautions import OwnTrips
    from sced_cli.solve.windows import Run, Tables

_LACKS_THE_SIMULATION = (
    "has the linear rows and some planes, but not the simulation, so its optimum need not hold "
    "under security: simulated"
)


class _Outcome(NamedTuple):
    """What there is to print of one case. Only a case that reached the solver has a `view`."""

    summary: Summary
    json_line: JsonLine
    view: "SolveView | None" = None
    own_trips: "OwnTrips | None" = None


@dataclass
class Batch:
    assignments: tuple[str, ...]
    options: Options
    as_json: bool
    everything: bool
    lp_file: Path | None
    hold: Hold = field(default_factory=Hold)
    resume: bool = False
    has_printed: bool = False
    interrupted: bool = False
    watcher: Watcher = field(default_factory=lambda: Watcher(keeps_best=True))

    def solve(self, file: Path, folder: Path) -> int:
        """Solves one case into its folder, prints it, and returns its exit code."""
        try:
            outcome = self._solve_or_refuse(file, folder)
        except (OSError, WorkerLost) as error:
            cause = describe(error, folder) if isinstance(error, OSError) else str(error)
            outcome = _Outcome(Summary(file.stem, "failed", errors=[cause]), JsonLine())
        complain(outcome.summary.errors)
        if self.as_json:
            outcome.json_line.print(outcome.summary)
        else:
            self._show(outcome, folder)
        if self.interrupted:
            raise KeyboardInterrupt
        return EXIT_CODES[outcome.summary.status]

    def _solve_or_refuse(self, file: Path, folder: Path) -> _Outcome:
        try:
            return self._solve(file, folder)
        except CaseError as error:
            return _Outcome(record_refusal(error, file, self.assignments, self.options, folder), JsonLine())

    def _solve(self, file: Path, folder: Path) -> _Outcome:
        case = self.hold.read_case(file, self.assignments)
        self._check_lp_file(case, folder)
        run = prepare_run(case, self.options, self.watcher)
        json_line = JsonLine()
        view = None
        if not self.as_json:
            from sced_cli.output.terminal.solve_view import SolveView

            view = SolveView(case, self.everything)
        show = view.add if view else json_line.append
        solved_case = run.record()
        made = run.summary.provenance
        if self.resume and made and is_finished(folder, made) and not self.lp_file:
            summary, own_trips = _shown_as_stored(folder, show)
            return _Outcome(summary, json_line, view, own_trips)
        with ResultFolder(folder, case.files, case) as results:
            results.write(SOLVED_CASE, solved_case)
            del solved_case
            self._solve_into(results, run, show)
        self.interrupted = run.interrupted
        self._write_lp(run)
        return _Outcome(run.summary, json_line, view, run.cautions.own_trips)

    def _solve_into(self, results: ResultFolder, run: "Run", show: Callable[["Tables"], None]) -> None:
        run.journal = open_journal(results.path, run, self.resume)
        is_over = False
        try:
            try:
                solve_into(results, run, show)
            except (KeyboardInterrupt, WorkerLost) as error:
                run.summary.errors.append(str(error) or "interrupted")
                if run.summary.intervals_solved or not results.holds_earlier_run:
                    results.finish(run.summary)
                raise
            # Own trips have a place in the tables, and in the line of JSON.
            warn(found for found in run.new_warnings if found != run.cautions.own_trips.warning)
            results.finish(run.summary)
            is_over = run.summary.status != "failed" and not run.interrupted
        finally:
            if run.journal:
                close_journal(run.journal, run, is_over)

    def _check_lp_file(self, case: "Case", folder: Path) -> None:
        if self.lp_file is None:
            return
        refuse_overwriting([self.lp_file], case.files)
        names = result_files(folder, case.contents.tables)
        if self.lp_file.resolve() in [(folder / name).resolve() for name in names]:
            raise CaseError.at(str(self.lp_file), "is one of the results; give --write-lp another name")
        refuse_unless(is_lp_model, self.lp_file, "a model that sced wrote")

    def _write_lp(self, run: "Run") -> None:
        if self.lp_file and run.model:
            from sced_cli.lp.export import lp_text

            model = lp_text(run.model.program, run.model.case.horizon.first + 1)
            if run.case.system.is_simulated:
                model = f"\\ This {_LACKS_THE_SIMULATION}.\n{model}"
                warn([f"{self.lp_file} {_LACKS_THE_SIMULATION}"])
            warn(write_named(self.lp_file, f"\\ {BLANK}\n{model}"))

    def _show(self, outcome: _Outcome, folder: Path) -> None:
        from sced_cli.output.terminal.screen import Screen

        screen = Screen()
        if self.has_printed:
            screen.line()
        self.has_printed = True
        if outcome.view is None or outcome.own_trips is None:
            screen.verdict(outcome.summary)
            return
        outcome.view.show(screen, outcome.summary, outcome.own_trips)
        screen.line()
        screen.say(f"Results are in {folder}", wrap=False)


def _shown_as_stored(folder: Path, show: Callable[["Tables"], None]) -> tuple[Summary, "OwnTrips"]:
    from sced_cli.result.stored import own_trips_of, read_case_of, read_results

    summary, tables = read_results(folder)
    case = read_case_of(folder, summary, tables)
    show(tables)
    return summary, own_trips_of(case, summary, tables)
