"""What can be lost at once: a single resource, one unit of a fleet, or all those of a `trip_group`."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.schema import Resource

EVERYONE = slice(None)


class Trips:
    """The trips of all resources, or of some `members`. Without groups, each resource is its own trip.

    `of` is each member's trip, and `leaders` are the places among all resources of one member of each trip.
    """

    def __init__(self, resources: Sequence[Resource], members: Array | slice = EVERYONE) -> None:
        self.members = members
        places = np.arange(len(resources))[members]
        # A resource that cannot be lost stands alone, whatever group it names.
        keys = [(resources[k].credible_contingency and resources[k].trip_group) or k for k in places.tolist()]
        sizes = Counter(keys)
        number = {key: at for at, key in enumerate(sizes)}
        self.names = [key if isinstance(key, str) else resources[key].name for key in sizes]
        self.groups = {key for key in sizes if isinstance(key, str)}
        self.of = np.array([number[key] for key in keys], dtype=int)
        self._order = self.of.argsort(kind="stable")
        self._starts = np.cumsum([0, *sizes.values()])[:-1]
        self.leaders = places[self._order[self._starts]]

    def total(self, by_resource: Array) -> Array:
        return self._reduced(np.add, by_resource)

    def most(self, by_resource: Array) -> Array:
        """Give the largest value among each trip's members. Of flags, that is whether any holds."""
        return self._reduced(np.maximum, by_resource)

    def _reduced(self, how: np.ufunc, by_resource: Array) -> Array:
        by_member = by_resource[:, self.members]
        return how.reduceat(by_member[:, self._order], self._starts, axis=1) if self.groups else by_member


class Stakes(NamedTuple):
    """What each resource's trip takes away in one direction. Most lose their output and all their services.

    A fleet loses `unit_loss` whatever it gives, and that unit's `share` of its awards. A fleet of machines
    loses `unit_inertia`, which does not depend on how much of it is online.
    """

    loses_output: Array
    unit_loss: Array
    share: Array
    is_machine_fleet: Array
    unit_inertia: Array

    def loss(self, signed_output: Array) -> Array:
        """Give what each resource's trip loses, from its output times the sign of the event."""
        return np.asarray(signed_output * self.loses_output + self.unit_loss)

    def inertia(self, given: Array) -> Array:
        """Give the inertia that each resource's trip takes away, in MW, from what it gives."""
        return np.where(self.is_machine_fleet, self.unit_inertia, self.share * given)
