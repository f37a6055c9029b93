"""Each kind of caution, at the first point of a scan to which it applies.

Own trips are left out: nearly every scan under aggregate security has them, and its columns show them.
"""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.result.assessment import Assessment
from sced_cli.result.cautions import Caution, Cautions


class FirstCautions:
    def __init__(self) -> None:
        # By kind: the index of the point, and the warning that a solve of it would give.
        self._first: dict[type[Caution], tuple[int, str]] = {}

    def add_run(self, cautions: Cautions, index: int) -> None:
        for caution in cautions.others:
            self._note(caution, index)

    def add_points(self, assessed: Assessment, indices: Array, settled: Array) -> None:
        """Of points that were solved on one model, with their indices in the scan."""
        case, seen = assessed.case.definition, assessed.seen
        for anywhere, alone in zip(Cautions(case).others, Cautions(case).others, strict=True):
            anywhere.add(seen, settled[:, None, None])
            for first in anywhere.points[:1]:
                alone.add(seen, (np.arange(len(indices)) == first)[:, None, None])
                self._note(alone, int(indices[first]))

    def update(self, later: "FirstCautions") -> None:
        self._first = later._first | self._first

    @property
    def warnings(self) -> list[str]:
        return [f"first at point {index + 1}: {warning}" for index, warning in sorted(self._first.values())]

    def _note(self, caution: Caution, index: int) -> None:
        if warning := caution.warning:
            self._first[type(caution)] = min(
                self._first.get(type(caution), (index, warning)), (index, warning)
            )
