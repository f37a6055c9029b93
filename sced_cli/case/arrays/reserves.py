"""A case's reserves with their numbers, and the services that need room on each side of an output."""

from collections.abc import Iterable
from typing import NamedTuple

from sced_cli.base.arrays import Array
from sced_cli.case.operator.keys import Reserve
from sced_cli.case.services import Service


class ReserveArrays(NamedTuple):
    """`penalty` is 0 where it may not be missed. `offline_cap` is 0 but for an available committable unit."""

    name: str
    direction: str
    requirement: Array
    share: Array
    duration_h: Array
    penalty: Array
    offline_cap: Array


class Way(NamedTuple):
    """The names of the services that raise a resource's output, or of those that lower it."""

    responses: tuple[str, ...]
    reserves: tuple[str, ...]
    # The reserves that are held at all times, those of each stage, and those that use the ramp.
    held: tuple[str, ...]
    stages: dict[str, tuple[str, ...]]
    ramped: tuple[str, ...]

    @classmethod
    def of(cls, direction: str, services: Iterable[Service], reserves: Iterable[Reserve]) -> "Way":
        own = [reserve for reserve in reserves if reserve.direction == direction]

        def in_stage(stage: str | None) -> tuple[str, ...]:
            return tuple(reserve.name for reserve in own if reserve.stage == stage)

        return cls(
            tuple(one.name for one in services if (one.role, one.direction) == ("response", direction)),
            tuple(reserve.name for reserve in own),
            in_stage(None),
            {reserve.stage: in_stage(reserve.stage) for reserve in own if reserve.stage},
            tuple(reserve.name for reserve in own if reserve.uses_ramp),
        )
