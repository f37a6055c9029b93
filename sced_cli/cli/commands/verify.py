import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sced_cli.base.errors import listing
from sced_cli.base.printable import counted
from sced_cli.cli import common
from sced_cli.output.messages import tell, warn
from sced_cli.published.statuses import EXIT_CODES
from sced_cli.published.version import FORMAT

if TYPE_CHECKING:
    from sced_cli.case.arrays.case import CaseArrays
    from sced_cli.case.schema import Case
    from sced_cli.result.check.simulated import Simulation
    from sced_cli.result.solution import Dispatch, NetworkDispatch


@click.command("verify", short_help="Check a dispatch from any tool against a case.")
@common.one_case
@click.argument("dispatch", type=common.PATH)
@click.option(
    "--tolerance",
    type=click.FloatRange(0, 0.1),
    metavar="T",
    help="Relative; raise it for rounded figures [1e-06].",
)
@click.option(
    "--lines",
    type=common.PATH,
    metavar="FILE",
    help="The DC links' flows, losses and help, as in lines.csv [the best].",
)
@click.option("--json", "as_json", is_flag=True, help="Print the findings as one line of JSON.")
@click.option("--all", "everything", is_flag=True, help="List every broken constraint, not the worst.")
@common.assignments
def command(
    case: Path,
    dispatch: Path,
    tolerance: float | None,
    lines: Path | None,
    as_json: bool,
    everything: bool,
    assignments: tuple[str, ...],
) -> int:
    """Is DISPATCH feasible and secure for CASE? Sums up the broken constraints, and exits 4 if any is.

    DISPATCH is a table with the columns of dispatch.csv. Only resource and energy_mw are required,
    and interval for a horizon. With a network, the flows are worked out from it, intact and after
    each secured outage. Under `security: simulated`, every event is simulated too.

    \b
    Example:
      sced verify island.yaml results/island/dispatch.csv
    """
    from sced_cli.result.check.outside_dispatch import verify_file
    from sced_cli.result.check.violations import TOLERANCE, Violation

    loaded = common.read_case(case, assignments)
    violations, cost, warnings, network, left_open = verify_file(
        loaded, dispatch, TOLERANCE if tolerance is None else tolerance, lines, _best_links, _simulate
    )
    warn(warnings)
    if as_json:
        is_absent = {"outage": not loaded.buses, "account": not loaded.system.is_simulated}
        keys = [key for key in Violation._fields if not is_absent.get(key)]
        broken = [{key: getattr(found, key) for key in keys} for found in violations]
        findings = {"format": FORMAT, "case": loaded.name, "offer_cost": cost, "violations": broken}
        click.echo(json.dumps(findings | {"network": network and asdict(network), "warnings": warnings}))
    else:
        verdict = counted(len(violations), "broken constraint") if violations else _passed(loaded, left_open)
        tell(f"{dispatch}: {verdict}; offer cost {cost:,.2f} {loaded.currency}")
        if violations:
            from sced_cli.output.terminal.verify_view import show_violations

            show_violations(violations, loaded.interval_count, everything=everything)
        if network and network.outages_left_out:
            tell(f"Outages checked: {network.outages_secured:,}. {network.omissions}")
    return EXIT_CODES["insecure"] if violations else 0


def _passed(case: "Case", left_open: list[str]) -> str:
    """Returns the verdict on a dispatch that breaks no constraint."""
    if left_open:
        return f"feasible, but {listing(left_open, len(left_open))}"
    lines = ", with every line within its limits" if case.buses else ""
    if case.system.security == "none":
        return f"feasible ({'frequency security' if case.buses else 'security'} is off){lines}"
    if case.system.is_simulated:
        return f"feasible, and secure in a simulation of every event{lines}"
    return f"feasible and secure{lines}"


def _best_links(case: "CaseArrays", dispatch: "Dispatch") -> "NetworkDispatch":
    """Chooses what the DC links do. Only this needs a solver, so it is imported here."""
    from sced_cli.solve.link_flows import best_links

    return best_links(case, dispatch)


def _simulate(case: "CaseArrays", dispatch: "Dispatch") -> "Simulation":
    """Simulates every event. Most cases do not need that, so it is imported here."""
    from sced_cli.dynamics.check import simulate_all

    return simulate_all(case, dispatch)
