import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sced_cli.cli import common
from sced_cli.output.messages import complain, warn
from sced_cli.published.statuses import EXIT_CODES
from sced_cli.solve.options import Options
from sced_cli.solve.search.watcher import Watcher

if TYPE_CHECKING:
    from sced_cli.result.comparison import Figures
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
    from sced_cli.result.comparison import Side, compare, refuse_other_currency

    if b is None and not (set_a or set_b):
        raise click.UsageError("give B, or say how it differs from A with --set-a or --set-b")
    paths = (a, b or a)
    for path, own in zip(paths, ("set_a", "set_b"), strict=True):
        if path.is_dir():
            common.refuse_for_results(
                path, ("assignments", own, *(options if all(map(Path.is_dir, paths)) else ()))
            )
    # Both are read before either is solved, so that a slip in B costs no wait.
    first = _opened(paths[0], (*assignments, *set_a), Options(**options), "A")
    second = _opened(paths[1], (*assignments, *set_b), Options(**options), "B")
    if "invalid" not in (first[0].summary.status, second[0].summary.status):
        refuse_other_currency(str(paths[1]), first[0].summary.currency, second[0].summary.currency)
    sides = Side(str(paths[0]), _finished(*first, "A")), Side(str(paths[1]), _finished(*second, "B"))
    found = compare(*sides)
    warn(found.warnings)
    if as_json:
        click.echo(json.dumps(found.as_json(*sides), allow_nan=False))
    else:
        from sced_cli.output.terminal.comparison_view import show_comparison

        show_comparison(found, *sides, everything)
    return common.lowest_failure(EXIT_CODES[side.figures.summary.status] for side in sides)


def _opened(
    path: Path, assignments: tuple[str, ...], options: Options, key: str
) -> "tuple[Figures, Run | None]":
    """With the run that has yet to fill the figures, if this is a case."""
    from sced_cli.case.reading.loader import load
    from sced_cli.result.comparison import Figures

    if path.is_dir():
        from sced_cli.result.stored import read_results

        return Figures(*read_results(path)), None
    run = common.prepare_run(load(path, assignments), options, Watcher(subject=f"{key}: "))
    run.record()
    return Figures(run.summary), run


def _finished(figures: "Figures", run: "Run | None", key: str) -> "Figures":
    if run:
        common.solve_with_progress(run, figures.add)
        run.model = None
    warn(f"{key}: {warning}" for warning in figures.summary.warnings)
    complain(f"{key}: {error}" for error in figures.summary.errors)
    return figures
