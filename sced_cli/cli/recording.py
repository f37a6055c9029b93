"""A run into its results folder, as `solve` and `report` both write it."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from sced_cli.base.errors import CaseError, UnreadCase
from sced_cli.cli.common import solve_with_progress
from sced_cli.files.text import decode, read_bytes
from sced_cli.files.writing.ours import report_files, result_files
from sced_cli.output.files import ResultFolder
from sced_cli.output.messages import describe, warn
from sced_cli.result.summary import Summary
from sced_cli.solve.options import Options

if TYPE_CHECKING:
    from sced_cli.solve.windows import Run, Tables


def solve_into(results: ResultFolder, run: "Run", on_window: Callable[["Tables"], None]) -> None:

    def take(tables: "Tables") -> None:
        results.append(tables)
        on_window(tables)

    solve_with_progress(run, take)


def record_refusal(
    error: CaseError,
    file: Path,
    assignments: tuple[str, ...],
    options: Options,
    folder: Path,
    report: bool = False,
) -> Summary:
    """Returns the summary of an invalid case, and puts it in place of earlier results where that is safe."""
    summary = Summary(file.stem, "invalid", errors=[str(problem) for problem in error.problems])
    summary.provenance = options.provenance([file], assignments, None)
    if not isinstance(error, UnreadCase):
        return summary
    try:
        names = list(result_files(folder))
        if report:
            names += report_files(folder)
        if _may_clear(error, assignments, folder, names):
            with suppress(CaseError), ResultFolder(folder, error.files, None, report) as results:
                results.finish(summary)
    except OSError as failure:
        warn([f"{describe(failure, folder)}; any results in {folder} are those of an earlier run"])
    return summary


def _may_clear(refusal: UnreadCase, assignments: Iterable[str], folder: Path, names: Iterable[str]) -> bool:
    """Says whether a refused case may take away its earlier results, so that nobody reads them as new.

    A case that is not there may be a slip of the pen. And one that was not read to its end may have
    inputs among the results, so any mention of their names spares them.
    """
    if not (folder.is_dir() and refusal.files and refusal.files[0].is_file()):
        return False
    present = [name.casefold() for name in names if (folder / name).exists()]
    texts = [*assignments, *map(str, refusal.files)]
    for file in refusal.files:
        try:
            texts.append(decode(read_bytes(file), str(file), []))
        except CaseError:
            if file.suffix.casefold() != ".xlsx":
                return False
    return not any(name in text for text in map(str.casefold, texts) for name in present)
