"""A scan in memory, for the Python API."""

import csv
import os
import warnings
from collections.abc import Iterable, Mapping
from io import StringIO
from pathlib import Path
from typing import Any

import pandas

from sced_cli.base.errors import CaseError, Place
from sced_cli.case.schema import Case
from sced_cli.result.tables.table import Table
from sced_cli.solve.options import Options
from sced_cli.solve.solvable import check_solvable
from sced_cli.sweep.digest import by_point, unpriced_at_points
from sced_cli.sweep.executors import run_locally
from sced_cli.sweep.first_cautions import FirstCautions
from sced_cli.sweep.idle import idle_warnings
from sced_cli.sweep.planner import Planner
from sced_cli.sweep.variation import Variation
from sced_cli.sweep.worker import solve_chunk


def sweep_frame(
    case: Case,
    vary: Mapping[str, Iterable[Any] | str],
    scale: Mapping[str, Iterable[float] | str],
    points: pandas.DataFrame | str | os.PathLike[str] | None,
    jobs: int,
    columns: Iterable[str],
    options: Options,
) -> pandas.DataFrame:
    check_solvable(case, options)
    if options.scheduler:
        raise CaseError.at("scheduler", "runs a sweep only from the command, which keeps its points on disk")
    planner = Planner(case)
    for path, values in vary.items():
        planner.add(path, values, scales=False)
    for path, factors in scale.items():
        planner.add(path, factors, scales=True)
    if isinstance(points, pandas.DataFrame):
        _add_frame(planner, points)
    elif points is not None:
        planner.add_table(Path(points))
    if isinstance(columns, str):
        columns = [columns]
    for path in columns:
        planner.ask_for(path, "--column")
    plan = planner.plan(options)
    for warning in (*planner.warnings, *Variation(plan.case, plan.axes).warnings(plan.ends)):
        warnings.warn(warning, stacklevel=3)
    tables = []
    cautions = FirstCautions()
    for solved, found in run_locally(plan, solve_chunk, range(plan.chunk_count), jobs):
        tables.append(solved["sweep"])
        cautions.update(found)
    table = Table.join(tables)
    rows_by_point = by_point(csv.reader(line for piece in table.csv() for line in StringIO(piece)))
    findings = cautions.warnings + idle_warnings(plan, list(table), rows_by_point)
    frame = table.frame().infer_objects()
    unpriced = frame.dropna(subset="unpriced")
    if unpriced.size:
        findings.append(unpriced_at_points(case, unpriced["unpriced"], unpriced["point"].nunique()))
    for warning in findings:
        warnings.warn(warning, stacklevel=3)
    whole = (name for name, column in plan.contents.columns("intervals").items() if column.holds is int)
    return frame.astype(dict.fromkeys(whole, "Int64"))


def _add_frame(planner: Planner, points: pandas.DataFrame) -> None:
    rows = []
    for number, row in enumerate(points.itertuples(index=False), start=1):
        cells = [None if pandas.isna(cell) else cell for cell in row]
        rows.append((Place("points", number, ""), cells))
    planner.add_rows("points", [str(column) for column in points.columns], rows)
