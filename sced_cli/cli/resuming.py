"""What `sced solve` does with an earlier run in its folder: go on with it, or start again."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from sced_cli.base.errors import CaseError, listing
from sced_cli.output.messages import warn
from sced_cli.published.file_names import JOURNAL, SUMMARY
from sced_cli.result.summary import Provenance, Summary
from sced_cli.solve.options import flags_of

if TYPE_CHECKING:
    from sced_cli.solve.rolling.journal import Journal
    from sced_cli.solve.windows import Run


def is_finished(folder: Path, made: Provenance) -> bool:
    """Say whether the folder already holds the whole of this run. `--resume` refuses to replace another."""
    from sced_cli.result.stored import read_summary
    from sced_cli.solve.rolling.cleared import INTERRUPTED_SEARCH
    from sced_cli.solve.rolling.journal import Journal

    if earlier := Journal(folder / JOURNAL).earlier:
        _refuse_another(folder, earlier, made)
        return False
    stored: Summary | None = None
    if (folder / SUMMARY).exists():
        with suppress(CaseError):
            stored = read_summary(folder)
    if stored is None or stored.provenance is None or not stored.intervals_solved:
        return False
    _refuse_another(folder, stored.provenance, made)
    was_cut_short = any(warning.endswith(INTERRUPTED_SEARCH) for warning in stored.warnings)
    return stored.total_cost is not None and not was_cut_short


def open_journal(folder: Path, run: "Run", resume: bool) -> "Journal | None":
    """Give the journal of a run in windows. Any other run has nothing to keep before it ends."""
    from sced_cli.solve.rolling.journal import Journal

    made = run.summary.provenance
    if made is None or not run.is_in_windows:
        return None
    journal = Journal(folder / JOURNAL, replays=resume)
    is_the_same = journal.earlier is not None and journal.earlier.run == made.run
    if journal.intervals and not resume:
        saved = f"{folder} holds {journal.intervals:,} solved intervals of an unfinished run"
        if is_the_same:
            warn([f"{saved}; this one starts again, but --resume would go on from them"])
        else:
            warn([f"{saved} with other inputs, which this one replaces"])
    if not is_the_same:
        journal.begin(made)
    return journal


def close_journal(journal: "Journal", run: "Run", is_over: bool) -> None:
    """Remove the journal of a run that `is_over`, and otherwise say how to go on."""
    if is_over or not journal.intervals:
        journal.remove()
    else:
        saved = f"{journal.intervals:,} of {run.case.interval_count:,} intervals are saved"
        warn([f"{saved}; add --resume to finish"])


def _refuse_another(folder: Path, earlier: Provenance, made: Provenance) -> None:
    if earlier.run == made.run:
        return
    differences = []
    if earlier.version != made.version:
        differences.append(f"sced {earlier.version}")
    else:
        if earlier.inputs_digest != made.inputs_digest:
            differences.append("another case, or other tables or overrides")
        if earlier.options.get("hold") != made.options.get("hold"):
            differences.append("another --hold")
        if (flags := flags_of(earlier.options)) != flags_of(made.options) or not differences:
            differences.append(f"other options ({' '.join(flags) or 'none'})")
    cause = f"holds a run that was made with {listing(differences)}, so it cannot be resumed"
    raise CaseError.at(str(folder), f"{cause}; leave out --resume to start again")
