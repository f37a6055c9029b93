from pathlib import Path

import click

from sced_cli.cli import common
from sced_cli.columns import EXIT_CODES
from sced_cli.errors import CaseError
from sced_cli.output.messages import complain, tell


@click.command("validate", short_help="Read cases and report every problem, without solving.")
@common.many_cases
@common.assignments
def command(cases: tuple[Path, ...], assignments: tuple[str, ...]) -> int:
    """Read each CASE with its tables, and list everything that is wrong with it.

    \b
    Example:
      sced validate cases/
    """
    code = 0
    for file in common.case_files(cases):
        try:
            case = common.read_case(file, assignments)
        except CaseError as error:
            complain(error.problems)
            tell(f"{file}: invalid")
            code = EXIT_CODES["invalid"]
            continue
        counts = {
            "generator": len(case.generators),
            "inverter": len(case.inverters),
            "interval": case.interval_count,
        }
        contents = ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
        if case.buses:
            buses, lines = len(case.buses), len(case.lines)
            contents += f", {buses:,} bus{'es' * (buses != 1)}, {lines:,} line{'s' * (lines != 1)}"
        tell(f"{file}: valid ({contents})")
    return code
