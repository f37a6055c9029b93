"""A network's components as plain values, and the reasons for which some cannot be taken."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.errors import Place, Problem, listing

# This stands for a size without limit, since a case takes only finite numbers.
UNLIMITED = 1e9


class Refused(Exception):
    """An attribute of one part has a value that a case cannot follow."""

    def __init__(self, part: "Part", attribute: str, cause: str) -> None:
        self.finding = (part, attribute, cause)


@dataclass(eq=False)
class Part:
    """One component of the network, such as a generator, over the snapshots that are taken."""

    component: str
    name: str
    static: dict[str, Any]
    varying: dict[str, Array]
    count: int
    # Its p_nom, s_nom or e_nom, or the optimised one.
    size: float = 0.0

    def __getitem__(self, attribute: str) -> Any:
        return self.static[attribute]

    def optional_series(self, attribute: str) -> Array:
        """Give the value in each snapshot, which is NaN where none is set."""
        if attribute in self.varying:
            return self.varying[attribute]
        return np.full(self.count, self.static.get(attribute, np.nan), dtype=float)

    def series(self, attribute: str) -> Array:
        values = self.optional_series(attribute)
        if not np.isfinite(values).all():
            raise Refused(self, attribute, "has a value that is missing or infinite")
        return values

    def steady(self, attribute: str) -> float:
        """Give a value that a case cannot vary by interval. It is NaN if none is set."""
        values = self.optional_series(attribute)
        if not ((values == values[0]).all() or np.isnan(values).all()):
            raise Refused(self, attribute, "varies by snapshot, and a case takes only one value for it")
        return float(values[0])

    def amount(self, attribute: str) -> float:
        """Give a steady value that must not be negative."""
        if not (value := self.steady(attribute)) >= 0:
            raise Refused(self, attribute, "is negative or missing")
        return value

    def solved(self, attribute: str, default: float = 0.0) -> Array:
        """Give a result. PyPSA saves none that has its default in every snapshot."""
        return np.nan_to_num(self.varying.get(attribute, np.full(self.count, default)))

    def power_range(self) -> tuple[Array, Array]:
        """Give the least and the most power in each snapshot. A `p_set` is both."""
        low = self.series("p_min_pu") * self.size
        high = self.series("p_max_pu") * self.size
        fixed = self.optional_series("p_set")
        margin = 1e-6 * max(self.size, 1)
        if ((fixed < low - margin) | (fixed > high + margin)).any():
            raise Refused(self, "p_set", "lies outside p_min_pu to p_max_pu, so PyPSA has no solution either")
        return np.where(np.isnan(fixed), low, fixed), np.where(np.isnan(fixed), high, fixed)


class Findings:
    """Causes that many parts may share, each of which is reported once, with their names."""

    def __init__(self, path: Path) -> None:
        self._place = Place(str(path))
        self._names: dict[tuple[str, str, str], list[str]] = defaultdict(list)

    def add(self, part: Part, attribute: str, cause: str) -> None:
        self._names[part.component, attribute, cause].append(part.name)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note a refusal and go on, so that the user learns of them all at once."""
        try:
            yield
        except Refused as refused:
            self.add(*refused.finding)

    def problems(self) -> list[Problem]:
        return [
            Problem(self._place, f"{component} {listing(names)}: {attribute} {cause}")
            for (component, attribute, cause), names in self._names.items()
        ]
