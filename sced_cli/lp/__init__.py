"""Linear programs: families of PuLP variables and rows, and their solvers. Knows no power system."""
