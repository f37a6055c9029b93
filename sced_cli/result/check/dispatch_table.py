"""Reading a dispatch, or what its links do, from a table that any tool has written."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING
from unicodedata import normalize

import numpy as np

from sced_cli.base import limits
from sced_cli.base.arrays import Array, before
from sced_cli.base.errors import CaseError, Problem, quoted, suggestion
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.keys import or_else
from sced_cli.case.arrays.network import NetworkArrays
from sced_cli.case.services import INERTIA
from sced_cli.files.scalars import to_flag
from sced_cli.files.tables.reader import read_table
from sced_cli.files.tables.table import column_key
from sced_cli.published import columns
from sced_cli.result.solution import Dispatch, NetworkDispatch, physical_losses, stated_losses
from sced_cli.result.tables.table import unguarded

if TYPE_CHECKING:
    import pandas

_SHARES = ("online_share", "started_share")


def dispatch_columns(case: CaseArrays, path: Path, warnings: list[str]) -> dict[str, Array]:
    """Read the columns that a dispatch may give, with NaN for what the table leaves out."""
    services = (f"{name}_mw" for name in case.services)
    wanted: tuple[str, ...] = ("energy_mw", "online", *services, "inertia_mws_per_hz", "soc_mwh")
    if case.fleet.is_divisible.any():
        wanted += _SHARES
    if case.stores.has_inflow.any():
        wanted += ("spill_mw",)
    return _OwnersTable(path, "dispatch", case, case.names, warnings).columns(wanted, case.fleet.available[0])


@contextmanager
def as_a_file(frame: "pandas.DataFrame", name: str) -> Iterator[Path]:
    """Lend a data frame a file, so that it is read with the same checks. Its errors have the `name`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "dispatch.csv")
        frame.to_csv(path, index=any(frame.index.names))
        try:
            yield path
        except CaseError as error:
            raise CaseError(
                replace(one, place=one.place._replace(source=name)) if one.place.source == str(path) else one
                for one in error.problems
            ) from None


def stated_links(case: CaseArrays, grid: NetworkArrays, path: Path, warnings: list[str]) -> NetworkDispatch:
    """Read the DC links from a table like `lines.csv`. One that says no more has true losses and no help."""
    is_link = grid.topology.is_link[:, None]
    services = [name for name, service in case.services.items() if service.role in ("response", "cover")]
    help_columns = {name: (f"{name}_help_to_mw", f"{name}_help_from_mw") for name in services}
    wanted = ["flow_mw", "loss_mw", *chain.from_iterable(help_columns.values())]
    stated = _OwnersTable(path, "lines", case, grid.lines, warnings).columns(wanted, is_link)
    network = with_flows(grid, np.where(is_link, stated["flow_mw"], 0))

    lines = grid.links.lines
    help_given = {}
    for name, both_ends in help_columns.items():
        amount = np.concatenate([stated[column][:, lines] for column in both_ends], axis=1)
        is_offered = name in grid.links.offers_help
        if is_offered and np.isnan(amount).all():
            warnings.append(f"{path}: without {' or '.join(both_ends)}, the links give no {name}")
        if is_offered or np.nan_to_num(amount).any():
            help_given[name] = np.nan_to_num(amount)
    losses = stated_losses(grid, network.link_flows, stated["loss_mw"])
    return network._replace(link_losses=losses, help=help_given)


def with_flows(grid: NetworkArrays, flows: Array) -> NetworkDispatch:
    """Give the network these flows on its links, with their true losses, no help and no shortage."""
    nothing = np.zeros((1, len(grid.buses), flows.shape[2]))
    return NetworkDispatch(nothing, nothing, flows, 0 * flows, physical_losses(grid, flows), help={})


class _OwnersTable:
    """A table that is `like` one of the results, with a row for each owner and interval."""

    def __init__(
        self, path: Path, like: str, case: CaseArrays, owners: Sequence[str], warnings: list[str]
    ) -> None:
        self._kind = kind = columns.OWNERS[like]
        self._table = read_table(
            path, lambda cell: column_key(cell) == kind, kind, warnings, most_bytes=limits.DISPATCH_BYTES
        )
        self._owners = owners
        self._count = case.count
        self._is_divisible = case.fleet.is_divisible[0, :, 0]
        self._warnings = warnings
        self._known = set(map(column_key, case.definition.contents.all_columns(like)))
        self._owner_by_name = {normalize("NFKC", name): k for k, name in enumerate(owners)}

    def columns(self, wanted: Sequence[str], needed: Array) -> dict[str, Array]:
        """Read these columns. The table must give the first of them wherever it is `needed`."""
        self._table.require(wanted[0])
        present = {name: column for name in wanted if (column := self._table.find(name)) is not None}
        self._check_unused_columns(absent=[name for name in wanted if name not in present])
        given = {name: np.full((1, len(self._owners), self._count), np.nan) for name in wanted}
        self._fill(given, present, required=wanted[0])
        if missing := np.argwhere(np.isnan(given[wanted[0]][0]) & needed).tolist():
            k, t = missing[0]
            more = f", nor for {len(missing) - 1} more" if len(missing) > 1 else ""
            raise CaseError.at(self._table.source, f"no row for {self._owners[k]} in interval {t + 1}{more}")
        return given

    def _check_unused_columns(self, absent: list[str]) -> None:
        table = self._table
        for column, (header, key) in enumerate(zip(table.header, table.keys, strict=True)):
            if key in self._known or not table.holds_data(column):
                continue
            unused = f"the column {quoted(header)} is not used"
            if hint := suggestion(key, absent):
                # A misspelled service would count as zero, and change the verdict.
                raise CaseError.at(table.source, f"{unused}{hint} Rename it, or remove it")
            self._warnings.append(f"{table.source}: {unused}")

    def _fill(self, given: dict[str, Array], present: dict[str, int], required: str) -> None:
        table = self._table
        owner_column = table.require(self._kind)
        interval_column = table.require("interval") if self._count > 1 else table.find("interval")
        first_rows: dict[tuple[int, int], int] = {}
        problems = []
        for row, cells in enumerate(table.rows):
            # A problem is placed in the column that was being read.
            column = owner_column
            try:
                k = self._owner(table.text(row, column))
                t = 0
                if interval_column is not None:
                    column = interval_column
                    t = self._interval_index(table.number(row, column))
                if first_rows.setdefault((k, t), row) != row:
                    line = table.lines[first_rows[k, t]]
                    raise ValueError(f"{self._owners[k]} already has this interval, in row {line}")
                for name, column in present.items():
                    if cells[column] != "" or name == required:
                        given[name][0, k, t] = self._value(name, k, row, column)
            except ValueError as error:
                problems.append(Problem(table.place(row, column), str(error)))
        if problems:
            raise CaseError(problems)

    def _value(self, name: str, k: int, row: int, column: int) -> float:
        cell = self._table.rows[row][column]
        if name == "online":
            try:
                return to_flag(cell)
            except ValueError:
                if not self._is_divisible[k]:
                    raise
        value = self._table.number(row, column)
        if name in ("online", *_SHARES):
            if not 0 <= value <= 1:
                raise ValueError(f"a share must be from 0 to 1, not {value:g}")
            if 0 < value < 1 and not self._is_divisible[k]:
                raise ValueError(f"{self._owners[k]} is not a committable fleet, so its share is 0 or 1")
        return value

    def _owner(self, cell: str) -> int:
        name = normalize("NFKC", cell)
        for spelling in (unguarded(name), name):
            if spelling in self._owner_by_name:
                return self._owner_by_name[spelling]
        raise ValueError(
            f"the case has no {self._kind} {quoted(name)}{suggestion(name, self._owner_by_name)}"
        )

    def _interval_index(self, interval: float) -> int:
        if not (1 <= interval <= self._count and interval == int(interval)):
            raise ValueError(f"interval {interval:g} is not one of 1 to {self._count}")
        return int(interval) - 1


def dispatch_of(case: CaseArrays, given: dict[str, Array]) -> Dispatch:
    """What is left out is filled in: no reserve, a generator's own inertia, online if it does anything."""
    output = np.nan_to_num(given["energy_mw"])
    services = {name: np.nan_to_num(given[f"{name}_mw"]) for name in case.definition.services}
    inertia = np.where(
        np.isnan(given["inertia_mw"]),
        given["inertia_mws_per_hz"] * case.fall.rocof_limit,
        given["inertia_mw"],
    )
    active = (
        (output != 0)
        | (sum(services[name] for name in (*case.up.responses, *case.down.responses)) > 0)
        | (inertia > 0)
    )
    online = np.where(
        np.isnan(given["online"]),
        case.fleet.available & (active | ~case.fleet.committable),
        given["online"] > 0,
    )
    swapped: Array | float = 0.0
    if case.fleet.is_divisible.any():
        online = _shares_online(case, given, online, inertia)
        rise = np.maximum(online - before(online, case.state.online), 0)
        swapped = case.fleet.is_divisible * np.maximum(np.nan_to_num(given["started_share"]) - rise, 0)
    services[INERTIA] = np.where(np.isnan(inertia), case.fleet.synchronous_inertia * online, inertia)
    nothing = np.zeros((1, 1, case.count))
    uncovered = {event.key: nothing for event in case.events}
    return Dispatch(online, output, services, nothing, nothing, uncovered, swapped=swapped)


def _shares_online(case: CaseArrays, given: dict[str, Array], is_on: Array, inertia: Array) -> Array:
    """A fleet's share is the one stated, or else that which its inertia shows, or the least that will do."""
    fleet = case.fleet
    response = sum(np.nan_to_num(given[f"{name}_mw"]) for name in (*case.up.responses, *case.up.held))
    output = np.nan_to_num(given["energy_mw"])
    needs = [(output, fleet.p_max), (output + response, fleet.governor_max)]
    needs += [(np.nan_to_num(given[f"{name}_mw"]), cap) for name, cap in fleet.cap.items()]
    needs.append((-output, -fleet.p_min))
    share = np.maximum.reduce([amount / np.where(most > 0, most, np.inf) for amount, most in needs])
    shown = inertia / np.where(fleet.synchronous_inertia > 0, fleet.synchronous_inertia, np.nan)
    share = or_else(given["online"], or_else(shown, share).clip(0, 1) * fleet.available)
    return or_else(given["online_share"], np.where(fleet.is_divisible, share, is_on))
