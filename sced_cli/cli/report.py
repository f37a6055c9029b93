from pathlib import Path
from typing import Any

import click

from sced_cli.cli import common
from sced_cli.columns import EXIT_CODES
from sced_cli.output.messages import complain, warn
from sced_cli.printable import printable
from sced_cli.solve.options import Options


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
    from sced_cli.case.edits import with_system
    from sced_cli.output.report import clear_report, write_report
    from sced_cli.solve.windows import Run

    folder, settings = out or Path("results", case.stem), Options(**options)
    clear_report(folder)
    loaded = common.read_case(case, assignments)
    run = Run(loaded, settings)
    with common.interval_progress(run) as advance:
        summary, tables = run.collect(advance)
    warn(summary.warnings[len(loaded.warnings) :])
    complain(summary.errors)
    unsecured = None
    if summary.total_cost is not None and loaded.system.security != "none":
        unsecured = Run(with_system(loaded, "security", "none"), settings, remedies=False).solve(
            lambda _: None
        )
    page = write_report(folder, loaded, summary, tables, unsecured)
    click.echo(printable(f"{summary.case}: {summary.status}. Wrote {page}"))
    return EXIT_CODES[summary.status]
