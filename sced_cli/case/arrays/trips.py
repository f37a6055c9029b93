"""What can be lost at once: a single resource, or all those of a `trip_group`."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.schema import Resource


class Trips:
    """`of` is each resource's trip. Without groups, the trips are the resources themselves."""

    def __init__(self, resources: Sequence[Resource]) -> None:
        # A resource that cannot be lost stands alone, whatever group it names.
        keys = [(one.credible_contingency and one.trip_group) or k for k, one in enumerate(resources)]
        sizes = Counter(keys)
        number = {key: at for at, key in enumerate(sizes)}
        self.names = [key if isinstance(key, str) else resources[key].name for key in sizes]
        self.groups = {key for key in sizes if isinstance(key, str)}
        self.of = np.array([number[key] for key in keys])
        self._order = self.of.argsort(kind="stable")
        self._starts = np.cumsum([0, *sizes.values()])[:-1]

    def total(self, by_resource: Array) -> Array:
        return self._reduced(np.add, by_resource)

    def most(self, by_resource: Array) -> Array:
        """The largest value among the members; of flags, whether any holds."""
        return self._reduced(np.maximum, by_resource)

    def _reduced(self, how: np.ufunc, by_resource: Array) -> Array:
        return how.reduceat(by_resource[:, self._order], self._starts, axis=1) if self.groups else by_resource
