"""`sced sweep`: a case solved at every combination of some parameters' values."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sced_cli.cli import common
from sced_cli.output.messages import complain, describe, progress, warn
from sced_cli.published.file_names import CHECKPOINT
from sced_cli.published.statuses import EXIT_CODES
from sced_cli.solve.options import Options

if TYPE_CHECKING:
    from sced_cli.sweep.first_cautions import FirstCautions
    from sced_cli.sweep.folder import SweepFolder


@click.command("sweep", short_help="Solve a case over a range of parameters.")
@common.one_case
@click.option("--vary", metavar="PATH=VALUES", multiple=True, help="Values as 1,2,5 or start:stop:step.")
@click.option("--scale", metavar="PATH=VALUES", multiple=True, help="Factors on the case's own values.")
@click.option(
    "--points", type=common.PATH, metavar="TABLE", help="A row a point, a path heading each column."
)
@click.option("--out", type=common.PATH, metavar="DIR", help="Results folder [results/<case>].")
@click.option("--resume", is_flag=True, help="Finish the sweep that is in the folder.")
@click.option("--overwrite", is_flag=True, help="Discard an unfinished sweep in the folder.")
@click.option("--column", metavar="PATH", multiple=True, help="Add a result, named as in `expect`.")
@click.option("--plot", metavar="COLUMN", multiple=True, help="Draw this column against the parameters.")
@click.option("--curves", is_flag=True, help="Plot a curve for each value of the second parameter.")
@click.option("--keep-dispatch", is_flag=True, help="Write sweep-dispatch.csv, with each point's dispatch.")
@common.assignments
@common.solver_options
def command(
    case: Path,
    vary: tuple[str, ...],
    scale: tuple[str, ...],
    points: Path | None,
    out: Path | None,
    jobs: int | None,
    resume: bool,
    overwrite: bool,
    scheduler: str | None,
    column: tuple[str, ...],
    plot: tuple[str, ...],
    curves: bool,
    keep_dispatch: bool,
    assignments: tuple[str, ...],
    **options: Any,
) -> int:
    """Solve CASE at every combination of the given values, and write sweep.csv.

    \b
    Examples:
      sced sweep island.yaml --vary system.demand_mw=450:700:5 --plot energy_price
      sced sweep island.yaml --scale 'generators.*.pfr_ramp_offer=0.5,1,2' \\
                 --vary system.security=aggregate,each_unit
      sced sweep island.yaml --vary inverters.battery.size_factor=0:2:0.25 \\
                 --column settlement.battery.profit
    """
    from sced_cli.case.reading.parameters import split_assignment
    from sced_cli.output.terminal import sweep_view
    from sced_cli.solve.solvable import check_solvable
    from sced_cli.sweep.digest import digest, read_points
    from sced_cli.sweep.folder import SweepFolder
    from sced_cli.sweep.idle import idle_warnings
    from sced_cli.sweep.planner import Planner
    from sced_cli.sweep.variation import Variation

    if resume and overwrite:
        raise click.UsageError("give --resume or --overwrite, not both")
    if curves and not plot:
        raise click.UsageError("--curves needs --plot")
    loaded = common.read_case(case, assignments)
    out = out or Path("results", case.stem)
    planner = Planner(loaded, is_begun=resume and (out / CHECKPOINT).exists())
    for text in vary:
        planner.add(*split_assignment(text, "--vary"), scales=False)
    for text in scale:
        planner.add(*split_assignment(text, "--scale"), scales=True)
    if points:
        planner.add_table(points)
    for path in column:
        planner.ask_for(path, "--column")
    plotted = [planner.ask_for(path, "--plot") for path in plot]
    plan = planner.plan(Options(**options), keep_dispatch)
    check_solvable(loaded, plan.options)
    if plotted:
        from sced_cli.output.plots import sweep_plots

        sweep_plots.check_plots(plan, plotted, curves)
    warn([*planner.warnings, *Variation(plan.case, plan.axes).warnings(plan.ends)])

    with SweepFolder(out, plan, (target.path for target in plotted)) as folder:
        cautions = _fill(folder, jobs=jobs, scheduler=scheduler, resume=resume, overwrite=overwrite)
        if cautions is None:
            return EXIT_CODES["failed"]
        found = digest(plan, folder.table)
        idle = idle_warnings(plan, *read_points(folder.table))
        if plotted:
            sweep_plots.save_plots(folder, curves)
        _pass_on_warnings(folder)
        sweep_view.show_digest(plan, found, [folder.table, *folder.plots])
    warn([*cautions.warnings, *found.warnings(plan.case), *idle])
    if found.first_failure:
        complain([found.first_failure])
    return common.lowest_failure(
        EXIT_CODES[status] for status in ("failed", "invalid", "insecure") if found.statuses[status]
    )


def _pass_on_warnings(folder: "SweepFolder") -> None:
    warn(folder.warnings)
    folder.warnings.clear()


def _fill(
    folder: "SweepFolder", jobs: int | None, scheduler: str | None, resume: bool, overwrite: bool
) -> "FirstCautions | None":
    """Solve the points that the folder lacks. Give their cautions, or None if that could not be finished."""
    from contextlib import closing

    from sced_cli.sweep.executors import run_locally, run_on
    from sced_cli.sweep.first_cautions import FirstCautions
    from sced_cli.sweep.worker import chunk_text
    from sced_cli.workers.cluster import Cluster
    from sced_cli.workers.workers import WorkerLost

    cautions = FirstCautions()
    try:
        # This comes before the folder is touched, so that a wrong address costs no earlier sweep.
        cluster = Cluster(scheduler) if scheduler else None
        folder.open(resume=resume, overwrite=overwrite)
        _pass_on_warnings(folder)
        plan = folder.plan
        if cluster:
            chunks = run_on(cluster, plan, chunk_text, folder.chunks_left)
        else:
            chunks = run_locally(plan, chunk_text, folder.chunks_left, jobs)
        with closing(chunks), progress("points", plan.size, folder.points_done) as advance:
            for texts, found in chunks:
                folder.append(texts)
                _pass_on_warnings(folder)
                cautions.update(found)
                advance(folder.points_done)
    except (WorkerLost, OSError) as error:
        complain([describe(error, folder.table) if isinstance(error, OSError) else error])
        return None
    finally:
        if 0 < folder.points_done < folder.plan.size:
            warn([f"{folder.points_done:,} of {folder.plan.size:,} points are saved; add --resume to finish"])
    return cautions
