"""The sizes past which input is refused."""

FILE_BYTES = 64 * 2**20
NESTING = 32
VALUES = 5_000_000
RESOURCES = 100_000
PRODUCTS = 20
RESOURCE_INTERVALS = 2_000_000
BUSES = 100_000
LINES = 200_000
# Buses and lines together, times the intervals of one window.
NETWORK_INTERVALS = 2_000_000
SWEEP_POINTS = 10_000_000

# A committable unit, as a multiple of the peak demand. Searches begin to go wrong at ten times this.
COMMITTED_SIZE = 2e5

# Solvers read much larger numbers as infinite.
MAGNITUDE = 1e12

# In per unit. Beside an ordinary line, a smaller one leaves the flows with too few digits.
LEAST_REACTANCE = 1e-9
# Between the smallest reactance and one that flows depend on. Sums of susceptances keep only 16 digits.
REACTANCE_RATIO = 1e13
