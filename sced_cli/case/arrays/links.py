"""A case's DC links as arrays: their losses, their offers, and the help that they can give."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.area_map import AreaMap
from sced_cli.case.arrays.keys import KeyReader
from sced_cli.case.facts import is_nonzero, largest
from sced_cli.case.schema import Case


class LinkArrays:
    """Arrays are by link, or by end, with every `to_bus` first and then every `from_bus`.

    `toward` is 1 at the end to which a positive flow goes, and −1 at the other.
    """

    def __init__(self, case: Case, keys: KeyReader, area_map: AreaMap) -> None:
        self.lines = area_map.link_lines
        self.names = [case.lines[line].name for line in self.lines]
        self.bus_of_end = area_map.bus_of_end
        self.link_of_end = np.tile(np.arange(len(self.lines)), 2)
        self.line_of_end = self.lines[self.link_of_end]
        self.toward = np.repeat([1, -1], len(self.lines)).reshape(1, -1, 1)
        self.end_names = [
            f"{self.names[link]} at {case.buses[bus].name}"
            for link, bus in zip(self.link_of_end, self.bus_of_end, strict=True)
        ]

        read = partial(self._read, keys)
        self.loss_share = read("loss_pct") / 100
        self.flow_offer = read("flow_offer")
        self.has_flow_offer = read("flow_offer", reduced_by=is_nonzero).any(axis=(0, 2))

        helps = area_map.between_islands[self.lines][None, :, None]
        services = [name for name, one in case.services.items() if one.role in ("response", "cover")]
        # Only the services that some link offers, at some point and in some interval, are listed.
        self.offers_help: dict[str, Array] = {}
        for name in services:
            offers = (helps & (read(f"{name}_max_mw", reduced_by=largest) > 0)).any(axis=(0, 2))
            if offers.any():
                self.offers_help[name] = np.asarray(offers)[self.link_of_end]
        self.help_cap = {name: self.at_ends(helps * read(f"{name}_max_mw")) for name in self.offers_help}
        self.help_offer = {name: self.at_ends(read(f"{name}_offer")) for name in self.offers_help}

    def at_ends(self, by_link: Array) -> Array:
        return by_link[:, self.link_of_end]

    def _read(self, keys: KeyReader, key: str, reduced_by: Callable[[Any], Any] | None = None) -> Array:
        if not len(self.lines):
            return np.zeros((1, 0, 1))
        return keys.of_entries(key, section="lines", reduced_by=reduced_by)[:, self.lines]
