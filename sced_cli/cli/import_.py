from collections.abc import Callable
from dataclasses import fields
from datetime import datetime
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from sced_cli.cli import common
from sced_cli.errors import CaseError
from sced_cli.importers.assumptions import PGLIB_UC, RTS_GMLC, Assumptions
from sced_cli.output.messages import warn
from sced_cli.printable import printable


@click.group("import", short_help="Turn a public test system into a case.")
def command() -> None:
    """Write a public test system as a case, saying what was assumed and what was dropped.

    \b
    Examples:
      sced import rts-gmlc RTS-GMLC --start 2020-07-15 --hours 48 --out july.yaml
      sced import pglib-uc rts_gmlc/2020-01-27.json --out winter.yaml
    """


def _importer_options(defaults: Assumptions) -> Callable[[common.Command], common.Command]:
    def decorate(function: common.Command) -> common.Command:
        for field in reversed(fields(defaults)):
            flag, default = f"--{field.name.replace('_', '-')}", getattr(defaults, field.name)
            if default is not None:
                text = f"Assumed {field.metadata['what']} [{default:g}]."
                function = click.option(flag, type=float, default=default, metavar="X", help=text)(function)
        function = click.option("--hours", type=click.IntRange(min=1), metavar="N", help="Hours to take.")(
            function
        )
        function = click.option(
            "--out", type=common.PATH, required=True, metavar="CASE.yaml", help="The case to write."
        )(function)
        return click.argument("source", type=common.PATH)(function)

    return decorate


@command.command("rts-gmlc", short_help="The RTS-GMLC folder, as published.")
@_importer_options(RTS_GMLC)
@click.option(
    "--battery-inertia-h-s", type=float, metavar="H", help="A battery's H, in place of --battery-inertia-s."
)
@click.option("--start", metavar="TIME", help="First hour, such as 2020-07-15 [the first of the data].")
def rts_gmlc(source: Path, out: Path, hours: int | None, start: str | None, **assumed: Any) -> None:
    """Import RTS-GMLC's day-ahead data; by default its first day.

    \b
    Example:
      sced import rts-gmlc RTS-GMLC --start 2020-07-15 --hours 168 --out week.yaml
    """
    from sced_cli.importers.rts_gmlc import read_rts_gmlc

    if assumed["battery_inertia_h_s"] is not None:
        if click.get_current_context().get_parameter_source("battery_inertia_s") != ParameterSource.DEFAULT:
            raise click.UsageError("give --battery-inertia-s or --battery-inertia-h-s, not both")
        assumed["battery_inertia_s"] = None
    _write(read_rts_gmlc(source, Assumptions(**assumed), _moment(start), hours or 24), out)


@command.command("pglib-uc", short_help="One JSON file of the pglib-uc library.")
@_importer_options(PGLIB_UC)
def pglib_uc(source: Path, out: Path, hours: int | None, **assumed: Any) -> None:
    """Import one pglib-uc instance; by default all its hours.

    \b
    Example:
      sced import pglib-uc rts_gmlc/2020-01-27.json --hours 24 --out winter.yaml
    """
    from sced_cli.importers.pglib_uc import read_pglib_uc

    _write(read_pglib_uc(source, Assumptions(**assumed), hours), out)


def _moment(text: str | None) -> datetime | None:
    from sced_cli.files.times import to_time

    try:
        return None if text is None else to_time(text).replace(tzinfo=None)
    except ValueError as error:
        raise CaseError.at("--start", str(error)) from None


def _write(draft: Any, out: Path) -> None:
    case = draft.write(out)
    warn([*draft.warnings, *case.warnings])
    click.echo(
        printable(
            f"Wrote {out}: {len(case.resources):,} resources, {case.interval_count:,} hourly intervals."
        )
    )
    for line in draft.notes():
        click.echo(printable(line))
