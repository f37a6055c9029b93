import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sced_cli.base.errors import CaseError
from sced_cli.cli import common
from sced_cli.files.writing.folder import write_named
from sced_cli.files.writing.ours import is_junit_report, refuse_overwriting, refuse_unless
from sced_cli.output.messages import complain, tell, warn
from sced_cli.published.statuses import EXIT_CODES, EXIT_EXPECT_FAILED
from sced_cli.solve.options import Options
from sced_cli.solve.search.watcher import Watcher

if TYPE_CHECKING:
    from sced_cli.case.schema import Case


@click.command("check", short_help="Solve cases and compare each with its `expect`.")
@common.many_cases
@click.option("--junit", type=common.PATH, metavar="FILE", help="Write a JUnit XML report.")
@common.hold
@common.held_lines
@common.assignments
@common.solver_options
def command(
    cases: tuple[Path, ...],
    junit: Path | None,
    hold: Path | None,
    lines: Path | None,
    assignments: tuple[str, ...],
    **options: Any,
) -> int:
    """Solve each CASE and hold the result to its `expect` section. Writes no tables.

    A case that expects no particular status must be solved and secure.

    \b
    Example:
      sced check cases/ --junit report.xml
    """
    from sced_cli.output.junit import Checked, junit_report

    files = common.case_files(cases)
    settings = Options(**options)
    if junit:
        refuse_overwriting([junit], files)
        refuse_unless(is_junit_report, junit, "a report that sced check wrote")
    held = common.Hold(hold, lines)
    checked = []
    codes = []
    watcher = Watcher()
    for file in files:
        started = time.monotonic()
        try:
            code, findings = _judge(held.read_case(file, assignments), settings, watcher)
        except CaseError as error:
            code = EXIT_CODES["invalid"]
            findings = [str(problem) for problem in error.problems]
        seconds = time.monotonic() - started
        if code in (EXIT_CODES["invalid"], EXIT_CODES["failed"]):
            checked.append(Checked(str(file), seconds, failures=[], errors=findings))
            tell(f"ERROR {file}")
            complain(findings)
        else:
            checked.append(Checked(str(file), seconds, failures=findings, errors=[]))
            tell(f"FAIL  {file}" if code else f"ok    {file}")
            for failure in findings:
                tell(f"      {failure}")
        codes.append(code)
    if junit:
        warn(write_named(junit, junit_report(checked)))
    click.echo(f"{codes.count(0)} of {len(codes)} passed")
    return common.lowest_failure(codes)


def _judge(case: "Case", options: Options, watcher: Watcher) -> tuple[int, list[str]]:
    """Solves a case, and returns its exit code and what is wrong with its result."""
    from sced_cli.case.expect import needs_audit, needs_simulation
    from sced_cli.result.expectations import unmet
    from sced_cli.solve.windows import Run

    options = replace(options, audit=options.audit or needs_audit(case.expect))
    run = Run(case, options, remedies=False, watcher=watcher)
    summary, tables = run.collect()
    warn(run.new_warnings)
    outcome = f"the status is {summary.status}" + (f": {summary.reason}" if summary.reason else "")
    if summary.status == "failed":
        return EXIT_CODES["failed"], [outcome]
    if needs_simulation(case.expect):
        from sced_cli.dynamics import worst

        tables |= worst.of_solve(case, tables, (expected.table for expected in case.expect))
    if misses := list(unmet(case, summary, tables)):
        if summary.reason:
            misses.append(outcome)
        return EXIT_EXPECT_FAILED, misses + summary.price_notes
    if EXIT_CODES[summary.status] and not any(expected.path == "status" for expected in case.expect):
        return EXIT_CODES[summary.status], [outcome]
    return 0, []
