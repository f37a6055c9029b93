"""One unit's bands as its energy blocks, and as the capacity that it offers."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.errors import CaseError
from sced_cli.case.tables.bids import Bands, without_padding
from sced_cli.files.document import Items, Node

_TOLERANCE_MW = 1e-6


@dataclass
class UnitBid:
    """`lowest` is the output at which the first band begins, and `capacity` the largest `p_max_mw`."""

    name: str
    volumes: Bands
    offers: Bands
    lowest: float
    capacity: float

    def blocks(self, warnings: list[str]) -> tuple[Items, Array]:
        """Give the blocks, and the end of the last one in each interval."""
        volumes = self.volumes.of(self.name)
        offers = self.offers.of(self.name)
        self._check_shapes(volumes, offers)
        self._refuse_gaps(volumes)
        if self.volumes.key == "widths":
            ends = self._ends_of_widths(np.nan_to_num(volumes), warnings)
        else:
            ends = self._ends(without_padding(volumes), warnings)
        offers = self._with_unused_filled(offers, ends)

        blocks = Items(self.volumes.place_of(self.name, 0, 0), "")
        for band in range(len(ends)):
            block = Node(self.volumes.place_of(self.name, band, 0))
            for key, bands, values in (("up_to_mw", self.volumes, ends), ("offer", self.offers, offers)):
                # One series keeps the table's length, which must be the horizon's.
                is_series = values.shape[1] > 1 and (band == 0 or np.ptp(values[band]) > 0)
                value = bands.series(self.name, band, values[band]) if is_series else values.item(band, 0)
                block.put(key, value, bands.place_of(self.name, band, 0))
            blocks.append(block)
        return blocks, ends[-1]

    def _refuse(self, bands: Bands, where: Array, cause: str) -> None:
        """Refuse the earliest of the cells that `where` marks, if it marks any."""
        if where.any():
            interval, band = np.argwhere(where.T)[0].tolist()
            when = f"in interval {interval + 1}, " if where.shape[1] > 1 else ""
            raise CaseError.at(bands.place_of(self.name, band, interval), when + cause)

    def _check_shapes(self, volumes: Array, offers: Array) -> None:
        key = self.volumes.key
        if len(volumes) != len(offers):
            cause = f"`offers` has {len(offers)} bands, but `{key}` has {len(volumes)}"
            raise CaseError.at(self.offers.place, cause)
        if len({volumes.shape[1], offers.shape[1]} - {1}) > 1:
            cause = f"`offers` has {offers.shape[1]} intervals, but `{key}` has {volumes.shape[1]}"
            raise CaseError.at(self.offers.place, cause)

    def _refuse_gaps(self, volumes: Array) -> None:
        is_blank = np.isnan(volumes)
        is_needed = np.logical_or.accumulate(~is_blank[::-1])[::-1]
        is_needed[0] = True
        cause = "the cell is empty; only the bands that follow a row's last one may be"
        self._refuse(self.volumes, is_blank & is_needed, cause)

    def _ends(self, given: Array, warnings: list[str]) -> Array:
        falls = np.diff(given, axis=0, prepend=-np.inf) < 0
        cause = "this band ends below the one before it; if the cells are widths, give `widths` for `ends`"
        self._refuse(self.volumes, falls, cause)
        totals = np.nansum(given, axis=0)[_has_several(given)]
        if len(totals) and np.allclose(totals, self.capacity) and self.lowest == 0:
            warning = "add up to its p_max_mw, as widths would; they are read as `ends`"
            warnings.append(f"{self.volumes.place}: the bands of {self.name} {warning}")
        return np.asarray(np.fmax.accumulate(given))

    def _ends_of_widths(self, widths: Array, warnings: list[str]) -> Array:
        cause = "a width cannot be negative; if the cells are where the bands end, give `ends` for `widths`"
        self._refuse(self.volumes, widths < 0, cause)
        # Rounding keeps 0.1 + 0.7 from falling short of 0.8.
        ends = np.round(self.lowest + widths.cumsum(axis=0), 9)
        if not self.volumes.ever_fall:
            self._question_widths(widths, ends[-1], warnings)
        if self.lowest < 0 and ends[-1].max() < self.capacity - _TOLERANCE_MW:
            cause = (
                f"widths count from its p_min_mw of {self.lowest:g}, and these never reach p_max_mw; "
                "begin with the bands in which it charges, or give `ends`"
            )
            raise CaseError.at(self.volumes.place_of(self.name, 0, 0), cause)
        return np.asarray(ends)

    def _question_widths(self, widths: Array, tops: Array, warnings: list[str]) -> None:
        """In a table whose bands never fall, only their sum can show that they are widths."""
        differs = _has_several(widths) & (np.abs(tops - self.capacity) > _TOLERANCE_MW)
        cause = (
            f"this band alone reaches p_max_mw ({self.capacity:g}), and no band in the table is less than "
            "the one before it; if the cells are where the bands end, give `ends` for `widths`"
        )
        self._refuse(self.volumes, differs & (widths >= self.capacity - self.lowest) & (widths > 0), cause)
        if differs.any():
            warning = (
                "no band is less than the one before it, as if they were ends; they are read as `widths`"
            )
            warnings.append(f"{self.volumes.place}: {warning}")

    def _with_unused_filled(self, offers: Array, ends: Array) -> Array:
        """An empty band's offer means nothing, so if any is missing or out of order, a neighbour's serves."""
        if (np.diff(offers, axis=0, prepend=-np.inf) >= 0).all():
            return offers
        is_used = np.diff(ends, axis=0, prepend=self.lowest) > 0
        self._refuse(self.offers, is_used & np.isnan(offers), "the band has MW, but no offer")
        filled = np.where(is_used, offers, np.nan)
        for bands in (filled, filled[::-1]):
            for earlier, later in pairwise(bands):
                np.copyto(later, earlier, where=np.isnan(later))
        return np.asarray(np.nan_to_num(filled))


def _has_several(bands: Array) -> Array:
    """Mark the intervals with more than one band above zero, in which ends and widths differ."""
    return np.asarray((bands > 0).sum(axis=0) > 1)
