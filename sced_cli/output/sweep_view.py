"""A finished scan on the terminal, and which plots it can have."""

from collections.abc import Sequence
from pathlib import Path

from sced_cli.errors import CaseError, quoted, suggestion
from sced_cli.files.atomic import write_atomically
from sced_cli.files.ours import refuse_foreign
from sced_cli.output.screen import Screen
from sced_cli.result.tally import NO_GAP, gap_note
from sced_cli.sweep.digest import Digest
from sced_cli.sweep.folder import SweepFolder, plottable
from sced_cli.sweep.plan import Plan


def check_plots(plan: Plan, wanted: Sequence[str]) -> None:
    products, network = plan.case.product_names, bool(plan.case.buses)
    numeric = plottable(products, plan.options.audit, network)
    for column in wanted:
        if column not in numeric and column in plottable(products, audit=True, network=network):
            raise CaseError.at("--plot", f"{column} needs --audit")
        if column not in numeric:
            raise CaseError.at(
                "--plot", f"{quoted(column)} is not a numeric column{suggestion(column, numeric)}"
            )
        if len(plan.axes) > 2:
            raise CaseError.at("--plot", f"needs one or two parameters, and this sweep has {len(plan.axes)}")


def save_plots(folder: SweepFolder) -> None:
    for path, column in folder.plots.items():
        from sced_cli.output.sweep_plots import draw_column

        refuse_foreign([path])
        write_atomically(path, draw_column(folder.plan, folder.table, column))


def show_digest(plan: Plan, found: Digest, files: Sequence[Path]) -> None:
    screen = Screen()
    counts = ", ".join(f"{count:,} {status}" for status, count in found.statuses.most_common())
    screen.say((plan.case.name, "bold"), f": {plan.size:,} point{'s' * (plan.size > 1)}: {counts}")
    if found.changes:
        rows = [
            (*(a if a == b else f"{a} → {b}" for a, b in zip(before, after, strict=True)), was, becomes)
            for before, after, was, becomes in found.changes
        ]
        headers = (*(axis.column for axis in plan.axes), "Binding before", "Binding after")
        screen.table(headers, rows, range(len(headers)))
        if more := found.change_count - len(found.changes):
            screen.say(f"and {more:,} more changes")
    else:
        screen.say("The binding limits do not change between neighbouring points.")
    if found.largest_gap > NO_GAP and plan.options.pricing == "fixed":
        screen.say(gap_note(found.largest_gap))
    screen.line()
    for file in files:
        screen.say(f"Wrote {file}", wrap=False)
