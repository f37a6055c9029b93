"""A HiGHS instance of its own for an outline, apart from the live one that a program has."""

from typing import Any

import highspy
import numpy as np

from sced_cli.lp.matrices import for_highs
from sced_cli.lp.outline import Outline, Rows
from sced_cli.lp.solving.highs import SMALL_TERMS, set_options
from sced_cli.lp.solving.highs_model import accepted
from sced_cli.lp.solving.solver import SolverRefusal

_SCALED_BY_LARGEST_ENTRY = {"simplex_scale_strategy": 4}


class Unsolved(SolverRefusal):
    """HiGHS gave neither a solution nor a bound."""


def new_highs(outline: Outline, **options: Any) -> Any:
    """Return a HiGHS instance that holds the outline, with all columns continuous."""
    columns, rows = outline
    highs = highspy.Highs()
    set_options(highs, output_flag=False, **SMALL_TERMS, **(_SCALED_BY_LARGEST_ENTRY | options))
    accepted(highs.addVars(columns.size, columns.lower, columns.upper), Unsolved)
    highs.changeColsCost(columns.size, np.arange(columns.size, dtype=np.int32), columns.cost)
    add_rows(highs, rows)
    return highs


def add_rows(highs: Any, rows: Rows) -> None:
    accepted(highs.addRows(rows.size, rows.lower, rows.upper, *for_highs(rows.matrix)), Unsolved)
