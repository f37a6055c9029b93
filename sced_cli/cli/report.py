from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sced_cli.cli import common
from sced_cli.columns import EXIT_CODES
from sced_cli.errors import CaseError, UnreadCase
from sced_cli.files.ours import report_files
from sced_cli.files.output_folder import OutputFolder
from sced_cli.output.messages import complain, warn
from sced_cli.printable import printable
from sced_cli.solve.options import Options
from sced_cli.solve.watcher import Watcher

if TYPE_CHECKING:
    from sced_cli.case.schema import Case
    from sced_cli.result.summary import Summary


@click.command("report", short_help="Write one self-contained HTML report.")
@common.one_case
@click.option(
    "--out", type=common.PATH, metavar="DIR", help="Folder for report.html and its plots [results/<case>]."
)
@common.assignments
@common.solver_options
def command(case: Path, out: Path | None, assignments: tuple[str, ...], **options: Any) -> int:
    """Solve CASE, and write report.html with its plots inside it and beside it.

    \b
    Example:
      sced report island.yaml --out island-report
    """
    from sced_cli.output.report import write_report

    path, settings = out or Path("results", case.stem), Options(**options)
    watcher = Watcher(keeps_best=True)
    try:
        run = common.prepare_run(common.read_case(case, assignments), settings, watcher)
    except UnreadCase as refusal:
        if common.may_clear(refusal, assignments, path, names := report_files(path)):
            with suppress(CaseError), OutputFolder(path, "report", names, refusal.files) as folder:
                folder.publish()
        raise
    with OutputFolder(path, "report", report_files(path, bool(run.case.buses)), run.case.files) as folder:
        with common.interval_progress(run) as advance:
            summary, tables = run.collect(advance)
        warn(summary.warnings[len(run.case.warnings) :])
        complain(summary.errors)
        unsecured, interrupted = None, run.interrupted
        try:
            if summary.total_cost is not None and not interrupted:
                unsecured = _unsecured(run.case, settings, watcher)
        except KeyboardInterrupt:
            interrupted = True
        page = write_report(folder, run.case, summary, tables, unsecured)
    click.echo(printable(f"{summary.case}: {summary.status}. Wrote {page}"))
    if interrupted:
        raise KeyboardInterrupt
    return EXIT_CODES[summary.status]


def _unsecured(case: "Case", options: Options, watcher: Watcher) -> "Summary | None":
    from sced_cli.case.edits import with_system
    from sced_cli.solve.windows import Run

    if case.system.security == "none":
        return None
    # A schedule that was cut short would misstate what security costs.
    watcher = replace(watcher, keeps_best=False, subject="without security: ")
    options = replace(options, pricing="fixed", audit=False)
    return Run(with_system(case, "security", "none"), options, remedies=False, watcher=watcher).solve(
        lambda _: None
    )
