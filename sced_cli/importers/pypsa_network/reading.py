"""Reading a network through PyPSA itself. No other module touches PyPSA's objects."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sced_cli.base.arrays import Array
from sced_cli.base.errors import CaseError, listing
from sced_cli.importers.pypsa_network import attributes
from sced_cli.importers.pypsa_network.parts import UNLIMITED, Findings, Part
from sced_cli.importers.pypsa_network.span import Span, span_of

# A solver leaves sizes such as 3e-10 where it means none.
_LEAST_SIZE = 1e-6


@dataclass
class Source:
    """What a network holds, with its active parts by component."""

    path: Path
    span: Span
    parts: dict[str, list[Part]]
    inactive: list[str]
    is_solved: bool
    is_extendable: bool
    # The series over all snapshots, by component and attribute.
    frames: dict[tuple[str, str], pd.DataFrame]
    refused: Findings
    # Where a case can come near to PyPSA's model, but not follow it.
    inexact: Findings

    def whole(self, part: Part, attribute: str, default: float) -> Array:
        """Give a series over all the network's snapshots, and not only the span."""
        frame = self.frames[part.component, attribute]
        return frame[part.name].to_numpy(dtype=float) if part.name in frame else np.full(len(frame), default)


def read_source(path: Path, start: datetime | None, hours: int | None, *, take_p_nom: bool) -> Source:
    with _quietly():
        network = _opened(path)
        if network.has_scenarios:
            raise CaseError.at(str(path), "has scenarios, and a case is one; export one with get_scenario")
        if isinstance(network.snapshots, pd.MultiIndex):
            raise CaseError.at(str(path), "has investment periods, and a case has one fleet throughout")
        source = Source(
            path=path,
            span=span_of(network.snapshot_weightings, path, start, hours),
            parts={component: [] for component in attributes.COMPONENTS},
            inactive=[],
            is_solved=bool(network.is_solved),
            is_extendable=False,
            frames={},
            refused=Findings(path),
            inexact=Findings(path),
        )
        for table in network.components.values():
            if table.name not in attributes.PASSED_OVER and not table.static.empty:
                _read_component(table, source)
    for component, size in attributes.SIZES.items():
        for part in source.parts[component]:
            _choose_size(part, size, source, take_p_nom=take_p_nom)
    return source


@contextmanager
def _quietly() -> Iterator[None]:
    """PyPSA logs and warns as it reads, and would give the root logger a handler of its own."""
    root = logging.getLogger()
    silent = logging.NullHandler()
    disabled = root.manager.disable
    root.addHandler(silent)
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(disabled)
        root.removeHandler(silent)


def _opened(path: Path) -> Any:
    if not path.exists():
        raise CaseError.at(str(path), "there is no such file or folder")
    try:
        import pypsa
    except ImportError:
        cause = "reading it needs PyPSA, which is not installed; install sced with its extra: 'sced[pypsa]'"
        raise CaseError.at(str(path), cause) from None

    try:
        # PyPSA would otherwise ask the internet whether it has a newer release.
        with pypsa.option_context("general.allow_network_requests", False):
            network = pypsa.Network()
            if path.is_dir():
                network.import_from_csv_folder(path.resolve())
            else:
                network.import_from_netcdf(path.resolve())
            network.calculate_dependent_values()
    # PyPSA and the libraries under it raise errors of many kinds for a bad file.
    except Exception as error:
        detail = str(error).partition("\n")[0]
        cause = f"PyPSA cannot read it as a netCDF file or a folder of CSV files ({detail})"
        raise CaseError.at(str(path), cause) from None
    if network.components.buses.static.empty:
        raise CaseError.at(str(path), "has no buses, so it is no PyPSA network")
    return network


def _read_component(table: Any, source: Source) -> None:
    span = source.span
    parts = {
        name: Part(table.name, str(name), static, {}, span.length)
        for name, static in table.static.to_dict("index").items()
    }
    source.inactive += [part.name for part in parts.values() if not part.static.get("active", True)]
    parts = {name: part for name, part in parts.items() if part.static.get("active", True)}
    if table.name not in attributes.COMPONENTS:
        if parts:
            names = listing([part.name for part in parts.values()])
            raise CaseError.at(str(source.path), f"{table.name} {names}: a case has no such component")
        return
    for attribute, frame in table.dynamic.items():
        source.frames[table.name, attribute] = frame
        values = frame.iloc[span.first : span.end].to_numpy(dtype=float).T
        for name, series in zip(frame.columns, values, strict=True):
            if name in parts:
                parts[name].varying[attribute] = series
    _refuse_unknown_inputs(table, parts, source.refused)
    source.parts[table.name] = list(parts.values())


def _refuse_unknown_inputs(table: Any, parts: dict[Any, Part], refused: Findings) -> None:
    inputs = table.defaults[table.defaults["status"].str.startswith("Input")]
    for attribute, default in inputs["default"].items():
        if attributes.is_understood(table.name, attribute):
            continue
        for part in parts.values():
            values = np.asarray(part.varying.get(attribute, part.static.get(attribute, default)))
            if not np.all(pd.isna(values) | (values == default)):
                refused.add(part, attribute, attributes.why_refused(attribute))
    for attribute, curves in table.piecewise.items():
        if attribute != "capital_cost" and not curves.empty:
            for name in curves.columns.unique("name").intersection(list(parts)):
                refused.add(parts[name], attribute, "is a piecewise curve, which is not read")


def _choose_size(part: Part, attribute: str, source: Source, *, take_p_nom: bool) -> None:
    size = part[attribute]
    if part[f"{attribute}_extendable"]:
        source.is_extendable = True
        if not (take_p_nom or source.is_solved):
            cause = f"is true, but the network is not solved; solve it, or add --take-p-nom for {attribute}"
            source.refused.add(part, f"{attribute}_extendable", cause)
        elif not take_p_nom:
            size = part[f"{attribute}_opt"]
            size = 0.0 if abs(size) < _LEAST_SIZE else size
    if not size >= 0:
        source.refused.add(part, attribute, "is negative or missing")
        size = 0.0
    part.size = min(float(size), UNLIMITED)
