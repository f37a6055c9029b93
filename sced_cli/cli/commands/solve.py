from pathlib import Path
from typing import Any

import click

from sced_cli.cli import common
from sced_cli.solve.options import Options


@click.command("solve", short_help="Solve cases, print them and write their tables.")
@common.many_cases
@click.option("--out", type=common.PATH, metavar="DIR", help="Results folder [results/<case>].")
@click.option("--json", "as_json", is_flag=True, help="Print one line of JSON a case, and nothing else.")
@click.option("--all", "everything", is_flag=True, help="Print every interval and resource, not a digest.")
@click.option("--resume", is_flag=True, help="Go on with the run in windows that was cut short.")
@common.hold
@common.held_lines
@common.assignments
@common.solver_options
@click.option(
    "--write-lp", type=common.PATH, metavar="FILE", help="Save the model, with its cuts, in LP format."
)
def command(
    cases: tuple[Path, ...],
    out: Path | None,
    as_json: bool,
    everything: bool,
    resume: bool,
    hold: Path | None,
    lines: Path | None,
    assignments: tuple[str, ...],
    write_lp: Path | None,
    **options: Any,
) -> int:
    """Solve each CASE, a file or a folder of them, going on past a bad one.

    \b
    Examples:
      sced solve island.yaml
      sced solve island.yaml --set system.nadir_limit_hz=0.7 --json
      sced solve week.yaml --window 36 --step 24 --gap 0.01
      sced solve year.yaml --window 24 --guide --split 720 --resume
      sced solve grid.yaml --hold dispatch.csv --out results/held
    """
    from sced_cli.cli.batch import Batch

    files = common.case_files(cases)
    if write_lp and len(files) > 1:
        raise click.UsageError("--write-lp takes one case")
    if write_lp and options["split"]:
        raise click.UsageError("--write-lp cannot go with --split, since the workers hold the models")
    held = common.Hold(hold, lines)
    batch = Batch(
        assignments,
        Options(**options),
        as_json=as_json,
        everything=everything,
        lp_file=write_lp,
        hold=held,
        resume=resume,
    )
    is_one_case = len(cases) == 1 and not cases[0].is_dir()
    folders = [out] if out and is_one_case else _folders(files, parent=out or Path("results"))
    return common.lowest_failure(
        [batch.solve(file, folder) for file, folder in zip(files, folders, strict=True)]
    )


def _folders(files: list[Path], parent: Path) -> list[Path]:
    """Gives each case a subfolder. Where names repeat, in any letter case, later ones get a number."""
    stems = {file.stem.casefold() for file in files}
    taken: set[str] = set()
    folders = []
    for file in files:
        name = file.stem
        number = 1
        while name.casefold() in taken or (number > 1 and name.casefold() in stems):
            number += 1
            name = f"{file.stem}-{number}"
        taken.add(name.casefold())
        folders.append(parent / name)
    return folders
