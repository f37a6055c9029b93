"""What a case's tables of bids do to its resources, given its bases and overrides."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.errors import CaseError, listing
from sced_cli.case.facts import largest, smallest
from sced_cli.case.fields import Series
from sced_cli.case.reading.profiled import Profiled
from sced_cli.case.schema import Resource, kinds
from sced_cli.case.tables.bid_blocks import UnitBid
from sced_cli.case.tables.bids import Bands
from sced_cli.files.document import Node

_OFFER_KEYS = ("energy_offer", "energy_blocks")


class Bidden:
    """The bands that are in force for each resource. A later file's take the place of an earlier one's."""

    def __init__(self, all_bands: Sequence[Bands], profiled: Profiled, warnings: list[str]) -> None:
        """Those of `all_bands` that the deepest base gives must come first."""
        self._profiled = profiled
        self._warnings = warnings
        self._strangers = list(dict.fromkeys(name for bands in all_bands for name in bands.strangers))
        # By resource, and then as its offers, its volumes, or what it has available.
        self._bands: dict[str, dict[str, Bands]] = defaultdict(dict)
        for bands in all_bands:
            role = "volumes" if bands.key in ("ends", "widths") else bands.key
            for name in bands.rows.of_unit:
                earlier = self._bands[name].get(role)
                if earlier and earlier.layer == bands.layer:
                    raise CaseError.at(bands.place, f"the bids at {earlier.place} give {name} its {role} too")
                self._bands[name][role] = bands

    def put(self, fleet: str, name: str, entry: Node) -> None:
        """Give a resource its blocks and the capacity that it offers, unless these are given later."""
        own = self._bands.get(name, {})
        caps = []
        if available := own.get("available"):
            caps.append((available, _available(available, name)))
        if "volumes" in own or "offers" in own:
            bid = self._bid(name, entry, own)
            blocks, top = bid.blocks(self._warnings)
            layer = max(bid.volumes.layer, bid.offers.layer)
            if self._profiled.give_way(fleet, name, entry, _OFFER_KEYS, layer):
                entry.put("energy_blocks", blocks, blocks.place)
            if bid.volumes.key == "widths":
                caps.append((bid.volumes, top))
        else:
            self._refuse_no_offer(fleet, name, entry)
        if caps:
            self._put_offered(fleet, name, entry, caps)

    def _bid(self, name: str, entry: Node, own: dict[str, Bands]) -> UnitBid:
        if "offers" not in own:
            raise CaseError.at(own["volumes"].place, f"no table of `offers` has a row for {name}")
        if "volumes" not in own:
            raise CaseError.at(own["offers"].place, f"no table of `widths` or `ends` has a row for {name}")
        return UnitBid(
            name,
            own["volumes"],
            own["offers"],
            lowest=min(0, smallest(_limit(entry, "p_min_mw"))),
            capacity=largest(_limit(entry, "p_max_mw")),
        )

    def _put_offered(self, fleet: str, name: str, entry: Node, caps: list[tuple[Bands, Array]]) -> None:
        bands, offered = max(caps, key=lambda cap: len(cap[1]))
        for other, cap in caps:
            if len(cap) not in (1, len(offered)):
                cause = f"`{other.key}` has {len(cap)} intervals, but `{bands.key}` has {len(offered)}"
                raise CaseError.at(other.place, cause)
            offered = np.minimum(offered, cap)
        layer = max(one.layer for one, _ in caps)
        if self._profiled.layer_of(fleet, name, "offered_mw") == layer:
            raise CaseError.at(entry.place_of("offered_mw"), f"the bids at {bands.place} give offered_mw too")
        if self._profiled.give_way(fleet, name, entry, ["offered_mw"], layer):
            series = bands.series(name, -1, offered)
            entry.put("offered_mw", series if len(series) > 1 else series[0], series.place)

    def _refuse_no_offer(self, fleet: str, name: str, entry: Node) -> None:
        """A resource whose rows are missing or misspelt would give its energy for nothing."""
        # Wind and sun often have no offer, so for them only a name that was left out is ground for doubt.
        if fleet != "generators" and not self._strangers:
            return
        has_offer = any(entry.get(key) is not None for key in (*_OFFER_KEYS, "energy_quadratic"))
        has_offer = has_offer or self._profiled.layer_of(fleet, name, "block_1_offer") >= 0
        if not has_offer and largest(_limit(entry, "p_max_mw")) > 0:
            cause = f"no table of bids has a row for {name}, and it has no offer of its own; "
            cause += "add its rows, or give it `energy_offer: 0`"
            if self._strangers:
                cause += f" (the bids of {listing(self._strangers)} were left out)"
            raise CaseError.at(entry.place, cause)


def _available(bands: Bands, name: str) -> Array:
    (available,) = bands.of(name)
    is_blank = np.isnan(available)
    if is_blank.any():
        raise CaseError.at(bands.place_of(name, 0, int(is_blank.argmax())), "the cell is empty")
    return np.asarray(available)


def _limit(entry: Node, key: str) -> Series:
    """Read a limit of output. One that is missing or bad gives 0, and is left for the schema to report."""
    try:
        limit: Series = kinds(Resource)[key].validate(entry.get(key))
    except ValueError:
        return 0.0
    return limit
