"""Lines and tables on standard output. Users' text is never read as markup."""

import os
import shutil
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segment, Segments
from rich.table import Column, Table
from rich.text import Text

from sced_cli.printable import printable
from sced_cli.result.summary import Summary

_STATUS_STYLES = {"optimal": "bold green", "feasible": "bold green", "shortage": "bold yellow"}
_RULE_UNDER_HEAD = box.Box("    \n    \n ── \n    \n    \n    \n    \n    \n")
_ASCII_RULE_UNDER_HEAD = box.Box(str(_RULE_UNDER_HEAD).replace("─", "-"), ascii=True)
_NARROWEST_TEXT = 8


class Screen:
    def __init__(self) -> None:
        # Piped output is the same wherever it is run from.
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() or "COLUMNS" in os.environ else 80
        self._console = _Console(width=width)

    def line(self) -> None:
        self._console.line()

    def say(self, *parts: str | tuple[str, str], wrap: bool = True) -> None:
        """A line of texts, each plain or with a style. Paths and flags to be copied are left unwrapped."""
        styled = [
            printable(part) if isinstance(part, str) else (printable(part[0]), part[1]) for part in parts
        ]
        self._console.print(Text.assemble(*styled), soft_wrap=not wrap)

    def bullet(self, text: str) -> None:
        item = Table.grid(Column(width=2), Column(overflow="fold"))
        item.add_row("-", Text(printable(text)))
        self._print(item, self._console.width)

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
        columns = [
            Column(
                Text("\n".join(map(printable, header.split("\n")))),
                justify="left" if at in text_columns else "right",
                no_wrap=at not in text_columns,
                overflow="fold",
            )
            for at, header in enumerate(headers)
        ]
        rule = _ASCII_RULE_UNDER_HEAD if self._console.options.ascii_only else _RULE_UNDER_HEAD
        table = Table(*columns, box=rule, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        widths = [max(map(cell_len, header.split("\n"))) for header in headers]
        for row in rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
            widths = list(map(max, widths, map(cell_len, row)))
        least = sum(
            2 + (min(width, _NARROWEST_TEXT) if at in text_columns else width)
            for at, width in enumerate(widths)
        )
        self.line()
        self._print(table, max(self._console.width, least))

    def tables(self, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """For any number of columns: those that do not fit go on in another table, under the first again."""
        widths = [
            2 + max(map(cell_len, (*header.split("\n"), *cells)))
            for header, *cells in zip(headers, *rows, strict=True)
        ]
        room = max(self._console.width, 80) + 2 - min(widths[0], 2 * _NARROWEST_TEXT)
        parts: list[list[int]] = [[]]
        for at in range(1, len(headers)):
            if parts[-1] and sum(widths[other] for other in (*parts[-1], at)) > room:
                parts.append([])
            parts[-1].append(at)
        for part in parts:
            filled = [[row[at] for at in (0, *part)] for row in rows if any(row[at] for at in part)]
            if filled:
                self.table([headers[at] for at in (0, *part)], filled)

    def _print(self, table: Table, width: int) -> None:
        """Without the spaces that rich leaves at the ends of lines, and wider than the screen if need be."""
        segments = []
        for line in self._console.render_lines(table, self._console.options.update_width(width), pad=False):
            while line and not line[-1].text.strip():
                line.pop()
            line[-1:] = [last._replace(text=last.text.rstrip()) for last in line[-1:]]
            segments += [*Segment.simplify(line), Segment.line()]
        self._console.print(Segments(segments), crop=False)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich would exit with a code of its own."""
        raise BrokenPipeError


def figure(value: float | None, decimals: int = 2) -> str:
    return "-" if value is None or value != value else f"{round(value, decimals) + 0.0:,.{decimals}f}"
