"""Solver adapters, refinement, rolling windows and the diagnosis of infeasible cases."""
