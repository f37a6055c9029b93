"""A held dispatch: output, commitment and the flows of links stay within the rounding of their figures."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.held import Figures, HeldDispatch
from sced_cli.lp.program import EVERYWHERE, Bounds, Program
from sced_cli.lp.pulp_versions import Variable
from sced_cli.model.decisions import Decisions
from sced_cli.model.network.transmission import Transmission


def hold_dispatch(
    lp: Program, case: CaseArrays, held: HeldDispatch, decisions: Decisions, network: Transmission | None
) -> None:
    """p = its figure + a move within its rounding, and so for `on` and for the flow of a link.

    Figures that are known to fit are held by bounds where that can be done, since each row costs a step.
    """
    lp.is_mostly_fixed = True
    fleet = case.fleet
    has_one_block = (np.bincount(fleet.blocks.owner) == 1)[None, :, None]
    by_bound = has_one_block & held.fits
    _bound(lp, lp.columns(decisions.blocks)[fleet.blocks.first], held.energy, by_bound)
    _hold(lp, "held_output", decisions.p, held.energy, fleet.available & ~by_bound, None)
    _bound(lp, lp.columns(decisions.on), held.online, EVERYWHERE & held.fits)
    _hold(lp, "held_online", decisions.on, held.online, fleet.committable & (not held.fits), None)
    if network and held.flows:
        is_link = network.grid.topology.is_link[None, :, None]
        _hold(lp, "held_flow", network.link, held.flows, is_link, network.grid.lines)


def _bound(lp: Program, columns: Array, figures: Figures, where: Array) -> None:
    chosen = (columns >= 0) & where[0]
    value, rounding = (array[0][chosen] for array in figures)
    at = columns[chosen]
    lower, upper = (np.clip(value + move, lp.lower[at], lp.upper[at]) for move in (-rounding, rounding))
    lp.bound(Bounds(at, lower, upper))


def _hold(
    lp: Program, name: str, amount: Variable, figures: Figures, where: Array, owners: list[str] | None
) -> None:
    may_move = where & (figures.rounding > 0)
    up = lp.add_variables(f"{name}_up", may_move, upper=figures.rounding, owners=owners)
    down = lp.add_variables(f"{name}_down", may_move, upper=figures.rounding, owners=owners)
    lp.add_rows(
        name, where, lambda: amount - up + down == 0, owners=owners, priced=True, right_side=figures.value
    )


def allow_shortfalls(lp: Program, case: CaseArrays, held: HeldDispatch, decisions: Decisions) -> None:
    """What no services can cover is a constant u, and costs nothing. This must come before the rows."""
    for event in case.events:
        if event.key in held.uncovered:
            decisions.uncovered[event.key] = lp.add_constants(
                "uncovered_contingency", held.uncovered[event.key], EVERYWHERE, [event.owner]
            )
    if held.missed:
        lp.loose_rules = True


def limit_misses(lp: Program, held: HeldDispatch) -> None:
    """Reserves and rules are missed by no more than they must be. This must come after the rows."""
    for slack, most in zip(lp.slacks, held.missed, strict=False):
        lp.change("upper", slack.members, most)
