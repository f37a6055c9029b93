"""A whole case, solved at once or in rolling windows, and gathered into tables and a summary."""

import gc
from collections.abc import Callable, Generator, Iterator
from contextlib import closing

from sced_cli.base.memory import is_out_of_memory
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.facts import size_of
from sced_cli.case.schema import Case
from sced_cli.case.solved import solved_case
from sced_cli.files.writing.checksums import with_digest
from sced_cli.lp.solving.solver import SolverRefusal
from sced_cli.model.dispatch import Model
from sced_cli.published.statuses import Status
from sced_cli.result.assessment import Assessment
from sced_cli.result.cautions import Cautions
from sced_cli.result.summary import HeldSummary, NetworkSummary, Summary
from sced_cli.result.tables.layout import Layout
from sced_cli.result.tables.table import DECIMALS, Table
from sced_cli.result.tables.tally import Tally
from sced_cli.solve.options import Options
from sced_cli.solve.rolling.cleared import Remarks
from sced_cli.solve.rolling.clearing import Clearing, NoDispatch, Solved, worst
from sced_cli.solve.rolling.course import Course
from sced_cli.solve.rolling.detours import GuidedCourse
from sced_cli.solve.rolling.journal import Journal
from sced_cli.solve.search.watcher import Watcher
from sced_cli.solve.solvable import check_sizes, check_solvable, is_guided, option_warnings, relaxes_prices

Tables = dict[str, Table]

# A window of this many resource-intervals takes under 1 GB.
_CELLS_THAT_FIT = 20_000
_MOST_ERRORS = 10


class Run:
    """A run solves one case.

    Its `summary` is up to date with the tables handed out, so an interrupted run can say how far it came.
    With a `journal`, it keeps its windows on disk. `on_progress` hears how many intervals have been solved.
    """

    def __init__(
        self, case: Case, options: Options, *, remedies: bool = True, watcher: Watcher | None = None
    ) -> None:
        check_solvable(case, options)
        check_sizes(case)
        self.case = case
        self.options = options.for_case(case)
        self.remedies = remedies
        self.contents = case.contents.having(audit=options.audit)
        self.cautions = Cautions(case)
        self.journal: Journal | None = None
        self.on_progress: Callable[[int], None] = lambda _: None
        # This is set when Ctrl-C ends a search, whose best schedule is kept.
        self.interrupted = False
        self.summary = self._blank_summary()
        self.summary.warnings += option_warnings(case, options)

        self._watcher = watcher
        self._clearing = Clearing(case, self.options, watcher)
        self._status: Status = "optimal"
        self._cost = 0.0
        self._burnt_mwh = 0.0
        self._relaxation_burns = False
        self._tally = Tally(self.summary, case, self.contents, relaxes_prices(case, options))

    def _blank_summary(self) -> Summary:
        """Describe the case in a summary, whose status is `failed` until a solve says otherwise."""
        case = self.case
        summary = Summary(case.name, "failed", currency=case.currency, warnings=list(case.warnings))
        summary.products = list(case.product_names)
        summary.pricing = str(self.options.pricing)
        summary.added_services = list(self.contents.added)
        summary.areas = [area.name for area in self.case.areas]
        summary.reserves = list(self.contents.reserves)
        summary.interval_min = case.system.interval_min
        if case.held:
            summary.held = HeldSummary(case.held.source, case.system.security != "none")
        if network := CaseArrays(case, count=1).network:
            summary.network = NetworkSummary.of(case.network.security, network)
        return summary

    @property
    def new_warnings(self) -> list[str]:
        """These are the warnings that the solve has added to those of reading the case."""
        return self.summary.warnings[len(self.case.warnings) :]

    @property
    def is_in_windows(self) -> bool:
        return self.options.cuts(self.case.interval_count)

    @property
    def model(self) -> Model | None:
        """This is the model of the last window that had one of its own in this process."""
        return self._clearing.model

    def free_model(self) -> None:
        self._clearing.model = None

    def record(self) -> bytes:
        """Note in the summary what makes this run, and give the file that holds its case."""
        digest, file = with_digest(solved_case(self.case))
        made = self.options.provenance(self.case.files, self.case.overrides, digest)
        if self.case.held:
            made.options["hold"] = self.case.held.digest
        self.summary.provenance = made
        return file

    def solve(self, on_window: Callable[[Tables], None]) -> Summary:
        """Solve the case. The tables of each window, or batch, go to `on_window` and are not kept."""
        try:
            self._solve(on_window)
            return self.summary
        except SolverRefusal as error:
            self.summary.errors.append(str(error))
            return self.summary
        except (MemoryError, SystemError) as error:
            if not is_out_of_memory(error):
                raise
        finally:
            self._tally.conclude()
            self.summary.warnings += self.cautions.warnings
        # Only here, past the handler, has the traceback let go of the model.
        self.free_model()
        gc.collect()
        self.summary.errors.append(self._out_of_memory())
        return self.summary

    def collect(self) -> tuple[Summary, Tables]:
        """Solve, keeping the tables in memory."""
        windows: list[Tables] = []
        return self.solve(windows.append), self.joined(windows)

    def joined(self, windows: list[Tables]) -> Tables:
        if not windows:
            return {name: Table.empty(self.contents.columns(name)) for name in self.contents.tables}
        return {name: Table.join([tables[name] for tables in windows]) for name in windows[0]}

    def _solve(self, on_window: Callable[[Tables], None]) -> None:
        if is_guided(self.case, self.options):
            self._follow_guide()
        try:
            with closing(self._windows()) as windows:
                for cleared, assessment in windows:
                    self._note(cleared.remarks)
                    self._keep(assessment or cleared.assessed(self._clearing.case), on_window)
                    if self.interrupted and cleared.end < self.case.interval_count:
                        raise KeyboardInterrupt
        except NoDispatch as failure:
            self._note(failure.remarks, most_errors=None)
            if failure.infeasible:
                self._diagnose(failure.infeasible)
        else:
            self._conclude()

    def _follow_guide(self) -> None:
        from sced_cli.solve.rolling.planning import following, guide_of

        guided = following(self.case, guide_of(self.case, self.options))
        if guided.plan is None:
            self.summary.warnings.append(
                "--guide found no plan that keeps the stores and the rules, so the windows have no aims"
            )
        self._clearing = Clearing(guided, self.options, self._watcher)

    def _windows(self) -> Generator[Solved, None, None]:
        clearing = self._clearing
        state = CaseArrays(clearing.case, count=1).state
        if clearing.case.plan:
            guided = GuidedCourse(clearing, state, self.journal, self.on_progress)
            yield from guided.with_held_windows(self._windows_of(guided))
        else:
            yield from self._windows_of(Course(clearing, 0, state, self.journal))

    def _windows_of(self, course: Course) -> Iterator[Solved]:
        total = self.case.interval_count
        if not (self.options.split and self.is_in_windows):
            yield from course.until(total)
            return
        from sced_cli.solve.rolling.parts import solved_in_parts

        yield from solved_in_parts(self._clearing, course, self.journal, self.on_progress)
        if course.solved_anew > self.options.part:
            remedy = "longer parts" if self.options.guide else "--guide, or longer parts,"
            self.summary.warnings.append(
                f"--split: the guesses of some parts did not come true, so {course.solved_anew:,} "
                f"of {total:,} intervals were solved one window after another; {remedy} may save that time"
            )

    def _note(self, remarks: Remarks, most_errors: int | None = _MOST_ERRORS) -> None:
        summary = self.summary
        summary.errors = [*summary.errors, *remarks.errors][:most_errors]
        summary.warnings += remarks.warnings
        if remarks.gap is not None:
            summary.gap = max(summary.gap or 0.0, round(remarks.gap, 12))
        if remarks.rounds is not None:
            summary.rounds = (summary.rounds or 0) + remarks.rounds
        self._status = worst(self._status, remarks.status)
        self._relaxation_burns |= remarks.relaxation_burns
        self.interrupted = remarks.interrupted

    def _keep(self, assessment: Assessment, on_window: Callable[[Tables], None]) -> None:
        layout = Layout(assessment)
        tables = layout.tables()
        on_window(tables)
        self.summary.intervals_solved += tables["intervals"].length
        self._cost = sum(assessment.total_cost, self._cost)
        self._burnt_mwh += sum(assessment.burnt_mwh)
        self._tally.add(tables, layout)
        self.cautions.add(assessment.seen, assessment.kept)
        self.on_progress(self.summary.intervals_solved)

    def _diagnose(self, window: CaseArrays) -> None:
        """A window has no model if the energy side of a held dispatch already breaks the case."""
        self.summary.status = "infeasible"
        if self.model:
            from sced_cli.solve.diagnosis.inquiry import diagnose

            self.summary.infeasibility = diagnose(self.model, self.options, self.remedies)
        else:
            from sced_cli.solve.held.breaches import diagnose_held
            from sced_cli.solve.held.shortfalls import with_lookahead

            self.summary.infeasibility = diagnose_held(with_lookahead(window))

    def _conclude(self) -> None:
        """Give the summary its status and cost, once every interval is solved."""
        summary = self.summary
        summary.status = "insecure" if self.cautions.errors else self._status
        summary.errors += self.cautions.errors
        summary.total_cost = round(self._cost, DECIMALS) + 0.0
        if self._burnt_mwh > 1e-6:
            summary.warnings.append(
                f"storage_losses is relaxed: batteries burn {self._burnt_mwh:.6g} MWh, "
                "which no real one can; cost and prices are those of the relaxation"
            )
        if self._relaxation_burns:
            summary.warnings.append(
                "the relaxed prices come from a program in which a battery gains by burning energy, which "
                "none does in the dispatch; a lower bid to charge, or a throughput_cost, ends that gain"
            )

    def _out_of_memory(self) -> str:
        case = self.case
        window = min(self.options.window or case.interval_count, case.interval_count)
        cause = f"out of memory with {len(case.resources):,} resources in a window of {window:,} intervals"
        if window == 1:
            return f"{cause}; this case needs a machine with more"
        day = int(24 * 60 / case.system.interval_min)
        fitting = max(1, min(day, window // 8, _CELLS_THAT_FIT // size_of(case)))
        return f"{cause}; solve it a part at a time, with --window {fitting}"
