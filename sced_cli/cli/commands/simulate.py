from pathlib import Path
from typing import Any

import click

from sced_cli.cli import common
from sced_cli.solve.options import Options


@click.command("simulate", short_help="Does the dispatch hold with real governors?")
@click.argument("source", metavar="CASE|RESULTS", type=common.PATH)
@click.option("--dispatch", type=common.PATH, metavar="FILE", help="Simulate this dispatch, from any tool.")
@click.option("--lines", type=common.PATH, metavar="FILE", help="What the DC links do in that dispatch.")
@click.option("--interval", "intervals", metavar="N", multiple=True, help="Only these, such as 7 or 7-9.")
@click.option("--trip", "trips", metavar="NAME", multiple=True, help="Only these; names may be globs.")
@common.response
@click.option("--repair", type=common.PATH, metavar="FILE", help="Write a variant whose dispatch holds.")
@click.option("--max-solves", type=int, metavar="N", help="The most solves of a repair, with the first.")
@click.option("--out", type=common.PATH, metavar="DIR", help="Folder [results/<case>, or RESULTS].")
@click.option("--json", "as_json", is_flag=True, help="Print one line of JSON, and nothing else.")
@common.assignments
@common.solver_options
def command(
    source: Path,
    dispatch: Path | None,
    lines: Path | None,
    intervals: tuple[str, ...],
    trips: tuple[str, ...],
    response: str,
    repair: Path | None,
    max_solves: int | None,
    out: Path | None,
    as_json: bool,
    assignments: tuple[str, ...],
    **options: Any,
) -> int:
    """Follow frequency for 60 s after every credible trip, and exit 4 if a limit is broken.

    A CASE is solved, unless --dispatch gives its dispatch. A folder of RESULTS is simulated as it stands.

    \b
    Examples:
      sced simulate island.yaml
      sced simulate results/week --interval 18 --trip 'nuclear*'
      sced simulate island.yaml --repair island-repaired.yaml
    """
    from sced_cli.cli.simulating import Request

    if max_solves is not None and not repair:
        raise click.UsageError("--max-solves needs --repair")
    if lines and not dispatch:
        raise click.UsageError("--lines needs --dispatch")
    if source.is_dir():
        common.refuse_for_results(source, ("assignments", *options))
    elif dispatch and (flag := common.first_given(options)):
        raise click.UsageError(f"with --dispatch nothing is solved, so {flag} cannot apply")
    folder = out or (source if source.is_dir() else Path("results", source.stem))
    request = Request(
        source,
        assignments,
        Options(**options),
        dispatch=dispatch,
        lines=lines,
        intervals=intervals,
        trips=trips,
        response=response,
    )
    return request.run(folder, as_json=as_json, variant=repair, most_solves=max_solves)
