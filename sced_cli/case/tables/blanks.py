"""Cells of a generator's row that were left empty, where the default of 0 would change the result."""

from collections.abc import Iterator

from sced_cli.base.errors import Problem
from sced_cli.case.facts import caps_left_to_droop, largest
from sced_cli.case.schema import INERTIA_KEYS, Generator
from sced_cli.files.document import Node, RowNode

_ENERGY_KEYS = ("energy_offer", "energy_blocks", "energy_quadratic")


def blank_cells(generator: Generator, row: Node, *, rises: bool) -> Iterator[Problem]:
    """Find the offers and the inertia that other rows give, and that this generator still lacks.

    `row` already holds what bases, overrides and profiles give it. `rises` says that a rise is secured.
    """
    if not isinstance(row, RowNode) or generator.online is False or generator.count == 0:
        return
    needed: list[tuple[str, ...]] = [INERTIA_KEYS]
    if largest(generator.p_max_mw) > 0:
        needed.append(_ENERGY_KEYS)
    for key in row.headers:
        if key.endswith("_offer") and _can_give(generator, key.removesuffix("_offer"), rises):
            needed.append((key,))
    for ways in needed:
        filled = [key for key in ways if key in row.headers and key != "energy_quadratic"]
        if filled and not any(key in row for key in ways):
            place = row.place._replace(column=row.headers[filled[0]])
            cause = "the cell is empty, though other rows fill it; give its value, or write 0 if it is 0"
            yield Problem(place, cause, f"generators.{generator.name}.{filled[0]}")


def _can_give(generator: Generator, service: str, rises: bool) -> bool:
    cap_key = f"{service}_max_mw"
    cap = getattr(generator, cap_key, None)
    if cap is None:
        return any(cap_key in caps_left_to_droop(generator, kind, rises) for kind in ("ramp", "droop"))
    return largest(cap) > 0 or largest(getattr(generator, f"{service}_offline_max_mw", 0.0)) > 0
