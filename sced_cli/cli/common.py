"""Options and arguments that several commands share. Importing this must stay cheap, for `--help`."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import click
from click.core import ParameterSource

from sced_cli.base.errors import CaseError, UnreadCase
from sced_cli.published.simulation import RESPONSES
from sced_cli.solve.options import DEFAULT_GAP, DEFAULT_GRID, NADIR_METHODS, PRICING_RULES, Options
from sced_cli.solve.search.watcher import Watcher

if TYPE_CHECKING:
    from sced_cli.case.schema import Case
    from sced_cli.solve.windows import Run, Tables

Command = TypeVar("Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)
one_case = click.argument("case", type=PATH)
many_cases = click.argument("cases", metavar="CASE...", type=PATH, nargs=-1, required=True)
assignments = click.option(
    "--set", "assignments", metavar="PATH=VALUE", multiple=True, help="Override a key; names may be globs."
)
response = click.option(
    "--response",
    type=click.Choice(RESPONSES),
    default=RESPONSES[0],
    help="What units give in a simulation: their award (the default), or all their headroom.",
)
hold = click.option(
    "--hold", type=PATH, metavar="DISPATCH", help="Keep its output and commitment; clear only the services."
)
held_lines = click.option(
    "--lines", type=PATH, metavar="FILE", help="With --hold, keep the DC links' flows too."
)
_SOLVER_OPTIONS = (
    click.option(
        "--nadir",
        type=click.Choice(NADIR_METHODS),
        default="cuts",
        help="Nadir method; only cuts (the default) is exact.",
    ),
    click.option(
        "--grid",
        type=int,
        default=DEFAULT_GRID,
        metavar="N",
        help=f"Grid points on the loss [{DEFAULT_GRID}].",
    ),
    click.option("--window", type=int, metavar="N", help="Solve N intervals at a time."),
    click.option("--step", type=int, metavar="N", help="Keep N intervals of each window [all]."),
    click.option("--guide", is_flag=True, help="Plan the whole case first, for the windows to aim at."),
    click.option("--split", type=int, metavar="N", help="Solve parts of N intervals side by side."),
    click.option("--gap", type=float, metavar="G", help=f"Relative gap with binaries [{DEFAULT_GAP:g}]."),
    click.option("--time-limit", type=float, metavar="S", help="Seconds for each window's search."),
    click.option("--solver", metavar="NAME", help="Another solver that PuLP finds, such as cbc [highs]."),
    click.option(
        "--pricing",
        type=click.Choice(PRICING_RULES),
        help="With commitment: price the fixed schedule (the default), or let units be partly on.",
    ),
    click.option(
        "--audit", is_flag=True, help="Add each price's range and each resource's lost opportunity."
    ),
    click.option(
        "--jobs", type=click.IntRange(min=1), metavar="N", help="Processes for parts or points [the cores]."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run parts or points on this Dask scheduler."),
)


def solver_options(command: Command) -> Command:
    for option in reversed(_SOLVER_OPTIONS):
        command = option(command)
    return command


def is_given(parameter: str) -> bool:
    return click.get_current_context().get_parameter_source(parameter) != ParameterSource.DEFAULT


def first_given(parameters: Collection[str]) -> str | None:
    """Returns the flag of the first of these parameters that the command line gives."""
    for option in click.get_current_context().command.params:
        if option.name and option.name in parameters and is_given(option.name):
            return option.opts[0]
    return None


def refuse_for_results(folder: Path, parameters: Collection[str]) -> None:
    """Refuses any of these parameters, which only a solve can use, since the folder holds results."""
    if flag := first_given(parameters):
        cause = f"holds results, which are not solved again, so {flag} cannot apply; name the case"
        raise CaseError.at(str(folder), cause)


def case_files(arguments: Iterable[Path]) -> list[Path]:
    """Returns the cases that the arguments name. A folder stands for the YAML files directly in it."""
    files = []
    for path in arguments:
        if not path.is_dir():
            files.append(path)
            continue
        try:
            found = [file for file in sorted(path.iterdir()) if file.suffix.lower() in (".yaml", ".yml")]
        except OSError:
            found = []
        # An empty folder stays in the list, to be refused in its turn.
        files += [file for file in found if not file.name.startswith(".")] or [path]
    return list(dict.fromkeys(files))


def read_case(path: Path, assignments: Iterable[str]) -> "Case":
    from sced_cli.case.reading.loader import load
    from sced_cli.output.messages import warn

    if path.is_dir():
        raise CaseError.at(str(path), "is a folder with no case to read here; name a .yaml file")
    case = load(path, assignments)
    warn(case.warnings)
    return case


class Hold(NamedTuple):
    """What `--hold` and `--lines` name."""

    dispatch: Path | None = None
    lines: Path | None = None

    def read_case(self, path: Path, assignments: Iterable[str]) -> "Case":
        """Reads a case, with the dispatch held if there is one."""
        if self.dispatch is None:
            if self.lines:
                raise click.UsageError("--lines needs --hold")
            return read_case(path, assignments)
        from sced_cli.output.messages import warn
        from sced_cli.result.check.held_table import table_in, with_held

        # A refused case clears its earlier results, among which these tables may be.
        tables = [table_in(self.dispatch, "dispatch")]
        if self.lines:
            tables.append(table_in(self.lines, "lines"))
        try:
            case = read_case(path, assignments)
        except UnreadCase as refusal:
            raise UnreadCase.of(refusal, (*refusal.files, *tables)) from None
        try:
            held = with_held(case, self.dispatch, self.lines)
        except CaseError as error:
            raise UnreadCase.of(error, (*case.files, *tables)) from None
        warn(held.warnings[len(case.warnings) :])
        return held


def prepare_run(case: "Case", options: Options, watcher: Watcher) -> "Run":
    """Sets up a run. Options that a case cannot be solved with refuse it, as a bad key would."""
    from sced_cli.solve.windows import Run

    try:
        return Run(case, options, watcher=watcher)
    except CaseError as error:
        raise UnreadCase.of(error, case.files) from None


def solve_with_progress(run: "Run", on_window: Callable[["Tables"], None]) -> None:
    """Solves a run, with a bar if it is a long one: in windows, or with commitment."""
    from sced_cli.case.facts import has_commitment
    from sced_cli.output.messages import progress

    total = run.case.interval_count
    saved = run.journal.intervals if run.journal and run.journal.replays else 0
    wanted = run.is_in_windows or has_commitment(run.case)
    with progress("intervals", total, saved, wanted=wanted, in_logs=run.is_in_windows) as advance:
        run.on_progress = advance
        run.solve(on_window)


def lowest_failure(codes: Iterable[int]) -> int:
    return min((code for code in codes if code), default=0)
