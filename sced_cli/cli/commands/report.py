"""`sced report`: one page of HTML, from a case or from stored results."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sced_cli.base.errors import UnreadCase
from sced_cli.cli import common
from sced_cli.cli.recording import record_refusal, solve_into
from sced_cli.cli.report_simulation import ReportSimulation
from sced_cli.files.writing.folder import OutputFolder
from sced_cli.files.writing.ours import result_files
from sced_cli.output.files import ResultFolder, report_files_of
from sced_cli.output.messages import complain, tell, warn
from sced_cli.published.file_names import REPORT, SOLVED_CASE
from sced_cli.published.statuses import EXIT_CODES
from sced_cli.result.summary import Summary
from sced_cli.solve.options import Options
from sced_cli.solve.search.watcher import Watcher

if TYPE_CHECKING:
    from sced_cli.case.schema import Case
    from sced_cli.solve.windows import Tables


@click.command("report", short_help="Write one self-contained HTML report.")
@click.argument("source", metavar="CASE|RESULTS", type=common.PATH)
@click.option("--out", type=common.PATH, metavar="DIR", help="Folder [results/<case>, or RESULTS].")
@click.option("--simulate", is_flag=True, help="Add a simulation of every credible trip.")
@common.response
@common.hold
@common.held_lines
@common.assignments
@common.solver_options
def command(
    source: Path,
    out: Path | None,
    simulate: bool,
    response: str,
    hold: Path | None,
    lines: Path | None,
    assignments: tuple[str, ...],
    **options: Any,
) -> int:
    """Write report.html, with its plots inside it, and the plots and result tables beside it.

    A CASE is solved. A folder of RESULTS is reported as it stands.

    \b
    Examples:
      sced report island.yaml --out island-report
      sced report results/island --simulate
    """
    if not simulate and common.is_given("response"):
        raise click.UsageError("--response needs --simulate")
    path = out or (source if source.is_dir() else Path("results", source.stem))
    with ReportSimulation(path, response if simulate else None) as simulation:
        if source.is_dir():
            common.refuse_for_results(source, ("assignments", "hold", "lines", *options))
            summary = _from_results(source, path, simulation)
            interrupted = False
        else:
            held = common.Hold(hold, lines)
            summary, interrupted = _from_case(source, assignments, held, Options(**options), path, simulation)
    tell(f"{summary.case}: {summary.status}{summary.in_windows}. Wrote {path / REPORT}")
    if simulation.verdict:
        tell(f"In simulation, {simulation.verdict}.")
    if interrupted:
        raise KeyboardInterrupt
    return EXIT_CODES[summary.status]


def _from_results(source: Path, path: Path, simulation: ReportSimulation) -> Summary:
    """The results go with the report, wherever that is written."""
    from sced_cli.output.report.page import write_report
    from sced_cli.result.stored import own_trips_of, read_case_of, read_results

    summary, tables = read_results(source)
    case = read_case_of(source, summary, tables)
    own_trips = own_trips_of(case, summary, tables)
    warn(summary.warnings)
    if own_trips.warning and not any(one.startswith(own_trips.headline) for one in summary.warnings):
        warn([own_trips.warning])
    simulation.claim(case)
    folder: OutputFolder
    copied: list[str] = []
    if path.exists() and path.samefile(source):
        folder = OutputFolder(path, ["report", "solve"], names=report_files_of(path, case), inputs=())
    else:
        folder = ResultFolder(path, inputs=(), case=case, report=True)
        ours = result_files(source, case.contents.tables)
        copied = [name for name in folder.results if name in ours and (source / name).exists()]
    with folder:
        for name in copied:
            folder.write(name, (source / name).read_bytes())
        write_report(
            folder, case, summary, tables, own_trips, None, simulation.section(case, summary, tables)
        )
        warn(folder.publish())
    return summary


def _from_case(
    file: Path,
    assignments: tuple[str, ...],
    held: common.Hold,
    options: Options,
    path: Path,
    simulation: ReportSimulation,
) -> tuple[Summary, bool]:
    """Solve a case and report on it. Give its summary, and whether Ctrl-C cut a search short."""
    from sced_cli.output.report.page import write_report

    watcher = Watcher(keeps_best=True)
    try:
        run = common.prepare_run(held.read_case(file, assignments), options, watcher)
    except UnreadCase as refusal:
        record_refusal(refusal, file, assignments, options, path, report=True)
        raise
    summary = run.summary
    windows: list[Tables] = []
    simulation.claim(run.case)
    with ResultFolder(path, run.case.files, run.case, report=True) as folder:
        folder.write(SOLVED_CASE, run.record())
        solve_into(folder, run, windows.append)
        warn(run.new_warnings)
        complain(summary.errors)
        tables = run.joined(windows)
        interrupted = run.interrupted
        unsecured = None
        section = None
        try:
            if not interrupted:
                section = simulation.section(run.case, summary, tables)
            if summary.total_cost is not None and not interrupted:
                unsecured = _unsecured(run.case, options, watcher)
        except KeyboardInterrupt:
            interrupted = True
        write_report(folder, run.case, summary, tables, run.cautions.own_trips, unsecured, section)
        folder.finish(summary)
    return summary, interrupted


def _unsecured(case: "Case", options: Options, watcher: Watcher) -> Summary | None:
    """Solve the case again without frequency security, to show what that costs."""
    from sced_cli.case.edits import with_system
    from sced_cli.solve.windows import Run

    if case.system.security == "none" or case.held:
        return None
    # A schedule that was cut short would misstate what security costs.
    watcher = replace(watcher, keeps_best=False, subject="without security: ")
    options = replace(options, pricing="fixed", audit=False)
    run = Run(with_system(case, "security", "none"), options, remedies=False, watcher=watcher)
    return run.solve(lambda _: None)
