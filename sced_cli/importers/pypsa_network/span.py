"""Which snapshots are taken, and how long an interval is."""

from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sced_cli.base.errors import CaseError
from sced_cli.case.operator.keys import intervals_in
from sced_cli.files.times.spellings import show_time


class Span(NamedTuple):
    """The snapshots from `first` up to `end`, and the hours that each counts for."""

    first: int
    end: int
    is_whole: bool
    # This is the weighting of the objective, so that costs and prices are both PyPSA's.
    hours: float
    store_hours: float
    generator_hours: float
    # It is None unless the snapshots are times that lie `hours` apart.
    start: datetime | None

    @property
    def length(self) -> int:
        return self.end - self.first

    @property
    def store_scale(self) -> float:
        """A store that is so many times as large fills in as many intervals as PyPSA's does."""
        return self.hours / self.store_hours


def span_of(weightings: pd.DataFrame, path: Path, start: datetime | None, hours: int | None) -> Span:
    times = _times(weightings.index)
    first = 0 if start is None else _position(times, start)
    end = len(weightings)
    if hours is not None:
        end = first + _count(hours, weightings["objective"].iloc[first], left=end - first)
    weights = {}
    for name in ("objective", "stores", "generators"):
        values = weightings[name].to_numpy(dtype=float)[first:end]
        if not (values[0] > 0 and np.allclose(values, values[0], rtol=1e-9, atol=0)):
            cause = f"the snapshot weightings `{name}` run from {values.min():g} to {values.max():g}, "
            raise CaseError.at(str(path), cause + "but a case's intervals all have one length above 0")
        weights[name] = float(values[0])
    begins = None
    if times is not None:
        steps = np.diff(times[first:end].to_numpy()) / np.timedelta64(1, "h")
        if np.allclose(steps, weights["objective"], rtol=1e-9, atol=0):
            begins = times[first].to_pydatetime()
    return Span(
        first=first,
        end=end,
        is_whole=end - first == len(weightings),
        hours=weights["objective"],
        store_hours=weights["stores"],
        generator_hours=weights["generators"],
        start=begins,
    )


def _times(snapshots: "pd.Index[Any]") -> pd.DatetimeIndex | None:
    """A folder of CSV files may give its times as text."""
    if pd.api.types.is_numeric_dtype(snapshots) or "now" in snapshots:
        return None
    times = pd.DatetimeIndex(pd.to_datetime(snapshots, format="ISO8601", errors="coerce"))
    return None if times.hasnans else times.tz_localize(None)


def _position(times: pd.DatetimeIndex | None, start: datetime) -> int:
    if times is None:
        raise CaseError.at("--start", "the network's snapshots are not times")
    if start not in times:
        known = f"{show_time(times[0].to_pydatetime())} to {show_time(times[-1].to_pydatetime())}"
        raise CaseError.at("--start", f"{show_time(start)} is none of the snapshots, which run from {known}")
    return int(np.argmax(times == start))


def _count(hours: int, weight: float, left: int) -> int:
    count = intervals_in(hours, 60 * weight) if weight > 0 else None
    if count is None:
        raise CaseError.at("--hours", f"{hours} is not a whole number of snapshots of {weight:g} h")
    if count > left:
        raise CaseError.at("--hours", f"the network has only {left * weight:g} hours from that start")
    return count
