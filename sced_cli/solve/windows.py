"""A whole case, solved at once or in rolling windows, and checked."""

import gc
from collections.abc import Callable
from contextlib import nullcontext

from sced_cli.base.interrupts import interrupts_deferred
from sced_cli.base.memory import is_out_of_memory, return_freed
from sced_cli.base.printable import counted
from sced_cli.case.arrays.case import CaseArrays, State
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
from sced_cli.solve.budgets import Budgets
from sced_cli.solve.optimise import optimise
from sced_cli.solve.options import Options
from sced_cli.solve.outcome import Outcome, Settled
from sced_cli.solve.prices.pricing import Priced, assess, relaxed_prices, with_duals
from sced_cli.solve.reading import Solution
from sced_cli.solve.search.burning import overflowing
from sced_cli.solve.search.watcher import Watcher
from sced_cli.solve.solvable import check_sizes, check_solvable, option_warnings, relaxes_prices
from sced_cli.solve.speed.live_windows import LiveWindows, batch_size
from sced_cli.solve.speed.warm_start import warm_started

Tables = dict[str, Table]

# A window of this many resource-intervals takes under 1 GB.
_CELLS_THAT_FIT = 20_000
_MOST_ERRORS = 10
_WORSENING: list[Status] = ["optimal", "feasible", "shortage", "insecure"]


class Run:
    """A run solves one case.

    Its `summary` is up to date with the tables handed out, so an interrupted run can say how far it came.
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
        self.model: Model | None = None
        # This is set when Ctrl-C ends a search, whose best schedule is kept.
        self.interrupted = False
        first_interval = CaseArrays(case, count=1)
        self.summary = self._blank_summary(first_interval)
        self.summary.warnings += option_warnings(case, options)

        self._watcher = watcher
        self._live: LiveWindows | None = None
        self._budgets = Budgets(case, self.options)
        self._state = first_interval.state
        self._status: Status = "optimal"
        self._cost = 0.0
        self._burnt_mwh = 0.0
        self._relaxes_prices = relaxes_prices(case, options)
        self._relaxation_burns = False
        self._tally = Tally(self.summary, case, self.contents, self._relaxes_prices)

    def _blank_summary(self, first_interval: CaseArrays) -> Summary:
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
        if first_interval.network:
            summary.network = NetworkSummary.of(case.network.security, first_interval.network)
        return summary

    @property
    def new_warnings(self) -> list[str]:
        """These are the warnings that the solve has added to those of reading the case."""
        return self.summary.warnings[len(self.case.warnings) :]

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
            return self._solve(on_window)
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
        self.model = self._live = None
        gc.collect()
        self.summary.errors.append(self._out_of_memory())
        return self.summary

    def _out_of_memory(self) -> str:
        case = self.case
        window = min(self.options.window or case.interval_count, case.interval_count)
        cause = f"out of memory with {len(case.resources):,} resources in a window of {window:,} intervals"
        if window == 1:
            return f"{cause}; this case needs a machine with more"
        day = int(24 * 60 / case.system.interval_min)
        fitting = max(1, min(day, window // 8, _CELLS_THAT_FIT // size_of(case)))
        return f"{cause}; solve it a part at a time, with --window {fitting}"

    def _solve(self, on_window: Callable[[Tables], None]) -> Summary:
        summary = self.summary
        while summary.intervals_solved < self.case.interval_count:
            if self.interrupted:
                raise KeyboardInterrupt
            if self._solve_live(on_window):
                continue
            if (assessment := self._solve_afresh()) is None:
                return summary
            self._keep(assessment, on_window)
        self._conclude()
        return summary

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

    def collect(self) -> tuple[Summary, Tables]:
        """Solve, keeping the tables in memory."""
        windows: list[Tables] = []
        return self.solve(windows.append), self.joined(windows)

    def joined(self, windows: list[Tables]) -> Tables:
        if not windows:
            return {name: Table.empty(self.contents.columns(name)) for name in self.contents.tables}
        return {name: Table.join([tables[name] for tables in windows]) for name in windows[0]}

    def _solve_live(self, on_window: Callable[[Tables], None]) -> bool:
        """Solve a batch of windows on one model. Return False at a window that needs its own solve."""
        first = self.summary.intervals_solved
        if self._live is None or first not in self._live.firsts:
            self._live = None
            if (number := batch_size(self.case, self.options, first)) < 2:
                return False
            self._live = LiveWindows(self.case, self.options, first, number, self._state)
        live = self._live
        state = self._state
        solved: list[tuple[State, Solution]] = []
        try:
            for start in range(first, live.firsts.stop, live.firsts.step):
                found = live.solve(start, state)
                if found is None or overflowing(live.model, found).any():
                    break
                solved.append((state, live.pricer.priced(found)))
                state = live.handed_on(state, found)
        finally:
            # Ctrl-C too keeps what is solved.
            self._keep_checked(live, solved, on_window)
        return self.summary.intervals_solved == live.firsts.stop

    def _keep_checked(
        self, live: LiveWindows, solved: list[tuple[State, Solution]], on_window: Callable[[Tables], None]
    ) -> None:
        """Keep the solved windows, up to the first that does not pass the check."""
        if not solved:
            return
        assessment = live.assess(self.summary.intervals_solved, solved)
        for point, (_, solution) in enumerate(solved):
            status = assessment.verdict(point, solution.dispatched.objective)[0]
            if status not in ("optimal", "shortage"):
                self._keep_checked(live, solved[:point], on_window)
                return
            self._status = max(self._status, status, key=_WORSENING.index)
        self._keep(assessment, on_window)

    def _free_model(self) -> None:
        """HiGHS's searches are held in cycles, and Python does not see how much memory they take."""
        self.model = None
        gc.collect(1)
        return_freed()

    def _solve_afresh(self) -> Assessment | None:
        """Solve the next window on a model of its own. If that fails, the summary says why."""
        if self.model:
            self._free_model()
        arrays, kept = self._next_window()
        where = ""
        if arrays.count < self.case.interval_count:
            where = f"intervals {arrays.horizon.first + 1} to {arrays.horizon.first + arrays.count}: "
        if arrays.held:
            if (cleared := self._clear_services(arrays, where)) is None:
                return None
            self.model, outcome, relaxed = cleared
        else:
            self.model, outcome, relaxed = self._attempt(self._budgets.leaving_enough(arrays), where)
            if wider := self._budgets.giving_way(self.model, outcome):
                self.model, outcome, relaxed = self._attempt(wider, where)
        self.interrupted = outcome.interrupted
        if outcome.settled is None:
            self._explain_failure(self.model, outcome, where)
            return None

        if relaxed:
            solution = Solution.of(self.model, outcome.settled.solution)
        elif self._relaxes_prices:
            raise SolverRefusal(
                f"{where}there are no relaxed prices: with the exact nadir, no dispatch exists"
            )
        else:
            solution = self._priced(outcome.settled)
        assessment = assess(
            self.model, [solution], self.model.case, self.options, kept=kept, outcome=outcome, relaxed=relaxed
        )
        status, faults = assessment.verdict(0, solution.dispatched.objective)
        if status == "failed":
            self.summary.errors += [where + fault for fault in faults]
            return None
        self.summary.errors = [*self.summary.errors, *faults][:_MOST_ERRORS]
        self._status = max(self._status, status, outcome.status, key=_WORSENING.index)
        self._note_search(outcome, where)
        return assessment

    def _clear_services(self, arrays: CaseArrays, where: str) -> tuple[Model, Outcome, None] | None:
        """Solve a window of a held dispatch. If its energy side breaks the case, the summary says how."""
        from sced_cli.solve.held.breaches import diagnose_held
        from sced_cli.solve.held.clearing import clear_services
        from sced_cli.solve.held.shortfalls import with_lookahead

        cleared = clear_services(arrays, self.options, lambda window: self._attempt(window, where)[:2])
        if cleared is None:
            self.summary.status = "infeasible"
            self.summary.infeasibility = diagnose_held(with_lookahead(arrays))
            return None
        return *cleared, None

    def _next_window(self) -> tuple[CaseArrays, int]:
        """Return the next window, and how many of its intervals are to be kept."""
        window = self.options.window
        first = self.summary.intervals_solved
        left = self.case.interval_count - first
        count = min(window or left, left)
        windowed = bool(window) and not self.case.held
        arrays = CaseArrays(self.case, first, count, self._state, windowed=windowed)
        # The last window has nothing further to look ahead to, so all of it stands.
        kept = left if count == left else self.options.stride
        return arrays, kept

    def _explain_failure(self, model: Model, outcome: Outcome, where: str) -> None:
        if outcome.status == "infeasible":
            from sced_cli.solve.diagnosis.inquiry import diagnose

            self.summary.status = "infeasible"
            self.summary.infeasibility = diagnose(model, self.options, self.remedies)
        else:
            self.summary.errors.append(where + outcome.detail)

    def _note_search(self, outcome: Outcome, where: str) -> None:
        if outcome.interrupted:
            self.summary.warnings.append(f"{where}the search was interrupted; this is its best schedule")
        if outcome.gap is not None and self.case.system.security != "simulated":
            self.summary.gap = max(self.summary.gap or 0.0, round(outcome.gap, 12))

    def _attempt(self, arrays: CaseArrays, where: str) -> tuple[Model, Outcome, Priced | None]:
        """Solve one window. The last part is its relaxed prices, if those are asked for."""
        relaxed = None
        if self._relaxes_prices:
            # These come first, since Ctrl-C may end the search with a schedule that still needs prices.
            relaxed, burns = relaxed_prices(arrays, self.options)
            self._relaxation_burns |= burns
        watcher = self._watcher and self._watcher.about(where)
        if arrays.is_simulated:
            return *self._hold_in_simulation(arrays, watcher, where), relaxed
        self.model = Model(arrays)
        return self.model, optimise(self.model, self.options, warm_started, watcher), relaxed

    def _hold_in_simulation(
        self, arrays: CaseArrays, watcher: Watcher | None, where: str
    ) -> tuple[Model, Outcome]:
        from sced_cli.solve.holding.rounds import Rounds

        held = Rounds(arrays, self.options, watcher).run()
        self.summary.rounds = (self.summary.rounds or 0) + held.rounds
        is_near_miss = held.outcome.settled and not (held.holds or held.outcome.interrupted)
        if is_near_miss and (unshared := self._budgets.unshared(arrays)):
            again = Rounds(unshared, self.options, watcher).run()
            self.summary.rounds += again.rounds
            held = again if again.holds else held
        if held.cut_short:
            self.summary.warnings.append(
                f"{where}{held.cut_short} ended the search after {counted(held.rounds, 'round')}; "
                "with more, a better dispatch may be found"
            )
        return held.model, held.outcome

    def _priced(self, settled: Settled) -> Solution:
        """A first Ctrl-C would have kept the schedule of a search, and so waits for its prices too."""
        solution = None
        waits = settled.held and self._watcher and self._watcher.keeps_best
        try:
            with interrupts_deferred(only_the_first=True) if waits else nullcontext():
                solution = with_duals(settled)
        except KeyboardInterrupt:
            if solution is None:
                raise
            self.interrupted = True
        return solution

    def _keep(self, assessment: Assessment, on_window: Callable[[Tables], None]) -> None:
        layout = Layout(assessment)
        tables = layout.tables()
        on_window(tables)
        self._state = assessment.final_state()
        self.summary.intervals_solved += tables["intervals"].length
        self._cost = sum(assessment.total_cost, self._cost)
        self._burnt_mwh += sum(assessment.burnt_mwh)
        self._tally.add(tables, layout)
        self.cautions.add(assessment.seen, assessment.kept)
