"""The program as a whole `LpProblem`: for an LP file, and for solvers other than the live HiGHS."""

import re
import tempfile
import unicodedata
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pulp

from sced_cli.model.program import Label, Program
from sced_cli.model.pulp_versions import PULP_3, Constraint, Expression, TermReader, linear


class Export(NamedTuple):
    problem: pulp.LpProblem
    variables: list[Expression]
    rows: dict[int, Constraint]


def export(program: Program, *, integer: bool, names: "_Names | None" = None) -> Export:
    problem = pulp.LpProblem("sced", pulp.LpMinimize)
    binaries = set(program.binaries.tolist() if integer else ())
    variable_labels, row_labels = (program.variable_labels(), program.row_labels()) if names else ({}, {})
    variables = [
        problem.add_variable(
            names.of(variable_labels[column]) if names else f"x{column}",
            lower if np.isfinite(lower) else None,
            upper if np.isfinite(upper) else None,
            pulp.LpInteger if column in binaries else pulp.LpContinuous,
        )
        for column, (lower, upper) in enumerate(
            zip(program.lower.tolist(), program.upper.tolist(), strict=True)
        )
    ]
    problem.setObjective(
        linear([term for term in zip(variables, program.cost.tolist(), strict=True) if term[1]])
    )
    starts, columns, values = TermReader(program.variables).read(program.rows.values())
    terms = [(variables[column], value) for column, value in zip(columns, values, strict=True)]
    rows = {}
    for (row, source), (start, stop) in zip(
        program.rows.items(), pairwise([*starts, len(terms)]), strict=True
    ):
        left, right = linear(terms[start:stop]), -source.constant
        constraint = (
            left <= right if source.sense < 0 else left >= right if source.sense > 0 else left == right
        )
        stored = problem.addConstraint(constraint, names.of(row_labels[row]) if names else f"r{row}")
        rows[row] = constraint if PULP_3 else stored
    return Export(problem, variables, rows)


def lp_text(program: Program, first_interval: int) -> str:
    """The program in LP format, with names such as `pfr_ramp(coal,1)`."""
    names = _Names(first_interval)
    problem = export(program, integer=True, names=names).problem
    with tempfile.TemporaryDirectory() as folder:
        problem.writeLP(str(Path(folder, "model.lp")))
        body = Path(folder, "model.lp").read_text()
    # The format takes few characters in a name, so a comment gives each changed one as it was written.
    legend = [
        f"\\ {safe} is {''.join(c if c.isprintable() else ' ' for c in owner[:200])}\n"
        for owner, safe in names.owners.items()
        if safe != re.sub(r" (?=(block|segment) \d+$)|(?<=block) |(?<=segment) ", "_", owner).strip()
    ]
    return "".join(legend) + body


class _Names:
    """Readable names that are valid in an LP file and never collide."""

    def __init__(self, first_interval: int) -> None:
        self._first_interval = first_interval
        self.owners: dict[str, str] = {}
        self._taken: dict[str, int] = {}

    def of(self, label: Label) -> str:
        if label.owner not in self.owners:
            plain = unicodedata.normalize("NFKD", label.owner.strip()).encode("ascii", "ignore").decode()
            safe = re.sub(r"[^\w.]", "_", plain)[:50] or ("unit" if label.owner else "")
            self.owners[label.owner] = self._unique(safe)
        owner = self.owners[label.owner]
        return self._unique(
            f"{label.family}({owner}{',' if owner else ''}{self._first_interval + label.interval})"
        )

    def _unique(self, name: str) -> str:
        self._taken[name] = self._taken.get(name, 0) + 1
        return name if self._taken[name] == 1 else f"{name}#{self._taken[name]}"
