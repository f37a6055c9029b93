"""Rules for a resource's offer of energy, which must hold in every interval."""

from collections.abc import Iterator
from itertools import pairwise

from sced_cli.case.checks.shapes import ValueFault
from sced_cli.case.facts import first_above, most_offered, side_by_side, value_at
from sced_cli.case.fields import Series
from sced_cli.case.schema import Generator, Resource

_NOT_A_WIDTH = "up_to_mw is where a block ends, not its width"


def of_resource(resource: Resource) -> Iterator[ValueFault]:
    if resource.offered_mw is not None:
        yield from _less_than_least_output(resource, resource.offered_mw)
    if not resource.energy_blocks:
        return
    if resource.energy_offer != 0:
        yield ("energy_offer",), "give energy_offer or energy_blocks, not both"
    yield from _falling_blocks(resource)
    yield from _short_blocks(resource)


def _less_than_least_output(resource: Resource, offered_mw: Series) -> Iterator[ValueFault]:
    """A committable unit counts as out where it offers too little to run. Any other has to run."""
    if isinstance(resource, Generator) and resource.committable:
        return
    figures = side_by_side(resource.p_min_mw, offered_mw, resource.online, resource.outage)
    for t, (least, offered, online, outage) in enumerate(figures):
        if offered < least and online and not outage:
            cause = f"only {offered:g} MW is offered in interval {t + 1}, but p_min_mw is {least:g}; "
            cause += "lower that, make the unit committable, or take it out with `online`"
            yield ("offered_mw", t), cause
            return


def _falling_blocks(resource: Resource) -> Iterator[ValueFault]:
    for index, (before, block) in enumerate(pairwise(resource.energy_blocks), start=1):
        if fall := first_above(before.up_to_mw, block.up_to_mw):
            cause = f"{fall.other:g} is below the end of the block before ({fall.one:g}){fall.when}"
            yield ("energy_blocks", index, "up_to_mw", fall.t), f"{cause}; {_NOT_A_WIDTH}"
        if fall := first_above(before.offer, block.offer):
            cause = f"offers must not fall, but {fall.other:g} follows {fall.one:g}{fall.when}; "
            cause += "give marginal prices in rising order, not average costs"
            yield ("energy_blocks", index, "offer", fall.t), cause


def _short_blocks(resource: Resource) -> Iterator[ValueFault]:
    blocks = resource.energy_blocks
    limits = most_offered(resource), blocks[-1].up_to_mw
    for t, (most, end) in enumerate(side_by_side(*limits)):
        if end >= most * (1 - 1e-9):
            continue
        when = f" in interval {t + 1}" if tuple in map(type, limits) else ""
        key = "p_max_mw" if most == value_at(resource.p_max_mw, t) else "offered_mw"
        cause = f"the blocks stop at {end:g} MW{when}, short of {key}; end the last one at {most:g}"
        if len(blocks) > 1:
            cause += f" ({_NOT_A_WIDTH})"
        yield ("energy_blocks", len(blocks) - 1, "up_to_mw", t), cause
        return
