"""Frequency-secure economic dispatch: these functions are what the commands run."""

import importlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sced_cli.base.errors import CaseError
from sced_cli.published.version import __version__ as __version__

if TYPE_CHECKING:
    import pandas

    from sced_cli.case.schema import Case
    from sced_cli.repair.api import Simulation
    from sced_cli.result.result import Result

__all__ = ["Case", "CaseError", "Result", "Simulation", "compare", "load_case", "simulate", "solve", "sweep"]

# A subpackage's first import binds its name here. Doing that now keeps it from later replacing the
# function of the same name.
importlib.import_module("sced_cli.solve")
importlib.import_module("sced_cli.sweep")

_ON_DEMAND = {
    "Case": "sced_cli.case.schema",
    "Result": "sced_cli.result.result",
    "Simulation": "sced_cli.repair.api",
}


def __getattr__(name: str) -> Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module 'sced_cli' has no attribute {name!r}")
    return getattr(importlib.import_module(_ON_DEMAND[name]), name)


def load_case(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> "Case":
    """Read and validate a case. `overrides` maps parameter paths to values, as `--set` does.

    Raises `CaseError`, which lists every problem found.
    """
    from sced_cli.case.reading.loader import load

    return load(Path(path), overrides=overrides)


def solve(
    case: "Case | str | os.PathLike[str]",
    *,
    hold: "pandas.DataFrame | str | os.PathLike[str] | None" = None,
    lines: str | os.PathLike[str] | None = None,
    **options: Any,
) -> "Result":
    """Solve and check a case. An infeasible one is a `Result` with that status, not an exception.

    The options are the command's: `nadir`, `grid`, `window`, `step`, `guide`, `split`, `gap`, `time_limit`,
    `solver`, `pricing`, `audit`, `jobs` and `scheduler`. With `hold`, the output and commitment of that
    dispatch are kept, as are the flows of the DC links in `lines`, and only the services are cleared.
    """
    from sced_cli.result.result import Result
    from sced_cli.solve.options import Options
    from sced_cli.solve.windows import Run

    run = Run(_held(_loaded(case), hold, lines), Options(**options))
    run.record()
    return Result(*run.collect())


def compare(
    a: "Result | Case | str | os.PathLike[str]", b: "Result | Case | str | os.PathLike[str]", **options: Any
) -> dict[str, Any]:
    """What changes from `a` to `b`, as `sced compare --json` prints it.

    Each is a result, a folder of results, or a case, which is solved with the options of `solve`.
    """
    from sced_cli.result import comparison
    from sced_cli.result.result import Result, figures_of

    def side(given: "Result | Case | str | os.PathLike[str]") -> comparison.Side:
        path = os.fspath(given) if isinstance(given, str | os.PathLike) else None
        if path is not None and os.path.isdir(path):
            from sced_cli.result.stored import read_results

            return comparison.Side(path, comparison.Figures(*read_results(Path(path))))
        figures = figures_of(given if isinstance(given, Result) else solve(given, **options))
        return comparison.Side(path or figures.summary.case, figures)

    sides = side(a), side(b)
    return comparison.compare(*sides).as_json(*sides)


def sweep(
    case: "Case | str | os.PathLike[str]",
    vary: Mapping[str, Iterable[Any] | str] | None = None,
    scale: Mapping[str, Iterable[float] | str] | None = None,
    points: "pandas.DataFrame | str | os.PathLike[str] | None" = None,
    *,
    jobs: int = 1,
    columns: Iterable[str] = (),
    **options: Any,
) -> "pandas.DataFrame":
    """Solve a case at every point of a scan, and return the rows of `sweep.csv`.

    `vary` and `scale` map parameter paths to values, or to text such as `"500:700:10"`. `points` is
    a table with a path heading each column. `columns` adds results by the paths that `expect` gives
    them, such as `settlement.battery.profit`. The options are those of `solve`.
    """
    from sced_cli.solve.options import Options
    from sced_cli.sweep.frames import sweep_frame

    return sweep_frame(_loaded(case), vary or {}, scale or {}, points, jobs, columns, Options(**options))


def simulate(
    case: "Case | str | os.PathLike[str]",
    dispatch: "pandas.DataFrame | str | os.PathLike[str] | None" = None,
    *,
    lines: str | os.PathLike[str] | None = None,
    response: str = "award",
    intervals: Iterable[int] | int = (),
    trips: Iterable[str] | str = (),
    repair: str | os.PathLike[str] | None = None,
    max_solves: int | None = None,
    **options: Any,
) -> "Simulation":
    """Follow frequency after every credible trip, or after the `trips` of the `intervals` that are chosen.

    The case is solved, with the options of `solve`, unless it is a folder of results or there is a
    `dispatch`. `repair` names the file for a variant whose dispatch holds, found in at most `max_solves`.
    Nothing else is written.
    """
    from sced_cli.repair.api import simulation_of
    from sced_cli.solve.options import Options

    is_folder = isinstance(case, str | os.PathLike) and os.path.isdir(case)
    source = Path(str(case)) if is_folder else _loaded(case)
    variant = None if repair is None else Path(repair)
    links = None if lines is None else Path(lines)
    return simulation_of(
        source, dispatch, links, response, (intervals, trips), variant, max_solves, Options(**options)
    )


def _held(
    case: "Case",
    hold: "pandas.DataFrame | str | os.PathLike[str] | None",
    lines: str | os.PathLike[str] | None,
) -> "Case":
    if hold is None:
        if lines is not None:
            raise CaseError.at("lines", "needs hold")
        return case
    from sced_cli.result.check.held_table import with_held, with_held_frame

    links = None if lines is None else Path(lines)
    if isinstance(hold, str | os.PathLike):
        return with_held(case, Path(hold), links)
    return with_held_frame(case, hold, links)


def _loaded(case: "Case | str | os.PathLike[str]") -> "Case":
    return load_case(case) if isinstance(case, str | os.PathLike) else case
