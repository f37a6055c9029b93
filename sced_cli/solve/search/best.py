"""What a search has to show: its best schedule, fixed and refined until it is secure, and a proved bound."""

from contextlib import nullcontext

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.interrupts import interrupts_deferred
from sced_cli.lp.program import Bounds
from sced_cli.lp.solving.solver import Incumbent, LpSolution
from sced_cli.solve.outcome import Settled
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search.burning import SAME_COST, Burning, relative_gap
from sced_cli.solve.search.watcher import Standing


class Best:
    """This holds the best schedule of a search, and the bound that the search has proved.

    `root` is the solution, with fractions for its binaries, that the search began from.
    """

    def __init__(self, relaxation: Relaxation, burning: Burning, waits: bool) -> None:
        """If `waits` is set, a first Ctrl-C waits until the schedule in hand has been secured."""
        self._relaxation = relaxation
        self._burning = burning
        self._waits = waits
        self._target = relaxation.options.target_gap
        self.settled: Settled | None = None
        self.schedule: Array | None = None
        self.root: LpSolution | None = None
        self.bound = -np.inf
        # This follows the solver's present search, whose bound proves no more than `_proves_up_to`.
        self.incumbent = Incumbent()
        self._proves_up_to = -np.inf

    @property
    def cost(self) -> float:
        return self.settled.solution.objective if self.settled else np.inf

    @property
    def gap(self) -> float:
        return relative_gap(self.cost, self.bound) if self.settled else np.inf

    @property
    def is_near_enough(self) -> bool:
        return self.gap <= self._target + SAME_COST

    def proved(self, bound: float) -> None:
        """Raise the bound. An infinite one is ignored, since only the plain search may say "infeasible"."""
        if bound < np.inf:
            self.bound = max(self.bound, bound)

    def follow(self, proves_up_to: float) -> Incumbent:
        """Return a record for the solver to keep up to date during its next search.

        The schedules which that search leaves out cost at least `proves_up_to`.
        """
        self.incumbent = Incumbent()
        self._proves_up_to = proves_up_to
        return self.incumbent

    def bound_so_far(self) -> float:
        return max(self.bound, min(self.incumbent.bound, self._proves_up_to))

    def standing(self) -> Standing:
        cost = self.cost
        return Standing(cost, relative_gap(cost, self.bound_so_far()), self._target, self.incumbent.cost)

    def consider(self, schedule: Array, good_enough: float = -np.inf) -> Settled | None:
        """Secure a schedule, keep it if it is the cheapest so far, and return it if it holds up."""
        with interrupts_deferred(only_the_first=True) if self._waits else nullcontext():
            found = self.fixed(schedule, good_enough)
            self.incumbent = Incumbent()
            if found and found.solution.objective < self.cost:
                self.settled = found
                self.schedule = schedule
            elif found and self.schedule is None:
                # The best dispatch was known before it had binaries, and the solver needs a start.
                self.schedule = schedule
        return found

    def fixed(self, schedule: Array, good_enough: float = -np.inf) -> Settled | None:
        """Fix the schedule, and find its true optimum.

        A battery that would gain by burning energy gets binaries for its directions, unless a cost that is
        `good_enough` has been found without them.
        """
        program = self._relaxation.program
        binaries = program.binaries
        if len(schedule) < len(binaries):
            return None
        fixed = Bounds(binaries, schedule, schedule)
        with program.holding(fixed):
            found = self._relaxation.solve(np.inf).solution
            if found is None or len(program.binaries) > len(binaries):
                return None
            settled, batteries = self._burning.avoided(found)
        cost = min(self.cost, settled.solution.objective if settled else np.inf)
        if batteries is not None and cost > good_enough:
            self._burning.make_exact(batteries)
        return settled and settled._replace(held=(fixed, *settled.held))
