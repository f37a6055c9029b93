from collections.abc import Callable
from dataclasses import fields
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sced_cli.base import limits
from sced_cli.base.errors import CaseError
from sced_cli.base.printable import counted
from sced_cli.cli import common
from sced_cli.importers.assumptions import MATPOWER, PGLIB_UC, PYPSA, RTS_GMLC, Assumptions
from sced_cli.output.messages import tell, warn

if TYPE_CHECKING:
    from sced_cli.importers.draft import Draft


@click.group("import", short_help="Turn a test system or a PyPSA network into a case.")
def command() -> None:
    """Write a test system or a PyPSA network as a case, saying what was assumed and what was dropped.

    \b
    Examples:
      sced import rts-gmlc RTS-GMLC --start 2020-07-15 --hours 48 --out july.yaml
      sced import pglib-uc rts_gmlc/2020-01-27.json --out winter.yaml
      sced import matpower case118.m --out case118.yaml
      sced import pypsa network.nc --out network.yaml
    """


_hours = click.option("--hours", type=click.IntRange(min=1), metavar="N", help="Hours to take.")
_as_published = click.option(
    "--as-published", is_flag=True, help="Keep its reserves and start-up costs, and set no frequency limits."
)
_approximate = click.option(
    "--approximate", is_flag=True, help="Accept a case that cannot follow its source exactly [it is refused]."
)


def _importer_options(defaults: Assumptions) -> Callable[[common.Command], common.Command]:
    """Gives an importer its source, `--out`, and a flag for each assumption that has a default."""

    def decorate(function: common.Command) -> common.Command:
        for field in reversed(fields(defaults)):
            flag = f"--{field.name.replace('_', '-')}"
            default = getattr(defaults, field.name)
            if default is not None:
                text = f"Assumed {field.metadata['what']} [{default:g}]."
                function = click.option(flag, type=float, default=default, metavar="X", help=text)(function)
        function = click.option(
            "--out", type=common.PATH, required=True, metavar="CASE.yaml", help="The case to write."
        )(function)
        return click.argument("source", type=common.PATH)(function)

    return decorate


@command.command("rts-gmlc", short_help="The RTS-GMLC folder, as published.")
@_hours
@_as_published
@_importer_options(RTS_GMLC)
@click.option(
    "--battery-inertia-h-s", type=float, metavar="H", help="A battery's H, in place of --battery-inertia-s."
)
@click.option("--start", metavar="TIME", help="First hour, such as 2020-07-15 [the first of the data].")
@click.option("--network", is_flag=True, help="Bring the buses, lines, DC link and regional loads.")
def rts_gmlc(
    source: Path,
    out: Path,
    hours: int | None,
    start: str | None,
    network: bool,
    as_published: bool,
    **assumed: Any,
) -> None:
    """Import RTS-GMLC's day-ahead data; by default its first day.

    \b
    Example:
      sced import rts-gmlc RTS-GMLC --start 2020-07-15 --hours 168 --out week.yaml
    """
    from sced_cli.importers.rts_gmlc import read_rts_gmlc

    if assumed["battery_inertia_h_s"] is not None:
        if common.is_given("battery_inertia_s"):
            raise click.UsageError("give --battery-inertia-s or --battery-inertia-h-s, not both")
        assumed["battery_inertia_s"] = None
    draft = read_rts_gmlc(source, Assumptions(**assumed), _moment(start), hours or 24, network, as_published)
    _write(draft, out)


@command.command("pglib-uc", short_help="One JSON file of the pglib-uc library.")
@_hours
@_as_published
@_approximate
@_importer_options(PGLIB_UC)
def pglib_uc(
    source: Path, out: Path, hours: int | None, as_published: bool, approximate: bool, **assumed: Any
) -> None:
    """Import one pglib-uc instance; by default all its hours.

    \b
    Example:
      sced import pglib-uc rts_gmlc/2020-01-27.json --hours 24 --out winter.yaml
    """
    from sced_cli.importers.pglib_uc import read_pglib_uc

    _write(read_pglib_uc(source, Assumptions(**assumed), hours, as_published), out, approximate=approximate)


@command.command("matpower", short_help="One MATPOWER case file, with its network.")
@_importer_options(MATPOWER)
@click.option(
    "--zero-reactance-pu",
    type=click.FloatRange(min=limits.LEAST_REACTANCE),
    metavar="X",
    help="Reactance for branches that have none, or one too small to use [0.00001].",
)
@click.option("--dyr", type=common.PATH, metavar="FILE", help="PSS/E records of inertia and governors.")
@click.option("--trust-mbase", is_flag=True, help="With --dyr, accept an mBase that is well below Pmax.")
@_approximate
def matpower(
    source: Path,
    out: Path,
    zero_reactance_pu: float | None,
    dyr: Path | None,
    trust_mbase: bool,
    approximate: bool,
    **assumed: Any,
) -> None:
    """Import a MATPOWER case as one hour. The file is read as data, and never run.

    \b
    Example:
      sced import matpower pglib_opf_case118_ieee.m --out case118.yaml
    """
    from sced_cli.importers.matpower import read_matpower
    from sced_cli.importers.matpower_dyr import DyrFile

    dynamics = None
    if dyr:
        dynamics = DyrFile(
            path=dyr,
            assumes_inertia=common.is_given("inertia_h_s"),
            assumes_droop=common.is_given("droop_pct"),
            trusts_base=trust_mbase,
        )
    elif trust_mbase:
        raise click.UsageError("--trust-mbase has no effect without --dyr")
    draft = read_matpower(source, Assumptions(**assumed), zero_reactance_pu, dynamics)
    _write(draft, out, approximate=approximate)


@command.command("pypsa", short_help="A PyPSA network: a netCDF file, or a folder of CSV files.")
@_hours
@click.option("--start", metavar="TIME", help="First snapshot, such as 2013-07-15 [the network's first].")
@click.option("--as-published", is_flag=True, help="Keep PyPSA's own model, and set no frequency limits.")
@click.option("--take-p-nom", is_flag=True, help="Give extendable parts their p_nom [their optimised size].")
@_approximate
@_importer_options(PYPSA)
def pypsa(
    source: Path,
    out: Path,
    hours: int | None,
    start: str | None,
    as_published: bool,
    take_p_nom: bool,
    approximate: bool,
    **assumed: Any,
) -> None:
    """Import a PyPSA network; by default all its snapshots. This needs the extra sced[pypsa].

    \b
    Example:
      sced import pypsa network.nc --start 2013-07-15 --hours 168 --out week.yaml
    """
    from sced_cli.importers.pypsa_network.importer import Choices, read_pypsa

    choices = Choices(start=_moment(start), hours=hours, as_published=as_published, take_p_nom=take_p_nom)
    draft, carriers = read_pypsa(source, out, Assumptions(**assumed), choices)
    _write(draft, out, approximate=approximate)
    if carriers and carriers.is_new:
        carriers.write()
        tell(f"Wrote {carriers.path}. After you edit it, import the network again.")


def _moment(text: str | None) -> datetime | None:
    from sced_cli.files.times.spellings import to_time

    try:
        return None if text is None else to_time(text).replace(tzinfo=None)
    except ValueError as error:
        raise CaseError.at("--start", str(error)) from None


def _write(draft: "Draft", out: Path, *, approximate: bool = False) -> None:
    if approximate:
        draft.accept_approximations()
    case = draft.write(out)
    warn([*draft.warnings, *case.warnings])
    network = f"{len(case.buses):,} buses, {len(case.lines):,} lines, " if case.buses else ""
    minutes = case.system.interval_min
    hours = counted(
        case.interval_count, "hourly interval" if minutes == 60 else f"{minutes:g}-minute interval"
    )
    tell(f"Wrote {out}: {len(case.resources):,} resources, {network}{hours}.")
    for path in draft.written:
        tell(f"Wrote {path}, which must stay with it.")
    for line in draft.notes():
        tell(line)
