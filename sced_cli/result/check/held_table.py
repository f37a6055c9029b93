"""The table of a dispatch that is to be held, with how far its figures may have been rounded."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.errors import listing
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.keys import or_else
from sced_cli.case.held import Figures, HeldDispatch
from sced_cli.case.schema import Case
from sced_cli.result.check.dispatch_table import as_a_file, dispatch_columns, stated_links

if TYPE_CHECKING:
    import pandas

# Whatever its digits, a figure is trusted no further than solvers meet their limits.
_NOISE_MW = 1e-4
_NOISE_SHARE = 1e-5
# However few its digits, a figure is not taken to be out by more than this share of its resource's size.
_COARSEST_SHARE = 5e-3
_MOST_DECIMALS = 6
_FRAME = "the data frame"


def table_in(path: Path, name: str) -> Path:
    """A folder of results stands for its table of that name."""
    return path / f"{name}.csv" if path.is_dir() else path


def with_held(case: Case, dispatch: Path, lines: Path | None) -> Case:
    """Give the case with this dispatch held, and with its tables among the case's inputs."""
    arrays = CaseArrays(case)
    fleet = arrays.fleet
    warnings: list[str] = []
    files = [table_in(dispatch, "dispatch")]
    given = dispatch_columns(arrays, files[0], warnings)
    energy = _rounded(np.nan_to_num(given["energy_mw"]), np.maximum(fleet.p_max, -fleet.p_min))
    services = [f"{name}_mw" for name in arrays.services] + ["inertia_mws_per_hz"]
    if ignored := [name for name in services if np.nan_to_num(given[name]).any()]:
        warnings.append(f"{files[0]}: --hold clears the services anew, and ignores {listing(ignored)}")

    flows = None
    grid = arrays.network
    if lines:
        files.append(table_in(lines, "lines"))
        if grid and grid.topology.is_link.any():
            # What the table says of help is a service too, so its lack needs no warning.
            mw = stated_links(arrays, grid, files[1], []).link_flows
            flows = _rounded(mw, np.abs(mw).max(axis=2, keepdims=True))
        else:
            warnings.append(f"--lines has no effect, since {case.source} has no DC link")
    stated = or_else(given.get("online_share", given["online"]), given["online"])
    online = _online(arrays, energy, stated)
    held = HeldDispatch(str(dispatch), arrays.names, energy, online, flows)
    if case.penalties.uncovered_contingency is not None:
        # It would swamp the cost of the dispatch, and leave uncovered what services could secure.
        case = replace(case, penalties=case.penalties.model_copy(update={"uncovered_contingency": None}))
        warnings.append(f"{case.source}: penalties.uncovered_contingency: has no effect with --hold")
    return replace(case, held=held, files=(*case.files, *files), warnings=(*case.warnings, *warnings))


def with_held_frame(case: Case, dispatch: "pandas.DataFrame", lines: Path | None) -> Case:
    with as_a_file(dispatch, _FRAME) as path:
        read = with_held(case, path, lines)
    assert read.held
    return replace(
        read,
        held=replace(read.held, source=_FRAME),
        files=tuple(file for file in read.files if file != path),
        warnings=tuple(warning.replace(str(path), _FRAME) for warning in read.warnings),
    )


def _rounded(mw: Array, size: Array) -> Figures:
    noise = _NOISE_MW + _NOISE_SHARE * np.abs(mw)
    return Figures(mw, np.maximum(np.minimum(_half_a_digit(mw), _COARSEST_SHARE * size), noise))


def _half_a_digit(column: Array) -> float:
    """Give half a unit in the last decimal place that any figure of the column has."""
    for decimals in range(_MOST_DECIMALS):
        if np.allclose(column, column.round(decimals), rtol=0, atol=1e-10):
            return 0.5 / 10.0**decimals
    return 0.0


def _online(case: CaseArrays, energy: Figures, stated: Array) -> Figures:
    """Where the table does not say, a unit is online if it must run or has any output.

    A fleet then has the fewest whole units that can give its output.
    """
    fleet = case.fleet
    unit_mw = fleet.unit_mw
    is_fleet = fleet.is_divisible
    mw = np.abs(energy.value)
    runs = mw > _NOISE_MW
    with np.errstate(divide="ignore", invalid="ignore"):
        capacity = np.where(energy.value < 0, -fleet.p_min, fleet.p_max)
        units = np.maximum(np.ceil((mw - energy.rounding) / unit_mw), 1)
        share = np.fmin(units * unit_mw / capacity, 1)
        # Whole units could not run below their least output, so only a part of the last one counts.
        share = np.where(fleet.p_min > 0, np.fmin(share, mw / fleet.p_min), share)
        of_output = np.where(capacity > 0, energy.rounding / capacity, 0)
    needed = np.where(fleet.must_run, 1, np.where(is_fleet, share, 1) * runs)
    online = np.where(np.isnan(stated), np.where(fleet.committable, needed, 1) * fleet.available, stated)

    of_share = min(_half_a_digit(np.nan_to_num(stated)), _COARSEST_SHARE)
    is_partly_on = is_fleet & (online > 0) & (online < 1)
    return Figures(online, np.where(is_partly_on, of_output + of_share * ~np.isnan(stated), 0))
