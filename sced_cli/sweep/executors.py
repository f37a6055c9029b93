"""A scan's chunks on workers. Their results come back in order."""

import time
from collections.abc import Callable, Generator

from sced_cli.sweep.plan import Chunk, Plan
from sced_cli.sweep.worker import without_points
from sced_cli.workers.workers import Output, Workers, cores

Work = Callable[[Plan, Chunk], Output]

# Starting workers takes about a second, so a scan with less than this left stays in one process.
_WORTH_A_POOL_S = 3.0


def run_locally(
    plan: Plan, work: Work[Output], numbers: range, jobs: int | None
) -> Generator[Output, None, None]:
    """Run chunks on this machine. Without `jobs`, every core is used once the scan proves long enough."""
    started = time.monotonic()
    for done, number in enumerate(numbers):
        left = len(numbers) - done
        seconds_per_chunk = (time.monotonic() - started) / done if done else 0
        is_long = seconds_per_chunk * left > _WORTH_A_POOL_S
        wanted = jobs or (cores() if is_long else 1)
        if (size := min(left, wanted)) > 1:
            from sced_cli.workers.pool import Pool

            yield from run_on(Pool(size), plan, work, numbers[done:])
            return
        yield work(plan, plan.chunk(number))


def run_on(workers: Workers, plan: Plan, work: Work[Output], numbers: range) -> Generator[Output, None, None]:
    shared = without_points(plan)
    with workers:
        yield from workers.in_order(work, ((shared, plan.chunk(number)) for number in numbers))
