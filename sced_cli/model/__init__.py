"""The formulation, in PuLP, one constraint family a file. Knows no file and no terminal."""

from sced_cli.deferred import import_deferring

# PuLP 4 loads these for other solvers and their logs, which takes as long as a whole small solve.
import_deferring("pulp", "orloge", "scipy.sparse")
