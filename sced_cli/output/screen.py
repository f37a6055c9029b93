"""Lines and tables on standard output. Users' text is never read as markup."""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from rich.cells import cell_len, chop_cells

from sced_cli.printable import printable
from sced_cli.result.summary import Summary

if TYPE_CHECKING:
    from rich.console import Console

_STATUS_STYLES = {"optimal": "bold green", "feasible": "bold green", "shortage": "bold yellow"}
_GAP = "  "
_NARROWEST_TEXT = 8


class Screen:
    """Rich styles the text and measures wide characters; its layout would take as long as a small solve."""

    def __init__(self) -> None:
        # Piped output is the same wherever it is run from.
        self.width = (
            shutil.get_terminal_size().columns if sys.stdout.isatty() or "COLUMNS" in os.environ else 80
        )

    @cached_property
    def _console(self) -> "Console | None":
        if not (sys.stdout.isatty() or os.environ.get("FORCE_COLOR")):
            return None
        from rich.console import Console

        return Console(width=self.width)

    def line(self) -> None:
        print()

    def say(self, *parts: str | tuple[str, str], wrap: bool = True) -> None:
        """A line of texts, each plain or with a style. Paths and flags to be copied are left unwrapped."""
        styled = [
            (printable(part), "") if isinstance(part, str) else (printable(part[0]), part[1])
            for part in parts
        ]
        if self._console is None:
            text = "".join(text for text, _ in styled)
            hanging = "  " * text.startswith("- ")
            print(
                textwrap.fill(text, self.width, subsequent_indent=hanging, break_on_hyphens=False)
                if wrap
                else text
            )
            return
        from rich.text import Text

        self._console.print(Text.assemble(*styled), soft_wrap=not wrap)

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
        heads = [[printable(line) for line in header.split("\n")] for header in headers]
        body = [[printable(cell) for cell in row] for row in rows]
        widths = [max(map(cell_len, [*head, *(row[at] for row in body)])) for at, head in enumerate(heads)]
        for _ in range(sum(widths) + len(_GAP) * (len(widths) - 1) - self.width):
            widest = max(text_columns, key=widths.__getitem__)
            if widths[widest] <= _NARROWEST_TEXT:
                break
            widths[widest] -= 1

        def lines(cells: list[list[str]], at_bottom: bool) -> list[str]:
            padded = []
            height = max(map(len, cells))
            for at, (cell, width) in enumerate(zip(cells, widths, strict=True)):
                blanks = [""] * (height - len(cell))
                padded.append(
                    [
                        _padded(text, width, at in text_columns)
                        for text in (blanks + cell if at_bottom else cell + blanks)
                    ]
                )
            return [_GAP.join(line).rstrip() for line in zip(*padded, strict=True)]

        self.line()
        for line in lines(
            [
                [piece for text in head for piece in _folded(text, width)]
                for head, width in zip(heads, widths, strict=True)
            ],
            True,
        ):
            self.say((line, "bold"), wrap=False)
        rule = "─" if sys.stdout.encoding.casefold().startswith("utf") else "-"
        print(rule * (sum(widths) + len(_GAP) * (len(widths) - 1)))
        for row in body:
            print("\n".join(lines(list(map(_folded, row, widths)), False)))


def _folded(text: str, width: int) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    return [piece for line in textwrap.wrap(text, width) for piece in chop_cells(line, width)]


def _padded(text: str, width: int, left: bool) -> str:
    room = " " * (width - cell_len(text))
    return text + room if left else room + text


def figure(value: float | None, decimals: int = 2) -> str:
    return "-" if value is None or value != value else f"{round(value, decimals) + 0.0:,.{decimals}f}"
