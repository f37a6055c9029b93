"""A plan of the whole run, by which each window knows something of what comes after it."""

from collections.abc import Mapping
from typing import NamedTuple

from sced_cli.base.arrays import Array


class StorePlan(NamedTuple):
    """The MWh that a store holds before each interval and after the last, and the worth of one more then.

    A store that `closes` a cycle must end with what it began with.
    """

    level: Array
    worth: Array
    closes: bool


class Guide(NamedTuple):
    """`stores` and `used` are by name. `usual_price` is that of energy in the plan, and sets a scale.

    `used` is what a rule's value has added up to in the case, before each interval and after the last.
    A guide without a price has no plan to follow, and only closes cycles.
    """

    stores: Mapping[str, StorePlan]
    used: Mapping[str, Array]
    usual_price: float
