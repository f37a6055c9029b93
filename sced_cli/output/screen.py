"""Lines and tables on standard output. Users' text is never read as markup."""

import errno
import os
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sced_cli.output.messages import printable
from sced_cli.result.summary import Summary

_STATUS_STYLES = {"optimal": "bold green", "feasible": "bold green", "shortage": "bold yellow"}


class Screen(Console):
    def __init__(self) -> None:
        # Piped output is the same wherever it is run from.
        width = None if sys.stdout.isatty() or "COLUMNS" in os.environ else 80
        super().__init__(width=width, markup=False, emoji=False, highlight=False)

    def on_broken_pipe(self) -> None:
        raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))

    def say(self, *parts: str | tuple[str, str], wrap: bool = True) -> None:
        """A line of texts, each plain or with a style. Paths and flags to be copied are left unwrapped."""
        texts = (
            (printable(part), "") if isinstance(part, str) else (printable(part[0]), part[1])
            for part in parts
        )
        self.print(Text.assemble(*texts), soft_wrap=not wrap)

    def verdict(self, summary: Summary, interval_min: float | None = None) -> None:
        text = ""
        if summary.total_cost is not None and interval_min is not None:
            count = summary.intervals_solved
            span = f"{interval_min:g} min" if count == 1 else f"{count:,} intervals of {interval_min:g} min"
            text = f", total cost {figure(summary.total_cost)} {summary.currency} over {span}"
            text += "" if summary.gap is None else f", gap {100 * summary.gap:.3g} %"
        elif summary.intervals_solved:
            text = f" after {summary.intervals_solved:,} solved intervals, whose results are kept"
        self.say(
            (summary.case, "bold"),
            ": ",
            (summary.status, _STATUS_STYLES.get(summary.status, "bold red")),
            text,
        )

    def table(
        self, headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Sequence[int] = (0,)
    ) -> None:
        """Names fold to fit the width; numbers are never cut."""
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
        for index, header in enumerate(headers):
            is_text = index in text_columns
            table.add_column(
                header, justify="left" if is_text else "right", overflow="fold", no_wrap=not is_text
            )
        for row in rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        self.line()
        self.print(table)


def figure(value: float | None, decimals: int = 2) -> str:
    return "-" if value is None or value != value else f"{round(value, decimals) + 0.0:,.{decimals}f}"
