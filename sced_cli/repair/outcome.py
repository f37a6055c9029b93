"""A repair from its first solve to its file, and what it came to."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sced_cli.base.errors import CaseError
from sced_cli.base.printable import counted, figure, percentage
from sced_cli.case.schema import Case
from sced_cli.dynamics.choice import Choice
from sced_cli.dynamics.findings import Findings, Solver
from sced_cli.repair.attempt import Attempt
from sced_cli.repair.variant import Changes, Variant
from sced_cli.result.summary import Summary
from sced_cli.solve.options import Options

_REMEDY = "security is simulated"


@dataclass
class Repair:
    """`before` is of the case as it stands. `after` is of its variant, if that was solved."""

    path: Path
    most_solves: int | None
    before: Attempt
    after: Attempt | None = None

    @property
    def attempts(self) -> list[Attempt]:
        return [self.before, self.after] if self.after else [self.before]

    @property
    def chosen(self) -> Attempt:
        """The attempt that holds, or else the nearest miss."""
        return min(self.attempts, key=lambda one: (not one.holds, one.cost is None, one.miss))

    @property
    def status(self) -> str:
        if self.before.holds:
            return "not_needed"
        return "repaired" if self.chosen.holds else "cannot_be_repaired"

    @property
    def findings(self) -> Findings:
        """The findings that stand are those of the repaired dispatch, if there is one."""
        return (self.chosen if self.chosen.holds else self.before).findings

    @property
    def remedies(self) -> list[str]:
        return [_REMEDY] if self.status == "repaired" else []

    @property
    def solves(self) -> int:
        return 1 + (_solves_behind(self.after.summary) if self.after else 0)

    @property
    def added_cost(self) -> float | None:
        if not self.chosen.holds or self.before.cost is None or self.chosen.cost is None:
            return None
        return round(self.chosen.cost - self.before.cost, 9)

    @property
    def verdict(self) -> str:
        solves = counted(self.solves, "solve")
        if self.status == "not_needed":
            return "The dispatch holds as it is, so there is nothing to repair."
        if self.status == "cannot_be_repaired":
            return f"Cannot be repaired: no dispatch held in {solves}."
        first = self.before.cost
        added = self.added_cost
        cost = figure(self.chosen.cost)
        money = self.findings.case.currency
        if added is None:
            return f"Repaired in {solves}. Holding costs {cost} {money}, where the case had no dispatch."
        share = f", or {percentage(abs(added / first))}" if first else ""
        return (
            f"Repaired in {solves}. Holding costs {figure(abs(added))} {money} "
            f"{'less' if added < 0 else 'more'}{share}: {cost} in place of {figure(first)}."
        )

    def as_json(self) -> dict[str, Any]:
        chosen = self.chosen
        study = self.before.findings.study
        return {
            "status": self.status,
            "file": str(self.path) if chosen.holds else None,
            "solves": self.solves,
            "cost_before": self.before.cost,
            "cost_after": chosen.cost if chosen.holds else None,
            "added_cost": self.added_cost,
            "causes": study.causes if study else {},
            "remedies": self.remedies,
            "nearest_miss": None if chosen.holds or chosen.cost is None else chosen.as_json(),
            "attempts": [attempt.as_json() for attempt in self.attempts],
        }


def _solves_behind(summary: Summary) -> int:
    """Count the rounds as solves of the whole horizon, so that one round in every window is one solve."""
    windows = 1
    if summary.window and summary.provenance:
        stride = Options(**summary.provenance.options).stride
        windows += math.ceil((summary.intervals_solved - summary.window) / stride)
    return max(1, math.ceil((summary.rounds or 0) / windows))


def refuse_pairings(is_stored: bool, has_dispatch: bool, is_narrowed: bool, most_solves: int | None) -> None:
    for applies, cause in (
        (is_stored, "solves the case again, so it cannot take a folder of results; name the case"),
        (has_dispatch, "looks for a dispatch of its own, so it cannot go with --dispatch"),
        (is_narrowed, "must simulate every event, so it cannot go with --interval or --trip"),
    ):
        if applies:
            raise CaseError.at("--repair", cause)
    if most_solves is not None and most_solves < 1:
        raise CaseError.at("--max-solves", "must be at least 1")


def repair(case: Case, path: Path, solve: Solver, response: str, most_solves: int | None) -> Repair:
    """Solve the case, and its variant if the case does not hold. Write the variant only if one holds."""

    def findings_of(case: Case) -> Findings:
        return Findings.of_results(case, solve(case), response, Choice())

    variant = Variant(case, path)
    before = Attempt(findings_of(case))
    outcome = Repair(path, most_solves, before)
    changes = _changes_after(before, most_solves)
    if changes:
        findings = findings_of(variant.loaded(changes, [_REMEDY]))
        outcome.after = Attempt(findings, may_be_short=before.summary.status == "shortage")
    if outcome.chosen.holds:
        said = f"{outcome.verdict} Every event was simulated, with --response {response}."
        outcome.findings.warnings += variant.write(changes, outcome.remedies, said)
    elif path.is_file() and path.stat().st_size:
        outcome.findings.warnings.append(f"{path} is of an earlier repair, and is left as it was")
    return outcome


def _changes_after(first: Attempt, most_solves: int | None) -> Changes:
    """Give the keys that the variant sets, or none where solving it could not help.

    An infeasible case is still worth the solve, since real governors may do more than the planned ramp.
    """
    if first.holds or first.status == "failed" or most_solves == 1:
        return {}
    changes: Changes = {}
    if first.findings.case.system.security != "simulated":
        changes["system"] = {"security": "simulated"}
    if most_solves is not None:
        # The case as it stands took the first solve.
        changes["solver"] = {"max_rounds": most_solves - 1}
    return changes
