"""The sizes past which input is refused."""

FILE_BYTES = 64 * 2**20
# A dispatch has a row for each of up to RESOURCE_INTERVALS, so a year that sced wrote must fit.
DISPATCH_BYTES = 512 * 2**20
NESTING = 32
VALUES = 5_000_000
RESOURCES = 100_000
PRODUCTS = 20
RESOURCE_INTERVALS = 2_000_000
BUSES = 100_000
LINES = 200_000
# This limits the number of buses and lines together, times the intervals of one window.
NETWORK_INTERVALS = 2_000_000
SWEEP_POINTS = 10_000_000

# The largest committable unit, as a multiple of the peak demand. Searches go wrong from ten times this.
COMMITTED_SIZE = 2e5

# Solvers read much larger numbers as infinite.
MAGNITUDE = 1e12

# Beside an ordinary line, a smaller reactance than this, in per unit, leaves the flows with too few digits.
LEAST_REACTANCE = 1e-9
# A reactance that flows depend on may be at most this many times the smallest, because
# sums of susceptances keep only 16 digits.
REACTANCE_RATIO = 1e13
