import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from sced_cli.cli import common
from sced_cli.output.messages import complain, warn
from sced_cli.published.statuses import EXIT_CODES
from sced_cli.solve.options import Options
from sced_cli.solve.search.watcher import Watcher

if TYPE_CHECKING:
    from sced_cli.result.comparison import Figures, Side
    from sced_cli.solve.windows import Run


@click.command("compare", short_help="Show what changes between two cases or two results.")
@click.argument("a", type=common.PATH)
@click.argument("b", type=common.PATH, required=False)
@click.option("--json", "as_json", is_flag=True, help="Print one line of JSON, and nothing else.")
@click.option("--all", "everything", is_flag=True, help="List every resource and bus that moved.")
@common.assignments
@click.option("--set-a", metavar="PATH=VALUE", multiple=True, help="Override a key of A alone.")
@click.option("--set-b", metavar="PATH=VALUE", multiple=True, help="Override a key of B alone.")
@common.solver_options
def command(
    a: Path,
    b: Path | None,
    as_json: bool,
    everything: bool,
    assignments: tuple[str, ...],
    set_a: tuple[str, ...],
    set_b: tuple[str, ...],
    **options: Any,
) -> int:
    """Compare B with A: the total cost, then prices, the loss, and the resources that moved most.

    Each is a case, which is solved, or a folder of results. Without B, A is compared with itself under
    other overrides. Nothing is written.

    \b
    Examples:
      sced compare today.yaml with-battery.yaml
      sced compare island.yaml --set-a inverters.battery.size_factor=0
      sced compare results/today results/with-battery --json
    """
    from sced_cli.result.comparison import compare, refuse_other_currency

    if b is None and not (set_a or set_b):
        raise click.UsageError("give B, or say how it differs from A with --set-a or --set-b")
    b = b or a
    # The solver's options are of use as long as one side is solved.
    idle_options = list(options) if a.is_dir() and b.is_dir() else []
    for path, own_overrides in ((a, "set_a"), (b, "set_b")):
        if path.is_dir():
            common.refuse_for_results(path, ["assignments", own_overrides, *idle_options])
    # Both are read before either is solved, so that a slip in B costs no wait.
    first = _open("A", a, (*assignments, *set_a), Options(**options))
    second = _open("B", b, (*assignments, *set_b), Options(**options))
    if "invalid" not in (first.figures.summary.status, second.figures.summary.status):
        refuse_other_currency(str(b), first.figures.summary.currency, second.figures.summary.currency)
    sides = _finish(first), _finish(second)
    found = compare(*sides)
    warn(found.warnings)
    if as_json:
        click.echo(json.dumps(found.as_json(*sides), allow_nan=False))
    else:
        from sced_cli.output.terminal.comparison_view import show_comparison

        show_comparison(found, *sides, everything)
    return common.lowest_failure(EXIT_CODES[side.figures.summary.status] for side in sides)


class _OpenSide(NamedTuple):
    """A side that has been read. If it is a case, its `run` has yet to fill the `figures`."""

    key: str
    path: Path
    figures: "Figures"
    run: "Run | None"


def _open(key: str, path: Path, assignments: tuple[str, ...], options: Options) -> _OpenSide:
    from sced_cli.case.reading.loader import load
    from sced_cli.result.comparison import Figures

    if path.is_dir():
        from sced_cli.result.stored import read_results

        return _OpenSide(key, path, Figures(*read_results(path)), run=None)
    run = common.prepare_run(load(path, assignments), options, Watcher(subject=f"{key}: "))
    run.record()
    return _OpenSide(key, path, Figures(run.summary), run)


def _finish(side: _OpenSide) -> "Side":
    from sced_cli.result.comparison import Side

    if side.run:
        common.solve_with_progress(side.run, side.figures.add)
        # The model is let go, so that the other side's is not held in memory with it.
        side.run.free_model()
    summary = side.figures.summary
    warn(f"{side.key}: {warning}" for warning in summary.warnings)
    complain(f"{side.key}: {error}" for error in summary.errors)
    return Side(str(side.path), side.figures)
